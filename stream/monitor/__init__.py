"""The read-only view of the whole portfolio: page, JSON API and deal metrics."""
