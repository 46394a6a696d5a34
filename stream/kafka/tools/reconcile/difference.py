"""How a published record differs from the result that was expected, in words."""

import json
from typing import Any

from stream.results.base import Result

# Between releases these may differ though every figure is right.
_VARY_BY_RELEASE = ("warnings", "sequence", "trigger_sequence")


def difference(
    published: bytes | None, expected: Result | None, by_earlier_release: bool = False
) -> str | None:
    """The rest of a sentence about the published record; None if it is as expected."""
    if published is None:
        return None if expected is None else "was not published"
    if expected is None:
        return "was published, and the input gives none"
    recomputed = expected.to_json()
    if published == recomputed:
        return None
    try:
        theirs, ours = dict(json.loads(published)), json.loads(recomputed)
    except (ValueError, TypeError):
        return "is not a JSON object"
    if by_earlier_release:
        ours = _as_known_to(theirs, ours)
    wrong = [
        f"{name} {json.dumps(theirs.get(name))}, not {json.dumps(value)}"
        for name, value in ours.items()
        if theirs.get(name) != value
    ]
    return f"has {'; '.join(wrong)[:500]}" if wrong else None


def _as_known_to(theirs: Any, ours: Any) -> Any:
    """Our result without the fields, at any depth, that an earlier release did not have."""
    if isinstance(theirs, dict) and isinstance(ours, dict):
        names = (name for name in ours if name in theirs and name not in _VARY_BY_RELEASE)
        return {name: _as_known_to(theirs[name], ours[name]) for name in names}
    if isinstance(theirs, list) and isinstance(ours, list) and len(theirs) == len(ours):
        return list(map(_as_known_to, theirs, ours))
    return ours
