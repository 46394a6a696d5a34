"""Where a grid has its tables, and which field each of their cells gives."""
