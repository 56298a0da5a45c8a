"""The Notes sheet: what is live and what is not, and what the figures depend on."""

from psc220.spec.decisions import decisions
from psc220.spec.interpretations import interpretations
from psc220.tools.reports.decisions import Choices
from psc220.tools.reports.labels import DISCLAIMER
from psc220.tools.reports.workbook.page import Page, Workpaper
from psc220.tools.reports.workbook.schedule import BASES, Schedule, provenance

_LIVE = {
    "Blue on yellow": "An input. Change a contract demand, a rate, a price or a meter reading, and the "
    "determinants and the bill follow. An hourly price is repeated in each interval of its hour.",
    "As exported": "The amount that psc220 computed in exact arithmetic. It never changes, and it governs "
    "if a spreadsheet's binary arithmetic differs from it.",
    "Rounding": "Each charge is rounded once, to the cent, halves away from zero. The inner ROUND keeps an "
    "exact half cent from being lost to binary arithmetic. No determinant is rounded, except to be shown.",
}
_NOT_LIVE = {
    "Which rules apply": "The edition, the interpretations, the class, the voltage, the allocations "
    "in force and who pays each surcharge are fixed. So is whether an HLF customer uses supplemental "
    "service, which picks its customer charge before July 2013. To change them, bill the case again.",
    "Earlier months": "A month that is not billed here enters by its peaks, or by an old bill's figures, "
    "under Inputs. Every figure calculated from those is live. A month that is billed here is linked, "
    "unless the case gives an old bill's figure for it.",
    "Calendar": "The length of an interval, and the number of readings in one, are built into the tables.",
    "Notices": "They describe the bill as exported.",
}


def write_notes(book: Workpaper, schedule: Schedule) -> None:
    """Write the Notes sheet: provenance, what recalculates, and the choices and leaves relied on."""
    result, heading = schedule.result, book.heading
    decided = {name for bill in result.bills for name in Choices(bill, other_answers=[]).names}
    sections = {
        "This workpaper": [
            ("Title", ", ".join(filter(None, (heading.case, heading.exhibit, heading.title))) + "."),
            ("Standing", DISCLAIMER),
            *provenance(result),
        ],
        "Months not billed": schedule.skipped(),
        "What is live": list(_LIVE.items()),
        "What is not live": list(_NOT_LIVE.items()),
        "Basis of a figure": [(name, f"{words[0].upper()}{words[1:]}.") for name, words in BASES.items()],
        "Interpretations used where the tariff's words allow two results": [
            (f"{name} = {value}", interpretations()[name].values[value])
            for name, value in result.readings.items()
        ],
        "Our decisions that the bills rest on, where no leaf settles the matter": [
            (name, decision.text) for name, decision in decisions().items() if name in decided
        ],
        "Leaves relied on": [
            (leaf.standing, f"{leaf.citation}: {leaf.paragraphs}") for leaf in schedule.leaves()
        ],
    }
    page, row = Page(book, "Notes", "Notes", (34, 84)), 2
    for title, notes in sections.items():
        if notes:
            page.band(row := row + 2, title)
        for note in notes:
            page.texts(row := row + 1, 0, note, "ruled wrap")
    page.close()
