"""Reserve offers under a chance constraint (Nguyen 2021, doi:10.3390/app11209717)."""
