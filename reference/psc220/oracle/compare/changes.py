"""What their system may do otherwise than ours, where there is a choice to try and no number to find."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, Literal, TypeAlias

from attrs import evolve, field, frozen

from psc220.billing.results import Bill, Result
from psc220.case.clock import Period
from psc220.case.tables import EDITION_NAMES, NYPA_SOURCES, VOLTAGES, Case, Surcharge
from psc220.core.rules import Rule
from psc220.oracle.mistakes import MISTAKES, Body
from psc220.spec.interpretations import interpretations

Edit: TypeAlias = Callable[[Case], Case]


@frozen
class Change:
    """Another interpretation or edition, a known mistake, or another value of the input at `place`.

    To make it, bill `edit(case)` inside `substituted(bodies)`. It holds for the bills of `periods`, or for
    all. A value `is_fitted` if nothing but their figures suggests it.
    """

    kind: Literal["reading", "edition", "mistake", "input"]
    name: str
    value: str
    description: str
    place: str = ""
    ours: str = ""
    periods: tuple[Period, ...] = ()
    is_fitted: bool = False
    edit: Edit = field(default=lambda case: case, eq=False, repr=False)
    bodies: Mapping[Rule[Any], Body] = field(factory=dict, eq=False, repr=False)

    def __str__(self) -> str:
        return f"the mistake {self.value}" if self.kind == "mistake" else f"{self.name}={self.value}"

    def clashes(self, other: "Change") -> bool:
        """Whether one would undo the other."""
        if self.kind == other.kind == "mistake":
            return self == other or not self.bodies.keys().isdisjoint(other.bodies)
        is_apart = self.periods and {*self.periods}.isdisjoint(other.periods)
        return (self.name, self.place) == (other.name, other.place) and not is_apart


Changes: TypeAlias = tuple[Change, ...]


def setting(table: str, key: str, value: object) -> Edit:
    """One key of `[account]` or `[metering]`."""

    def edit(case: Case) -> Case:
        changed: Any = {table: evolve(getattr(case, table), **{key: value})}
        return evolve(case, **changed)

    return edit


def surcharge(name: str, period: Period, **fields: Any) -> Surcharge:
    return Surcharge(name=name, from_=period.first_day, until=period.last_day, **fields)


def _interpretation(name: str, value: str) -> Change:
    one = interpretations()[name]
    return Change(
        "reading",
        name,
        value,
        f"{one.question} {one.values[value]}",
        edit=lambda case: evolve(case, readings={**case.readings, name: value}),
    )


def _edition(name: str) -> Change:
    words = f"Every month is billed under edition {name}."
    return Change("edition", "edition", name, words, edit=lambda case: evolve(case, edition=name))


def _account(case: Case) -> Iterator[Change]:
    offered: dict[str, tuple[object, ...]] = {
        "hourly_pricing": (True, False) * (case.account.rate_class == "SC-3"),
        "voltage": VOLTAGES,
        "parent_class": ("SC-3", "SC-3A") * (case.account.service_class == "SC-4"),
    }
    for key, values in offered.items():
        ours = getattr(case.account, key)
        for value in (one for one in values if one != ours):
            theirs, own = (str(one).lower() if isinstance(one, bool) else str(one) for one in (value, ours))
            yield Change("input", key, theirs, "", "[account]", own, edit=setting("account", key, value))


def _exemption(ours: Result, billed: Bill, name: str, unit: str, source: str) -> Change:
    """One source pays a surcharge that it should not, or does not pay one that it should."""
    key, is_exempt = f"surcharge.{name}.rate_{unit}", source in ours.case.exempt_from(name, billed.period)
    entries = []
    for one in (one for one in ours.bills if key in one.figures):
        others = [each for each in ours.case.exempt_from(name, one.period) if each != source]
        exempt = others if is_exempt else [*others, source]
        entries.append(surcharge(name, one.period, exempt=exempt, **{unit: one.figures[key].number}))
    listed, absent = f'a list with "{source}"', f'a list without "{source}"'
    return Change(
        "input",
        "exempt",
        absent if is_exempt else listed,
        f"They {'charge' if is_exempt else 'do not charge'} {name} on the {source} load.",
        f"[[surcharge]] {name}",
        "with it" if is_exempt else "without it",
        edit=lambda case: evolve(case, surcharges=[*case.surcharges, *entries]),
    )


def exemptions(ours: Result, billed: Bill, lines: Collection[str]) -> Iterator[Change]:
    """For the surcharges among these lines. With no NYPA load, an exemption is only a rate of zero."""
    programs = [source for source in NYPA_SOURCES if f"{source}.billed_kw" in billed.figures]
    for key in billed.figures if programs else ():
        match key.split("."):
            case ["surcharge", name, rate] if rate.startswith("rate_") and f"surcharge.{name}" in lines:
                for source in ("company", *programs):
                    yield _exemption(ours, billed, name, rate.removeprefix("rate_"), source)


def choices(ours: Result) -> Iterator[Change]:
    for name, one in interpretations().items():
        if name in ours.consulted:
            yield from (_interpretation(name, value) for value in one.values if value != ours.readings[name])
    yield from (_edition(name) for name in EDITION_NAMES if any(one.edition != name for one in ours.bills))
    for name, mistake in MISTAKES.items():
        if not mistake.is_interpretation:
            yield Change(
                "mistake", "mistake", name, mistake.description, edit=mistake.misread, bodies=mistake.bodies
            )
    yield from _account(ours.case)
