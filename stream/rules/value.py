"""The base of the small immutable values that are built for every event."""

from msgspec import Struct


class Value(Struct, frozen=True, gc=False):
    """A quarter of a named tuple's cost to build. It must never be part of a reference cycle."""
