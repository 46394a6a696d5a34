"""Warnings kept by the entity that they concern."""

from bisect import bisect_left, insort

MOST_SHOWN = 20


class Warnings:
    """Changing one entity's warnings visits no other but the few that are shown."""

    __slots__ = ("_by_entity", "_count", "_in_order", "_shown")

    def __init__(self) -> None:
        self._by_entity: dict[str, tuple[str, ...]] = {}
        self._in_order: list[str] = []
        self._count = 0
        self._shown: tuple[str, ...] | None = ()

    def set(self, entity: str, warnings: tuple[str, ...]) -> None:
        before = self._by_entity.get(entity, ())
        if before == warnings:
            return
        self._shown = None
        self._count += len(warnings) - len(before)
        if not before:
            insort(self._in_order, entity)
        if warnings:
            self._by_entity[entity] = warnings
        else:
            del self._by_entity[entity], self._in_order[bisect_left(self._in_order, entity)]

    def shown(self, kind: str) -> tuple[str, ...]:
        """A bounded list, so that a status always fits in a Kafka record."""
        if self._shown is None:
            lines = [
                f"{kind} {entity}: {warning}"
                for entity in self._in_order[:MOST_SHOWN]
                for warning in self._by_entity[entity]
            ][:MOST_SHOWN]
            hidden = self._count - len(lines)
            self._shown = (*lines, f"and {hidden} more {kind} warnings") if hidden else (*lines,)
        return self._shown
