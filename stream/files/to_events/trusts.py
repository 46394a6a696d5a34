"""Gives what is stated once for a master trust to each of its series, and shares its amounts."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from stream.events.base import EARLY_AMORTISATION, KEYS
from stream.events.deal import LISTED_TRUST
from stream.events.decode import validate
from stream.events.refusal import Refusal, quote, suggest
from stream.files.source import Draft, Entry, Piece, ReadContext, Sourced, today
from stream.files.to_events import versions
from stream.files.to_values.columns import own_fields
from stream.rules.months import last_day, month_number
from stream.rules.shares import share_out

AMOUNTS = (
    "originators_interest",
    "undrawn_exposure",
    "undrawn_standardised_exposure",
    "gain_on_sale",
)
_OWN = "positions, collateral and investors_interest"
Fields = dict[str, Any]


class _Series(NamedTuple):
    """A deal's own rows, by type."""

    in_tables: defaultdict[Any, list[Draft]]
    in_json: defaultdict[Any, list[Draft]]  # these are events already, and are never added to


def given_to_series(pieces: list[Piece], context: ReadContext) -> list[Piece]:
    """The pieces without a trust's row. All its series' rows stand where the first such row did."""
    drafts = [row for piece in pieces for row in piece.drafts]
    if not [row for row in drafts if "trust_id" in row.values or LISTED_TRUST in row.values]:
        return list(pieces)
    pieces = [Piece(rows, entries and list(entries)) for rows, entries in pieces]
    sent = [e for piece in pieces for e in piece.entries or () if isinstance(e, Sourced)]
    events = [
        Draft(e.source, e.event.model_dump(exclude_defaults=True) | e.event.key_fields())
        for e in sent
    ]
    trust_of, made = _members([*events, *drafts])
    members = {deal: _Series(defaultdict(list), defaultdict(list)) for deal in sorted(trust_of)}
    drafts = [_as_series(row, trust_of) for row in drafts]
    stated: defaultdict[tuple[Any, Any], list[Draft]] = defaultdict(list)
    for is_event, row in [*((True, row) for row in events), *((False, row) for row in drafts)]:
        values: Fields = row.values
        if values.get("deal_id") in members and _is_usable(row):
            members[values["deal_id"]][is_event][values["type"]].append(row)
        elif _is_a_trusts(row):
            stated[values["trust_id"], values["type"]].append(row)
    for (trust, kind), rows in sorted(stated.items()):  # so terms come before pools
        series = {deal: own for deal, own in members.items() if trust_of[deal] == trust}
        made += _give(rows, kind, series, suggest(trust, trust_of.values()), context)
    made += [row for own in members.values() for rows in own.in_tables.values() for row in rows]
    return list(_rebuilt(pieces, made, trust_of))


def _as_series(row: Draft, trust_of: dict[Any, Any]) -> Draft:
    trust = trust_of.get(row.values.get("deal_id"))
    return row._replace(values=row.values | {"trust_id": trust}) if trust else row


def _is_usable(row: Draft) -> bool:
    """A bad row among a pool's exposures stays with them, since it refuses that pool."""
    return not row.problem or row.values.get("type") == "exposures"


def _is_a_trusts(row: Draft) -> bool:
    return _is_usable(row) and "trust_id" in row.values and "deal_id" not in row.values


def _members(rows: list[Draft]) -> tuple[dict[Any, Any], list[Draft]]:
    """Each series' trust, and refusals. The user's own word counts before a statement's."""
    trust_of: dict[Any, Any] = {}
    refused = []
    for key in ("trust_id", LISTED_TRUST):
        for row in (row for row in rows if key in row.values and "deal_id" in row.values):
            deal, trust = row.values["deal_id"], row.values[key]
            if trust_of.setdefault(deal, trust) != trust and key == "trust_id" and row.origins:
                why = f"trust_id {quote(trust)} is not used: {deal} is of {quote(trust_of[deal])}"
                refused.append(Draft(row.source, {}, why))
    return trust_of, refused


def _give(
    rows: list[Draft], kind: str, series: dict[Any, _Series], hint: str, context: ReadContext
) -> Iterator[Draft]:
    """Puts one type of a trust's rows among its series' own. It yields the refusals."""
    usable = []
    for row in rows:
        subject = f"{kind} of the trust {row.values['trust_id']}"
        if kind in ("position", "collateral") or "investors_interest" in row.values:
            yield Draft(
                row.source,
                {},
                f"{subject}: {_OWN} belong to one series, so give its deal_id",
            )
        elif (
            kind == "pool"
            and series
            and not any(o.in_tables[kind] or o.in_json[kind] for o in series.values())
        ):
            yield Draft(
                row.source, {}, f"{subject} reaches no series: none has an investors_interest"
            )
        elif series:
            usable.append(row)
        elif not row.issued:
            yield Draft(
                row.source,
                {},
                f"{subject} reaches no series: no row has that trust_id{hint} and a deal_id",
            )
    if usable and kind in ("deal", "pool"):
        yield from _give_dated(usable, kind, series, context)
        return
    for deal, own in series.items():
        # A statement has given its figures to the series that it lists.
        is_listed = any(LISTED_TRUST in row.values for row in own.in_tables["excess_spread"])
        given = [row for row in usable if not (row.issued and is_listed)]
        own.in_tables[kind] = _under_own_rows(given, deal, own.in_tables[kind], own.in_json[kind])


def _under_own_rows(
    given: list[Draft], deal: str, own: list[Draft], sent: list[Draft]
) -> list[Draft]:
    """A series' row with the same key wins. If it is not whole, the trust's fields complete it."""
    by_key = {_key(row): row for row in given}
    taken = {_key(row) for row in (*own, *sent)}
    rows = [
        row._replace(values=row.values | {"deal_id": deal})
        for row in given
        if _key(row) not in taken
    ]
    for row in own:
        if (under := by_key.get(_key(row))) and not _is_whole(row.values):
            row = row._replace(
                values=under.values | row.values, origins={**under.origins, **row.origins}
            )
        rows.append(row)
    return rows


def _key(row: Draft) -> tuple[object, ...]:
    values = {"name": EARLY_AMORTISATION} | row.values
    return tuple(values.get(name) for name in KEYS.get(str(values["type"]), ())[1:])


def _is_whole(values: Fields) -> bool:
    try:
        validate({name: value for name, value in values.items() if name != "trust_id"})
    except Refusal:
        return bool(values["type"] == "exposures")
    return True


def _give_dated(
    rows: list[Draft], kind: str, series: dict[Any, _Series], context: ReadContext
) -> Iterator[Draft]:
    """Each series gets a version on every day on which its fields, or its share, change."""
    refused: list[Draft] = []
    trust = versions.by_day(rows, context, refused)
    own = {
        deal: versions.by_day(s.in_tables[kind] or s.in_json[kind], context, refused)
        for deal, s in series.items()
    }
    repaid = {deal: _day_repaid(s) for deal, s in series.items()} if kind == "pool" else {}
    days = {*trust, *filter(None, repaid.values())}.union(*own.values())
    open_to = {deal: s for deal, s in series.items() if s.in_tables[kind] or not s.in_json[kind]}
    for deal, one in open_to.items():
        one.in_tables[kind] = []
        if kind == "pool" and not own[deal]:
            context.assume(
                rows[0].source, f"{deal} has no investors_interest, so it takes no share"
            )
    common: Draft | None = None
    in_force = {
        deal: Draft("", {"deal_id": deal}) for deal in own if kind == "deal" and not own[deal]
    }
    for day in sorted(days):
        common = trust.get(day, common)
        in_force |= {deal: dated[day] for deal, dated in own.items() if day in dated}
        sharing = {
            deal: row.values
            for deal, row in in_force.items()
            if not "" < repaid.get(deal, "") <= day
        }
        try:
            shares = _shares(common, sharing, day, context) if common else {}
        except Refusal as refusal:
            refused.append(Draft(common.source if common else "", {}, str(refusal)))
            continue
        for deal in in_force.keys() & open_to.keys():
            row, made = in_force[deal], open_to[deal].in_tables[kind]
            no_share = dict.fromkeys(common.values.keys() & AMOUNTS, 0) if common else {}
            values = (
                (common.values if common else {}) | no_share | shares.get(deal, {}) | row.values
            )
            values.pop("as_of", None)
            is_stated = day in own[deal] or (
                day in trust and deal in sharing and "deleted" not in row.values
            )
            is_same = made and values.items() <= made[-1].values.items()
            if not (common or _is_whole(values)):
                what = (
                    f"this row counts from {min(trust, default='no day')}, when its trust's begin"
                )
                context.assume(row.source, what, quietly=not day)
            elif is_stated or not is_same:
                source = row.source if day in own[deal] or not common else common.source
                made.append(
                    Draft(
                        source,
                        values | ({"as_of": day} if day else {}),
                        origins=versions.all_columns(kind),
                    )
                )
    yield from refused


def _day_repaid(series: _Series) -> str:
    """The last day of its `repaid_month`, once that has come."""
    terms = sorted([*series.in_json["deal"], *series.in_tables["deal"]], key=versions.day_of)
    month = terms[-1].values.get("repaid_month") if terms else None
    day = last_day(month_number(str(month))) if month else None
    return str(day) if day and day <= today() else ""


def _shares(
    trust: Draft, series: dict[Any, Fields], day: str, context: ReadContext
) -> dict[Any, Fields]:
    """A series that states its own amount keeps it, and the others share what is left."""
    shares: defaultdict[Any, Fields] = defaultdict(dict)
    held = {deal: own for deal, own in series.items() if not own.get("deleted")}
    for name in (name for name in AMOUNTS if name in trust.values):
        whole: Any = trust.values[name]
        left = whole - sum(own.get(name, 0) for own in held.values())
        weights = {
            deal: max(own.get("investors_interest", Decimal(0)), Decimal(0))
            for deal, own in held.items()
            if name not in own
        }
        subject = (
            f"pool of the trust {trust.values['trust_id']}{day and ' on '}{day}: {name} {whole}"
        )
        if left < 0:
            raise Refusal(f"{subject} is below zero, or below what its series state as their own")
        if not any(weights.values()):
            if left and (day or held):
                context.leave_out(trust.source, f"{subject}: {left} of it is shared by no series")
            continue
        for deal, share in share_out(left, weights).items():
            shares[deal][name] = share
            if name == "originators_interest":
                totals = {
                    "trust_originators_interest": left,
                    "trust_investors_interest": sum(weights.values()),
                }
                shares[deal] |= totals
    return shares


def _rebuilt(pieces: list[Piece], made: list[Draft], trust_of: dict[Any, Any]) -> Iterator[Piece]:
    made = [_as_one_deal(row) for row in made if not _says_only_its_trust(row)]
    for rows, entries in pieces:
        kept = [
            row
            for row in rows
            if not _is_a_trusts(row)
            and not (_is_usable(row) and row.values.get("deal_id") in trust_of)
        ]
        if len(kept) < len(rows):
            kept, made = kept + made, []
        yield Piece(kept, entries and [_with_its_trust(entry, trust_of) for entry in entries])


def _says_only_its_trust(row: Draft) -> bool:
    kind = row.values.get("type")
    return kind in ("deal", "pool") and row.values.keys().isdisjoint(
        {*own_fields(str(kind)), "deleted"}
    )


def _as_one_deal(row: Draft) -> Draft:
    """Of a series' events, only its terms name its trust."""
    values = {name: value for name, value in row.values.items() if name != "trust_id"}
    return row if values.get("type") == "deal" else row._replace(values=values)


def _with_its_trust(entry: Entry, trust_of: dict[Any, Any]) -> Entry:
    if not isinstance(entry, Sourced) or getattr(entry.event, "trust_id", "") is not None:
        return entry
    trust = trust_of.get(entry.event.subject)
    return (
        Sourced(entry.source, entry.event.model_copy(update={"trust_id": trust}))
        if trust
        else entry
    )
