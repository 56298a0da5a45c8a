import csv
import io
import json
from fractions import Fraction

import jsonschema
import pytest
from attrs import evolve

import psc220
from psc220.spec.files import SPEC
from psc220.tools.reports.labels import DISCLAIMER

SCHEMA = json.loads((SPEC / "result.schema.json").read_text())


def demo(month="2011-10", **changes):
    return psc220.bill(evolve(psc220.demo_case(month), **changes), month)


def csv_rows(result):
    return {row["key"]: row for row in csv.DictReader(io.StringIO(psc220.render(result, "csv")))}


@pytest.mark.parametrize("month", ["2011-10", "2012-10", "2025-10"])
@pytest.mark.parametrize("changes", [{}, {"market": None}])
def test_json_follows_its_schema_and_holds_the_exact_values(month, changes):
    result = demo(month, **changes)
    data = json.loads(psc220.render(result, "json"))
    jsonschema.validate(data, SCHEMA)
    [bill] = data["bills"]
    assert Fraction(bill["quantities"]["supplemental.kwh"]["exact"]) == result.bills[0]["supplemental.kwh"]
    lines = sum(Fraction(line["amount"]) for line in bill["lines"].values())
    assert Fraction(bill["totals"]["overall"]["amount"]) == lines


def test_the_schema_refuses_a_number_that_is_not_text():
    data = json.loads(psc220.render(demo(), "json"))
    data["bills"][0]["lines"]["supply.energy"]["amount"] = 1.25
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(data, SCHEMA)


def test_the_bdr_of_edp_is_borrowed_and_cites_both_leaves():
    bdr = json.loads(psc220.render(demo(), "json"))["bills"][0]["quantities"]["edp.bdr"]
    assert (bdr["unit"], bdr["basis"]) == ("1", "borrowed")
    assert bdr["cites"] == [
        {"leaf": "180", "revision": 0, "paragraph": "34.4.4.1.1"},
        {"leaf": "194.3", "revision": 2, "paragraph": "34.6.3.4.1.1"},
    ]


@pytest.mark.parametrize("format", ["text", "json", "csv"])
def test_every_output_says_that_the_filed_tariff_governs(format):
    assert DISCLAIMER in psc220.render(demo(), format)


def test_a_partial_total_is_never_presented_as_complete():
    result = demo(market=None)
    text, rows = psc220.render(result), csv_rows(result)
    assert "\nTotal, PARTIAL" in text
    assert "Delivery total  " in text
    assert {"total.delivery", "partial_total.overall"} <= set(rows)
    assert "total.overall" not in rows
    assert rows["supply.energy"]["value"] == ""
    assert "[market]" in rows["supply.energy"]["note"]


@pytest.mark.parametrize("name", ["=1+1<script>", "+1", "-1+1", "@SUM(A1)", " =1", "\t=1"])
def test_a_name_is_only_a_name_in_csv(name):
    rows = csv_rows(demo("2025-10", account=evolve(psc220.demo_case().account, name=name)))
    assert rows["meter.kwh"]["account"] == f"'{name}"
    assert Fraction(rows["delivery.sbc_exemption"]["value"]) < 0


def test_a_name_cannot_drive_the_terminal():
    text = psc220.render(demo(account=evolve(psc220.demo_case().account, name="a\x1b[2J\nb")))
    assert text.startswith("a\\x1b[2J b: October 2011\n")


def test_the_text_bill_names_a_reading_that_is_not_the_default():
    result = psc220.bill(psc220.demo_case(), "2011-10", readings={"overlap": "uncapped"})
    assert "Interpretations that you chose\n  overlap=uncapped" in psc220.render(result)


def test_months_that_fail_alike_are_listed_under_one_reason():
    text = psc220.render(psc220.bill(psc220.demo_case("2025-10")))
    reasons = " ".join(text.partition("Not billed")[2].split())
    assert reasons.count("hourly prices are missing") == 1
    assert "The same goes for December 2024 to September 2025." in reasons
