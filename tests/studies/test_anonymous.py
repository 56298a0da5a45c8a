"""No text of the user's reaches an anonymous study, in any byte of any format."""

import io
import json
import re
import tomllib
import zipfile
from datetime import datetime, timedelta
from hashlib import sha256
from random import Random

import openpyxl
import pytest
from attrs import evolve

import psc220
from psc220.case.build import keys_of
from psc220.case.document import LISTS, TABLES
from psc220.spec.files import load
from tests.agreement.sides import package_case
from tests.commands import psc220_command
from tests.studies.drawing import draw_study, run_study
from tests.studies.test_properties import SEEDS
from tests.studies.test_revenue import write_case

# Every "zebra" in these files is the marker.
HEAD = """
[account]
name = "Zebra Steel"
number = "zebra-17"
service_class = "SC-3"
voltage = "subtransmission"
contract_kw = 0
company_supply = false
reactive_billed = false
[exhibit]
title = "zebra"
case_number = "zebra"
exhibit_number = "zebra"
addressee = "zebra"
[[rate]]
delivery_tax_rate = 0.5
source = "zebra's bill"
[[surcharge]]
name = "zebra_levy"
usd_per_kw = 0.25
exempt = []
source = "zebra's contract"
[[surcharge]]
name = "zebra_hourly"
usd_per_kw = 0.1
exempt = []
hourly_pricing = true
[[surcharge]]
name = "zebra_levy"
usd_per_kw = 900
exempt = []
from = 2025-10-02
"""
METERED = """
period = [
  { from = 2025-10-01, until = 2025-10-02, kw = 250, kwh = 9600, billed_kw = 90000 },
  { from = 2025-10-03, until = 2025-10-04, kw = 400, kwh = 19200 },
  { from = 2025-10-05, until = 2025-10-06, kw = 400, kwh = 19200 },
  { from = 2025-12-01, until = 2025-12-31 },
]
[meter]
file = "zebra meters"
column = "zebra kWh"
gaps = "interpolate"
[market]
escost = "zebra prices.csv"
unit = "$/kWh"
monthly = "zebra market.csv"
"""
PRINTED = """
[periods]
file = "zebra bills.xlsx"
sheet = "zebra sheet"
columns = { "Zebra charge" = "other" }
[electric_vehicles]
tier = 2
"""
PROPOSAL = """
[exhibit]
title = "Impact on Zebra"
case_number = "24-E-0322"
exhibit_number = "zebra-1"
addressee = "zebra"
[account]
name = "Zebra as it might be"
number = "zebra-18"
voltage = "transmission"
[[rate]]
customer_usd = 99000
source = "zebra's consultant"
[[surcharge]]
name = "zebra_levy"
usd_per_kw = "+10%"
source = "zebra's consultant"
[[surcharge]]
name = "zebra_fee"
usd_per_kwh = 0.001
exempt = []
[[surcharge]]
name = "zebra_unused"
usd_per_kwh = 0.001
exempt = []
voltage = "primary"
"""
BILLS = [
    [
        "From",
        "Until",
        "kWh",
        "kW",
        "On-peak kWh",
        "Off-peak kWh",
        "Demand",
        "Paperless",
        "Zebra fee",
        "Status",
        "Zebra",
        "Zebra charge",
    ],
    [
        "2025-10-01",
        "2025-10-31",
        9000,
        300,
        5000,
        3000,
        306,
        -0.5,
        "$12.50",
        "estimated by zebra",
        "zebra",
        5,
    ],
    [
        "2025-11-01",
        "2026-01-31",
        9000,
        300,
        5000,
        4000,
        938,
        -0.5,
        "$12.50",
        "estimated by zebra",
        "zebra",
        5,
    ],
]


def write_sheet(path, rows):
    book = openpyxl.Workbook()
    book.active.title = "zebra sheet"
    for row in rows:
        book.active.append(row)
    book.save(path)


def readings(day, *, missing=()):
    starts = (datetime(2025, 10, day) + timedelta(minutes=15 * number) for number in range(192))
    rows = [[f"{start:%Y-%m-%d %H:%M}", 100] for number, start in enumerate(starts) if number not in missing]
    return [["time", "zebra kWh"], *rows]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A metered case, one billed from a workbook, one that cannot be read, and a proposal."""
    (folder := tmp_path_factory.mktemp("zebra") / "zebra accounts").mkdir()
    (meters := folder / "zebra meters").mkdir()
    write_sheet(meters / "zebra.xlsx", readings(1, missing=[50]))
    with zipfile.ZipFile(meters / "zebra.zip", "w") as archive:
        archive.writestr("zebra/zebra member.csv", "".join(f"{time},{kwh}\n" for time, kwh in readings(3)))
    hours = [f"2025-10-{day:02} {hour:02}:00,0.05\n" for day in range(1, 5) for hour in range(24)]
    (folder / "zebra prices.csv").write_text("".join(["time,zebra price\n", hours[0], *hours]))
    (folder / "zebra market.csv").write_text("month,oatt_usd_per_mwh\n2025-10,2\n")
    head = HEAD.replace("subtransmission", "primary").replace(
        "company_supply = false", "service_start = 2025-10-01"
    )
    (folder / "zebra metered.toml").write_text(METERED + head)
    write_sheet(folder / "zebra bills.xlsx", BILLS)
    (folder / "zebra printed.toml").write_text(PRINTED + HEAD)
    (folder / "zebra broken.toml").write_text('[account]\nzebra = "Zebra"')
    (folder / "zebra proposal.toml").write_text(PROPOSAL)
    return folder


def every_byte(written):
    """A document in lower case. A workbook gives the name and the content of each part inside it."""
    if isinstance(written, str):
        return written.lower().encode()
    with zipfile.ZipFile(io.BytesIO(written)) as parts:
        return (written + b"".join(name.encode() + parts.read(name) for name in parts.namelist())).lower()


def test_the_marked_cases_put_the_marker_in_every_notice_that_can_quote_the_user(folder):
    """A notice quotes a file through one of these blanks. Only two name a surcharge that the user made up."""
    quoting = {"entry-for-other-pricing", "rate-changes"} | {
        name
        for topic in ("Warning", "Data", "Account", "Tariff")
        for name, words in load("notices")[topic].items()
        if re.search(r"\{(place|file|text|case)\}", words)
    }
    cases = [psc220.read_case(folder / f"zebra {name}.toml") for name in ("metered", "printed")]
    results = [psc220.bill(case) for case in cases]
    notices = [notice for result in results for bill in result.bills for notice in bill.notices]
    assert {notice.name for notice in notices if "zebra" in notice.text.lower()} == quoting
    assert "zebra" in str(results[0].skipped)


@pytest.mark.parametrize(
    ("text", "unmarked"), [(HEAD, ["zone"]), (PROPOSAL, ["zone", "case_number"])], ids=["case", "proposal"]
)
def test_the_marked_files_give_every_key_that_takes_free_text(text, unmarked):
    """A zone must be one of NYISO's, and the proposal has a real case number, which stays."""
    document = tomllib.loads(text)
    for name, kind in (TABLES | LISTS).items():
        for key, field in keys_of(kind).items():
            if (
                field.type in (str, str | None)
                and "enum" not in field.metadata["schema"]
                and key not in unmarked
            ):
                table = document[name][0] if name in LISTS else document[name]
                assert "zebra" in table[key].lower(), (name, key)


@pytest.mark.parametrize(
    ("format", "by"),
    [
        ("text", "determinant"),
        ("json", "account"),
        ("csv", "account"),
        ("csv", "class"),
        ("csv", "charge"),
        ("csv", "determinant"),
        ("html", "account"),
        ("xlsx", "account"),
    ],
)
def test_the_marker_is_in_no_byte_of_an_anonymous_study(folder, format, by):
    against = [folder / "zebra proposal.toml", psc220.Rate(on_peak_usd_per_kwh="0.01", source="zebra")]
    named, anonymous = (
        every_byte(psc220.study(folder, against, anonymous=flag, by=by).render(format))
        for flag in (False, True)
    )
    assert (b"zebra" in named, b"zebra" in anonymous) == (True, False)


@pytest.mark.parametrize(
    "options", [("--format", "text"), ("--solve", "demand_usd_per_kw", "--increase", 100)]
)
def test_only_standard_error_names_a_case_that_fails(folder, options):
    ran = psc220_command(
        "impact", folder, "--against", folder / "zebra proposal.toml", "--anonymous", *options
    )
    assert (ran.status, "zebra broken.toml" in ran.err, "zebra" in ran.out.lower()) == (2, True, False)
    assert ("not billed" in ran.out) == ("--solve" not in options)


def test_an_anonymous_study_keeps_the_figures_the_warnings_and_the_case_number_and_reproduces(
    folder, tmp_path
):
    command = "impact", folder, "--against", folder / "zebra proposal.toml"
    named = json.loads(psc220_command(*command, "--format", "json").out)
    ran = psc220_command(*command, "--anonymous", "-o", saved := tmp_path / "study.json")
    data = json.loads(saved.read_text())
    assert (data["total"], data["accounts"]["not_billed"]) == (named["total"], 1)
    assert data["charges"]["surcharge.unnamed_1"] == named["charges"]["surcharge.zebra_levy"]
    assert "A printed figure differs from the meter data" in saved.read_text()
    assert "zebra broken.toml" in ran.err
    assert "Case 24-E-0322" in psc220_command(*command, "--anonymous", "--format", "html").out
    assert psc220.reproduce(saved, folder) == []


def marked(case, marker):
    """A drawn case with the marker in each text that a case in memory can hold."""
    rates = [evolve(entry, source=marker, place=marker) for entry in case.rates]
    surcharges = [
        evolve(entry, source=marker, place=marker, name=entry.name.replace("levy", marker))
        for entry in case.surcharges
    ]
    return evolve(
        case,
        account=evolve(case.account, name=marker, number=marker),
        periods=[evolve(entry, place=f"{marker} {entry.from_}") for entry in case.periods],
        meter=case.meter and evolve(case.meter, kwh=evolve(case.meter.kwh, name=marker)),
        rates=rates,
        surcharges=surcharges,
        exhibit=psc220.Exhibit(title=marker),
    )


def test_an_anonymous_study_is_the_same_whatever_the_text_of_its_cases(tmp_path):
    for seed in SEEDS[::4]:
        drawn = draw_study(Random(seed))._replace(solve=None, increase=None)
        first, second = (
            run_study(
                drawn, tmp_path, [marked(package_case(case), marker) for case in drawn.cases], anonymous=True
            ).render("json")
            for marker in ("aardvark", "zebra")
        )
        assert first == second, seed


def test_a_folder_s_accounts_are_numbered_in_the_order_of_their_hashes_and_not_of_their_names(tmp_path):
    paths = [write_case(tmp_path, name, [2000]) for name in "abcde"]
    hashes = [sha256(path.read_bytes()).hexdigest() for path in paths]
    outcomes = psc220.study(tmp_path, "customer_usd=+5%", anonymous=True)
    assert [outcome.value.inputs[0].sha256 for outcome in outcomes] == sorted(hashes) != hashes
