"""What an operator runs against the topics, outside the workers' group."""
