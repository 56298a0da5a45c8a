"""Many cases, billed one after another or by any executor, with the results in a fixed order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from pathlib import Path, PurePath
from typing import Any, Generic, TypeAlias, TypeVar

from attrs import define, frozen

from psc220.billing.options import checked_options
from psc220.case.case import Case
from psc220.core.errors import InputError, failure_text, wrong_type
from psc220.tools.readers.case.document import read_case
from psc220.tools.reports.renderable import Renderable

T = TypeVar("T")
CaseOrPath: TypeAlias = Case | str | os.PathLike[str]
Cases: TypeAlias = CaseOrPath | Iterable[CaseOrPath]
NamedCase: TypeAlias = tuple[str, Case | Path]

# Enough pending cases to keep a cluster busy, and few enough that memory does not grow with the portfolio.
IN_FLIGHT = 64


@frozen
class Outcome(Generic[T]):
    """What came of one case of a portfolio, whose name or path is `case`.

    `value` is its result. If it could not be billed, `value` is None and `problems` say why.
    `unforeseen` is true if the problem is a bug in psc220, rather than bad input or a failure of the machine.
    """

    case: str
    value: T | None
    problems: tuple[str, ...] = ()
    unforeseen: bool = False


def case_files(places: Iterable[str | os.PathLike[str]]) -> dict[str, Path]:
    """These files and the `.toml` files under these folders, keyed by path from their common folder."""
    paths: list[Path] = []
    for given in places:
        if not isinstance(given, str | os.PathLike):
            raise wrong_type("an item of cases", given, "a Case or a path")
        place = Path(given)
        below = sorted(place.rglob("*.toml")) if place.is_dir() else [place]
        shown = [p for p in below if not any(part.startswith(".") for part in p.relative_to(place).parts)]
        if not shown:
            raise InputError(f"{place} holds no case file. Name a .toml file, or a folder that has some.")
        paths += [Path(os.path.normpath(path.absolute())) for path in shown]
    return dict(zip(below_common_folder(paths), paths, strict=True))


def below_common_folder(paths: Sequence[PurePath]) -> list[str]:
    """Each path from the deepest folder that holds them all. Paths on two drives keep their drives.

    >>> from pathlib import PureWindowsPath
    >>> below_common_folder([PureWindowsPath("C:/a/x.toml"), PureWindowsPath("D:/a/x.toml")])
    ['C:/a/x.toml', 'D:/a/x.toml']
    """
    folders = paths[0].parents if paths else ()
    root = next((folder for folder in folders if all(folder in path.parents for path in paths)), None)
    return [(path.relative_to(root) if root else path).as_posix() for path in paths]


def named(cases: Cases) -> Iterator[NamedCase]:
    """Each case with the name that a report gives it. A folder stands for the case files under it."""
    if isinstance(cases, Case | str | os.PathLike):
        cases = [cases]
    if isinstance(cases, list | tuple) and not any(isinstance(case, Case) for case in cases):
        yield from case_files(cases).items()
        return
    for case in cases:
        if isinstance(case, Case):
            yield case.account.name or case.name, case
        else:
            yield from case_files([case]).items()


def as_list(cases: Cases) -> list[CaseOrPath]:
    """One case or several as a list. Refuse anything that is neither a `Case` nor a path."""
    if isinstance(cases, Case | str | os.PathLike):
        return [cases]
    if isinstance(cases, Mapping) or not isinstance(cases, Iterable):
        raise wrong_type("cases", cases, "a Case, a path or a list of them")
    listed = list(cases)
    for case in listed:
        if not isinstance(case, Case | str | os.PathLike):
            raise wrong_type("an item of cases", case, "a Case or a path")
    return listed


def is_lazy(cases: Cases) -> bool:
    """Whether the cases come from a generator or the like, which may be too long to hold."""
    return isinstance(cases, Iterable) and not isinstance(cases, Sequence | Mapping)


def _outcome_of(work: Callable[[Case], T], name: str, case: Case | Path) -> Outcome[T]:
    """Read a case and run `work` on it. An error becomes the outcome's problems."""
    try:
        return Outcome(name, work(case if isinstance(case, Case) else read_case(case)))
    except InputError as error:
        return Outcome(name, None, error.problems)
    except Exception as error:
        return Outcome(name, None, (failure_text(error),), not isinstance(error, OSError | MemoryError))


def each_case(
    work: Callable[[Case], T], cases: Iterable[NamedCase], executor: Executor | None
) -> Generator[Outcome[T], None, None]:
    """Yield the result or the errors of `work` for each named case, in order, in parallel if there is an
    executor.

    Workers read the files, so that each parses shared prices only once.
    """
    if executor is None:
        yield from (_outcome_of(work, name, case) for name, case in cases)
        return
    pending: deque[Future[Outcome[T]]] = deque()
    try:
        for name, case in cases:
            pending.append(executor.submit(_outcome_of, work, name, case))
            if len(pending) >= IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


@define
class Portfolio:
    """Named cases, and the executor that bills them. `watch` sees the outcomes of each run as they pass."""

    cases: Iterable[NamedCase]
    executor: Executor | None = None
    watch: Callable[[Iterable[Outcome[Any]]], Iterable[Outcome[Any]]] = iter
    _has_run: bool = False

    def __attrs_post_init__(self) -> None:
        """Refuse an executor to which no work can be submitted."""
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise wrong_type("executor", self.executor, "a concurrent.futures.Executor")

    def run(self, work: Callable[[Case], T]) -> Generator[Outcome[T], None, None]:
        """Yield the outcome of `work` for each case, in order."""
        if self._has_run and isinstance(self.cases, Iterator):
            raise InputError("cases: a generator can be read only once. Give the cases as a list.")
        self._has_run = True
        yield from self.watch(each_case(work, self.cases, self.executor))


class OutcomeIterator(Renderable, Iterator[Outcome[T]]):
    """An iterator that bills each case of a portfolio when its outcome is asked for."""

    def __init__(self, portfolio: Portfolio, work: Callable[[Case], T]) -> None:
        """Prepare to run `work` on each of the portfolio's cases, as the outcomes are read."""
        self.portfolio, self._outcomes = portfolio, portfolio.run(work)

    def __next__(self) -> Outcome[T]:
        """The outcome of the next case."""
        return next(self._outcomes)

    def close(self) -> None:
        """Stop, and cancel the cases that the executor has not begun."""
        self._outcomes.close()


def checked(options: dict[str, Any]) -> dict[str, Any]:
    """Return the keyword arguments for `bill` unchanged, or raise if one is invalid.

    A mistake is then reported once, and not for every case.
    """
    checked_options(**options)
    return options
