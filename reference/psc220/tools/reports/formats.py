"""`psc220.render`: any result, in any format that its command has."""

from typing import TYPE_CHECKING, Literal, overload

from psc220.billing.results import Result
from psc220.core.errors import wrong_type
from psc220.tools.reports.data import to_csv, to_json
from psc220.tools.reports.renderable import Renderable, TextFormat, Writer, write
from psc220.tools.reports.text import to_text

if TYPE_CHECKING:
    from psc220.tools.readers.inspection import Inspection


def _to_html(result: Result) -> str:
    """The bills as an exhibit. Its library is slow to load, so it is imported only here."""
    from psc220.tools.reports.exhibit import to_html

    return to_html(result)


def _to_xlsx(result: Result) -> bytes:
    """The bills as a workpaper. Its library is slow to load, so it is imported only here."""
    from psc220.tools.reports.workbook import to_xlsx

    return to_xlsx(result)


WRITERS: dict[str, Writer] = {
    "text": to_text,
    "json": to_json,
    "csv": to_csv,
    "html": _to_html,
    "xlsx": _to_xlsx,
}


@overload
def render(result: "Result | Renderable | Inspection", format: TextFormat = "text") -> str: ...
@overload
def render(result: "Result | Renderable | Inspection", format: Literal["xlsx"]) -> bytes: ...
@overload
def render(result: "Result | Renderable | Inspection", format: str) -> str | bytes: ...
def render(result: "Result | Renderable | Inspection", format: str = "text") -> str | bytes:
    """Write a result as its command does, in any format that the command has.

    "xlsx" gives bytes, and every other format gives a string.
    """
    if isinstance(result, Renderable):
        return result.render(format)
    if isinstance(result, Result):
        return write(result, format, WRITERS)
    # The readers are slow to load, and a bill's writers need none of them.
    from psc220.tools.readers.inspection import Inspection
    from psc220.tools.reports.inspection import inspection_text

    if isinstance(result, Inspection):
        return write(result, format, {"text": inspection_text})
    raise wrong_type(
        "result",
        result,
        "the whole Result that psc220.bill returns, or the result of another function of psc220",
    )
