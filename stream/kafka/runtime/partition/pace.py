"""How many input records go into one transaction."""

# The most also bounds memory. The first is small, since a quota may allow little.
_FIRST, _MOST = 500, 4000


class Pace:
    def __init__(self, timeout: float) -> None:
        self.limit = _FIRST
        self._timeout = timeout

    def committed(self, records: int, seconds: float) -> None:
        if seconds > self._timeout / 3:
            self.limit = max(1, self.limit // 2)
        elif seconds < self._timeout / 10 and records >= self.limit:
            self.limit = min(_MOST, self.limit * 2)

    def timed_out(self, records: int) -> None:
        self.limit = max(1, min(self.limit, records) // 4)
