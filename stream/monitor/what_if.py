"""One deal under a scenario from a URL. It is worked out on a copy, so nothing changes."""

import asyncio
from dataclasses import asdict, dataclass
from typing import Annotated

from fastapi import Query
from pydantic import ValidationError

from stream.analysis.stress import stress
from stream.events.decode import describe
from stream.events.scenario import Scenario
from stream.monitor.view import View
from stream.results.projections import DealProjection


class BadScenario(Exception):
    """The message names the field and the cause."""


@dataclass(frozen=True)
class WhatIf:
    """As typed: a form sends an empty text for a field that was left blank."""

    spread_fall_pct: Annotated[str, Query(description="A lasting fall in spread, in points.")] = ""
    downgrade_notches: Annotated[str, Query(description="Lowers every tranche's rating.")] = ""
    collateral_haircut_pct: Annotated[str, Query(description="Lowers all market values.")] = ""
    months: Annotated[str, Query(description="How far to project. Default: 12.")] = ""

    def given(self) -> dict[str, str]:
        return {name: text.strip() for name, text in asdict(self).items() if text.strip()}

    async def project(self, view: View, deal_id: str) -> DealProjection | None:
        """None if the deal's input has not arrived, or has gone."""
        try:
            scenario = Scenario.model_validate(self.given())
        except ValidationError as error:
            raise BadScenario(describe(error)) from None
        book = view.copy_of_book({deal_id} & view.book.deals.keys())
        projected = await asyncio.to_thread(stress, book, scenario, book.deals)
        return next(iter(projected.deals), None)
