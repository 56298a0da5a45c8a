"""Each command that takes many cases is a layer over one function, which gives the same bytes."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

import psc220
from tests.commands import psc220_command
from tests.studies.test_revenue import write_case

ENDINGS = {"text": "txt", "json": "json", "csv": "csv", "html": "html", "xlsx": "xlsx"}


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "accounts").mkdir()
    write_case(folder, "mill", [2000, 2500])
    write_case(folder, "shop", [300], "SC-3", "primary", "reactive_billed = false")
    return folder


def assert_same_bytes(result, formats, folder, *command):
    for format in formats:
        psc220_command(*command, "-o", path := folder.parent / f"out.{ENDINGS[format]}")
        written = psc220.render(result, format)
        assert (written if format == "xlsx" else written.encode()) == path.read_bytes(), format


def test_a_study_records_months_and_numbers_as_the_command_does(folder):
    found = psc220.study(
        folder,
        "customer_usd=+5%",
        present=psc220.Month(2025, 10),
        solve="demand_usd_per_kw",
        increase=2000,
        anonymous=True,
        by="determinant",
        last=psc220.Month(2019, 2),
    )
    options = "--against customer_usd=+5% --present 2025-10 --solve demand_usd_per_kw --increase 2000"
    options += " --anonymous --by determinant --to 2019-02"
    assert_same_bytes(found, ["json"], folder, "impact", folder, *options.split())


def test_what_impact_and_bill_many_return_is_written_as_by_their_commands(folder):
    (folder / "broken.toml").write_text("[account]")
    impacts = psc220.impact([folder], "customer_usd=+5%")
    assert next(impacts).case == "broken.toml"
    assert_same_bytes(impacts, ENDINGS, folder, "impact", folder, "--against", "customer_usd=+5%")
    assert [outcome.case for outcome in impacts] == ["mill.toml", "shop.toml"]
    assert_same_bytes(psc220.bill_many(folder), ["text", "json", "csv"], folder, "bill", folder)


def test_typical_and_urdb_write_what_their_commands_do(folder):
    table = psc220.typical(
        "2025-09", month="2025-08", classes="SC-3A", voltages=["primary"], kw=2500, hours=400
    )
    options = "--against 2025-09 --month 2025-08 --class SC-3A --voltage primary --kw 2500 --hours 400"
    assert_same_bytes(table, ["json"], folder, "typical", *options.split())
    assert [impact.total.dollars for point, impact in table.bills.items() if not point.program] == [4725]
    record = psc220.urdb("SC-3", "primary", "2025-10", hourly_pricing=True)
    options = "--class SC-3 --voltage primary --month 2025-10 --hourly-pricing"
    assert_same_bytes(record, ["json"], folder, "urdb", *options.split())
    assert record["fixedchargefirstmeter"] == 875.10


def test_a_study_takes_rate_entries_and_gives_exact_sums(folder):
    """The mill's 4,500 kW go from $4.97 to $5, and no account is at transmission voltage."""
    entries = [
        psc220.Rate(service_class="SC-3A", demand_usd_per_kw=5),
        psc220.Rate(voltage="transmission", customer_usd=1),
    ]
    with ThreadPoolExecutor(1) as executor:
        found = psc220.study(folder, entries, present="2025-10", executor=executor)
        assert [outcome.value.total.direction for outcome in found] == ["increased", "unaffected"]
    assert found.before_tax.dollars == found.charges["delivery.demand"].dollars == 4500 * Fraction("0.03")
    assert found.unused == ["Rate 2, customer_usd"]


def test_a_study_is_reproduced_from_python(folder):
    (saved := folder.parent / "study.json").write_text(
        psc220.study(folder, "customer_usd=+5%").render("json")
    )
    found = psc220.reproduce(saved, folder)
    assert found == []
    assert psc220.render(found) == psc220_command("reproduce", saved, folder).out
    assert (
        psc220.reproduce(saved, [folder / "mill.toml"])[0] == "input: shop.toml is no longer among the cases"
    )


def test_a_generator_of_cases_is_never_written_in_part(folder):
    impacts = psc220.impact(iter(sorted(folder.iterdir())), "customer_usd=+5%")
    next(impacts)
    with pytest.raises(psc220.InputError, match="only once"):
        psc220.render(impacts)


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda folder: psc220.study(5, "2012"), "cases"),
        (lambda folder: psc220.study([folder, None], "2012"), "an item of cases"),
        (lambda folder: psc220.study(folder, {"customer_usd": 5}), "against"),
        (lambda folder: psc220.study(folder, [5]), "against"),
        (lambda folder: psc220.study(folder, "2012", present=2025), "present"),
        (lambda folder: psc220.study(folder, "2012", anonymous="no"), "anonymous"),
        (lambda folder: psc220.study(folder, "2012", by="voltage"), "by"),
        (lambda folder: psc220.study(folder, "2012", executor=2), "executor"),
        (lambda folder: psc220.study(folder, solve="customer_usd", increase=[5]), "increase"),
        (lambda folder: psc220.impact(None, "2012"), "cases"),
        (lambda folder: psc220.bill_many(folder, then="total"), "then"),
        (lambda folder: psc220.typical(None), "against"),
        (lambda folder: psc220.typical("2012", rates=5), "rates"),
        (lambda folder: psc220.urdb("SC-3", 5), "voltage"),
        (lambda folder: psc220.urdb("SC-3", "primary", 2025), "month"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(folder, call, argument):
    with pytest.raises(psc220.InputError, match=f"^{argument}: "):
        call(folder)
