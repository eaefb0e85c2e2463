"""From a file's bytes to rows of cells, and from cells to numbers, times and units."""
