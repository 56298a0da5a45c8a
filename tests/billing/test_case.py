"""What a case accepts and refuses, before any month is billed."""

import re
from datetime import date, datetime
from fractions import Fraction

import attrs
import pytest

from psc220 import (
    Account,
    Allocation,
    CapacityTag,
    CapacityTrade,
    Case,
    EnergyTrade,
    Exhibit,
    History,
    InputError,
    Market,
    MarketMonth,
    Metering,
    Month,
    Rate,
    Surcharge,
)
from psc220.case.fields import key_of
from psc220.case.meter import Meter, Source
from tests.cases import HLF, RECHARGE, SC3, case, meter, prices

_ENERGY = {"purchases_mwh": 0, "sales_mwh": 0, "real_time_usd_per_mwh": 0, "day_ahead_usd_per_mwh": 0}
_CAPACITY = {"mw": 1, "usd_per_mw_month": 1}
# The least that each type needs.
LEAST = {
    Account: {"service_class": "SC-3", "voltage": "primary"},
    Allocation: {"program": "hlf", "kw": 1},
    Surcharge: {"name": "sbc"},
    CapacityTag: {"year": 2020},
    EnergyTrade: {"hour": "2011-01-01 00:00", **_ENERGY},
    CapacityTrade: {"month": "2011-01", "auction": "spot", "side": "sale", **_CAPACITY},
}


def made(kind, **fields):
    return kind(**LEAST.get(kind, {}) | fields)


@pytest.mark.parametrize(
    ("kind", "fields", "opening"),
    [
        (Account, {"service_class": "SC-4"}, "an SC-4 account needs a parent"),
        (Account, {"parent_class": "SC-3A"}, "only an SC-4 account has a parent"),
        (Account, {"historic_kw": 0}, "only an SC-4 account has a historic demand"),
        (Account, {"service_class": "SC-3A", "reactive_billed": False}, "only SC-3 exempts"),
        (Account, {"service_start": "2020-01-02", "service_end": "2020-01-01"}, "service_end is before"),
        (Account, {"voltage": "primry"}, 'voltage: "primry" is not known. Did you mean "primary"?'),
        (Account, {"voltage": None}, 'voltage: "None" is not known.'),
        (Account, {"contract_kw": -1}, "contract_kw: -1 is out of range."),
        (Account, {"loss_factor": "0.95"}, "loss_factor: 0.95 is out of range."),
        (Account, {"name": True}, "name: True is not text."),
        (Account, {"name": 1.5}, "name: 1.5 is not text."),
        (Account, {"hourly_pricing": "yes"}, 'hourly_pricing: "yes" is neither true nor false.'),
        (Allocation, {"kw": 0}, "kw: 0 is out of range."),
        (Allocation, {"program": "edp", "loss_factor": 1}, 'Rule 34 adjusts no "edp" allocation'),
        (Allocation, {"from_": "2020-02", "until": "2020-01"}, "until is before from"),
        (Rate, {"from_": "2020-02-30"}, 'from: "2020-02-30" is not a date from 1900 to 2199.'),
        (Rate, {"until": "2020-13"}, 'until: "2020-13" is not a date from 1900 to 2199.'),
        (Rate, {"until": "9999-12-31"}, 'until: "9999-12-31" is not a date from 1900 to 2199.'),
        (Rate, {"delivery_tax_rate": 2}, "delivery_tax_rate: 2 is out of range."),
        (Metering, {"adjustment": "transformer", "no_load_kw": 1}, 'adjustment = "transformer" goes with'),
        (Metering, {"demand_factor": 1}, 'adjustment = "transformer" goes with'),
        (Surcharge, {}, "give either usd_per_kwh or usd_per_kw"),
        (Surcharge, {"usd_per_kw": 1, "usd_per_kwh": 1}, "give either usd_per_kwh or usd_per_kw"),
        (Surcharge, {"usd_per_kw": 1, "from_": "2020-02", "until": "2020-01"}, "until is before from"),
        *((Surcharge, {"usd_per_kw": 1, "name": n}, f'name: "{n}" is not') for n in ("My levy", "a.b", "é")),
        (Surcharge, {"usd_per_kw": 1, "exempt": "hlf"}, 'exempt: give a list, such as ["company"].'),
        (Surcharge, {"usd_per_kw": 1, "exempt": ["nypa"]}, 'exempt: "nypa" is not known.'),
        (CapacityTag, {"peak_hour_kw": 1}, "give either kw, or both"),
        (CapacityTag, {"kw": 1, "system_peak_factor": 1}, "give either kw, or both"),
        *((CapacityTag, {"kw": 1, "year": y}, f"year: {y} is out of range") for y in (1999, 2200, 2020.5)),
        (EnergyTrade, {"hour": "noon"}, 'hour: "noon" is not a time.'),
        (EnergyTrade, {"hour": 12}, 'hour: "12" is not a time.'),
        (CapacityTrade, {"auction": "spot-excess"}, "Rule 46.10(iii) has only purchases."),
        (Market, {}, "give either prices"),
        (Market, {"prices": prices("2011-06"), "escost": prices("2011-06")}, "give either prices"),
    ],
)
def test_a_value_that_cannot_be_billed_is_refused_by_its_key(kind, fields, opening):
    with pytest.raises(InputError, match=f"^{re.escape(opening)}"):
        made(kind, **fields)


def test_every_conflict_between_the_parts_of_a_case_is_listed():
    with pytest.raises(InputError) as caught:
        case(
            "2013-09",
            RECHARGE,
            HLF,
            metering=Metering(adjustment="higher-voltage"),
            capacity_tags=[CapacityTag(year=2013, kw=kw) for kw in (1, 2)],
            **SC3,
        )
    assert [problem.partition(". ")[0] for problem in caught.value.problems] == [
        '[[allocation]] 2: "hlf" is delivered only under SC-4',
        "[metering]: Rule 25.4.1 adjusts a higher-voltage meter only for secondary service",
        "[[capacity_tag]]: two entries have the same year",
    ]


@pytest.mark.parametrize(
    ("kind", "name", "given", "kept"),
    [
        (Account, "service_class", " sc-3a ", "SC-3A"),
        (Account, "parent_class", "SC-3", "SC-3"),
        (Account, "name", 12, "12"),
        (Account, "contract_kw", 0.1, Fraction(1, 10)),
        (Account, "service_start", "2020-02", date(2020, 2, 1)),
        (Account, "service_end", Month(2020, 2), date(2020, 2, 29)),
        (Rate, "from_", datetime(2020, 2, 3, 4), date(2020, 2, 3)),
        (Rate, "from_", date(2020, 2, 3), date(2020, 2, 3)),
        (Rate, "until", " 2020-02-03 ", date(2020, 2, 3)),
        (CapacityTrade, "month", "2011-02", Month(2011, 2)),
    ],
)
def test_a_value_is_kept_in_one_exact_form(kind, name, given, kept):
    assert getattr(made(kind, **{name: given}), name) == kept


def test_the_ends_of_a_range_are_in_it():
    assert [CapacityTag(year=year, kw=0).year for year in (2000, 2199)] == [2000, 2199]
    assert Rate(from_="2020-01-01", until="2020-01-01").covers(date(2020, 1, 1))


def test_an_account_says_only_what_it_is_told():
    stated = {name: value for name, value in attrs.asdict(made(Account)).items() if value is not None}
    assert stated == {
        **LEAST[Account],
        "name": "",
        "number": "",
        "hourly_pricing": False,
        "company_supply": True,
        "sc3a_before_1998": False,
        "state_agency": False,
        "all_surcharges_listed": False,
        "net_metering": False,
    }


def test_a_case_needs_only_an_account_and_a_meter_and_keeps_no_list_that_could_change():
    least = Case(account=made(Account), meter=meter("2013-09"))
    assert (least.allocations, least.rates, least.surcharges, least.capacity_tags) == ((), (), (), ())
    assert (least.history, least.readings, least.exhibit, least.sources) == ({}, {}, Exhibit(), ())
    listed = attrs.evolve(least, allocations=[], rates=[], surcharges=[], capacity_tags=[])
    assert (listed.allocations, listed.rates, listed.surcharges, listed.capacity_tags) == ((), (), (), ())
    for trades in ({}, {"energy_trades": [], "capacity_trades": []}):
        bare = Market(prices=prices("2013-09"), **trades)
        assert (bare.energy_trades, bare.capacity_trades, bare.monthly) == ((), (), {})
    assert list(Market(prices=prices("2013-09"), monthly={"2013-09": MarketMonth()}).monthly) == [
        Month(2013, 9)
    ]


@pytest.mark.parametrize("kind", ["prices", "escost"])
def test_a_cases_sources_are_each_file_once(kind):
    own, load, hourly, table = (Source(name, "") for name in ("case", "load", "hourly", "table"))
    kwh = attrs.evolve(meter("2013-09").kwh, sources=(load,))
    market = Market(**{kind: attrs.evolve(prices("2013-09"), sources=(hourly,))}, files={"monthly": table})
    assert case("2013-09", meter=Meter(kwh, kwh), market=market, files=(own,)).sources == (
        own,
        load,
        hourly,
        table,
    )


@pytest.mark.parametrize("kind", [*LEAST, History, Metering, Rate, Exhibit, MarketMonth])
def test_every_field_documents_itself_and_only_those_that_are_needed_lack_a_default(kind):
    fields = [field for field in attrs.fields(kind) if field.name != "place"]
    assert all(field.metadata["doc"].endswith(".") for field in fields)
    assert {field.name for field in fields if field.default is attrs.NOTHING} == set(LEAST.get(kind, {}))


@pytest.mark.parametrize(
    ("kind", "key", "schema"),
    [
        (Rate, "delivery_tax_rate", {"type": ["number", "string"], "minimum": 0, "exclusiveMaximum": 1}),
        (Allocation, "kw", {"type": ["number", "string"], "exclusiveMinimum": 0}),
        (Allocation, "vintage", {"enum": ["existing", "additional", "new"]}),
        (Allocation, "from", {"type": "string", "pattern": r"^\d{4}-\d{2}(-\d{2})?$"}),
        (Account, "name", {"type": ["string", "integer"]}),
        (Account, "hourly_pricing", {"type": "boolean"}),
        (CapacityTag, "year", {"type": "integer"}),
        (
            Surcharge,
            "exempt",
            {
                "type": "array",
                "items": {
                    "enum": [
                        "company",
                        "niagara",
                        "replacement_2",
                        "preservation",
                        "hlf",
                        "edp",
                        "pfj",
                        "recharge_ny",
                        "excelsior",
                    ]
                },
            },
        ),
    ],
)
def test_a_field_states_its_json_schema(kind, key, schema):
    assert {key_of(field): field for field in attrs.fields(kind)}[key].metadata["schema"] == schema
