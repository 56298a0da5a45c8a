"""Many cases, billed one after another or by any executor, with the results in a fixed order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from functools import partial
from pathlib import Path, PurePath
from typing import Any, Generic, TypeAlias, TypeVar

from attrs import frozen

from psc220.billing.bill import bill
from psc220.billing.options import checked_options
from psc220.billing.results import Result
from psc220.case.case import Case
from psc220.core.errors import InputError, failure_text
from psc220.tools.readers.case.document import read_case
from psc220.tools.reports.data import result_data

T = TypeVar("T")
CaseOrPath: TypeAlias = Case | str | os.PathLike[str]

# Enough pending cases to keep a cluster busy, and few enough that memory does not grow with the portfolio.
IN_FLIGHT = 64


@frozen
class Outcome(Generic[T]):
    """The result for one case: a value, or else the problems that stopped the case.

    `unforeseen` is true if the problem is a bug in psc220, rather than bad input or a failure of the machine.
    """

    case: str
    value: T | None
    problems: tuple[str, ...] = ()
    unforeseen: bool = False


def case_files(places: Iterable[str | os.PathLike[str]]) -> dict[str, Path]:
    """These files and the `.toml` files under these folders, keyed by path from their common folder."""
    paths: list[Path] = []
    for place in map(Path, places):
        below = sorted(place.rglob("*.toml")) if place.is_dir() else [place]
        shown = [p for p in below if not any(part.startswith(".") for part in p.relative_to(place).parts)]
        if not shown:
            raise InputError(f"{place} holds no case file. Name a .toml file, or a folder that has some.")
        paths += [Path(os.path.normpath(path.absolute())) for path in shown]
    return dict(zip(_below_common_folder(paths), paths, strict=True))


def _below_common_folder(paths: Sequence[PurePath]) -> list[str]:
    """Paths on two drives have no common folder, and so keep their drives.

    >>> from pathlib import PureWindowsPath
    >>> _below_common_folder([PureWindowsPath("C:/a/x.toml"), PureWindowsPath("D:/a/x.toml")])
    ['C:/a/x.toml', 'D:/a/x.toml']
    """
    folders = paths[0].parents if paths else ()
    root = next((folder for folder in folders if all(folder in path.parents for path in paths)), None)
    return [(path.relative_to(root) if root else path).as_posix() for path in paths]


def named(cases: Iterable[CaseOrPath]) -> Iterator[tuple[str, Case | Path]]:
    if isinstance(cases, Case | str | os.PathLike):
        cases = [cases]
    if isinstance(cases, list | tuple) and not any(isinstance(case, Case) for case in cases):
        yield from case_files(cases).items()
        return
    for case in cases:
        yield from (
            [(case.account.name or case.name, case)] if isinstance(case, Case) else case_files([case]).items()
        )


def _attempt(work: Callable[[Case], T], name: str, case: Case | Path) -> Outcome[T]:
    try:
        return Outcome(name, work(case if isinstance(case, Case) else read_case(case)))
    except InputError as error:
        return Outcome(name, None, error.problems)
    except Exception as error:
        return Outcome(name, None, (failure_text(error),), not isinstance(error, OSError | MemoryError))


def each_case(
    work: Callable[[Case], T], cases: Iterable[tuple[str, Case | Path]], executor: Executor | None
) -> Iterator[Outcome[T]]:
    """Run `work` on each case. Workers read the files, so that each parses shared prices only once."""
    if executor is None:
        yield from (_attempt(work, name, case) for name, case in cases)
        return
    pending: deque[Future[Outcome[T]]] = deque()
    try:
        for name, case in cases:
            pending.append(executor.submit(_attempt, work, name, case))
            if len(pending) >= IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def checked(options: dict[str, Any]) -> dict[str, Any]:
    """Check the options for `bill` now, so that a mistake is reported once and not for every case."""
    checked_options(**options)
    return options


def _billed(then: Callable[[Result], T], options: dict[str, Any], case: Case) -> T:
    return then(bill(case, **options))


def bill_many(
    cases: Iterable[CaseOrPath],
    *,
    executor: Executor | None = None,
    then: Callable[[Result], Any] = result_data,
    **options: Any,
) -> Iterator[Outcome[Any]]:
    """Bill cases, case files or folders of case files, and yield one outcome for each case, in order.

    `options` are passed to `bill`. `then` runs in the worker, and turns each `Result` into the outcome's
    value. By default the value is the result's JSON data.
    """
    return each_case(partial(_billed, then, checked(options)), named(cases), executor)
