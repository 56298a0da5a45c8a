"""How far rounding can move each of our figures, carried through the formulas that the bill recorded."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from math import ceil

from attrs import frozen

from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tariff.charges import blended_rate
from psc220.tariff.standby import penalty_multiple
from psc220.tools.replay import UNWORKABLE, Place, Value, place_of
from psc220.tools.reports.labels import unit_of

CENT, _NONE = Fraction(1, 100), Fraction(0)
# An allowance is rounded up to this many parts of a unit, to keep its fraction short.
_FINEST = 10**12


@frozen
class Rounding:
    """By unit, the most that one rounding moves a quantity, a rate weighted by days, or a printed rate.

    If it `crosses_bands`, it may also tip standby's penalty into the next band. That is too large a sum to
    pass without a word, so ordinary rounding does not.
    """

    quantities: Mapping[str, Fraction]
    weighted_rates: Mapping[str, Fraction]
    printed_rates: Mapping[str, Fraction]
    ratios: Fraction = _NONE
    crosses_bands: bool = False


def _place(decimals: int) -> Fraction:
    """The value of 1 in this decimal place, such as 0.01 for 2."""
    return Fraction(1, 10**decimals)


# Each is a whole unit of the last place, since a billing system may cut digits off instead of rounding.
ORDINARY = Rounding(
    quantities={"kW": _place(1), "RkVA": _place(1), "kWh": _place(0)},
    weighted_rates={"$": CENT, "$/kW": _place(4), "$/RkVA": _place(4), "$/kWh": _place(6), "1": _place(4)},
    printed_rates={"$/kW": _place(4), "$/kWh": _place(6) / 2, "1": _place(6)},
)
# To the nearest whole kW, and so on. No bill that we have seen does this, but the tariff does not forbid it.
COARSE = Rounding(
    quantities={"kW": _place(0) / 2, "RkVA": _place(0) / 2, "kWh": _place(0)},
    weighted_rates={
        "$": CENT,
        "$/kW": CENT / 2,
        "$/RkVA": CENT / 2,
        "$/kWh": _place(5) / 2,
        "1": _place(3) / 2,
    },
    printed_rates={"$/kW": _place(4), "$/kWh": _place(5) / 2, "1": _place(4) / 2},
    ratios=_place(4) / 2,
    crosses_bands=True,
)


def size_of(value: Value) -> Fraction:
    """A single figure's value, or the sum of a series."""
    return value.sum() if isinstance(value, Series) else value


def _moved(value: Value, distance: Fraction) -> Value:
    """A number plus `distance`, or a series with that distance spread evenly over its intervals."""
    return value + (distance / len(value) if isinstance(value, Series) else distance)


def _effect_of(step: Figure, distances: Mapping[Figure, Fraction]) -> Fraction:
    """The most that a calculated figure changes when these of its inputs are all raised, or all
    lowered, by the given amounts.
    """
    assert step.rule is not None
    effects = [_NONE]
    for sign in (1, -1):
        values = {parent: _moved(parent.value, sign * distance) for parent, distance in distances.items()}
        try:
            value = step.rule.value_on(step.arguments, lambda parent: values.get(parent, parent.value))  # noqa: B023
        except UNWORKABLE:
            continue
        effects.append(abs(size_of(value) - size_of(step.value)))
    return max(effects)


class Allowances:
    """Works out each figure's allowance: its own rounding, plus the effect of its inputs' allowances."""

    def __init__(self, rounding: Rounding | None) -> None:
        """Prepare to work out how far this way of rounding can move each figure of a bill.

        None means no rounding at all.
        """
        self._rounding = rounding
        self._known: dict[tuple[Place, bool, tuple[int, int]], Fraction] = {}
        self._of_charges: dict[Place, Fraction] = {}

    def of(self, figure: Figure) -> Fraction:
        """The most by which rounding, of this figure and of those behind it, could move it from our
        exact value.
        """
        if self._rounding is None:
            return _NONE
        if figure.rule is None and place_of(figure) in self._of_charges:
            return self._of_charges[place_of(figure)]  # A change gave it an amount, from the same quantities.
        identity = place_of(figure), figure.rule is None, size_of(figure.value).as_integer_ratio()
        if identity not in self._known:
            self._known[identity] = self.of_step(figure, self.of)
            if figure.rule and figure.key.endswith("_usd"):
                self._of_charges.setdefault(place_of(figure), self._known[identity])
        return self._known[identity]

    def of_step(self, figure: Figure, allowance_of: Callable[[Figure], Fraction]) -> Fraction:
        """The most by which rounding could move a figure, given a function that says the same of
        each of its inputs.
        """
        if figure.rule is penalty_multiple and not (self._rounding and self._rounding.crosses_bands):
            return _NONE
        carried = _NONE
        for argument in figure.arguments:
            parents = argument if isinstance(argument, list) else [argument]
            if distances := {parent: distance for parent in parents if (distance := allowance_of(parent))}:
                carried += _effect_of(figure, distances)
        if figure.rule and isinstance(whole_month := figure.inputs.get("full_charge"), Figure):
            carried = max(
                carried, allowance_of(whole_month)
            )  # The kW may be prorated first, and then rounded.
        carried = Fraction(ceil(carried * _FINEST), _FINEST)
        if (figure.key.endswith("_usd") and figure.rule is not blended_rate) or "total." in figure.key:
            # A charge may be rounded in parts: one for each input beside its rate, at half a cent each.
            parts = len(figure.parents) if self._rounding else 0
            return carried + max(parts // 2, bool(carried)) * CENT
        size = size_of(figure.value)
        if any(size_of(parent.value) == size for parent in figure.parents):
            return max(carried, self._own_rounding(figure))  # It repeats an input, and is not rounded twice.
        return carried + self._own_rounding(figure)

    def _own_rounding(self, figure: Figure) -> Fraction:
        """The most that rounding this one figure, with exact inputs, would move it."""
        rounding, unit = self._rounding, unit_of(figure.key).removesuffix("-month")
        if rounding is None or figure.period is None or figure.key.startswith("calendar."):
            return _NONE
        if figure.rule is blended_rate or (figure.rule and unit.startswith("$/")):
            return rounding.weighted_rates.get(unit, _NONE)
        if unit in rounding.quantities:
            return rounding.quantities[unit]
        if figure.rule:
            return rounding.ratios if figure.key.endswith(("ratio", "bdr")) else _NONE
        is_a_rate = unit != "1" or figure.key.endswith(("delivery_tax_rate", "commodity_tax_rate"))
        is_printed = is_a_rate and figure.basis == "supplied" and bool(size_of(figure.value))
        return rounding.printed_rates.get(unit, _NONE) if is_printed else _NONE


EXACT = Allowances(None)
