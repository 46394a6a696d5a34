"""What comes in and what goes out, as validated models."""
