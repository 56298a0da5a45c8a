"""What a case lacks, as lines to paste into it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from textwrap import wrap
from typing import NamedTuple, TypeVar

from psc220.case.clock import Period
from psc220.core.errors import InputError
from psc220.spec.files import load
from psc220.spec.lines import rate_keys

T = TypeVar("T")
PASTE = 'Add these lines to the case, and fill in each "?". Split an entry whose rate changed between bills.'
# This is valid TOML, but no key accepts it. So we refuse a line that was pasted and never filled in.
_BLANK = '"?"'


class Need(NamedTuple):
    """A key that the case lacks. `heading` starts its table, or is a comment if the table exists."""

    heading: str
    key: str
    where: str
    period: Period | None = None
    value: str = _BLANK

    # Every month of every account asks for the same few keys.
    @staticmethod
    @lru_cache(maxsize=4096)
    def of(
        heading: str, key: str, period: Period | None = None, *, like: str = "", value: str = _BLANK
    ) -> "Need":
        """Describe a missing input: its table's `heading`, its key, the period, and where to find its value.

        `like` names another key whose directions to use.
        """
        heading = heading if heading.startswith("[") else f"# {heading}:"
        where = rate_keys()[key].where if key in rate_keys() else load("needs")[like or key]
        return Need(heading, key, where, period, value)


class Lacking(InputError):
    """A missing input. Figures that depend on it are skipped, and the rest are billed.

    Its text completes a sentence that begins "It needs".
    """


def joined(errors: Sequence[InputError]) -> InputError:
    """Combine several errors into one that lists all their problems and missing inputs.

    It refuses the bill if any of them does.
    """
    needs = [need for error in errors for need in error.needs]
    if refusals := [
        problem for error in errors if not isinstance(error, Lacking) for problem in error.problems
    ]:
        return InputError(*dict.fromkeys(refusals), needs=needs)
    return Lacking(" and ".join(dict.fromkeys(map(str, errors))), needs=needs)


def each_of(*works: Callable[[], T]) -> list[T]:
    """Call every function even if one fails, so that a single error names all the missing inputs."""
    found, errors = [], []
    for work in works:
        try:
            found.append(work())
        except InputError as error:
            errors.append(error.with_traceback(None))
    if errors:
        raise joined(errors)
    return found


def merged_periods(periods: Iterable[Period]) -> Iterator[Period]:
    """Merge the periods that touch or overlap."""
    run, *others = sorted(periods, key=lambda period: period.start)
    for period in others:
        if period.start > run.end:
            yield run
        run = period if period.start > run.end else Period(run.first_day, max(run.last_day, period.last_day))
    yield run


def pasted(needs: Iterable[Need]) -> list[str]:
    """The TOML for the user to paste into the case, to supply these missing inputs.

    Each entry has the dates of the bills that lack it, and no others.
    """
    spans: dict[tuple[str, str, str, str], list[Period]] = {}
    for need in needs:
        found = spans.setdefault((need.heading, need.key, need.where, need.value), [])
        if need.period:
            found.append(need.period)
    tables: dict[str, list[tuple[str, str]]] = {}
    for (heading, key, where, value), periods in spans.items():
        dates = [
            f"\nfrom = {run.first_day}\nuntil = {run.last_day}" for run in periods and merged_periods(periods)
        ]
        line = f"#   {key} = {value}" if heading.startswith("#") else f"{key} = {value}"
        for days in dates or [""]:
            tables.setdefault(heading + days, []).append((where, line))
    lines, last = [], ""
    for heading in sorted(tables, key=lambda heading: heading.startswith("#")):
        lines += ["", *heading.split("\n")]
        for where, keys in groupby(tables[heading], lambda row: row[0]):
            if where != last:
                lines += wrap(where, 100, initial_indent="# ", subsequent_indent="# ")
            lines += [line for _, line in keys]
            last = where
    return [PASTE, *lines] if lines else []
