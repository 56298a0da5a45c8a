"""A part of a bill is a class, and each of its figures one paragraph called on other figures.

    class Niagara(Sc4Program):
        name, leaves = "niagara", ("401/10/3",)
        kw = step(lambda it: niagara_demand_from_2013(it.adjusted_contract_kw, it.peak))

That records `niagara.kw` the first time that it is asked for. The step cites the one of its formula's
paragraphs that is among the part's `leaves`, and the dates in `spec/` give its basis.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, Generic, Self, TypeAlias, TypeVar

from psc220.billing.worksheet.citing import Places, grounds
from psc220.billing.worksheet.sheet import Given, Sheet
from psc220.core.errors import InputError
from psc220.core.rules import Step
from psc220.core.series import Series
from psc220.core.trace import Basis, Figure, Rows

T = TypeVar("T")
Work: TypeAlias = Step | Given | Figure


class once(Generic[T]):
    """An attribute that is worked out, or refused, the first time that it is asked for."""

    def __init__(self, function: Callable[[Any], T]) -> None:
        self.function: Callable[[Any], Any] = function

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.refusal, self.is_step = name, f"{name} refused", isinstance(self, step)

    def __get__(self, part: Any, kind: object = None) -> T:
        known = part.__dict__
        if self.refusal in known:
            raise known[self.refusal]
        try:
            work = self.function(part)
        except InputError as error:
            known[self.refusal] = error
            raise
        value: T = part.record(f"{part.name}.{self.name}", work) if self.is_step else work
        known[self.name] = value
        return value


class step(once[Figure]):
    """The same for a figure, which is recorded under the name of its part and its own."""

    def __init__(self, work: Callable[[Any], Work]) -> None:
        self.function = work


def under(places: Places, work: Step) -> Step:
    """A step that rests on these places, and not on the leaves of the part that records it."""
    return work.citing(grounds(work.rule, places)[0])


class Part:
    """`stand_ins` are another rule's paragraphs, borrowed for the formulas that `leaves` do not state."""

    name = ""
    leaves: Places = ()
    stand_ins: Places = ()
    # A what-if moves the split and the supply price to another edition. Rates stay with the billed month.
    follows_billed_month = False

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.case, self.account, self.answers = sheet, sheet.case, sheet.account, sheet.answers

    @classmethod
    def of(cls, sheet: Sheet) -> Self:
        """This part of a sheet, as the sheet's edition has it."""
        if cls not in sheet.parts:
            sheet.parts[cls] = sheet.edition.parts.get(cls.name, cls)(sheet)
        part: Self = sheet.parts[cls]
        return part

    def given(self, key: str, value: Fraction, table: str) -> Figure:
        """Record a value that one of the case's tables states."""
        return self.sheet.constant(key, value, f"{self.case.name}, {table}", "supplied")

    def record(self, key: str, work: Work, rows: Rows | None = None) -> Figure:
        """A key is recorded once. To record it again gives the first figure."""
        sheet = self.sheet
        if not isinstance(work, Step):
            return sheet.given(key, work) if isinstance(work, Given) else work
        if not sheet.is_metered:  # A printed kWh is shared as one interval, which is then its own sum.
            key = key.replace("interval_kwh", "kwh")
        if key in sheet.figures:
            return sheet.figures[key]
        rule, arguments, cites, is_borrowed = work
        cites, first_day = grounds(rule, self.leaves, self.stand_ins, cites, is_borrowed)
        day = sheet.billed_day if self.follows_billed_month else sheet.edition_day
        basis: Basis = "borrowed" if day < first_day else "filed" if cites else "supplied"
        value = rule.value_on(arguments)
        if not rows and type(value) is Series:
            rows = next(filter(None, [getattr(one, "rows", None) for one in arguments]))
        figure = Figure(key, sheet.month, value, basis, cites, rule, arguments, "", rows, sheet.period)
        sheet.figures[key] = figure
        return figure
