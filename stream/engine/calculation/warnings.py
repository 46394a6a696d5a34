"""Warnings kept by the entity that they concern."""

import heapq

MOST_SHOWN = 20


class Warnings:
    """Changing one entity's warnings costs the same however many others there are."""

    __slots__ = ("_by_entity", "_shown")

    def __init__(self) -> None:
        self._by_entity: dict[str, tuple[str, ...]] = {}
        self._shown: tuple[str, ...] | None = ()

    def set(self, entity: str, warnings: tuple[str, ...]) -> None:
        if self._by_entity.get(entity, ()) == warnings:
            return
        self._shown = None
        if warnings:
            self._by_entity[entity] = warnings
        else:
            del self._by_entity[entity]

    def shown(self, kind: str) -> tuple[str, ...]:
        """A bounded list, so that a status always fits in a Kafka record."""
        if self._shown is None:
            lines = [
                f"{kind} {entity}: {warning}"
                for entity in heapq.nsmallest(MOST_SHOWN, self._by_entity)
                for warning in self._by_entity[entity]
            ][:MOST_SHOWN]
            hidden = sum(map(len, self._by_entity.values())) - len(lines)
            self._shown = (*lines, f"and {hidden} more {kind} warnings") if hidden else (*lines,)
        return self._shown
