import json
from fractions import Fraction

import openpyxl
import pytest

import psc220
from psc220 import InputError
from psc220.case.inline import inline_case
from psc220.core.exact import fixed
from psc220.core.rules import substituted
from psc220.tools.compare.comparison import compare
from psc220.tools.mistakes import MISTAKES
from psc220.tools.vectors import by_function
from tests.commands import edit, psc220_command

MONTH = "2019-07"


def account(name):
    [vector] = [one for one in by_function()["bill"] if one.id == f"bill/{name}"]
    return inline_case(vector.arguments["case"]), vector.arguments["month"]


def their_rows(case, months, *mistakes, places=4, **options):
    """What a system with these mistakes would print."""
    for name in mistakes:
        case = MISTAKES[name].misread(case)
    with substituted({rule: body for name in mistakes for rule, body in MISTAKES[name].bodies.items()}):
        bills = psc220.bill(case, first=months[0], last=months[-1], **options).bills
    return [
        (bill.month, key, fixed(value, places if key in bill.quantities else 2))
        for bill in bills
        for key, value in bill.items()
    ]


def roots(found):
    return [one.claim.key for one in found.differences if not one.follows]


def claimed(found):
    return sorted(str(step.change.setting) for step in found.steps if step.is_claimed)


@pytest.fixture(scope="module")
def flat():
    """A steady 600 kW with 1,000 kW of EDP at $2, and a Form C demand of 100 kW at $3."""
    return psc220.Case(
        account=psc220.Account(service_class="SC-3A", voltage="transmission", contract_kw=100),
        allocations=[psc220.Allocation(program="edp", kw=1000, delivery_usd_per_kw=2)],
        rates=[psc220.Rate(customer_usd=50, demand_usd_per_kw=3)],
        meter=psc220.meter_from_arrays([150] * 2976, start="2019-07-01", minutes=15),
    )


def check(case, tolerance=None, **figures):
    rows = [(MONTH, key.replace("__", "."), value) for key, value in figures.items()]
    return compare(case, rows, tolerance=tolerance)


@pytest.fixture
def folder(starter, monkeypatch):
    monkeypatch.chdir(starter.parent)
    return starter.parent


@pytest.mark.parametrize("name", ["ours.csv", "ours.json"])
def test_our_own_output_compares_clean_until_a_value_is_edited(folder, name):
    psc220_command("bill", "case.toml", "-o", name)
    assert psc220_command("compare", "case.toml", name).status == 0
    edit(
        folder / name,
        *((",500,500,", ",501,500,") if "csv" in name else ('"value": "500"', '"value": "501"')),
    )
    ran = psc220_command("compare", "case.toml", name)
    assert (ran.status, "recharge_ny.contract_kw: theirs 501 kW, ours 500 kW" in ran.out) == (1, True)


def test_our_own_partial_bill_compares_clean(flat, tmp_path):
    for format in ("csv", "json"):
        (tmp_path / "ours").write_text(psc220.render(psc220.bill(flat), format), encoding="utf-8")
        found = compare(flat, tmp_path / "ours")
        assert found.passed
        assert "partial_total.overall" in [claim.key for claim in found.claims]


def test_an_explained_difference_still_exits_1_and_the_reading_makes_it_pass(folder):
    sliding = ("--reading", "demand-window=sliding")
    psc220_command("bill", "case.toml", *sliding, "-o", "theirs.csv")
    ran = psc220_command("compare", "case.toml", "theirs.csv")
    assert (ran.status, "fit the interpretation demand-window=sliding" in ran.out) == (1, True)
    assert psc220_command("compare", "case.toml", "theirs.csv", *sliding).status == 0
    assert psc220_command("compare", "case.toml", "theirs.csv", "--tolerance", "5%").status == 0
    assert psc220_command("compare", "case.toml", "theirs.csv", "--tolerance", "tax.*=5%").status == 1
    assert psc220_command("compare", "case.toml", "theirs.csv", "-o", "theirs.csv").status == 2


@pytest.mark.parametrize(
    ("value", "tolerance", "passed"),
    [
        ("446400", None, True),
        ("446400.00000000006", None, True),
        ("4.464e5", None, True),
        ("4.5e5", None, True),
        ("4.50e5", None, False),
        ("446401", None, False),
        ("446400.01", None, False),
        ("446401", "1", True),
        ("446401.01", "1", False),
        ("450864", "1%", True),
        ("450865", "1%", False),
        ("446401", {"*": 0, "meter.*": 1}, True),
        ("892801/2", None, False),
    ],
)
def test_the_tolerance_is_half_a_unit_in_their_last_digit_unless_given(flat, value, tolerance, passed):
    assert check(flat, tolerance, meter__kwh=value, meter__peak_kw="600").passed == passed


def test_a_figure_that_passes_only_for_want_of_digits_is_pointed_out(flat):
    found = check(flat, edp__billed_kw="8e2", edp__kw="6e2")
    assert (found.passed, [claim.key for claim in found.coarse]) == (True, ["edp.billed_kw"])
    assert "Give them with more digits" in found.render()


def test_a_root_cause_is_cited_priced_and_kept_apart_from_what_follows(flat):
    found = check(flat, delivery__edp="1200.00", edp__kw="600", edp__billed_kw="600", delivery__demand="0.00")
    data = json.loads(found.render("json"))
    root, line = data["differences"]
    assert (root["key"], root["cites"][0]["paragraph"], root["follows"]) == (
        "edp.billed_kw",
        "34.4.4.1.4",
        [],
    )
    assert line["follows"] == [{"month": MONTH, "key": "edp.billed_kw"}]
    # The floor is 750 kW, so 150 kW at $2 went unbilled.
    assert root["effect_usd"] == data["theirs_less_ours_usd"] == "-300.00"
    # A contract of 700 kW would bill 600 kW too, but only as a fitted number.
    assert claimed(found) == ["the mistake no-edp-floor"]
    assert " ".join(found.render().split()).count("Rule 34.4.4.1.4") == 1


def test_a_later_figure_that_their_own_inputs_do_not_give_is_a_second_root_cause(flat):
    found = check(flat, edp__billed_kw="600.00", delivery__edp="1260.00")
    assert [(one.claim.key, one.effect) for one in found.differences] == [
        ("edp.billed_kw", -300),
        ("delivery.edp", 60),
    ]
    assert found.dollars == -240


def test_the_rounding_of_their_cause_does_not_make_its_consequence_a_cause(flat):
    assert roots(check(flat, edp__billed_kw="600", delivery__edp="1200.80")) == ["edp.billed_kw"]
    assert len(roots(check(flat, edp__billed_kw="600", delivery__edp="1201.20"))) == 2


def test_a_figure_that_agrees_cuts_the_chain(flat):
    found = check(flat, edp__kw="900.00", edp__billed_kw="750.00", delivery__edp="1800.00")
    assert roots(found) == ["edp.kw", "delivery.edp"]


def test_a_total_that_is_a_cent_off_their_own_lines_is_a_cause(flat):
    assert len(roots(check(flat, delivery__edp="1200.00", partial_total__overall="1550.00"))) == 1
    assert len(roots(check(flat, delivery__edp="1200.00", partial_total__overall="1550.01"))) == 2


def test_a_root_cause_names_the_steps_before_it_that_they_do_not_give(flat):
    assert "also give: edp.billed_kw" in check(flat, delivery__edp="1234.00").render()


@pytest.mark.parametrize("value", ["0", "-7", "0.5", "1e30"])
def test_a_senseless_figure_is_a_difference_and_no_crash(flat, value):
    keys = [key for key, f in psc220.bill(flat).bills[0].figures.items() if isinstance(f.value, Fraction)]
    assert not compare(flat, [(MONTH, key, value) for key in keys], tolerance=0).passed


@pytest.mark.parametrize(
    ("name", "mistake", "root"),
    [
        ("sc4-2010", "look-back-13-months", "meter.peak_12_month_kw"),
        ("sc4-2010-overlap", "24-hour-days", "replacement_2.billed_kwh"),
        ("sc4-2010-overlap", "ratchet-12-months", "supplemental.ratchet_kw"),
        ("sc3a-edp-2010", "capacity-price-per-mw", "escost.capacity_adder"),
        ("sc3a-edp-2010", "observed-holiday", "escost.capacity_adder"),
        ("sc4-2010", "autumn-hour-dropped", "meter.kwh"),
        ("sc4-2013", "end-stamps-as-starts", "meter.kwh"),
    ],
)
def test_a_known_mistake_is_found_at_its_paragraph(name, mistake, root):
    case, month = account(name)
    found = compare(case, their_rows(case, [month], mistake))
    assert (roots(found)[0], claimed(found)) == (root, [f"the mistake {mistake}"])


def test_a_single_cause_accounts_for_the_whole_difference_in_dollars():
    case, month = account("sc4-2010")
    found = compare(case, their_rows(case, [month], "look-back-11-months"))
    assert roots(found) == ["meter.peak_12_month_kw"]
    assert found.differences[0].effect == found.dollars != 0


def test_two_readings_are_found_together():
    case, month = account("sc4-2010-overlap")
    chosen = {"interval-energy": "flat", "ratchet-basis": "total"}
    found = compare(case, their_rows(case, [month], readings=chosen))
    assert claimed(found) == ["interval-energy=flat", "ratchet-basis=total"]
    assert found.verdict == "unverified"


def test_a_reading_is_found_together_with_a_mistake():
    case, month = account("sc4-2013")
    found = compare(case, their_rows(case, [month], "720-hours", readings={"delivery-demand": "contract"}))
    assert claimed(found) == ["delivery-demand=contract", "the mistake 720-hours"]


def test_another_edition_is_found():
    case, month = account("sc4-2012")
    assert claimed(compare(case, their_rows(case, [month], edition="2013"))) == ["edition=2013"]


def test_figures_that_are_wrong_each_by_itself_have_no_claimed_cause(flat):
    found = check(flat, company__kw="7", edp__billed_kw="600", delivery__customer="51.00", meter__kwh="5")
    assert [finding.kind for finding in found.findings] == ["unexplained"] * 4


def test_a_peak_of_one_month_is_the_cause_of_a_later_month_s_difference():
    case = psc220.demo_case("2011-07", "2011-08")
    rows = [("2011-08", "meter.peak_12_month_kw", "9000.00"), ("2011-07", "meter.peak_kw", "9000.00")]
    cause, later = compare(case, rows).differences
    assert (str(cause.claim.month), later.follows) == ("2011-07", (cause.claim,))
    assert [one.claim.key for one in compare(case, rows, "2011-08").differences] == ["meter.peak_12_month_kw"]


def test_intervals_are_compared_through_the_repeated_hour_and_priced():
    case, month = account("sc4-2010")
    [bill] = psc220.bill(case, month).bills
    energy = bill.figures["supplemental.interval_kwh"]
    rows = [
        ["", "supplemental.interval_kwh", fixed(value, 6), energy.rows.label(row)[:16]]
        for row, value in enumerate(energy.value)
    ][:300]
    assert compare(case, rows).passed
    second_one_o_clock = 5 * 48 + 4
    rows[second_one_o_clock][2] = fixed(Fraction(rows[second_one_o_clock][2]) + 1000, 6)
    rows.append([month, "supplemental.kwh", fixed(bill["supplemental.kwh"] + 1000, 2)])
    found = compare(case, rows)
    assert roots(found) == ["supplemental.interval_kwh"]
    assert "1 of 300 intervals, first 2011-11-06 01:00 EST" in found.render()
    price = list(bill.figures["escost.hourly_price"].value)[second_one_o_clock]
    # One more MWh bears its price and the two per-kWh charges, each with its tax.
    expected = price / (1 - Fraction("0.0101")) + Fraction("9.64") / (1 - Fraction("0.0204"))
    assert abs(found.differences[0].effect - expected) < Fraction(3, 100)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ((MONTH, "edp.biled_kw", "750"), 'Did you mean "edp.billed_kw"'),
        ((MONTH, "peak", "600"), "no such figure"),
        ((MONTH, "edp.billed_kw", ""), "gives no value"),
        ((MONTH, "supply.energy", "1.00"), "could not compute it"),
        ((MONTH, "total.overall", "1850.00"), "total is partial"),
        (("2019-08", "meter.kwh", "1"), "cannot be billed"),
        ((MONTH, "edp.interval_kwh", "150"), "a column headed start"),
        ((MONTH, "edp.interval_kwh", "150", "2019-07-01 00:10"), "starts at 2019-07-01 00:10 EDT"),
        ((MONTH, "edp.interval_kwh", "150", "2019-08-01 00:00"), "starts at 2019-08-01 00:00 EDT"),
        ((MONTH, "edp.kw", "600", "2019-07-01 00:00"), "one figure for the month"),
    ],
)
def test_a_figure_that_cannot_be_compared_is_never_a_pass(flat, row, words):
    found = compare(flat, [(MONTH, "meter.peak_kw", "600"), row])
    assert (found.passed, words in found.uncompared[0].reason) == (False, True)
    with pytest.raises(InputError):
        compare(flat, [row])


@pytest.mark.parametrize(
    "content",
    [
        b'Month,Key,Value\r\n2019-07,edp.billed_kw,750.0\r\n2019-07,delivery.edp,"$1,500.00"\r\n',
        "Export\n\nvalue;key;month\n750,0;EDP.billed_kw;Jul-19\n1.500,00;delivery.edp;7/2019\n\nEnd\n".encode(
            "utf-16"
        ),
        b'{"bills": [{"month": "2019-07", "quantities": {"edp.billed_kw": {"value": 750.0}},'
        b' "lines": {"delivery.edp": {"amount": "1500.00"}}}]}',
    ],
)
def test_their_file_is_read_as_it_was_saved_with_its_digits(flat, tmp_path, content):
    (tmp_path / "theirs").write_bytes(content)
    found = compare(flat, tmp_path / "theirs")
    assert found.passed
    assert [claim.allowed[0] for claim in found.claims] == [Fraction("0.05"), Fraction("0.005")]


def test_their_workbook_is_read(flat, tmp_path):
    book = openpyxl.Workbook()
    for row in (("month", "key", "value"), (psc220.Month.of(MONTH).first_day, "edp.billed_kw", 750.2)):
        book.active.append(row)
    book.save(tmp_path / "theirs.xlsx")
    assert roots(compare(flat, tmp_path / "theirs.xlsx")) == ["edp.billed_kw"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no line names the columns"),
        ("month,key,value\n", "nothing was compared"),
        ("month,key,value,value\n", "two columns"),
        ("month,key,value\n2019-07,edp.kw,six\n", 'line 2: value: "six" is not a number'),
        ("month,key,value\n2019-07,edp.kw,1/0\n", "line 2"),
        ("month,key,value\n2019-13,edp.kw,600\n", "line 2: month"),
        ("month,key,value\n2019-07,,600\n", "the key is blank"),
        ("month,key,value\n2019-07,edp.kw,600\n2019-07,edp.kw,601\n", "line 3: it repeats"),
        ("month,key,value\n2019-07,edp.kw,600\n2019-07,meter.kwh,446,400\n", "more cells than the header"),
        ("month,key,value\n2019-07,meter.kwh,446,400\n", "more cells than the header"),
        ('month,key,value\n2019-07,meter.kwh,"446,400"\n', "--decimal"),
        ("start,key,value\n2019-03-10 02:30,edp.interval_kwh,1\n", "not a time in New York"),
        ("{", "not JSON"),
        ("[1]", "not one case's result"),
        ('{"format": 2, "bills": []}', "Upgrade"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(flat, tmp_path, content, words):
    (tmp_path / "theirs.csv").write_text(content)
    with pytest.raises(InputError, match=words):
        compare(flat, tmp_path / "theirs.csv")


@pytest.mark.parametrize("tolerance", ["-1", "wide", {"tax.*": "1"}])
def test_a_faulty_tolerance_is_refused(flat, tolerance):
    with pytest.raises(InputError, match="tolerance"):
        check(flat, tolerance, edp__kw="600")
