"""Which of several ratings counts (CRR 2013, Art. 269(2); the 2019 chapter keeps the rule)."""

from collections.abc import Sequence

from stream.rules.inputs import Weight


def counting(weights: Sequence[Weight]) -> Weight:
    """Of two the worse; of more, the worse of the best two: either way the second best."""
    if len(weights) == 1:
        return weights[0]
    second = sorted(weights, key=lambda weight: weight.pct)[1]
    rule = "the worse of two" if len(weights) == 2 else f"the second best of {len(weights)}"
    return second._replace(working=f"{second.working}; {rule} ratings")
