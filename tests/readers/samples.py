"""Synthetic meter and price files, and ways to look at what was read from them."""

import io
import zipfile
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction

import pytest

from psc220.case.clock import NEW_YORK, midnight
from psc220.core.errors import InputError
from psc220.tools.readers.meter.read import read_meter

JULY, SPRING, AUTUMN = date(2019, 7, 15), date(2019, 3, 10), date(2019, 11, 3)
NYISO_HEADER = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)"


def instants(day=JULY, days=1, minutes=15):
    return list(range(midnight(day), midnight(day + timedelta(days=days)), minutes * 60))


def clock(instant, zone=NEW_YORK):
    return datetime.fromtimestamp(instant, zone).replace(tzinfo=None)


def value(instant):
    """An untidy reading that differs from those of the hours around it."""
    return Fraction(40_000 + instant // 60 * 7919 % 20_011, 100)


def decimal(number, places=2):
    whole, part = divmod(int(number * 10**places), 10**places)
    return f"{whole}.{part:0{places}}" if places else str(whole)


def rows(times=None, form="%Y-%m-%d %H:%M", zone=NEW_YORK):
    return [f"{clock(t, zone):{form}},{decimal(value(t))}" for t in times or instants()]


def expected(times=None):
    return {t: value(t) for t in times or instants()}


def held(timeline):
    return dict(zip(timeline.starts.tolist(), timeline.values, strict=True))


def texts(remarks):
    return "\n".join(remark.text for remark in remarks)


def write(folder, lines, name="meter.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(lines if isinstance(lines, bytes) else "\n".join([*lines, ""]).encode())
    return path


def kwh(folder, lines, header="timestamp,kWh", **options):
    return read_meter(write(folder, [header, *lines]), **options).kwh


def refusal(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def nyiso(day=JULY, minutes=60):
    """A day's zonal file. WEST's price is `value`, and CAPITL's is 1 more."""
    return [NYISO_HEADER] + [
        f"{clock(t):%m/%d/%Y %H:%M},{zone},{ptid},{decimal(value(t) + more)},0.25"
        for t in instants(day, minutes=minutes)
        for zone, ptid, more in (("CAPITL", 61757, 1), ("WEST", 61752, 0))
    ]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            content = data if isinstance(data, bytes) else "\n".join(data)
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def xlsx(sheets):
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"})
    book.set_properties({"created": datetime(2019, 1, 1, tzinfo=UTC)})
    for name, table in sheets.items():
        sheet = book.add_worksheet(name)
        for number, row in enumerate(table):
            sheet.write_row(number, 0, row)
    book.close()
    return buffer.getvalue()


def xls(table):
    xlwt = pytest.importorskip("xlwt")
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Usage"), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for number, row in enumerate(table):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, *([dated] if isinstance(cell, date) else []))
    book.save(buffer)
    return buffer.getvalue()


def typed_rows(times=None):
    return [["timestamp", "kWh"], *([clock(t), float(value(t))] for t in times or instants())]


def green_button(*channels):
    """A feed with a MeterReading for each (ReadingType's elements, [(start, duration, value), ...])."""
    entries = []
    for n, (kind, readings) in enumerate(channels):
        elements = "".join(f"<e:{name}>{text}</e:{name}>" for name, text in kind.items())
        block = "\n".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>{duration}</e:duration><e:start>{start}</e:start>"
            f"</e:timePeriod><e:value>{amount}</e:value></e:IntervalReading>"
            for start, duration, amount in readings
        )
        entries += [
            f'<link rel="self" href="MeterReading/{n}"/><link rel="related" href="ReadingType/{n}"/>'
            f'<link rel="related" href="Blocks/{n}"/><content><e:MeterReading/></content>',
            f'<link rel="up" href="Blocks/{n}"/>'
            f"<content><e:IntervalBlock>{block}</e:IntervalBlock></content>",
            f'<link rel="self" href="ReadingType/{n}"/>'
            f"<content><e:ReadingType>{elements}</e:ReadingType></content>",
        ]
    body = "\n".join(f"<entry>{entry}</entry>" for entry in entries)
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<feed {spaces}>\n{body}\n</feed>\n'.encode()


def watt_hours(times=None, seconds=900):
    return [(t, seconds, int(value(t) * 1000)) for t in times or instants()]


CASE = [
    "[account]",
    'service_class = "SC-3A"',
    'voltage = "primary"',
    'zone = "A"',
    "[meter]",
    'file = "meter.csv"',
]


def case_file(folder, *more, lines=CASE):
    write(folder, ["timestamp,kWh", *rows()])
    write(folder, nyiso(), "prices.csv")
    return write(folder, [*lines, *more], "case.toml")
