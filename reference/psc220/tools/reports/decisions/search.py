"""A bill's recorded steps, with the searches that find where a decision came into play."""

from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

from psc220.billing.results import Bill
from psc220.case.account import NYPA_SOURCES
from psc220.case.clock import Period
from psc220.core.rules import Rule
from psc220.core.trace import Figure, lineage
from psc220.spec.decisions import decisions


class BillSearch:
    """`figures` has the bill's own figures, and those of earlier bills on which they depend."""

    def __init__(self, bill: Bill) -> None:
        self.bill, self.period, self.case, self.account = bill, bill.period, bill.case, bill.case.account
        self.figures = list(lineage(bill.figures.values()))

    def keyed(self, *patterns: str) -> list[Figure]:
        """The figures whose keys match any of these patterns, such as "*.ratchet_kw"."""
        return [figure for figure in self.figures if _matches(figure.key, patterns)]

    def made_by(self, *rules: Rule[Any]) -> list[Figure]:
        """The figures that any of these paragraph functions calculated."""
        return [figure for figure in self.figures if figure.rule in rules]

    def lines(self, *patterns: str) -> list[Figure]:
        """The figures of the lines whose keys match any of these patterns, such as "surcharge.*"."""
        return [line.figure for key, line in self.bill.lines.items() if _matches(key, patterns)]

    def line_or_key(self, key: str) -> Figure | str:
        """The figure of the line with this key, or the key itself if the bill has no such line."""
        return self.bill.lines[key].figure if key in self.bill.lines else key

    def has_notice(self, *names: str) -> bool:
        """Whether the bill has any of these notices of `spec/notices.toml`."""
        return any(map(self.bill.has_notice, names))

    @cached_property
    def programs(self) -> set[str]:
        """The NYPA programs that the bill has."""
        return {source for source in NYPA_SOURCES if f"{source}.contract_kw" in self.bill.figures}

    def differ(self, key: str, other_key: str) -> bool:
        """Whether the bill has both figures, and they are not equal."""
        figures = self.bill.figures
        return key in figures and other_key in figures and figures[key].value != figures[other_key].value


def _matches(key: str, patterns: Iterable[str]) -> bool:
    """Whether the key matches any of these patterns, in which * stands for any text."""
    return any(fnmatchcase(key, pattern) for pattern in patterns)


def period_of(figure: Figure) -> Period:
    """The billing period of a figure that has one."""
    assert isinstance(figure.period, Period)
    return figure.period


# Where a decision came into play: at a figure, or at the key of a line that it kept off the bill.
Places: TypeAlias = Iterable[Figure | str]
Finder = TypeVar("Finder", bound=Callable[[BillSearch], Places])
FINDERS: dict[str, Callable[[BillSearch], Places]] = {}


def finds(name: str) -> Callable[[Finder], Finder]:
    """Register a function as the one that finds where the named decision came into play."""

    def register(finder: Finder) -> Finder:
        """Add the function to `FINDERS`, and return it unchanged."""
        FINDERS[decisions()[name].name] = finder
        return finder

    return register
