"""One deal under a scenario from a URL. It is worked out on a copy, so nothing changes."""

import asyncio
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any

from fastapi import Query

from stream.analysis.stress import stress
from stream.analysis.stress.scenario_files import BadScenario, checked_scenario
from stream.events.scenario import read_shock
from stream.monitor.view import View
from stream.results.projections import DealProjection

_SHOCKS = Query(description="Such as payment_rate_pct:factor=0.8, or change or value. Repeatable.")


@dataclass(frozen=True)
class WhatIf:
    """As typed: a form sends an empty text for a field that was left blank."""

    spread_fall_pct: Annotated[str, Query(description="A lasting fall in spread, in points.")] = ""
    downgrade_notches: Annotated[str, Query(description="Lowers every tranche's rating.")] = ""
    collateral_haircut_pct: Annotated[str, Query(description="Lowers all market values.")] = ""
    months: Annotated[str, Query(description="How far to project. Default: 12.")] = ""
    shock: Annotated[tuple[str, ...], _SHOCKS] = ()
    ramp_months: Annotated[str, Query(description="The months that shocks take to build up.")] = ""
    purchase_rate_pct: Annotated[str, Query(description="In a paydown. Default: 100.")] = ""
    trip_now: Annotated[str, Query(description="true starts the paydown at once.")] = ""

    def with_form(self, query: Mapping[str, str]) -> "WhatIf":
        """The page's form has `size.MEASURE` for each shock, and `kind.MEASURE` unless a change."""
        shocks = list(self.shock)
        for key, size in query.items():
            if key.startswith("size.") and size:
                measure = key.removeprefix("size.")
                kind = query.get(f"kind.{measure}") or "change"
                shocks.append(f"{measure}:{kind}={size}")
        return replace(self, shock=tuple(shocks))

    def given(self) -> dict[str, Any]:
        """The fields that were filled in, under the names that a scenario has for them."""
        texts = {name: text.strip() for name, text in asdict(self).items() if name != "shock"}
        return {name: text for name, text in (texts | {"shocks": self.shock}).items() if text}

    async def project(self, view: View, deal_id: str) -> DealProjection | None:
        """None if the deal's input has not arrived, or has gone. May raise `BadScenario`."""
        try:
            shocks = [read_shock(text) for text in self.shock]
        except ValueError as error:
            raise BadScenario(str(error)) from None
        scenario = checked_scenario(self.given() | {"shocks": shocks})
        book = view.copy_of_book({deal_id} & view.book.deals.keys())
        statuses = list(view.statuses.values())
        projected = await asyncio.to_thread(stress, book, scenario, book.deals, statuses)
        return next(iter(projected.deals), None)
