"""Notices on the inputs: remarks on the files, gaps in earlier months, and rates that look mistyped."""

from psc220.billing.worksheet import Sheet
from psc220.billing.worksheet.intervals import HAS_GAPS
from psc220.case.clock import Period
from psc220.case.meter import Timeline
from psc220.core.exact import trimmed
from psc220.core.months import months_text
from psc220.core.trace import lineage


def timelines(sheet: Sheet) -> list[Timeline]:
    """The meter readings and hourly prices that the bill uses."""
    meter, market, used = sheet.case.meter, sheet.case.market, sheet.figures
    found = [meter.kwh] if meter and sheet.is_metered else []
    found += [meter.kvarh] if meter and meter.kvarh and "meter.readings_kvarh" in used else []
    prices = market and (market.prices or market.escost)
    return [*found, prices] if prices and "escost.hourly_price" in used else found


def note_data(sheet: Sheet) -> None:
    """Add the notices on the meter and price files, and on rates that look mistyped."""
    for timeline in timelines(sheet):
        for remark in (*timeline.estimates, *timeline.notices):
            if remark.touches(sheet.period):
                is_summary = remark.text.startswith(f"{timeline.name}: read as ")
                sheet.note("how-read" if is_summary else "remark", text=remark.text)
    for entry, place, key, numbers in sheet.case.unusual_rates:
        if entry.overlaps(sheet.period):
            sheet.note("unusual-rate", place=place, key=key, **{k: trimmed(n, 9) for k, n in numbers.items()})
    _note_earlier_months(sheet)


def _note_earlier_months(sheet: Sheet) -> None:
    """Add notices on gaps and remarks in the earlier months whose peaks this bill uses."""
    if sheet.case.meter is None:
        return
    meter = sheet.case.meter.kwh
    remarks = [remark for remark in (*meter.estimates, *meter.notices) if not remark.touches(sheet.period)]
    if not remarks and not sheet.book.has_gaps:
        return
    beneath = [figure for figure in lineage(sheet.figures.values()) if figure.key.startswith("meter.")]
    spans = {figure.period for figure in beneath if isinstance(figure.period, Period)}
    if gaps := {figure.period for figure in beneath if figure.source.endswith(HAS_GAPS)}:
        count = sum(meter.missing(period) for period in spans if period in gaps)
        months = sorted({period.month for period in spans if period in gaps})
        sheet.note("look-back-gaps", count=count, months=months_text(months))
    for remark in remarks:
        if any(map(remark.touches, spans)):
            sheet.note("look-back-remark", text=remark.text)
