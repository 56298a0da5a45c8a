"""Each surcharge's unit, dates and names are consistent, and agree with its leaves where those are held."""

import re
import tomllib
from datetime import timedelta
from fractions import Fraction

import pytest

from psc220.spec.leaves import leaf
from psc220.spec.surcharges import known_surcharges
from tests.third_party import shared_folder

KNOWN = known_surcharges()
PER_KW_FOR_DEMAND = r"per kW(-mo\.)? (basis )?(for|on) demand|kW basis for demand"

# The leaf and the words that give each unit.
UNITS = {
    "usd_per_kwh": {
        "undergrounding": ("156", "assessed on a per kilowatt hour basis"),
        "sbc": ("221.1", "cents per kWh"),
        "mfc": ("222", "Merchant Function Charge per kWh"),
        "tra": ("224", "applicable to kWh consumption"),
        "ltc": ("229", "divided by the forecasted kWh sales"),
        "esrm": ("229.2.2", "divided by the forecasted kWh sales"),
        "cess": ("229.4", "per kWh basis as part of the CESS"),
        "cesd": ("229.4", "CESD will be a per kWh charge"),
    },
    "usd_per_kw": {
        "vder": ("220.9", PER_KW_FOR_DEMAND),
        "nwa": ("226.1", PER_KW_FOR_DEMAND),
        "eam": ("235.0.1", PER_KW_FOR_DEMAND),
        "rss": ("235.0.2", PER_KW_FOR_DEMAND),
        "evmr": ("237", PER_KW_FOR_DEMAND),
        "ess": ("263.1.1", PER_KW_FOR_DEMAND),
        "rdm": ("263.3", "per kW for Reconciliation Groups 3, 4, and 5"),
        "amp": ("263.6", PER_KW_FOR_DEMAND),
        "dlm": ("263.28", PER_KW_FOR_DEMAND),
        "ram": ("263.38", PER_KW_FOR_DEMAND),
        "iee": ("263.42", PER_KW_FOR_DEMAND),
        "pps": ("263.57", PER_KW_FOR_DEMAND),
    },
}

# The leaf and the words that give each first day. A case's number begins with its year.
FIRST_DAYS = {
    "vder": ("220.9", "{yy}-E-0751"),
    "nwa": ("226", "Case 17-E-0238 dated {day}"),
    "ltc": ("211", "Effective Date: {stamp}.*Legacy Transition Charge"),
    "cess": ("229.3", "first year RES calculations beginning {day}"),
    "cesd": ("229.3", "Cases {yy}-E-0302"),
    "evmr": ("236", "Case {yy}-E-0138"),
    "ess": ("263.1", "order dated {day}"),
    "amp": ("263.6", "Phase 1 Recovery Surcharge on {day}"),
    "dlm": ("263.9", "order in Case {yy}-E-0423"),
    "ram": ("263.37", "Effective Date: {stamp}.* REVISION: 0 INITIAL"),
    "iee": ("263.37", "Effective Date: {stamp}.* REVISION: 0 INITIAL"),
    "pps": ("263.56", "Effective Date: {stamp}.* REVISION: 0 INITIAL"),
}


def text_of(number):
    [path] = shared_folder("tariff/october-2025").glob(f"leaf-{number}-rev-*.txt")
    return " ".join(path.read_text(encoding="utf-8").split())


def dated(words, day):
    return words.format(day=f"{day:%B} {day.day}, {day.year}", stamp=f"{day:%m/%d/%Y}", yy=f"{day:%y}")


@pytest.mark.parametrize(("unit", "name"), [(unit, name) for unit, names in UNITS.items() for name in names])
def test_a_surcharge_s_unit_is_its_rule_s(unit, name):
    number, words = UNITS[unit][name]
    assert re.search(words, text_of(number))
    assert KNOWN[name].units == [unit]


def test_a_line_that_gathers_surcharges_has_their_unit():
    assert {tuple(KNOWN[part].units) for part in KNOWN["ods"].parts} == {tuple(KNOWN["ods"].units)}


@pytest.mark.parametrize("name", FIRST_DAYS)
def test_a_first_day_is_on_its_leaf(name):
    number, words = FIRST_DAYS[name]
    assert re.search(dated(words, KNOWN[name].first_day), text_of(number))


@pytest.mark.parametrize("name", ["ltc", "esrm"])
def test_rule_46_s_surcharges_start_when_the_transition_charge_ends(name):
    last = leaf("379", 5)
    assert "transition_usd_per_kw" in last.rates
    assert KNOWN[name].first_day == last.until + timedelta(days=1)


def test_the_renewable_surcharge_ends_when_the_clean_energy_fund_begins():
    words = dated("Beginning on {day}, the CEF", KNOWN["rps"].last_day + timedelta(days=1))
    assert words in text_of("221")


def test_a_first_or_last_day_has_its_reason():
    for name, one in KNOWN.items():
        assert bool(one.first_day) == bool(one.first_day_reason), name
        assert bool(one.last_day) == bool(one.last_day_reason), name


def test_a_surcharge_has_a_usual_range_if_it_has_one_unit():
    for name, one in KNOWN.items():
        assert len(one.usual) == (2 if len(one.units) == 1 else 0), name
        assert one.usual == sorted(set(one.usual)), name


def test_the_rates_of_a_real_bill_are_usual_and_their_cents_typed_as_dollars_mostly_are_not():
    case = tomllib.loads((shared_folder("paper-bill") / "case.toml").read_text("utf-8"), parse_float=Fraction)
    caught = set()
    for entry in case["surcharge"]:
        known = KNOWN[entry["name"]]
        (low, high), rate = known.usual, entry[known.units[0]]
        assert low <= rate <= high
        if rate * 100 > high:
            caught.add(entry["name"])
    assert caught == {"ods", "sbc", "ltc", "rdm"}


def test_the_market_half_is_named_only_where_recharge_ny_is_exempt():
    assert [n for n, one in KNOWN.items() if one.market_half_pays and "recharge_ny" not in one.exempt] == []


def test_the_market_half_pays_whatever_falls_on_the_company_s_supply():
    assert [n for n, one in KNOWN.items() if one.section == "supply" and not one.market_half_pays] == []


def test_no_name_answers_to_two_surcharges():
    names = [{name, one.title.lower(), *map(str.lower, one.printed)} for name, one in KNOWN.items()]
    assert len(set().union(*names)) == sum(map(len, names))


def test_the_paperless_credit_is_that_printed():
    [usd] = re.findall(r"paperless billing credit of \$([\d.]+) per", text_of("123"))
    assert leaf("123", 6).rates == {"paperless_credit_usd": [Fraction(usd)] * 4}
