"""Trapline's public Python API: the names in `__all__`. Every other module is internal."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stream.api import *  # noqa: F403

__all__ = [  # noqa: F405
    "AqrFinding",
    "CapitalEvent",
    "Collateral",
    "Deal",
    "DealProjection",
    "DealResult",
    "DealStatus",
    "Declaration",
    "Deletion",
    "Event",
    "ExcessSpread",
    "JoinUp",
    "Measure",
    "Movement",
    "Paydown",
    "Pool",
    "Position",
    "PositionResult",
    "ReadOptions",
    "Rejected",
    "Replay",
    "Rwa",
    "Scenario",
    "Shock",
    "Stress",
    "TrappingStep",
    "Trigger",
    "TriggerEvent",
    "TriggerStatus",
    "Unreadable",
    "movement",
    "replay",
    "stress",
]


def __getattr__(name: str) -> object:
    # On demand, so that `trapline --help` need not import pydantic.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from stream import api

    return getattr(api, name)
