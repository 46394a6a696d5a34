"""Slow work on the whole portfolio: done off the event loop, and once for each version."""

import asyncio
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Cached(Generic[T]):
    def __init__(self) -> None:
        self._latest: tuple[object, T] | None = None
        self._one_at_a_time = asyncio.Lock()

    async def get(self, version: object, work: Callable[[], T]) -> T:
        """`work` runs in a thread, so it may read only what no source will change."""
        async with self._one_at_a_time:
            if self._latest is None or self._latest[0] != version:
                self._latest = version, await asyncio.to_thread(work)
            return self._latest[1]
