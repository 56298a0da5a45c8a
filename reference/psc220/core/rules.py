"""`@cites`, which turns a plain function into a paragraph of the tariff."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cached_property, update_wrapper
from operator import attrgetter
from types import MappingProxyType
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    ParamSpec,
    Protocol,
    TypeVar,
    cast,
    get_args,
    get_origin,
    overload,
)

from attrs import define, frozen

from psc220.core.citations import Citation
from psc220.core.errors import InputError
from psc220.core.exact import exact
from psc220.core.months import Month
from psc220.core.series import Series
from psc220.core.symbols import Expression, Symbol, Term, term
from psc220.core.units import HourOfDay, Unit

P = ParamSpec("P")
R = TypeVar("R")

_SUBSTITUTES: ContextVar[Mapping["Rule[Any]", Callable[..., Any]]] = ContextVar(
    "substitutes", default=MappingProxyType({})
)


@frozen
class Parameter:
    """A parameter or result of a rule. `unit` is None for one that is no quantity, such as a month."""

    name: str
    unit: Unit | None
    is_list: bool
    annotation: Any

    @classmethod
    def of(cls, name: str, annotation: Any) -> "Parameter":
        """The parameter that a name and its annotation declare."""
        is_list = get_origin(annotation) is Sequence
        item = get_args(annotation)[0] if is_list else annotation
        return cls(name, get_args(item)[1] if get_origin(item) is Annotated else None, is_list, item)

    def admit(self, value: Any) -> Any:
        """Validate an argument for this parameter, and return it with its numbers made exact.

        Raises `InputError`, naming the parameter, if it is of the wrong form or outside its unit's range.
        """
        try:
            if self.is_list and not _is_many(value):
                raise InputError("give a list of values.")
            if not self.is_list:
                return self._admit_one(value)
            items = [self._admit_one(item) for item in value]
            if not items and self.unit and self.unit.above is not None:
                raise InputError("the list is empty. Give at least one value.")
            return items
        except InputError as error:
            raise error.at(self.name) from None

    def _admit_one(self, value: Any) -> Any:
        """One value, series or date of the argument, made exact and checked against its range."""
        if self.unit is None:
            return _CALENDAR_TYPES[self.annotation](value)
        if isinstance(value, Expression):
            return value
        if not _is_many(value):
            if self.unit.shape == "series":
                raise InputError("give a list of values, one for each interval.")
            return self.unit.check(exact(value))
        if self.unit.shape == "number":
            raise InputError("give one number, not a list.")
        series = value if isinstance(value, Series) else Series.of(value)
        if not len(series):
            raise InputError("the list is empty. Give at least one value.")
        for number in series if self.unit.whole else (series.min(), series.max()):
            self.unit.check(number)
        return series


def _read_date(value: object) -> date:
    """The date that text such as "2019-07-04" names. Raise `InputError` if it names none."""
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise InputError(f'"{value}" is not a date. Write it as 2019-07-04.') from None


def _read_hour(value: object) -> int:
    """An hour of the day, from 0 to 23."""
    return int(Unit("h", at_least=0, at_most=23, whole=True).check(exact(value)))


_CALENDAR_TYPES: dict[Any, Callable[[object], object]] = {
    Month: Month.of,
    date: _read_date,
    HourOfDay: _read_hour,
}


def _is_many(value: object) -> bool:
    """Whether the value is a list or a series of values, and not a single one."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


class Argument:
    """A figure of a bill, on which a step can call a paragraph."""

    __slots__ = ()
    if TYPE_CHECKING:
        # To mypy a figure is a quantity, so that it checks a step against the paragraph's own signature.
        __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __neg__ = cast(Any, None)


# Nothing changes a step. A year makes a thousand, and a frozen class or a named tuple would slow it.
@define(eq=False)
class Step:
    """A paragraph and the figures that it is called on, ready for a worksheet to record.

    It cites `cites`, or else the paragraph's citations that lie in `places`. With neither, it takes the
    leaves of the part of the bill that records it.
    """

    rule: "Rule[Any]"
    arguments: tuple[Any, ...]
    cites: tuple[Citation, ...] = ()
    places: tuple[str, ...] = ()
    is_borrowed: bool = False

    def citing(self, cites: tuple[Citation, ...]) -> "Step":
        """The same step, with these citations."""
        return Step(self.rule, self.arguments, cites, self.places, self.is_borrowed)

    def under(self, *places: str) -> "Step":
        """A copy of this calculation step that cites only those of its paragraph's citations that lie in
        `places`. A place is a leaf, a revision and a paragraph, such as "405/4/9(a)", or the start of those.
        """
        return Step(self.rule, self.arguments, self.cites, places, self.is_borrowed)

    def borrowed(self) -> "Step":
        """A copy of this calculation step, flagged as a stand-in for a paragraph we or the tariff lack."""
        return Step(self.rule, self.arguments, self.cites, self.places, is_borrowed=True)


class Rule(Generic[R]):
    """A paragraph function. Calling it makes its arguments exact, checks their ranges and runs its body."""

    def __init__(self, function: Callable[..., R]) -> None:
        """Make a paragraph of the tariff from its function, as yet with no citation."""
        self.function = function
        self.name = function.__name__
        self.citations: tuple[Citation, ...] = ()
        self.names = function.__code__.co_varnames[: function.__code__.co_argcount]
        update_wrapper(self, function)

    def __call__(self, *args: Any, **kwargs: Any) -> R:
        """The paragraph's result, once its arguments are made exact and checked against their ranges."""
        given = self._signature.bind(*args, **kwargs).arguments
        try:
            arguments = {p.name: p.admit(given[p.name]) for p in self.parameters}
            values = [v for a in arguments.values() for v in (a if isinstance(a, list) else [a])]
            if len({len(value) for value in values if isinstance(value, Series)}) > 1:
                raise InputError("the series differ in length. Give each one value for every interval.")
            return self.body(**arguments)
        except InputError as error:
            raise error.at(self.name) from None

    def value_on(self, figures: Iterable[Any], value_of: Callable[[Any], Any] = attrgetter("value")) -> R:
        """Evaluate this tariff formula on a bill's figures, given in parameter order, with no check of their
        ranges. `value_of` gets the value from each figure.
        """
        values, bodies = [], _SUBSTITUTES.get()
        for figure in figures:
            values.append(list(map(value_of, figure)) if type(figure) is list else value_of(figure))
        if self in bodies:
            return bodies[self](**dict(zip(self.names, values, strict=True)))  # type: ignore[no-any-return]
        return self.function(*values)

    def __repr__(self) -> str:
        """The paragraph's name, as in "<paragraph billed_edp_demand>"."""
        return f"<paragraph {self.name}>"

    def __reduce__(self) -> str:
        """The paragraph's name, by which pickle finds it again in its module."""
        return self.name

    @property
    def body(self) -> Callable[..., R]:
        """The paragraph's plain function, or any substitute now in force, with no checks of its arguments."""
        return _SUBSTITUTES.get().get(self, self.function)

    @cached_property
    def _signature(self) -> inspect.Signature:
        """The parameters and annotations of the paragraph's function."""
        return inspect.signature(self.function)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """The function's parameters, each with its unit."""
        return tuple(Parameter.of(name, p.annotation) for name, p in self._signature.parameters.items())

    @cached_property
    def result(self) -> Parameter:
        """The function's result, with its unit."""
        return Parameter.of(self.name, self._signature.return_annotation)

    @property
    def is_formula(self) -> bool:
        """Whether the rule computes a quantity. The others pick months, days or hours."""
        return self.result.unit is not None

    def formula(self, lengths: Mapping[str, int] | None = None) -> Term:
        """This paragraph's calculation as an expression tree, got by running its function on symbols.

        A list parameter has two items unless `lengths` says otherwise.
        """
        return term(
            self.body(
                **{
                    p.name: [Symbol(p.name, i) for i in range((lengths or {}).get(p.name, 2))]
                    if p.is_list
                    else Symbol(p.name)
                    for p in self.parameters
                }
            )
        )


class TypedRule(Rule[R], Generic[P, R]):
    """A rule whose parameters mypy knows."""

    def __init__(self, function: Callable[P, R]) -> None:
        """Make a paragraph of the tariff from its function, as yet with no citation."""
        super().__init__(function)

    def on(self, *args: P.args, **figures: P.kwargs) -> Step:
        """Bind this tariff formula to a bill's figures, and return the step for a worksheet to calculate and
        record. Every argument must be given by name, so that a swap shows.
        """
        if args or len(figures) != len(self.names):
            raise TypeError(f"a step of {self.name} names each of: {', '.join(self.names)}")
        return Step(self, tuple(map(figures.__getitem__, self.names)))


class _Decorator(Protocol):
    """What `cites` returns. It takes a plain function, or one that already has a citation."""

    @overload
    def __call__(self, function: TypedRule[P, R], /) -> TypedRule[P, R]: ...
    @overload
    def __call__(self, function: Callable[P, R], /) -> TypedRule[P, R]: ...


def cites(*, leaf: str, revision: int, paragraph: str) -> _Decorator:
    """Name the paragraph that a function restates. Stack it where several paragraphs share one formula."""

    def add_citation(function: Callable[..., Any], /) -> Any:
        """Make the function a paragraph, if it is not one yet, and put this citation first."""
        rule = function if isinstance(function, TypedRule) else TypedRule(function)
        rule.citations = (Citation(leaf, revision, paragraph), *rule.citations)
        return rule

    return add_citation


@contextmanager
def substituted(bodies: Mapping[Rule[Any], Callable[..., Any]]) -> Iterator[None]:
    """Run other bodies in place of these rules' own, in this thread only, to see what a mistake would do."""
    token = _SUBSTITUTES.set({**_SUBSTITUTES.get(), **bodies})
    try:
        yield
    finally:
        _SUBSTITUTES.reset(token)
