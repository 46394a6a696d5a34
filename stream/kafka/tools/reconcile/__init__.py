"""Recomputes everything from the retained input, and compares it with what was published."""
