"""Applies --series and --deal-id to the monthly tables of one file."""

from stream.events.refusal import quote
from stream.files.source import Draft, ReadContext
from stream.files.to_values.labels import squeeze


class SeriesPicker:
    def __init__(self, name: str, context: ReadContext) -> None:
        self._name, self._context = name, context
        self._drafts: list[Draft] = []
        self._named: dict[str, list[Draft]] = {"cells": [], "text": []}

    def add(self, drafts: list[Draft], deals_from: str) -> None:
        """Only drafts whose deal the file names, in its "cells" or its "text", can be picked."""
        self._named.get(deals_from, self._drafts).extend(drafts)

    def drafts(self) -> list[Draft]:
        options = self._context.options
        in_cells, in_text = self._named["cells"], self._named["text"]
        if options.series:
            return self._drafts + self._picked(in_cells + in_text, options.series)
        series = _deals(in_text)
        if len(series) == 1 and options.deal_id:
            self._rename(in_text, series[0], options.deal_id)
        elif series:
            unused = "; --deal-id needs --series to pick one" if options.deal_id else ""
            what = f"the figures go to the deals that it names, {_listed(series)}{unused}"
            self._context.assume(self._name, what)
        return self._drafts + in_cells + in_text

    def _picked(self, drafts: list[Draft], wanted: str) -> list[Draft]:
        deal_id, series = self._context.options.deal_id, _deals(drafts)
        chosen = [name for name in series if _plain(name) == _plain(wanted)]
        chosen = chosen or [name for name in series if name == deal_id]
        if series and not chosen:
            problem = f"--series {quote(wanted)} is not in it: it has {_listed(series)}"
            return [Draft(self._name, {}, problem)]
        if others := [name for name in series if name not in chosen]:
            self._context.leave_out(self._name, f"other series: {_listed(others)}", quietly=True)
        kept = [draft for draft in drafts if draft.values.get("deal_id") in (*chosen, None)]
        if deal_id and chosen:
            self._rename(kept, chosen[0], deal_id)
        return kept

    def _rename(self, drafts: list[Draft], series: str, deal_id: str) -> None:
        self._context.read(self._name, f"the figures of {quote(series)} go to {quote(deal_id)}")
        for draft in drafts:
            draft.values["deal_id"] = deal_id


def _deals(drafts: list[Draft]) -> list[str]:
    return sorted({str(draft.values["deal_id"]) for draft in drafts if "deal_id" in draft.values})


def _plain(name: str) -> str:
    return squeeze(name).removeprefix("series")


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 20:,} more" if len(names) > 20 else ""
    return ", ".join(map(quote, names[:20])) + more
