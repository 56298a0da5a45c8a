"""Opens a saved result or study, and says which of its inputs have changed."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from psc220.core.errors import InputError, wrong_type
from psc220.tools.reports.data import FORMAT

Saved: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
# Input files as a result lists them, each with its "name" and "sha256".
Inputs: TypeAlias = Iterable[Mapping[str, str]]
_REMEDY = "Give a JSON file that `psc220 bill`, `psc220 impact` or `psc220 typical` wrote."


class MalformedResult(InputError):
    """A saved result that lacks a key, or has a value of the wrong type."""


@contextmanager
def refusing_malformed_results(saved: Saved) -> Iterator[None]:
    """Turn any failure to read a saved result, inside the block, into a refusal that names its file."""
    name = "the saved result" if isinstance(saved, Mapping) else Path(saved).name
    try:
        yield
    except InputError as error:
        raise error.at(name) from None
    except OSError as error:
        raise InputError(f"{saved}: it cannot be read ({error.strerror}). {_REMEDY}") from None
    except UnicodeDecodeError:
        raise InputError(f"{name}: it is not JSON. {_REMEDY}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        problem = f"{name}: it is not a whole result ({type(error).__name__}: {error}). {_REMEDY}"
        raise MalformedResult(problem) from None


def _table_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object as a dict. Refuse a repeated key: a person would read the first, and Python the last."""
    if repeated := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise InputError(f'it gives "{repeated[0]}" twice in one place. {_REMEDY}')
    return dict(pairs)


def read_saved(saved: Saved) -> dict[str, Any]:
    """The JSON object in a saved file, or a copy of a mapping. Refuse a format later than this release's."""
    if not isinstance(saved, str | os.PathLike | Mapping):
        raise wrong_type("saved", saved, "the path of a JSON file, or its data")
    with refusing_malformed_results(saved):
        text = json.dumps(dict(saved)) if isinstance(saved, Mapping) else Path(saved).read_bytes()
        document: dict[str, Any] = json.loads(text, object_pairs_hook=_table_without_repeats)
        if type(version := document.get("format")) is int and version > FORMAT:
            raise InputError(f"it has format {version}, and this release reads {FORMAT}. Upgrade psc220.")
        return document


def with_todays_file_names(record: Any, inputs: Inputs) -> Any:
    """The record with each renamed file called by its name in `inputs`, as its notices would be now."""
    names = {source["sha256"]: source["name"] for source in inputs}
    text, in_use = json.dumps(record), {source["name"] for source in inputs}
    for source in record["inputs"]:
        if source["sha256"] in names and source["name"] not in in_use:
            old, new = (json.dumps(name)[1:-1] for name in (source["name"], names[source["sha256"]]))
            text = text.replace(old, new) if "." in old else text
    return json.loads(text)


def input_changes(recorded: Inputs, current: Inputs) -> Iterator[str]:
    """Yield a message for each input file that has changed, gone or been added since a result was saved.

    A file that was only renamed has not changed.
    """
    before, now = ([(source["name"], source["sha256"]) for source in files] for files in (recorded, current))
    for name, digest in before:
        if name in dict(now) and (name, digest) not in now:
            yield f"input: {name} has changed"
        elif digest not in {digest for _, digest in now}:
            yield f"input: {name} is no longer read"
    for name, digest in now:
        if name not in dict(before) and digest not in {digest for _, digest in before}:
            yield f"input: {name} is new"
