"""A result in any of the output formats."""

from importlib import import_module

from psc220.billing.results import Result
from psc220.case.fields import one_of

# Each format's module and function. They are imported on demand, as two of them are slow to load.
_WRITERS = {
    "text": ("text", "to_text"),
    "json": ("data", "to_json"),
    "csv": ("data", "to_csv"),
    "html": ("exhibit", "to_html"),
    "xlsx": ("workbook", "to_xlsx"),
}


def render(result: Result, format: str = "text") -> str | bytes:
    """Format a result. "text", "json", "csv" and "html" give a string, and "xlsx" gives bytes."""
    module, function = _WRITERS[one_of(list(_WRITERS), format)]
    rendered: str | bytes = getattr(import_module(f"psc220.tools.reports.{module}"), function)(result)
    return rendered
