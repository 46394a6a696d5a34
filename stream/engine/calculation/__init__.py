"""A deal's running figures, each worked out again only when its inputs change."""
