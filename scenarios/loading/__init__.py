"""The steps of the loader: parsing, layering, checking and explaining."""
