"""The third stage: values into events, in the order that they are applied."""
