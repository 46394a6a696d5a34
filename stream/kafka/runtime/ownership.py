"""Which partitions this worker owns. The group only says so here, and never waits for work."""

import asyncio
from collections.abc import Iterable
from time import monotonic
from typing import NoReturn

from stream.kafka.runtime.partition.life import Partition, WorkerParts

# How long a last commit may take. The next owner's claim cuts it short in any case.
_HAND_OVER_SECONDS = 2


class Ownership:
    def __init__(self) -> None:
        self.owned: dict[int, Partition] = {}
        # The group's latest word, which `owned` follows. It is None until the worker has joined.
        self.assigned: set[int] | None = None
        # Since when the worker has been waiting to join, or for a rebalance to end.
        self.outside_since: float | None = monotonic()
        self.changed = asyncio.Event()

    def on_rebalance(self) -> None:
        """Work goes on: it is fencing that keeps a partition to one writer."""
        self.outside_since = self.outside_since or monotonic()

    def on_assignment(self, numbers: set[int]) -> None:
        self.assigned = numbers
        self.outside_since = None
        self.changed.set()

    async def follow(self, worker: WorkerParts) -> NoReturn:
        """Closes and starts partitions whenever the assignment changes."""
        while True:
            await self.changed.wait()
            self.changed.clear()
            await self.give_up(self.owned.keys() - (self.assigned or ()), _HAND_OVER_SECONDS)
            for number in sorted(set(self.assigned or ()) - self.owned.keys()):
                self.owned[number] = Partition(number, worker)

    async def give_up(self, numbers: Iterable[int], seconds: float) -> list[Partition]:
        """Closes these partitions, with that long for a last commit, and returns them."""
        leaving = [self.owned[number] for number in numbers]
        await asyncio.gather(*(partition.close(seconds) for partition in leaving))
        return [self.owned.pop(partition.number) for partition in leaving]
