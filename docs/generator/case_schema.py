"""The JSON Schema of a case file, generated from the fields that read it."""

from typing import Any

from psc220.case.account import History
from psc220.case.build import keys_of
from psc220.case.case import Case
from psc220.case.document import LISTS, TABLES
from psc220.case.fields import REQUIRED
from psc220.tools.readers.case.document import FILE_TABLES, FORMAT
from psc220.tools.readers.options import HistoryFile


def case_schema() -> dict[str, Any]:
    """The schema of a case file's TOML, with dates as text. Rules that tie keys together are not in it."""
    history = {
        **_table(HistoryFile),
        "description": "Figures from old bills for months that the meter data lacks, by month or in a file.",
        "patternProperties": {r"^\d{4}-\d{2}$": _table(History)},
    }
    interpretations = {
        "description": "The interpretation to take of each passage that is open to more than one.",
        "type": "object",
        "additionalProperties": {"type": "string"},
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "psc220 case",
        "description": "One account, its contracts and rates, and the files of its meter and its market.",
        "type": "object",
        "properties": {
            "format": {"description": "The version of this layout.", "const": FORMAT},
            **_table(Case)["properties"],
            **{key: _table(kind) for key, kind in (TABLES | FILE_TABLES).items()},
            **{
                key: {"description": _summary(k), "type": "array", "items": _table(k)}
                for key, k in LISTS.items()
            },
            "history": history,
            "interpretations": interpretations,
            "readings": {**interpretations, "description": "Another name for `[interpretations]`."},
        },
        "required": ["account"],
        "additionalProperties": False,
    }


def _summary(kind: type) -> str:
    return (kind.__doc__ or "").partition("\n")[0]


def _table(kind: type) -> dict[str, Any]:
    # Keys that several kinds of table share come after a table's own.
    fields = dict(sorted(keys_of(kind).items(), key=lambda item: item[1].name not in kind.__annotations__))
    properties = {
        key: {"description": f.metadata["doc"], **f.metadata["schema"]} for key, f in fields.items()
    }
    for key, field in fields.items():
        if isinstance(field.default, bool | str) and field.default != "":
            properties[key]["default"] = field.default
    return {
        "description": _summary(kind),
        "type": "object",
        "properties": properties,
        "required": [key for key, field in fields.items() if field.default is REQUIRED],
        "additionalProperties": False,
    }
