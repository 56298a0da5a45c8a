"""A part of a bill is a class, and each of its figures is a method that calls one paragraph on other figures.

    class Niagara(Sc4Program):
        name = "niagara"

        @step(leaf="401", revision=10, paragraph="3")
        def kw(self) -> Step:
            return niagara_demand_from_2013.on(adjusted_contract=self.adjusted_contract_kw, peak=self.peak)

Reading `niagara.kw` for the first time records that figure, with its citation. The dates in
`spec/leaves/` give its basis.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, Generic, Self, TypeAlias, TypeVar, overload

from psc220.billing.worksheet.citing import Places, grounds, passage, unread_revisions
from psc220.billing.worksheet.sheet import Given, Sheet
from psc220.core.errors import InputError
from psc220.core.rules import Step
from psc220.core.series import Series
from psc220.core.trace import Basis, Figure, Rows

T = TypeVar("T")
# What a step's method returns: a paragraph to call, a value from outside, or an already recorded figure.
Work: TypeAlias = Step | Given | Figure
Method: TypeAlias = Callable[[Any], Work]


class once(Generic[T]):
    """An attribute that is calculated on first use. It remembers its value, or its error."""

    def __init__(self, method: Callable[[Any], T]) -> None:
        self.work_out = method

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.refusal = name, f"{name} refused"

    def __get__(self, part: Any, kind: object = None) -> T:
        """Call the method on first use, and keep its result for later uses."""
        known = part.__dict__
        if self.refusal in known:
            raise known[self.refusal]
        try:
            value = known[self.name] = self.work_out(part)
        except InputError as error:
            known[self.refusal] = error
            raise
        return value


class _RecordedOnce(once[Figure]):
    """A `@step` method, whose figure is recorded on the sheet when it is first read."""

    def __init__(self, method: Method, places: Places = ()) -> None:
        super().__init__(self._recorded)
        self.method, self.places = method, places

    def _recorded(self, part: "Part") -> Figure:
        """Run the decorated method, and record its figure on the bill under a key such as `niagara.kw`."""
        return part.record(f"{part.name}.{self.name}", self.method(part), None, self.places)


@overload
def step(method: Method, /) -> once[Figure]: ...
@overload
def step(*, leaf: str, revision: int, paragraph: str) -> Callable[[Method], once[Figure]]: ...
def step(method: Method | None = None, /, *, leaf: str = "", revision: int = 0, paragraph: str = "") -> Any:
    """Decorate a method that calculates one figure of a bill, so that it is run once and recorded.

    The figure's key is the class's `name` and the method's, as in `niagara.kw`. It cites the paragraph that
    is named here, unless the method's result names another paragraph.
    """
    if method:
        return _RecordedOnce(method)
    return lambda method: _RecordedOnce(method, (passage(leaf=leaf, revision=revision, paragraph=paragraph),))


class Part:
    """A part of a bill. If a step names no paragraph, it cites its formula's paragraphs in `leaves`.

    If there are none, the step cites another rule's paragraphs from `stand_ins`, and is marked as borrowed.
    """

    name = ""
    leaves: Places = ()
    stand_ins: Places = ()
    # A what-if moves the split and the supply price to another edition. Rates stay with the billed month.
    follows_billed_month = False

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.case, self.account = sheet, sheet.case, sheet.account

    @classmethod
    def of(cls, sheet: Sheet) -> Self:
        """The one instance of this class for the bill `sheet`. The bill's edition may supply a subclass."""
        part: Self | None = sheet.parts.get(cls)
        if part is None:
            part = sheet.parts[cls] = sheet.edition.parts.get(cls.name, cls)(sheet)
        return part

    def takes(self, interpretation: str, value: str) -> bool:
        """Whether the bill is calculated with this answer to the named interpretation."""
        return self.sheet.takes(interpretation, value)

    def given(self, key: str, value: Fraction, table: str) -> Figure:
        """Record a value from one of the case's tables as a figure of the bill, and return that figure."""
        return self.sheet.constant(key, value, f"{self.case.name}, {table}", "supplied")

    def record(self, key: str, work: Work, rows: Rows | None = None, places: Places = ()) -> Figure:
        """Record a figure under a key. If the key is already recorded, return the first figure.

        A step that names no paragraph cites `places`. A charge at a borrowed rate is marked as borrowed. So
        is a step that cites a leaf which has been replaced by a revision that we do not have.
        """
        sheet = self.sheet
        if not isinstance(work, Step):
            return sheet.given(key, work) if isinstance(work, Given) else work
        if not sheet.is_metered:  # A printed kWh is shared as one interval, which is then its own sum.
            key = key.replace("interval_kwh", "kwh")
        if key in sheet.figures:
            return sheet.figures[key]
        rule, arguments, places = work.rule, work.arguments, work.places or places
        leaves, stand_ins = (places, ()) if places else (self.leaves, self.stand_ins)
        cites, first_day = grounds(rule, leaves, stand_ins, work.cites, work.is_borrowed)
        day = sheet.billed_day if self.follows_billed_month else sheet.edition_day
        basis: Basis = "borrowed" if day < first_day else "filed" if cites else "supplied"
        value = rule.value_on(arguments)
        if not rows and isinstance(value, Series):
            rows = next(filter(None, [getattr(argument, "rows", None) for argument in arguments]))
        figure = Figure(key, sheet.month, value, basis, cites, rule, arguments, "", rows, sheet.period)
        if self.follows_billed_month and any(price.basis == "borrowed" for price in figure.prices):
            figure.basis = "borrowed"
        if sheet.is_past_the_tariff_held:
            figure.cites = work.cites or sheet.revised(cites)
            if unread_revisions(figure, sheet.period.last_day):
                figure.basis = "borrowed"
        sheet.figures[key] = figure
        return figure
