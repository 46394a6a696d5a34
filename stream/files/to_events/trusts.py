"""Gives what is stated once for a master trust to each of its series, and shares its amounts."""

from collections import defaultdict
from decimal import Decimal
from typing import Any, NamedTuple

from msgspec.structs import replace

from stream.events.base import EARLY_AMORTISATION, KEYS
from stream.events.deal import LISTED_TRUST
from stream.events.decode import validate
from stream.events.refusal import Refusal, quote, suggest
from stream.files.source import Draft, Entry, Piece, ReadContext, Sourced, today
from stream.files.to_events import versions
from stream.files.to_values.columns import own_fields
from stream.rules.months import last_day, month_number
from stream.rules.shares import share_out

_SHARED = (
    "originators_interest",
    "undrawn_exposure",
    "undrawn_standardised_exposure",
    "gain_on_sale",
)
_OWN = "positions, collateral and investors_interest belong to one series, so give its deal_id"
Fields = dict[str, Any]


class _Series(NamedTuple):
    """A deal's own rows, by type."""

    in_tables: defaultdict[str, list[Draft]]
    in_json: defaultdict[str, list[Draft]]  # these are events already, and are never added to

    def rows(self, kind: str) -> list[Draft]:
        return self.in_tables[kind] or self.in_json[kind]


def given_to_series(pieces: list[Piece], context: ReadContext) -> list[Piece]:
    """The pieces without a trust's row. All its series' rows stand where the first such row did."""
    drafts = [row for piece in pieces for row in piece.drafts]
    if not any("trust_id" in row.values or LISTED_TRUST in row.values for row in drafts):
        return pieces
    pieces = [Piece(rows, entries and list(entries)) for rows, entries in pieces]
    sent = [entry for piece in pieces for entry in piece.entries or ()]
    trusts = _Trusts([entry for entry in sent if isinstance(entry, Sourced)], drafts, context)
    made, rebuilt = trusts.give_all(), []
    for rows, entries in pieces:
        kept = [row for row in rows if not trusts.takes(row)]
        if len(kept) < len(rows):
            kept, made = kept + made, []
        rebuilt.append(Piece(kept, entries and list(map(trusts.with_its_trust, entries))))
    return rebuilt


class _Trusts:
    """The rows of a run's trusts, and those of their series."""

    def __init__(self, sent: list[Sourced], drafts: list[Draft], context: ReadContext) -> None:
        self._context = context
        self._refused: list[Draft] = []
        self._trust_of: dict[str, str] = {}
        self._stated: defaultdict[tuple[str, str], list[Draft]] = defaultdict(list)
        events = [
            Draft(one.source, one.event.model_dump(exclude_defaults=True) | one.event.key_fields())
            for one in sent
        ]
        for key in ("trust_id", LISTED_TRUST):  # the user's own word counts before a statement's
            self._find_members(events + drafts, key)
        deals = sorted(self._trust_of)
        self._series = {deal: _Series(defaultdict(list), defaultdict(list)) for deal in deals}
        for row in filter(self.takes, events):
            self._series[row.values["deal_id"]].in_json[row.kind].append(row)
        for row in filter(self.takes, drafts):
            if deal := row.values.get("deal_id"):
                with_trust = row.with_values(trust_id=self._trust_of[deal])
                self._series[deal].in_tables[row.kind].append(with_trust)
            else:
                self._stated[row.values["trust_id"], row.kind].append(row)

    def _find_members(self, rows: list[Draft], key: str) -> None:
        for row in rows:
            if key in row.values and "deal_id" in row.values:
                deal, trust = row.values["deal_id"], row.values[key]
                first = self._trust_of.setdefault(deal, trust)
                if first != trust and key == "trust_id" and row.origins:
                    why = f"trust_id {quote(trust)} is not used: {deal} is of {quote(first)}"
                    self._refused.append(row.refused(why))

    def takes(self, row: Draft) -> bool:
        """A bad row among a pool's exposures stays with them, since it refuses that pool."""
        if row.problem and row.kind != "exposures":
            return False
        if "deal_id" in row.values:
            return row.values["deal_id"] in self._trust_of
        return "trust_id" in row.values

    def with_its_trust(self, entry: Entry) -> Entry:
        """An event that has a field for its trust, and leaves it blank, gains it."""
        if isinstance(entry, Sourced) and getattr(entry.event, "trust_id", "") is None:
            trust = self._trust_of.get(entry.event.subject)
            if trust:
                return Sourced(entry.source, entry.event.model_copy(update={"trust_id": trust}))
        return entry

    def give_all(self) -> list[Draft]:
        """The refusals, and then every series' rows with what its trust adds."""
        for (trust, kind), rows in sorted(self._stated.items()):  # so terms come before pools
            self._give(trust, kind, rows)
        tables = (rows for one in self._series.values() for rows in one.in_tables.values())
        made = [_as_one_deal(row) for rows in tables for row in rows if _says_anything(row)]
        return self._refused + made

    def _give(self, trust: str, kind: str, rows: list[Draft]) -> None:
        series = {deal: one for deal, one in self._series.items() if self._trust_of[deal] == trust}
        subject, usable = f"{kind} of the trust {trust}", []
        for row in rows:
            if kind in ("position", "collateral") or "investors_interest" in row.values:
                self._refused.append(row.refused(f"{subject}: {_OWN}"))
            elif kind == "pool" and series and not any(one.rows(kind) for one in series.values()):
                why = f"{subject} reaches no series: none has an investors_interest"
                self._refused.append(row.refused(why))
            elif series:
                usable.append(row)
            elif not row.issued:
                hint = suggest(trust, self._trust_of.values())
                why = f"{subject} reaches no series: no row has that trust_id{hint} and a deal_id"
                self._refused.append(row.refused(why))
        if usable and kind in ("deal", "pool"):
            self._give_dated(usable, kind, series)
        else:
            for deal, one in series.items():
                one.in_tables[kind] = _under_own_rows(usable, kind, deal, one)

    def _give_dated(self, rows: list[Draft], kind: str, series: dict[str, _Series]) -> None:
        """Each series gets a version on every day on which its fields, or its share, change."""
        context, refused = self._context, self._refused
        of_trust = versions.by_day(rows, context, refused)
        own, in_force = {}, {}
        given: dict[str, list[Draft]] = {}
        for deal, one in series.items():
            own[deal] = versions.by_day(one.rows(kind), context, refused)
            # A series that is stated in JSON alone counts in the sharing, but is given nothing.
            if one.in_tables[kind] or not one.in_json[kind]:
                one.in_tables[kind] = given[deal] = []
            if kind == "deal" and not own[deal]:
                in_force[deal] = Draft("", {"type": kind, "deal_id": deal})
            elif deal in given and not own[deal]:
                what = f"{deal} has no investors_interest, so it takes no share"
                context.assume(rows[0].source, what)
        repaid = _days_repaid(series) if kind == "pool" else {}
        common = Draft("", {})  # the trust's version in force, which is empty before its first
        for day in sorted({*of_trust, *repaid.values()}.union(*own.values())):
            common = of_trust.get(day, common)
            in_force |= {deal: dated[day] for deal, dated in own.items() if day in dated}
            gone = {deal for deal, last in repaid.items() if last <= day}
            gone |= {deal for deal, row in in_force.items() if row.values.get("deleted")}
            sharing = {deal: row.values for deal, row in in_force.items() if deal not in gone}
            try:
                shares = _shares(common, sharing, day, context)
            except Refusal as refusal:
                refused.append(common.refused(str(refusal)))
                continue
            for deal in sorted(in_force.keys() & given.keys()):
                row, made = in_force[deal], given[deal]
                values = common.values | shares[deal] | row.values
                values.pop("as_of", None)
                is_stated = day in own[deal] or (day in of_trust and deal in sharing)
                is_same = made and values.items() <= made[-1].values.items()
                if of_trust and not (common.values or _is_whole(values)):
                    what = f"this row counts from {min(of_trust)}, when its trust's begin"
                    if own[deal]:
                        context.assume(row.source, what, quietly=not day)
                elif is_stated or not is_same:
                    source = row.source if day in own[deal] or not common.values else common.source
                    values |= {"as_of": day} if day else {}
                    made.append(Draft(source, values, origins=versions.all_columns(kind)))


def _under_own_rows(rows: list[Draft], kind: str, deal: str, series: _Series) -> list[Draft]:
    """A series' row with the same key wins. If it is not whole, the trust's fields complete it."""
    # A statement has already given its figures to the series that it lists.
    if any(LISTED_TRUST in row.values for row in series.in_tables["excess_spread"]):
        rows = [row for row in rows if not row.issued]
    by_key = {_key(row): row for row in rows}
    taken = {_key(row) for row in series.in_tables[kind] + series.in_json[kind]}
    given = [row.with_values(deal_id=deal) for row in rows if _key(row) not in taken]
    for row in series.in_tables[kind]:
        under = by_key.get(_key(row))
        given.append(row.over(under) if under and not _is_whole(row.values) else row)
    return given


def _key(row: Draft) -> tuple[object, ...]:
    values = {"name": EARLY_AMORTISATION} | row.values
    return tuple(values.get(name) for name in KEYS.get(row.kind, ())[1:])


def _is_whole(values: Fields) -> bool:
    try:
        validate({name: value for name, value in values.items() if name != "trust_id"})
    except Refusal:
        return bool(values["type"] == "exposures")  # which are no event of their own
    return True


def _days_repaid(series: dict[str, _Series]) -> dict[str, str]:
    """The last day of each series' `repaid_month`, if that has come."""
    days = {}
    for deal, one in series.items():
        terms = sorted(one.in_json["deal"] + one.in_tables["deal"], key=versions.day_of)
        if terms and (month := terms[-1].values.get("repaid_month")):
            days[deal] = last_day(month_number(month))
    return {deal: str(day) for deal, day in days.items() if day <= today()}


def _shares(trust: Draft, series: dict[str, Fields], day: str, context: ReadContext) -> Fields:
    """A series that states its own amount keeps it, and the others share what is left."""
    names = [name for name in _SHARED if name in trust.values]
    shares: defaultdict[str, Fields] = defaultdict(lambda: dict.fromkeys(names, 0))
    for name in names:
        whole, when = trust.values[name], f" on {day}" if day else ""
        subject = f"pool of the trust {trust.values['trust_id']}{when}: {name} {whole}"
        left = whole - sum(own.get(name, 0) for own in series.values())
        if left < 0:
            raise Refusal(f"{subject} is below zero, or below what its series state as their own")
        weights = {
            deal: max(own.get("investors_interest", Decimal(0)), Decimal(0))
            for deal, own in series.items()
            if name not in own
        }
        if not any(weights.values()):
            if left and (day or series):
                context.leave_out(trust.source, f"{subject}: {left} of it is shared by no series")
            continue
        total = sum(weights.values())
        for deal, share in share_out(left, weights).items():
            shares[deal][name] = share
            if name == "originators_interest":
                shares[deal].update(trust_originators_interest=left, trust_investors_interest=total)
    return shares


def _says_anything(row: Draft) -> bool:
    """A row of terms or of a pool may do no more than name its series' trust."""
    if row.kind not in ("deal", "pool"):
        return True
    return "deleted" in row.values or not own_fields(row.kind).isdisjoint(row.values)


def _as_one_deal(row: Draft) -> Draft:
    """Of a series' events, only its terms name its trust."""
    values = {name: value for name, value in row.values.items() if name != "trust_id"}
    return row if row.kind == "deal" else replace(row, values=values)
