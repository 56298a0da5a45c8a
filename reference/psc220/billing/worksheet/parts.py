"""A part of a bill is a class, and each of its figures one paragraph called on other figures.

    class Niagara(Sc4Program):
        name, leaves = "niagara", ("401/10/3",)
        kw = step(lambda it: niagara_demand_from_2013(it.adjusted_contract_kw, it.peak))

That records `niagara.kw` the first time that it is asked for. The step cites the one of its formula's
paragraphs that is among the part's `leaves`, and the dates in `spec/` give its basis.
"""

from collections.abc import Callable
from copy import copy
from operator import attrgetter
from typing import Any, Generic, Self, TypeAlias, TypeVar

from psc220.billing.worksheet.citing import cited, filed_from, grounds
from psc220.billing.worksheet.sheet import Given, Sheet
from psc220.core.errors import InputError
from psc220.core.rules import Step
from psc220.core.series import Series
from psc220.core.trace import Basis, Figure, Rows

T = TypeVar("T")
Work: TypeAlias = Step | Given | Figure
Places: TypeAlias = tuple[str, ...]

_VALUE = attrgetter("value")


class once(Generic[T]):
    """An attribute that is worked out the first time that it is asked for."""

    def __init__(self, function: Callable[[Any], T]) -> None:
        self.function = function

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.failed = name, f"{name} failed"

    def __get__(self, part: Any, kind: object = None) -> T:
        known = part.__dict__
        if self.failed in known:
            raise copy(known[self.failed])
        try:
            value = known[self.name] = self.function(part)
        except InputError as error:
            known[self.failed] = copy(error)  # Its traceback would keep every sheet alive.
            raise
        return value


class step(once[Figure]):
    """The same for a figure, which is recorded under the name of its part and its own."""

    def __init__(self, work: Callable[[Any], Work]) -> None:
        self.function = lambda part: part.record(f"{part.name}.{self.name}", work(part))


def under(places: Places, work: Step) -> Step:
    """A step that rests on these places, and not on the leaves of the part that records it."""
    return work.citing(grounds(work.rule, places, ())[0])


class Part:
    """`stand_ins` are another rule's paragraphs, borrowed for the formulas that `leaves` do not state."""

    name: str
    leaves: Places = ()
    stand_ins: Places = ()
    # A what-if moves the split and the supply price to another edition. Rates stay with the billed month.
    follows_billed_month = False

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.case, self.account, self.answers = sheet, sheet.case, sheet.account, sheet.answers

    @classmethod
    def of(cls, sheet: Sheet) -> Self:
        """This part of a sheet, as the sheet's edition has it."""
        part: Self | None = sheet.parts.get(cls.name)
        if part is None:
            part = sheet.parts[cls.name] = sheet.edition.parts.get(cls.name, cls)(sheet)
        return part

    def record(self, key: str, work: Work, rows: Rows | None = None) -> Figure:
        sheet = self.sheet
        if not isinstance(work, Step):
            return work if isinstance(work, Figure) else sheet.given(key, work)
        if not sheet.is_metered:  # The period's energy is shared as if it were one interval.
            key = key.replace("interval_kwh", "kwh")
        rule, inputs, cites, is_borrowed = work
        if is_borrowed:
            cites = cites or cited(rule, self.leaves + self.stand_ins)
        cites, first_day = (cites, filed_from(cites)) if cites else grounds(rule, self.leaves, self.stand_ins)
        day = sheet.billed_day if self.follows_billed_month else sheet.edition_day
        basis: Basis = "borrowed" if is_borrowed or day < first_day else "filed" if cites else "supplied"
        values = {}
        for name, given in inputs.items():
            values[name] = list(map(_VALUE, given)) if type(given) is list else given.value
        value = rule.body(**values)
        if rows is None and type(value) is Series:
            rows = next(f.rows for f in inputs.values() if isinstance(f, Figure) and f.rows)
        figure = Figure(key, sheet.month, value, basis, cites, rule, inputs, "", rows, sheet.period)
        sheet.figures[key] = figure
        return figure
