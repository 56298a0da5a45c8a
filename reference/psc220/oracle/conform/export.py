"""The vectors as files, for a system that runs in batches."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from psc220.case.clock import local
from psc220.core.errors import InputError
from psc220.oracle.protocol import BILLS, Json
from psc220.oracle.vectors import Vector
from psc220.oracle.vectors.files import to_file

VECTORS, ANSWERS, ANSWER, REFUSAL = "vectors.json", "answers.jsonl", "answer.csv", "refused.txt"

_BARE = re.compile(r"-?\d+(\.\d+)?|\d{4}-\d\d-\d\d")
_README = f"""\
Conformance vectors from psc220. All the data is synthetic.

Each folder in bill/ and period_bill/ is one bill: case.toml, which names the month, and its data.
expected.csv has the right figures. A folder with none holds bad input, which must be refused.
Put your figures beside it in {ANSWER}, with the columns month, key and value and with decimal points.
To refuse a bill, write {REFUSAL} there.

requests.jsonl has the requests for single paragraphs, in protocol 1. Put your answers in {ANSWERS}.

Leave out whatever your system does not do, and then run:  psc220 conform --answers THIS_FOLDER
"""


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return value if isinstance(value, str) and _BARE.fullmatch(value) else json.dumps(value)


def _tables(case: Json) -> Iterator[str]:
    for name, value in case.items():
        tables = (
            [(f"[[{name}]]", one) for one in value] if isinstance(value, list) else [(f"[{name}]", value)]
        )
        if name == "history":
            tables = [(f'[history."{month}"]', old) for month, old in value.items()]
        for heading, table in tables:
            yield from ["", heading, *(f"{key} = {_toml(one)}" for key, one in table.items())] * bool(table)


def _csv(rows: Sequence[Json]) -> str:
    columns = [*dict.fromkeys(key for row in rows for key in row)]
    lines = [columns, *([row.get(key) or "" for key in columns] for row in rows)]
    return "".join(f"{','.join(line)}\n" for line in lines)


def _timed(start: str, minutes: int, columns: Json) -> str:
    first = int(datetime.fromisoformat(start).timestamp())
    rows = enumerate(zip(*columns.values(), strict=True))
    return _csv(
        [
            {"start": local(first + n * minutes * 60).isoformat(), **dict(zip(columns, row, strict=True))}
            for n, row in rows
        ]
    )


def _bill_files(vector: Vector) -> dict[str, str]:
    month, case, files = vector.arguments["month"], dict(vector.arguments["case"]), {}
    if meter := case.get("meter"):
        channels = {name: meter[name.lower()] for name in ("kWh", "kVARh") if name.lower() in meter}
        files["meter.csv"] = _timed(meter["start"], int(meter["minutes"]), channels)
        case["meter"] = {"file": "meter.csv"}
    for name, data in case.get("market", {}).items():
        if name in ("prices", "escost"):
            files[f"{name}.csv"] = _timed(data["start"], 60, {"price ($/MWh)": data["usd_per_mwh"]})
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
    lines = [f"# {vector.about}", f"# Bill the month {month}.", "format = 1", *_tables(case), ""]
    return {"case.toml": "\n".join(lines), **files}


def _files(vectors: Sequence[Vector]) -> Iterable[tuple[str, bytes]]:
    yield "README.txt", _README.encode()
    yield VECTORS, to_file(vectors)
    yield "requests.jsonl", "".join(one.request for one in vectors if one.function not in BILLS).encode()
    for vector in vectors:
        if vector.function in BILLS:
            yield from ((f"{vector.id}/{name}", text.encode()) for name, text in _bill_files(vector).items())


def export(vectors: Sequence[Vector], folder: Path) -> None:
    """The folder must be new or empty, so that no answer from an earlier run is judged."""
    try:
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder} is not empty. Nothing was written. Pick another folder.")
        for name, content in _files(vectors):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}. Pick another folder.") from None
