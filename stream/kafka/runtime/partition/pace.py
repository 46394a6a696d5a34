"""How many input records go into one transaction."""

_FIRST_LIMIT = 500  # It is small, since a quota may allow little.
_HIGHEST_LIMIT = 4000  # It also bounds memory.


class Pace:
    """The limit grows while full transactions are quick, and shrinks when any is slow."""

    def __init__(self, timeout: float) -> None:
        self.limit = _FIRST_LIMIT
        self._timeout = timeout

    def committed(self, records: int, seconds: float) -> None:
        if seconds > self._timeout / 3:
            self.limit = max(1, self.limit // 2)
        elif seconds < self._timeout / 10 and records >= self.limit:
            self.limit = min(_HIGHEST_LIMIT, self.limit * 2)

    def timed_out(self, records: int) -> None:
        self.limit = max(1, min(self.limit, records) // 4)
