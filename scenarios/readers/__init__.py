"""One way in for every data file. `lay` holds what a run asks for; `text` is light to import."""
