"""The commands that work on one case, or on none."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import psc220
from psc220.cli.options import (
    CaseFile,
    EditionOption,
    FirstOption,
    FormatOption,
    InterpretationOption,
    LastOption,
    MeterOption,
    MonthOption,
    OutputOption,
    emit,
    format_of,
    interpretations_of,
)


def demo(
    month: MonthOption = None,
    first: FirstOption = None,
    last: LastOption = None,
    edition: EditionOption = None,
    interpretation: InterpretationOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Show a sample bill for a made-up factory. It is for October 2011, unless you add --month."""
    from psc220.billing.options import checked_options

    checked_options(month, first, last)
    name, start = format_of(format, output), month or first or last or "2011-10"
    case = psc220.demo_case(start, last)
    first, last = first or last, last or first
    month = month or (None if first else start)
    result = psc220.bill(
        case, month, first=first, last=last, edition=edition, readings=interpretations_of(interpretation)
    )
    emit(psc220.render(result, name), output)


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write into.")],
    printed: Annotated[
        bool,
        Option("--printed", help="Start from printed SC-3 or SC-3A bills instead of a meter file."),
    ] = False,
) -> None:
    """Write a sample case file and data for you to edit. A case describes one account."""
    case = psc220.init(folder, printed=printed)
    command = "audit" if printed else "bill"
    emit(f"Wrote {case} and its synthetic data. {command.title()} it with:\n\n  psc220 {command} {case}\n")


def explain(
    case: CaseFile,
    key: Annotated[
        str,
        Argument(
            metavar="KEY",
            help="A line's name on the bill, such as Demand, or a key, such as total.overall.",
        ),
    ],
    month: MonthOption = None,
    edition: EditionOption = None,
    interpretation: InterpretationOption = None,
    meter: MeterOption = None,
) -> None:
    """Show how one figure on a bill was calculated, step by step."""
    result = psc220.bill(
        psc220.read_case(case, meter=meter),
        month,
        edition=edition,
        readings=interpretations_of(interpretation),
    )
    if len({bill.month for bill in result.bills}) > 1:
        raise psc220.InputError(
            f"{case} has several months. Pick one, such as --month {result.bills[-1].month}."
        )
    emit("\n".join(psc220.explain(bill, key) for bill in result.bills))


def reproduce(
    result: Annotated[
        Path, Argument(metavar="RESULT.json", help="A saved result, study or table of typical bills.")
    ],
    cases: Annotated[
        list[Path] | None,
        Argument(metavar="CASE...", help="The case file. For a study, its cases and its proposals."),
    ] = None,
    meter: MeterOption = None,
) -> None:
    """Bill a case again and check a saved result. Exit with 1 if the result differs or was edited."""
    cases = cases or []
    if meter and len(cases) != 1:
        raise psc220.InputError("--meter is for one bill's result. Name a single case, or leave it out.")
    changes = psc220.reproduce(result, psc220.read_case(cases[0], meter=meter) if meter else cases)
    emit(psc220.render(changes))
    raise Exit(1 if changes else 0)


def cite(
    paragraph: Annotated[
        list[str],
        Argument(
            help="A rule (Rule 41), a paragraph (405/4/9(a)), a leaf, a statement (SBC 27), "
            "a bill's key (delivery.demand), a rate's key (demand_usd_per_kw) or a function."
        ),
    ],
    month: Annotated[
        str | None, Option("--month", metavar="YYYY-MM", help="Cite the revision for this month.")
    ] = None,
) -> None:
    """Cite a paragraph of the tariff as a filing would."""
    emit(f"{citation}\n" for citation in psc220.cite(" ".join(paragraph), month))
