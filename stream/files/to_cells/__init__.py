"""The first stage: bytes into grids of cells."""
