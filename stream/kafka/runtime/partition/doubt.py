"""What a running partition raises when its logs no longer look as it left them."""

from stream.kafka.problem import KafkaProblem


class Doubt(KafkaProblem):
    """The partition is taken over afresh, and the checks made then give the verdict."""
