"""The search for readings, editions and known mistakes under which we would give their figures."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations, product
from typing import Literal, TypeAlias

from attrs import frozen

from psc220.billing.results import Result
from psc220.billing.run import bill
from psc220.case.tables import EDITION_NAMES
from psc220.core.months import Month
from psc220.core.rules import substituted
from psc220.oracle.compare.claims import Name
from psc220.oracle.mistakes import MISTAKES
from psc220.spec.interpretations import interpretations

# Each trial is first made on so many of the months that differ, which keeps a search of many years short.
_MONTHS_SCREENED = 3


@frozen
class Change:
    """Another value of one reading, another edition, or one mistake."""

    kind: Literal["reading", "edition", "mistake"]
    name: str
    value: str
    description: str

    def __str__(self) -> str:
        return f"the mistake {self.value}" if self.kind == "mistake" else f"{self.name}={self.value}"


Changes: TypeAlias = tuple[Change, ...]


@frozen
class Explanation:
    """Changes under which fewer of their figures differ and no others do. `left` still differ."""

    changes: Changes
    left: int


def rebilled(ours: Result, changes: Changes, months: Collection[Month]) -> Result:
    mistakes = [MISTAKES[change.value] for change in changes if change.kind == "mistake"]
    case, chosen = ours.case, {c.name: c.value for c in changes if c.kind == "reading"}
    for mistake in mistakes:
        case = mistake.misread(case)
    edition = next((change.value for change in changes if change.kind == "edition"), ours.edition)
    with substituted({rule: body for mistake in mistakes for rule, body in mistake.bodies.items()}):
        return bill(
            case, first=min(months), last=max(months), edition=edition, readings={**ours.readings, **chosen}
        )


def _changes(ours: Result) -> Iterator[Change]:
    for name, reading in interpretations().items():
        others = [value for value in reading.values if value != ours.readings[name]]
        for value in others:
            yield Change("reading", name, value, f"{reading.question} {reading.values[value]}")
    for name in EDITION_NAMES:
        if any(one.edition != name for one in ours.bills):
            yield Change("edition", "edition", name, f"Every month is billed under edition {name}.")
    for name, mistake in MISTAKES.items():
        if not mistake.is_interpretation:
            yield Change("mistake", "mistake", name, mistake.description)


def _go_together(first: Change, second: Change) -> bool:
    if first.kind == second.kind == "mistake":
        return first != second and MISTAKES[first.value].bodies.keys().isdisjoint(
            MISTAKES[second.value].bodies
        )
    return first.name != second.name


def explanations(
    ours: Result,
    months: Sequence[Month],
    wrong: set[Name],
    failing: Callable[[Changes, Sequence[Month]], set[Name]],
) -> list[Explanation]:
    """The fewest changes that reproduce all their figures or, failing that, those that come closest.

    `wrong` are the figures that do not match now. `failing` gives those of some months under some changes.
    """
    # Months that differ in the same keys probably share a cause, so one of each kind is screened.
    kinds = {frozenset(key for m, key, _ in wrong if m == month): month for month in reversed(months)}
    sample = sorted(month for keys, month in kinds.items() if keys)[:_MONTHS_SCREENED]

    def helping(trials: Sequence[Changes]) -> list[Explanation]:
        found = []
        for changes in trials:
            if any(failing(changes, [m]) < {name for name in wrong if name[0] == m} for m in sample):
                left = failing(changes, months)
                found += [Explanation(changes, len(left))] if left < wrong else []
        return found

    singles = list(_changes(ours))
    found = helping([(change,) for change in singles])
    if all(one.left for one in found):
        pairs = [*combinations([change for change in singles if change.kind == "reading"], 2)]
        pairs += product([one.changes[0] for one in found], singles)
        distinct = {frozenset(pair): pair for pair in reversed(pairs) if _go_together(*pair)}
        found += helping([*reversed(distinct.values())])
    best = min(((one.left, len(one.changes)) for one in found), default=None)
    return [one for one in found if (one.left, len(one.changes)) == best]
