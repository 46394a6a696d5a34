"""Faust's tables, with their changelog and recovery left to the partition that owns the keys."""

import logging
from typing import Any

import faust
from faust.tables import TableManager


class UnloggedTable(faust.Table[str, Any]):
    """Faust serialises and sends each write at once, and never sees a change made in place.

    Here the processor marks what changed, and each row is serialised once a commit.
    """

    logger = logging.getLogger("faust")

    def on_key_set(self, key: str, value: Any) -> None: ...

    def on_key_del(self, key: str) -> None: ...

    # Reads go straight to the store: Faust's take up to eight calls, several times an event.
    def __getitem__(self, key: str) -> Any:
        store: Any = self.data
        return store.data[key]

    def get(self, key: str, default: Any = None) -> Any:
        store: Any = self.data
        return store.data.get(key, default)

    async def on_start(self) -> None:
        await self.add_runtime_dependency(self.data)


class UnrecoveredTables(TableManager):
    """Faust's recovery waits for a record at the end offset, where there is only a marker."""

    logger = logging.getLogger("faust")

    async def on_start(self) -> None:
        for table in self.values():
            await table.maybe_start()
        self._tables_registered.set()
