"""Array types, and the compiling of hot loops, which every package shares."""
