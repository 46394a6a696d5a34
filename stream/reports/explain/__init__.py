"""How each figure came about, step by step, with its numbers and its source."""
