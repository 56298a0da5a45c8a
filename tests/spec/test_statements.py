"""`spec/statements/` agrees with the text of the statements, and gives a rate only on the days supported."""

import re
from datetime import date, datetime, timedelta
from fractions import Fraction
from hashlib import sha256
from itertools import pairwise

import pytest

from psc220.case.account import VOLTAGES
from psc220.core.months import Month
from psc220.spec.files import SPEC
from psc220.spec.statements import filed_rate, statements
from psc220.spec.surcharges import known_surcharges
from tests.third_party import shared_folder

DAY = timedelta(days=1)
PARENTS = ("SC-3", "SC-3A")
AMOUNT = r"(\(?\$[\d.]+\)?)"
LONG_DATE = r"([A-Z]+ \d+, \d{4})"

each_statement = pytest.mark.parametrize("found", statements(), ids=lambda one: f"{one.name}-{one.number}")


def folder():
    return shared_folder("data/national-grid/statements")


def source(found):
    return folder() / f"{found.name}-{found.number}.txt"


def text_of(found):
    return " ".join(source(found).read_text(encoding="utf-8").split())


def stamped(words, text):
    return datetime.strptime(re.search(words + r" (\d\d/\d\d/\d{4})", text)[1], "%m/%d/%Y").date()


def days(texts):
    return [datetime.strptime(text, "%B %d, %Y").date() for text in texts]


def exact(amount):
    """Brackets mark a credit."""
    return Fraction(amount.strip("($)")) * (-1 if amount.startswith("(") else 1)


def sbc_rates(text):
    [usd] = re.findall(rf"(?:Total SBC Rate [^$]*|ADJUSTMENT: \S+ \S+ ){AMOUNT}", text)
    return {name: (dict.fromkeys(VOLTAGES, exact(usd)), [], []) for name in PARENTS}


def rdm_rates(text):
    rates = {}
    for block in text.split("EFFECTIVE: BILLING CYCLE")[1:]:
        dates = days(re.findall(LONG_DATE, block))
        per_kw = re.search(r"Adjustment/kW (.*?)(RDM Adjustment|Rate of|$)", block)[1]
        for name, usd in re.findall(rf"No\. (3A?) {AMOUNT}", per_kw):
            rates[f"SC-{name}"] = dict.fromkeys(VOLTAGES, exact(usd)), dates[:2], dates[2:]
    return rates


def tra_rates(text):
    cycle, month = days(re.search(rf"{LONG_DATE} FOR {kind}", text)[1] for kind in ("BATCH", "CALENDAR"))
    rates = {}
    for name, levels, usd in re.findall(rf"SC(3A?)-([\w/]+) {AMOUNT}", text):
        rates.setdefault(f"SC-{name}", {}).update(dict.fromkeys(levels.lower().split("/"), exact(usd)))
    own = rf"SC4-(\w+) Secondary\* Primary {AMOUNT} Subtransmission {AMOUNT} Transmission {AMOUNT}"
    for size, *amounts in re.findall(own, text):
        rates[f"SC-4 {size}"] = dict(zip(VOLTAGES[1:], map(exact, amounts), strict=True))
    return {name: (usd, [cycle, date.max], [month, Month.of(month).last_day]) for name, usd in rates.items()}


def within_stamps(found, span):
    return [max(span[0], found.effective), min(span[1], found.until)] if span else []


def calendar_days(found, span):
    """A monthly statement prices its calendar month to the end, though the next is stamped earlier."""
    return [max(span[0], found.effective), span[1]] if found.type == "TRA" else within_stamps(found, span)


def runs_of_ten_words(path):
    words = re.findall(r"[a-z0-9]+(?:[.,][0-9]+)*", path.read_text(encoding="utf-8").lower())
    return {" ".join(words[n : n + 10]) for n in range(len(words) - 9)}


def test_every_statement_held_is_recorded():
    assert {source(found) for found in statements()} == set(folder().glob("*.txt"))


@each_statement
def test_a_statement_s_header_facts_are_those_printed(found):
    text = text_of(found)
    assert found.sha256 == sha256(source(found).read_bytes()).hexdigest()
    assert found.type == re.search(r"STATEMENT TYPE: (\w+)", text, re.IGNORECASE)[1]
    assert found.number == int(re.search(r"STATEMENT NO[.:] (\d+)", text, re.IGNORECASE)[1])
    assert found.cases == re.findall(r"\d\d-[EM]-\d{4}", text)


@each_statement
def test_a_statement_stands_from_its_stamp_until_its_cancellation(found):
    text = text_of(found)
    assert not re.search("suspended|postponed", text, re.IGNORECASE)
    assert found.effective == stamped("Effective Date:", text)
    assert found.until == stamped(r"Cancelled by Doc\. Num\. \d+ effective", text) - DAY


@each_statement
def test_a_statement_s_rates_and_their_days_are_those_printed(found):
    printed = {"SBC": sbc_rates, "RDM": rdm_rates, "TRA": tra_rates}[found.type](text_of(found))
    assert {one.rate_class: (one.usd, list(one.cycles), list(one.months)) for one in found.rates} == {
        name: (usd, within_stamps(found, cycles), calendar_days(found, months))
        for name, (usd, cycles, months) in printed.items()
    }


def test_no_run_of_ten_words_is_copied_from_a_statement():
    ours = set().union(*map(runs_of_ten_words, SPEC.rglob("*.toml")))
    assert ours & set().union(*map(runs_of_ten_words, folder().glob("*.txt"))) == set()


def test_a_statement_s_file_is_named_for_its_surcharge_and_number():
    files = {path.stem for path in (SPEC / "statements").glob("*.toml")}
    assert {f"{found.name}-{found.number}" for found in statements()} == files


@each_statement
def test_a_statement_fits_what_is_known_of_its_surcharge(found):
    known = known_surcharges()[found.name]
    low, high = known.usual
    assert found.unit in known.units
    assert (known.first_day or date.min) <= found.effective
    assert all(low <= usd <= high for rates in found.rates for usd in rates.usd.values())


@each_statement
def test_a_class_s_rates_are_whole_and_lie_within_the_stamps(found):
    assert len({rates.rate_class for rates in found.rates}) == len(found.rates)
    for rates in found.rates:
        is_parent_s = rates.rate_class in PARENTS and tuple(rates.usd) == VOLTAGES
        assert is_parent_s or rates.rate_class.startswith("SC-4")
        assert bool(rates.cycles) == bool(rates.months)
        for by_cycle in (True, False):
            first, last = found.days(rates, by_cycle=by_cycle)
            assert (
                found.effective
                <= first
                <= last
                <= (found.until if by_cycle else Month.of(found.until).last_day)
            )


@pytest.mark.parametrize("name", sorted({found.name for found in statements()}))
def test_no_two_statements_overlap(name):
    assert [b.title for a, b in pairwise(statements(name)) if b.effective <= a.until] == []


@pytest.mark.parametrize(
    ("name", "rate_class", "voltage", "day", "options", "number", "usd"),
    [
        ("sbc", "SC-3", "secondary", "2024-12-31", {}, 26, "0.007379"),
        ("sbc", "SC-3A", "primary", "2025-01-01", {"sc4": True}, 27, "0.007235"),
        ("rdm", "SC-3A", "primary", "2011-07-29", {"by_cycle": True}, 1, "-1.45"),
        ("rdm", "SC-3A", "primary", "2011-09-28", {}, 2, "-1.45"),
        ("rdm", "SC-3", "primary", "2011-12-31", {}, 2, "-1.15"),
        ("tra", "SC-3", "primary", "2009-05-01", {}, 2, "0.00033"),
        ("tra", "SC-3A", "secondary", "2009-05-01", {"sc4": True}, 2, "0.00024"),
        ("tra", "SC-3A", "transmission", "2013-09-29", {"sc4": True}, 54, "-0.00264"),
    ],
)
def test_a_supported_day_has_its_statement_s_rate(name, rate_class, voltage, day, options, number, usd):
    found = filed_rate(name, rate_class, voltage, date.fromisoformat(day), **options)
    assert (found.statement.number, found.usd) == (number, Fraction(usd))


@pytest.mark.parametrize(
    ("name", "rate_class", "day", "options"),
    [
        pytest.param("sbc", "SC-3", "2009-04-26", {}, id="before the stamp"),
        pytest.param("sbc", "SC-3", "2010-03-01", {}, id="printed but cancelled"),
        pytest.param("rdm", "SC-3", "2011-08-15", {}, id="class not printed"),
        pytest.param("rdm", "SC-3A", "2011-07-31", {}, id="before the first calendar month"),
        pytest.param("rdm", "SC-3A", "2011-12-29", {"by_cycle": True}, id="after the last cycle"),
        pytest.param("rdm", "SC-3A", "2012-01-15", {}, id="standing but run out"),
        pytest.param("tra", "SC-3A", "2009-05-15", {"sc4": True}, id="SC-4 has its own rates"),
        pytest.param("ltc", "SC-3", "2024-06-01", {}, id="no statement held"),
    ],
)
def test_any_other_day_has_no_rate(name, rate_class, day, options):
    assert filed_rate(name, rate_class, "primary", date.fromisoformat(day), **options) is None


@pytest.mark.parametrize(
    ("name", "by_cycle", "expected"),
    [
        ("rdm", True, (date(2011, 9, 28), date(2011, 12, 28), True)),
        ("rdm", False, (date(2011, 10, 1), date(2011, 12, 31), False)),
        ("sbc", True, (date(2024, 1, 1), date(2024, 12, 31), False)),
    ],
)
def test_a_rate_gives_its_days_and_whether_they_are_those_of_readings(name, by_cycle, expected):
    found = filed_rate(name, "SC-3", "primary", expected[0], by_cycle=by_cycle)
    assert (found.first_day, found.last_day, found.by_reading) == expected
