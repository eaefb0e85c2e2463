"""Studies: cases and their runs, done here, on local cores or on a cluster."""
