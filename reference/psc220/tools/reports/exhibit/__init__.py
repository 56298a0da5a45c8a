"""The exhibit: one page, with no script and nothing to fetch, that prints as a filing's attachment."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from psc220.billing.results import Result
from psc220.core.citations import Citation
from psc220.core.exact import fixed, rounded, total_of, trimmed
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.spec.interpretations import interpretations
from psc220.tools.reports import citing, labels, text
from psc220.tools.reports.alternatives import alternatives
from psc220.tools.reports.exhibit.chart import LEVELS, chart
from psc220.tools.reports.exhibit.choices import ChoicesShown
from psc220.tools.reports.exhibit.steps import Steps
from psc220.tools.reports.notices import notices_of, warnings_of
from psc220.tools.reports.products import product_of
from psc220.tools.reports.workbook.schedule import BASES, Heading, Schedule, provenance


def _css_string(words: str) -> Markup:
    r"""Text for a style sheet, where HTML's escapes do not apply.

    >>> print(_css_string('A "b"</'))
    "A \22 b\22 \3c \2f "
    """
    return Markup('"' + re.sub(r"[^A-Za-z0-9 .,-]", lambda found: f"\\{ord(found[0]):x} ", words) + '"')


def _to_usual_places(figure: Figure) -> str:
    """A determinant with the same places as others of its unit, so that a column of them lines up."""
    unit = labels.unit_of(figure.key)
    return fixed(figure.number, labels.places(unit), commas=True)


def _with_all_places(figure: Figure) -> str:
    """An input with all of its original decimal places."""
    unit = labels.unit_of(figure.key)
    if isinstance(figure.value, Series) or figure.value == rounded(figure.value, 2):
        return labels.shown(figure)
    return f"{trimmed(figure.value, 12, commas=True)} {unit}".removesuffix(" 1")


def _without_case_syntax(value: object) -> object:
    """Reword a plain string that names a case file's tables, before the page shows it.

    Any other value, including text that is already marked as HTML, is returned unchanged.
    """
    return (
        labels.in_plain_words(value)
        if type(value) is str and ("[" in value or ".toml" in value.lower())
        else value
    )


@cache
def environment() -> Environment:
    """The Jinja environment of every exhibit, with its filters and escaping."""
    jinja = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        finalize=_without_case_syntax,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    jinja.filters |= {
        "as_given": _with_all_places,
        "number": _to_usual_places,
        "unit": labels.unit_of,
        "brief": citing.brief,
        "named": citing.named,
        "citation": Citation.of,
        "css_string": _css_string,
        "dollars": labels.dollars,
        "label": labels.label_of,
        "product": product_of,
        "printable": labels.printable,
        "shown": labels.shown,
    }
    jinja.globals |= {
        "BASES": BASES,
        "DETERMINANTS": text.DETERMINANTS,
        "DISCLAIMER": labels.DISCLAIMER,
        "LEVELS": LEVELS,
        "chart": chart,
        "total_text": text.total_text,
        "notices_of": notices_of,
        "warnings_of": warnings_of,
    }
    return jinja


def to_html(result: Result) -> str:
    """A result as an exhibit: one page of HTML with the bills, their inputs and their working."""
    schedule, totals = Schedule(result), [bill.totals["overall"] for bill in result.bills]
    other_answers = alternatives(result)
    return (
        environment()
        .get_template("exhibit.html")
        .render(
            result=result,
            heading=Heading.of(result),
            schedule=schedule,
            steps=Steps(schedule),
            total=total_of(total.amount for total in totals),
            is_complete=all(total.complete for total in totals),
            is_before_sales_tax=all(bill.is_before_sales_tax for bill in result.bills),
            interpretations=interpretations(),
            alternatives=other_answers,
            choices=ChoicesShown(result, other_answers),
            provenance=provenance(result),
        )
    )
