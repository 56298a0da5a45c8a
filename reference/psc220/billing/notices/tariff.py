"""Notices on the tariff: a what-if, rates that are borrowed, and leaves that may not have been in force."""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from psc220.billing.editions import edition_of
from psc220.billing.needs import Need
from psc220.billing.worksheet import Sheet
from psc220.billing.worksheet.citing import unread_revisions
from psc220.case.clock import Period, day_text
from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.core.trace import Figure
from psc220.spec.leaves import TARIFF_HELD_THROUGH, Leaf, leaf_of
from psc220.spec.names import in_a_list, name_on_bill


class Doubt(NamedTuple):
    """Why a figure is borrowed: the notice's name, the revision that we used, and the revision to look up."""

    notice: str
    used: Leaf
    wanted: Leaf


def note_tariff(sheet: Sheet) -> None:
    """Add the notices on a what-if edition, on borrowed rates, and on leaves not known to be in force."""
    month, own = sheet.month, edition_of(sheet.month)
    if sheet.edition is not own:
        sheet.note("what-if", own=own.name, used=sheet.edition.name)
    if sheet.is_past_the_tariff_held:
        for doubt, figures in _doubts(sheet).items():
            _note_doubt(sheet, doubt, figures)
        sheet.note("past-the-tariff-held", held=TARIFF_HELD_THROUGH.name)
    cited = frozenset(map(attrgetter("cites"), sheet.figures.values()))
    if leaves_in_doubt(cited, month):
        sheet.note("leaves-in-doubt")


def _rate_name(rate: Figure) -> str:
    """The rate's key under `[[rate]]`, even if this is one part of a rate that changes mid-bill."""
    return rate.key.rpartition(".")[2]


def _doubts_of_rate(rate: Figure, day: date) -> Iterator[Doubt]:
    """The reasons why a rate is borrowed: it was only reported, was replaced, or is out of date."""
    used = leaf_of(rate.cites[0])
    newest, later = [used, *used.successors(day)][-1], used.unread_successor(day)
    if used.reported_by:
        yield Doubt("rate-reported", used, used)
    if newest.is_outdated(day):
        yield Doubt("rate-outdated", newest, newest)
    elif later and _rate_name(rate) not in later.rates:
        yield Doubt("rate-replaced", used, later)


def _doubts(sheet: Sheet) -> dict[Doubt, list[Figure]]:
    """Group the bill's figures that use a stand-in rate or leaf by the reason why they do.

    A leaf with a warning on its rates gets no second notice.
    """
    day = sheet.period.last_day
    borrowed = [figure for figure in sheet.figures.values() if figure.basis == "borrowed"]
    found: dict[Doubt, list[Figure]] = {}
    for rate in (figure for figure in borrowed if figure.key.startswith("rate.") and not figure.rule):
        for doubt in _doubts_of_rate(rate, day):
            found.setdefault(doubt, []).append(rate)
    named = {doubt.wanted for doubt in found}
    for step in (figure for figure in borrowed if figure.rule):
        for used, later in unread_revisions(step, day):
            if later not in named:
                found.setdefault(Doubt("leaf-replaced", used, later), []).append(step)
    return found


def _note_doubt(sheet: Sheet, doubt: Doubt, figures: list[Figure]) -> None:
    """Add the notice for one reason for borrowing, and ask for the rates that would settle it."""
    notice, used, wanted = doubt
    names = list(dict.fromkeys(_rate_name(figure) for figure in figures if not figure.rule))
    sheet.note(
        notice,
        figures,
        rates=in_a_list(map(name_on_bill, names)),
        keys=in_a_list(names),
        used=used.name,
        wanted=wanted.name,
        effective=day_text(wanted.effective),
        source=wanted.reported_by,
        note=f" {wanted.note}" if wanted.note else "",
        publisher=sheet.words("publisher"),
    )
    if notice == "rate-replaced":
        days = Period(max(wanted.effective, sheet.period.first_day), sheet.period.last_day)
        heading, where = f'[[rate]]\nsource = "{wanted.name}"', f"On {wanted.name}: the rate at your voltage."
        sheet.needs += [Need(heading, name, where, days) for name in names]
    elif notice == "rate-outdated":
        sheet.needs += [Need.of("[[rate]]", name, sheet.period) for name in names]


@lru_cache(maxsize=1024)
def leaves_in_doubt(cited: frozenset[tuple[Citation, ...]], month: Month) -> tuple[Leaf, ...]:
    """The cited leaves that are not known to have been in force in the month.

    If the month is after our copy of the tariff, we skip that copy's leaves and their later revisions,
    because they have notices of their own.
    """
    leaves = sorted({leaf_of(citation) for cites in cited for citation in cites}, key=Leaf.position)
    if month > TARIFF_HELD_THROUGH:
        leaves = [leaf for leaf in leaves if (leaf.until or date.min) < TARIFF_HELD_THROUGH.last_day]
    return tuple(leaf for leaf in leaves if not leaf.known_in_force(month))
