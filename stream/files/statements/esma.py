"""ESMA's investor report: Annex 12 of Regulation 2020/1225, as the message auth.098.

Its excess spread is money, and no field says which side of a threshold fails a test. So it gives
measures and declarations, and never a spread or a trigger.
"""

from collections.abc import Iterator
from datetime import date

from stream.events.fields import read_number
from stream.events.refusal import quote
from stream.files.source import Draft, NoInput, ReadContext, Unreadable
from stream.files.to_cells.markup import Element
from stream.files.to_values.verdicts import consequence_of, name_of_test

_MESSAGE = "ScrtstnNonAsstBckdComrclPprSgnfcntEvtInvstrRpt"
_NUMBER_TAGS = ("Nmrcl", "Pctg", "Val")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_NEW_ORDER = ("CHPP", "BOTH")  # a change in the priority of payments, alone or with another
_QUESTIONS = {
    "TrggrMeasrmntRatio": ("exposure_trigger", "notice"),
    "XcssSprdTrapgMchnsm": ("spread_trapped", "trapping"),
}


def from_xml(root: Element, name: str, context: ReadContext) -> list[Draft]:
    """The report may be inside an envelope."""
    messages = list(root.iter(f"{{*}}{_MESSAGE}"))
    if not messages:
        only = "the only XML that is read is ESMA's investor report (auth.098)"
        raise NoInput(f"{name}: {only}; save a spreadsheet as xlsx")
    reports = []
    for part in (part for message in messages for part in message.iterchildren("{*}*")):
        if _tag(part) == "NewCrrctn":
            reports.append(_InvestorReport(part, name, context))
        else:
            why = "only a new or corrected report is read, so no earlier figure is withdrawn"
            context.leave_out(f"{name}:{part.sourceline}", f"{_tag(part)}: {why}")
    if context.options.series:
        reports = [report for report in reports if report.identifier == context.options.series]
        if not reports:
            raise Unreadable(f"{name}: it has no securitisation {quote(context.options.series)}")
    identifiers = sorted({report.identifier for report in reports})
    if context.options.deal_id and len(identifiers) > 1:
        raise Unreadable(
            f"{name}: --deal-id names one deal, but the report covers {', '.join(identifiers)}: "
            "pick one with --series"
        )
    return [draft for report in reports for draft in report.drafts()]


class _InvestorReport:
    def __init__(self, report: Element, file: str, context: ReadContext) -> None:
        self._report, self._file, self._context = report, file, context
        self._taken: set[Element] = set()
        self.identifier = self._text(report, "ScrtstnIdr")
        self._deal_id = context.options.deal_id or self.identifier
        self._cut_off = self._text(report, "CutOffDt")[:10]  # a time zone may follow

    def drafts(self) -> Iterator[Draft]:
        where = self._where(self._report)
        if not self._deal_id:
            why = "ScrtstnIdr is required: without it, name the deal with --deal-id"
            yield Draft(where, {}, why)
            return
        try:
            self._cut_off = date.fromisoformat(self._cut_off).isoformat()
        except ValueError:
            why = f"CutOffDt {quote(self._cut_off)} must be a date written YYYY-MM-DD"
            yield Draft(where, {}, why)
            return
        what = f"ESMA investor report on {quote(self.identifier)}, to {self._cut_off}"
        self._context.read(where, what)
        for spread in self._report.iter("{*}ScrtstnXcssSprd"):
            yield from self._excess_spread(spread)
        for test in self._report.iter("{*}TstEvtTrggr"):
            yield from self._test(test)
        for tag, (name, consequence) in _QUESTIONS.items():
            yield from self._declared(self._report, tag, name, consequence)
        self._list_the_rest()

    def _excess_spread(self, spread: Element) -> Iterator[Draft]:
        amount, sign = self._text(spread, "Amt"), self._text(spread, "Sgn")
        if sign not in ("", *_BOOLEANS) or amount.startswith("-"):
            why = f"Amt {quote(amount)} with Sgn {quote(sign)} has no clear sign"
            yield Draft(self._where(spread), {}, f"ScrtstnXcssSprd: {why}")
            return
        signed = f"-{amount}" if amount and sign and not _BOOLEANS[sign] else amount
        yield from self._measure("excess_spread_amount", signed, spread)
        if amount:
            why = "the report gives its excess spread as money, so there is no excess_spread_pct"
            self._context.leave_out(self._where(spread), f"{why}; see excess_spread_amount")

    def _test(self, test: Element) -> Iterator[Draft]:
        """The original identifier is the one that stays the same from report to report."""
        name = self._text(test, "OrgnlIdr") or self._text(test, "NewIdr")
        description = self._text(test, "Desc")
        what = f"the test {quote(name)} ({quote(description)})"
        for tag, measure in (("CurVal", name), ("ThrshldLvl", f"{name}_threshold")):
            for field in test.iter(f"{{*}}{tag}") if name else ():
                number = next(filter(None, (self._text(field, n) for n in _NUMBER_TAGS)), "")
                yield from self._measure(measure, number, field)
        why = f"{what} is not made a trigger: no field says which side of its threshold fails"
        self._context.leave_out(self._where(test), why, quietly=True)
        # The codes say that the order of payments changes, but not how: the description may.
        changes_payments = self._text(test, "BrchCnsqnc") in _NEW_ORDER
        consequence = consequence_of(description) if changes_payments else "notice"
        what = f"a breach of {quote(description)} is read as {consequence}"
        self._context.assume(self._where(test), what, quietly=True)
        yield from self._declared(test, "Sts", name_of_test(name), consequence)

    def _declared(self, parent: Element, tag: str, name: str, effect: str) -> Iterator[Draft]:
        where, answer = self._where(parent), self._text(parent, tag)
        if answer in _BOOLEANS:
            occurred = _BOOLEANS[answer]
            self._context.read(where, f"{name} has {'' if occurred else 'not '}occurred, by {tag}")
            yield self._draft(where, "declaration", name, occurred=occurred, consequence=effect)
        elif answer:
            why = f"{tag} for {quote(name)}: {quote(answer)} must be true or false"
            yield Draft(where, {}, why)

    def _draft(self, where: str, kind: str, name: str, **fields: object) -> Draft:
        key = {"type": kind, "deal_id": self._deal_id, "name": name, "month": self._cut_off[:7]}
        return Draft(where, key | fields, issued=self._cut_off)

    def _measure(self, name: str, text: str, field: Element) -> Iterator[Draft]:
        where, month = self._where(field), self._cut_off[:7]
        subject = f"{_tag(field)} for {quote(name)}"
        if not text:
            reason = self._text(field, "NoData") or "no number"
            what = f"{subject} is {quote(reason)}, which is not taken for zero"
            self._context.leave_out(where, what, quietly=_tag(field) != "ScrtstnXcssSprd")
            return
        try:
            value = read_number(text)
        except ValueError as error:
            yield Draft(where, {}, f"{subject}: {quote(text)} {error}")
            return
        self._context.read(where, f"{quote(name)} of {month} is {value}, from {_tag(field)}")
        yield self._draft(where, "measure", name, value=value)

    def _list_the_rest(self) -> None:
        first: dict[str, Element] = {}
        for leaf in self._report.iter("{*}*"):
            if not len(leaf) and leaf not in self._taken:
                nearest = [leaf, *leaf.iterancestors()][:3]
                first.setdefault("/".join(map(_tag, reversed(nearest))), leaf)
        for path, leaf in first.items():
            self._context.leave_out(self._where(leaf), f"the field {path}", quietly=True)

    def _text(self, parent: Element, tag: str) -> str:
        """Of the first element with that name and some text, however deep."""
        for element in parent.iter(f"{{*}}{tag}"):
            if text := (element.text or "").strip():
                self._taken.add(element)
                return text
        return ""

    def _where(self, element: Element) -> str:
        return f"{self._file}:{element.sourceline}"


def _tag(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]
