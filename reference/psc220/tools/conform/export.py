"""The vectors as files, for a system that runs in batches."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import zip_longest
from pathlib import Path
from typing import Any

from psc220.case.arrays.conventions import toml_text
from psc220.case.clock import local
from psc220.core.errors import InputError
from psc220.core.exact import exact
from psc220.protocol.messages import BILLS, Json
from psc220.tools.folders import write_new_files
from psc220.tools.reports.data import csv_text
from psc220.tools.reports.labels import printable
from psc220.tools.vectors import Vector
from psc220.tools.vectors.files import to_file

VECTORS, ANSWERS, ANSWER, REFUSAL = "vectors.json", "answers.jsonl", "answer.csv", "refused.txt"

_BARE = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?|\d{4}-\d\d-\d\d", re.ASCII)
_BARE_KEY = re.compile(r"[a-z][\w-]*", re.ASCII)
_README = f"""\
Conformance vectors from psc220. All the data is synthetic.

Each folder in bill/ and period_bill/ is one bill: case.toml, which names the month, and its data.
expected.csv has the right figures. A folder with none holds bad input, which must be refused.
Put your figures beside it in {ANSWER}, with the columns month, key and value and with decimal points.
To refuse a bill, write {REFUSAL} there.

requests.jsonl has the requests for single paragraphs, in protocol 1. Put your answers in {ANSWERS}.

Leave out whatever your system does not do, and then run:  psc220 conform --answers THIS_FOLDER
"""


def _toml_value(value: Any) -> str:
    """A value as TOML, in which numbers and dates have no quotation marks."""
    if isinstance(value, list):
        return f"[{', '.join(map(_toml_value, value))}]"
    return value if isinstance(value, str) and _BARE.fullmatch(value) else toml_text(value)


def _toml_key(name: str) -> str:
    """A key as TOML writes it: bare if it can be, and otherwise in quotes."""
    return name if _BARE_KEY.fullmatch(name) else toml_text(name)


def _table_lines(table: Json, path: str = "") -> Iterator[str]:
    """The lines of TOML for a table's own keys, and then each table within it that is not empty."""
    within: list[tuple[str, str, Json]] = []
    for name, value in table.items():
        place = f"{path}{_toml_key(name)}"
        if isinstance(value, dict):
            within += [(place, f"[{place}]", value)] if value else []
        elif isinstance(value, list) and not path:
            within += [(place, f"[[{place}]]", entry) for entry in value]
        elif value is not None:
            yield f"{_toml_key(name)} = {_toml_value(value)}"
    for place, heading, inner in within:
        lines = list(_table_lines(inner, f"{place}."))
        holds_only_tables = lines[:1] == [""]
        yield from lines if holds_only_tables else ["", heading, *lines]


def _csv(rows: Sequence[Json]) -> str:
    """Rows as CSV text, with a column for each key that any of them has."""
    columns = [*dict.fromkeys(key for row in rows for key in row)]
    return csv_text([columns, *([row.get(key) or "" for key in columns] for row in rows)])


def _interval_csv(start: str, minutes: int, columns: Json) -> str:
    """CSV text with a row for each interval: its start, and its value in each column."""
    first = int(datetime.fromisoformat(start).timestamp())
    rows = enumerate(zip_longest(*columns.values()))
    return _csv(
        [
            {"start": local(first + n * minutes * 60).isoformat(), **dict(zip(columns, row, strict=True))}
            for n, row in rows
        ]
    )


def _bill_files(vector: Vector) -> dict[str, str]:
    """The text of each file in a whole bill's folder, by name: its case, its data and its right figures."""
    month, case, files = vector.arguments["month"], dict(vector.arguments["case"]), {}
    if meter := case.get("meter"):
        channels = {name: meter[name.lower()] for name in ("kWh", "kVARh") if name.lower() in meter}
        files["meter.csv"] = _interval_csv(meter["start"], int(exact(meter["minutes"])), channels)
        case["meter"] = {"file": "meter.csv"}
    for name, data in case.get("market", {}).items():
        if name in ("prices", "escost"):
            files[f"{name}.csv"] = _interval_csv(data["start"], 60, {"price ($/MWh)": data["usd_per_mwh"]})
        else:
            files[f"{name}.csv"] = _csv(
                data if isinstance(data, list) else [{"month": m, **data[m]} for m in data]
            )
    case["market"] = {name: f"{name}.csv" for name in case.get("market", ())}
    if vector.figures:
        rows = [
            {
                "month": month,
                "key": key,
                "value": value,
                "required": "yes" if key in vector.required else "no",
            }
            for key, value in vector.figures.items()
        ]
        files["expected.csv"] = _csv(rows)
    comments = [f"# {printable(text)}" for text in (vector.about, f"Bill the month {month}.")]
    lines = [*comments, "format = 1", *_table_lines(case), ""]
    return {"case.toml": "\n".join(lines), **files}


def write_export(vectors: Sequence[Vector], folder: Path) -> None:
    """Write the vectors to a folder, which must be new or empty so that no old answer is judged."""
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty. Nothing was written. Pick another folder.")
    requests = "".join(vector.request for vector in vectors if vector.function not in BILLS)
    files = {"README.txt": _README.encode(), VECTORS: to_file(vectors), "requests.jsonl": requests.encode()}
    for vector in (vector for vector in vectors if vector.function in BILLS):
        for name, text in _bill_files(vector).items():
            files[f"{vector.id}/{name}"] = text.encode(errors="replace")
    write_new_files(folder, files)
