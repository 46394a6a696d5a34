"""Input events and results, as validated models."""
