"""A cell's number in Trapline's units: whole amounts, and rates in per cent."""

import re

from stream.events.refusal import quote
from stream.files.to_cells.grid import BadCell, Number
from stream.files.to_values import columns, labels, units
from stream.files.to_values.columns import AVERAGE, SPREAD, FieldSpec
from stream.files.to_values.labels import Label
from stream.files.to_values.numbers import shifted
from stream.files.to_values.tables.table import TableScope
from stream.files.to_values.tables.titles import Title, TitleFacts, describe_scale
from stream.files.to_values.units import NO_UNIT, POWERS, Rate, Unit

_SPREAD_LEVELS = (SPREAD, AVERAGE, "trigger_pct", "trapping_point_pct", "below_pct")
_MAY_MEAN_SPREADS = re.compile(r"spread|figures|numbers|values", re.IGNORECASE).search


class Quantity:
    """The nearest statement of a unit counts: the cell's, then its label's, then a title's."""

    def __init__(
        self, column: FieldSpec, label: Label, facts: TitleFacts, scope: TableScope
    ) -> None:
        self.column, self._label, self._facts = column, label, facts
        self._scope, self._options = scope, scope.context.options
        self._scalings: dict[tuple[str, bool, bool], tuple[int, bool]] = {}
        # A measure of the user's own may be a rate, an amount or a count.
        is_figure = label.role == "measure" or label.field in columns.OPEN_UNIT
        self._is_own = is_figure and column.name not in labels.own_names()

    def convert(self, number: Number) -> Number:
        """In the result, `percent` means that no doubt about a rate's unit is left."""
        dressing = number.words, number.percent, number.in_full
        if dressing not in self._scalings:
            self._scalings[dressing] = self._scaling(*dressing)
        power, is_certain = self._scalings[dressing]
        value = shifted(number.value, power)
        return Number(value.copy_negate() if self._label.negated and value else value, is_certain)

    def _scaling(self, words: str, is_percent: bool, in_full: bool) -> tuple[int, bool]:
        """A power of ten, and whether it is certain."""
        own = units.of_format(words)
        if own is None:
            self._scope.leave_out(f"{quote(words)} in a number format", quietly=True)
        own = (units.PERCENT if is_percent else NO_UNIT).over(own or NO_UNIT)
        if self.column.name.endswith("_pct"):
            return self._of_rate(own)
        return self._of_amount(own, in_full), True

    def _of_rate(self, own: Unit) -> tuple[int, bool]:
        if own.money:
            raise BadCell("is an amount, and this field is a percentage")
        if self.column.name == SPREAD and (title := self._facts.not_annual):
            raise BadCell(f"is not annualised, by {title}: multiply it by 12, and drop that remark")
        if self.column.name == SPREAD and self._facts.averaged and not self._label.exact:
            raise BadCell(
                f"is an average, by {self._facts.averaged}, and each month's own spread is "
                f"needed: if this is one, head it {SPREAD}"
            )
        if own.rate:
            return POWERS[own.rate], True
        if rate := self._label.unit.rate or self._rate_of_titles():
            # People write % above fractions too.
            is_told = self._label.exact and bool(self._label.unit.rate)
            return POWERS[rate], rate != "percent" or is_told
        return 0, False

    def _rate_of_titles(self) -> Rate | None:
        name, choice = self.column.name, self._options.percent
        chosen = units.NAMED.get(choice, units.PERCENT).rate if choice else None
        unit, title, doubt = self._facts.rates
        scale, money = self._facts.amounts.unit.scale, self._facts.amounts.title
        is_bare_spread = not title and name in (SPREAD, AVERAGE)
        covers_spread = money and (scale or _MAY_MEAN_SPREADS(money.text))
        may_be_amount = is_bare_spread and covers_spread and not self._label.exact
        if title and unit.rate != "percent" and not doubt and not self._falls_under(title):
            doubt = f"may or may not be in {unit.rate}, by {title}"
        if chosen and (doubt or may_be_amount or (is_bare_spread and choice == "basis-points")):
            return chosen
        if may_be_amount:
            raise BadCell(
                f"could be an amount, by {money}: if it is one, head it 'Excess spread amount'; "
                "if it is a percentage, put % in its heading or use --percent points"
            )
        if doubt:
            raise BadCell(
                f"{doubt}: put its unit in its heading, or say which with --percent points or "
                "--percent basis-points"
            )
        if unit.rate and unit.rate != "percent":
            self._scope.assume(f"{name} is read in {unit.rate}, by {title}")
        return unit.rate

    def _falls_under(self, title: Title) -> bool:
        """A title's rate is that of the spread, and of any other figure that the title names."""
        name, text = self.column.name, title.text.lower()
        is_named = name.removesuffix("_pct").replace("_", " ")[:10] in text
        is_general = name in columns.PARTS and "spread" not in text
        return not self._label.exact and (name in _SPREAD_LEVELS or is_general or is_named)

    def _of_amount(self, own: Unit, in_full: bool) -> int:
        if own.rate and not self._is_own:
            raise BadCell("is a percentage, and this field is not")
        if rate := own.over(self._label.unit).rate:
            return POWERS[rate]
        if own.money and own.scale is None:
            self._scope.assume("currency signs are ignored: amounts are in the deal's currency")
        if own.scale and not (in_full or self.column.is_money):
            raise BadCell("is scaled like an amount, and this field is none")
        if in_full or not self.column.is_money:
            return 0
        scale = own.over(self._label.unit).scale
        return self._scale_of_titles() if scale is None else scale

    def _scale_of_titles(self) -> int:
        unit, title, doubt = self._facts.amounts
        choice = self._options.amounts
        if unit.scale and self._is_own and not doubt:
            doubt = f"may or may not be in {describe_scale(unit.scale)}, by {title}"
        if doubt and not choice:
            raise BadCell(
                f"{doubt}: put its unit in its heading, or say which with --amounts units or "
                f"--amounts {describe_scale(unit.scale if unit.scale in (6, 9) else 3)}"
            )
        scale = unit.scale or 0
        if choice and (doubt or not (scale or self._label.exact)):
            scale = units.SCALES[choice]
        if scale:
            self._scope.assume(f"amounts are read in {describe_scale(scale)}")
        return scale
