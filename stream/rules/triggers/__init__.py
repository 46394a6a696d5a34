"""The performance tests that a deal's own contract sets."""
