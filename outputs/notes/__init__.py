"""Notes in results: how they are kept with their cases, and how they are shown to a reader."""
