"""The error for a cluster that cannot be used as it is."""


class KafkaProblem(Exception):
    """The message is one line: the cause, and what to do about it."""
