"""The case file, and through it every file that a bill needs."""

import re
import tomllib
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from attrs import evolve

from psc220.case.account import History
from psc220.case.build import build, check_depth, keys_of
from psc220.case.case import Case
from psc220.case.clock import NEW_YORK
from psc220.case.document import case_fields
from psc220.case.market import CapacityTrade, EnergyTrade, Market, MarketMonth
from psc220.case.meter import Meter, Source
from psc220.core.errors import InputError, located
from psc220.core.months import Month
from psc220.core.problems import Problems
from psc220.tools.readers.bills.read import read_stack
from psc220.tools.readers.case.periods import case_arguments_with_stack
from psc220.tools.readers.case.printed import with_printed_rates
from psc220.tools.readers.files.bytes import File, Location, Pathlike, locations
from psc220.tools.readers.meter.read import meter_report
from psc220.tools.readers.options import HistoryFile, MarketFiles, MeterFiles, PeriodsFile
from psc220.tools.readers.prices.choice import WantedPrices
from psc220.tools.readers.prices.read import prices_at
from psc220.tools.readers.table.records import read_rows, rows_by_key

FORMAT = 1
FILE_TABLES: dict[str, type] = {"meter": MeterFiles, "periods": PeriodsFile, "market": MarketFiles}
MARKET_TABLES: dict[str, type] = {
    "monthly": MarketMonth,
    "energy_trades": EnergyTrade,
    "capacity_trades": CapacityTrade,
}


def read_case(path: Pathlike, *, meter: Pathlike | None = None) -> Case:
    """Read a case file and the data that it names. `meter` replaces the file under [meter].

    If anything is wrong, one `InputError` lists every problem in the case and its files.
    """
    file = Location(Path(path), Path(path).name).read()
    document, folder, name = read_document(file), Path(path).parent, file.name
    problems, files = Problems(), [file.source]
    parts: dict[str, Any] = {}
    with problems.gathered(name):
        parts = case_fields(document, also=("format", *FILE_TABLES), also_in_history=keys_of(HistoryFile))
    with problems.gathered():
        if meter is not None or "meter" in document or not {"period", "periods"} & {*document}:
            parts["meter"] = _read_meter_files(
                _table_as_options(MeterFiles, document.get("meter", {}), name), folder, name, meter
            )
    with problems.gathered():
        if "periods" in document:
            table = _table_as_options(PeriodsFile, document["periods"], name)
            if table.file is None:
                raise InputError(f'{name}: [periods]: file is missing. Add it, as in file = "bills.csv".')
            bills = Location.of(table.file, folder).read()
            parts = case_arguments_with_stack(parts, read_stack(bills, table))
            files.append(bills.source)
    with problems.gathered():
        if "market" in document:
            options = _table_as_options(MarketFiles, document["market"], name)
            parts["market"] = _read_market_files(options, folder, name, document.get("account"))
    with problems.gathered():
        history, sources = _read_history_file(document.get("history"), folder, name)
        for month, figures in history.items():
            if parts.setdefault("history", {}).setdefault(month, figures) != figures:
                problems.append(f'{name}: [history."{month}"] differs from {sources[0].name}. Remove one.')
        files += sources
    problems.refuse()
    with located(name):
        case = Case(**parts, files=tuple(files))
    return with_printed_rates(case)


def input_paths(case_path: Pathlike, meter: Pathlike | None = None) -> list[Path]:
    """Every file that a case names, so that no output overwrites one. A faulty case gives what it can."""
    path = Path(case_path)
    places = [Location(path, path.name), *([] if meter is None else locations(meter))]
    with suppress(InputError):
        document = read_document(places[0].read())
        keys = {
            "meter": ["file"],
            "history": ["file"],
            "periods": ["file"],
            "market": ["prices", "escost", *MARKET_TABLES],
        }
        tables = {name: table for name in keys if isinstance(table := document.get(name), dict)}
        for value in (table.get(key) for name, table in tables.items() for key in keys[name]):
            written = value if isinstance(value, list) else [value]
            places += [
                Location.of(item, path.parent)
                for item in written
                if isinstance(item, str) and "\0" not in item
            ]
    found: list[Path] = []
    for place in places + _paths_mentioned_in(places[0]):
        with suppress(InputError):
            found += [file.path for file in place.files()]
    return found


def _paths_mentioned_in(case: Location) -> list[Location]:
    """Everything in a case file's text that could be a path, even if the case cannot be parsed."""
    places: list[Location] = []
    with suppress(InputError):
        text = re.sub(r"(?m)^\s*#.*", "", case.read().text())
        values = {value.strip() for marks in (r'["\n]', r"[\"'=,#\[\]\n]") for value in re.split(marks, text)}
        places = [Location.of(value, case.path.parent) for value in values if re.search(r"\w", value)]
        read_document(case.read())
        # In a case that can be parsed, a folder is more likely to share the account's name than to be meant.
        places = [place for place in places if place.path.suffix]
    return places


def read_document(file: File) -> dict[str, Any]:
    """The TOML of a file, with its decimals exact and its format checked."""
    text = file.text(fallback="utf-8").replace("\xa0", " ")
    try:
        document = tomllib.loads(text, parse_float=Decimal)
        check_depth(document)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        shown = text.split("\n")[int(line[1]) - 1].strip()[:100] if line else ""
        remedy = "Write paths with /." if "\\" in shown else 'Write key = "text" or key = 1250.5.'
        raise InputError(f"{file.name}: this is not TOML. {error}{shown and ': '}{shown}. {remedy}") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError(
            f"{file.name}: a number is too long, or lists or tables nest too deeply. Correct it."
        ) from None
    version = document.get("format", FORMAT)
    if type(version) is int and version > FORMAT:
        raise InputError(
            f"{file.name}: format {version} is newer than this psc220 reads ({FORMAT}). Upgrade it."
        )
    if str(version) != str(FORMAT):
        raise InputError(f'{file.name}: "{version}" is not a format. Write format = {FORMAT}.')
    return document


def _table_as_options(kind: type[Any], table: object, name: str) -> Any:
    """One of a case's tables, such as [meter], as its class of options.

    An error names the file and the table.
    """
    with located(f"{name}: {kind.heading}"):
        return build(kind, table)


def _read_history_file(table: object, folder: Path, name: str) -> tuple[dict[Month, History], list[Source]]:
    """The months in the file that [history] names, and that file's name and hash.

    Both are empty if it names none.
    """
    given = table if isinstance(table, dict) else {}
    options = _table_as_options(
        HistoryFile, {key: given[key] for key in keys_of(HistoryFile) if key in given}, name
    )
    if options.file is None:
        return {}, []
    file = Location.of(options.file, folder).read()
    return rows_by_key(read_rows(file, History, options, by_month=True), lambda r: r.values["month"]), [
        file.source
    ]


def _read_meter_files(options: MeterFiles, folder: Path, name: str, override: Pathlike | None) -> Meter:
    """The meter from the files that [meter] names, or from `override` in their place."""
    if override is None and not options.file:
        raise InputError(
            f'{name}: [meter]: file is missing. Add it, as in file = "meter.csv". With no interval '
            "data, give each bill's printed figures under [[period]]."
        )
    return meter_report(
        locations(options.file, folder) if override is None else locations(override), options
    ).meter


def _read_market_files(options: MarketFiles, folder: Path, name: str, account: object) -> Market:
    """The account's prices and the market tables, from the files that [market] names."""
    problems = Problems()
    parts: dict[str, Any] = {"files": {}}
    with problems.gathered(f"{name}: [account]"):
        wanted = WantedPrices.for_account(account if isinstance(account, dict) else {})
    for key, paths in (("prices", options.prices), ("escost", options.escost)):
        if paths and not problems:
            with problems.gathered():
                parts[key] = prices_at(locations(paths, folder), evolve(wanted, key=key), options)
    for key, kind in MARKET_TABLES.items():
        if (path := getattr(options, key)) is not None:
            with problems.gathered():
                file = Location.of(path, folder).read()
                parts[key], parts["files"][key] = _read_market_table(file, kind, options), file.source
    problems.refuse()
    with located(f"{name}: [market]"):
        return Market(**parts)


def _read_market_table(file: File, kind: type[Any], options: MarketFiles) -> Any:
    """One market table: the monthly factors by month, or else its energy trades or capacity trades."""
    rows = read_rows(file, kind, options, by_month=kind is MarketMonth)
    if kind is MarketMonth:
        return rows_by_key(rows, lambda record: record.values["month"])
    if kind is EnergyTrade:
        return rows_by_key(
            rows, lambda record: record.values["hour"].replace(tzinfo=NEW_YORK).timestamp()
        ).values()
    # Two capacity trades may be alike in every column.
    return [trade for _, trade in rows]
