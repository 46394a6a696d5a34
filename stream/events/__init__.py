"""Input events, as validated models."""
