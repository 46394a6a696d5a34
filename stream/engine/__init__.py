"""Applies events to deals and portfolios. No clock and no I/O: files and Kafka both run this."""
