"""The bills of golden/worked, whose figures were worked from the leaves without the code."""

import re
import tomllib
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

import psc220
from psc220 import Case, History, Market, MarketMonth, Month
from psc220.case.account import RULE_34_PROGRAMS, SC4_PROGRAMS
from psc220.case.document import case_fields
from psc220.case.meter import Meter
from psc220.core.exact import rounded
from tests.cases import prices, timeline

FOLDER = Path(__file__).resolve().parents[1] / "golden" / "worked"
BILLS = {
    f"{path.stem}: {bill['name']}": bill
    for path in sorted(FOLDER.glob("*.toml"))
    for bill in tomllib.loads(path.read_text("utf-8"), parse_float=Fraction)["bill"]
}
TABLES = ("account", "allocation", "metering", "rate", "surcharge", "readings")
each_bill = pytest.mark.parametrize("facts", BILLS.values(), ids=BILLS)


def listed(value, count):
    return value if isinstance(value, list) else [value] * count


def months_of(facts):
    return [Month.of(month) for month in listed(facts["month"], 1)]


def case_of(facts):
    months, load = months_of(facts), facts["load"]
    first, last = months[0], months[-1]
    levels = listed(load["kw"], len(months))
    spans = {(f"{month}-01 00:00", 32 * 24 * 60): kw for month, kw in zip(months, levels, strict=True)}
    spans |= {(f"{last}-08 03:00", 30): load["peak_kw"]} if "peak_kw" in load else {}
    quarter = Fraction(1, 4)
    reactive = timeline(first, last, 15, load["rkva"], {}, quarter, "rkva") if "rkva" in load else None
    history = {}
    for key, values in facts.get("past", {}).items():
        for back, value in enumerate(listed(values, 23), 1):
            history.setdefault(first - back, {})[key] = value
    tables, market = {key: facts[key] for key in TABLES if key in facts}, None
    if "escost_usd_per_mwh" in facts:
        capacity = {f"capacity_{key}": usd for key, usd in facts.get("capacity", {}).items()}
        if tag := capacity.pop("capacity_tag_kw", None):
            tables["capacity_tag"] = [{"year": (last - 4).year, "kw": tag}]
        hourly = prices(first, last, price=facts["escost_usd_per_mwh"])
        market = Market(escost=hourly, monthly={last: MarketMonth(**capacity)})
    return Case(
        **case_fields(tables) | {"history": {month: History(**one) for month, one in history.items()}},
        meter=Meter(timeline(first, last, 15, 0, spans, quarter, "kw"), reactive),
        market=market,
    )


def bills_of(facts):
    months = months_of(facts)
    result = psc220.bill(case_of(facts), first=months[0], last=months[-1])
    assert not result.skipped
    return result.bills


@each_bill
def test_a_worked_figure_is_what_its_arithmetic_gives(facts):
    for key, figure in facts["figures"].items():
        assert re.fullmatch(r"([\d.+\-*/(), ]|max|min)+", figure["by"]), key
        value = eval(re.sub(r"[\d.]+", r'Fraction("\g<0>")', figure["by"]))
        is_line = key.startswith(("delivery.", "supply.", "surcharge.", "tax."))
        assert (rounded(value, 2) if is_line else value) == Fraction(figure["is"]), key
        assert figure["under"], key


@each_bill
def test_a_bill_has_the_figures_worked_from_the_leaves(facts):
    bills = bills_of(facts)
    expected = {key: Fraction(figure["is"]) for key, figure in facts["figures"].items()}
    assert {key: sum(bill[key] for bill in bills) for key in expected} == expected
    assert not {key for bill in bills for key in (*bill.lines, *bill.not_computed)} & {
        *facts.get("absent", ())
    }


@pytest.mark.parametrize("name", [name for name, facts in BILLS.items() if "readings" in facts])
def test_a_worked_bill_names_only_interpretations_that_it_needs(name):
    facts = BILLS[name]
    for dropped in facts["readings"]:
        others = {key: value for key, value in facts["readings"].items() if key != dropped}
        with pytest.raises(AssertionError):
            test_a_bill_has_the_figures_worked_from_the_leaves(facts | {"readings": others})


def test_every_program_is_worked_under_each_class_and_edition_that_allows_it():
    worked = {
        (one["program"], facts["account"]["service_class"], bills_of(facts)[-1].edition)
        for facts in BILLS.values()
        for one in facts.get("allocation", ())
    }
    editions = ("2010", "2012", "2013")
    allowed = {*product(SC4_PROGRAMS, ["SC-4"], editions)}
    allowed |= {*product(RULE_34_PROGRAMS, ["SC-3", "SC-3A", "SC-4"], editions)}
    absent = {("pfj", "2013"), ("recharge-ny", "2010"), ("preservation", "2010")}
    assert {one for one in allowed if (one[0], one[2]) not in absent} - worked == set()
