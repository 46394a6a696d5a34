"""The pages that people read, and what they download from them."""
