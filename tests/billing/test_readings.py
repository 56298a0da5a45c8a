"""Each of the readings, under its default and under its other answer."""

from fractions import Fraction

import pytest
from attrs import evolve

from psc220 import (
    BillingPeriod,
    CapacityTag,
    ElectricVehicles,
    EnergyTrade,
    Excelsior,
    Metering,
    Month,
    Rate,
    Standby,
    Surcharge,
)
from psc220.spec.interpretations import interpretations
from tests import cases
from tests.cases import (
    EDP,
    HLF,
    KWH,
    NIAGARA,
    PRESERVATION,
    RATE_2,
    RECHARGE,
    SC3,
    SC3A,
    assert_figures,
    billed,
    history,
    market,
    meter,
)

COMPANY_PART = {"rule-34-floors": "company-part"}
BEHIND = Metering(adjustment="transformer", demand_factor="1.02", energy_factor=1, no_load_kw=0)
HISTORIC = {"kw": 1000, "peak": 1000, "historic_kw": 900}
TAXED = {
    "rates": [Rate(delivery_tax_rate="0.02")],
    "surcharges": [Surcharge(name="esrm", usd_per_kwh="0.001")],
}
EVERY_PROGRAM = [NIAGARA, RATE_2, PRESERVATION, HLF, EDP, cases.PFJ, RECHARGE]
GROWN = {"excelsior": Excelsior(base_kw=3000, base_kwh=KWH)}
RATCHETED = SC3A | {"voltage": "primary", "history": history("2025-10", 10_000)}
HOURLY_CHARGERS = SC3 | {"hourly_pricing": True, "electric_vehicles": ElectricVehicles(tier=1)}
ON_STANDBY = SC3A | {
    "standby": Standby(contract_kw=5000, phase_in=False),
    "surcharges": [Surcharge(name=name, usd_per_kw=1) for name in ("rdm", "evmr")],
}
SMALL = {"kw": 100, "peak": 100}
# A quarter hour of 6,000 kW in the 4,000 kW half hour; and a half hour of 6,000 kW across a clock mark.
SPIKE = {"meter": meter("2011-06", spans={("2011-06-08 03:00", 15): 6000})}
ASTRIDE = {"meter": meter("2011-06", spans={("2011-06-20 10:15", 30): 6000})}
# One trade a month, which costs $1,000, $2,000, $4,000 and $8,000 from February to May.
TRADES = {
    "market": market(
        "2011-06",
        columns={"energy_imbalance_usd_per_mwh": None},
        rows={"2011-04": {"net_energy_mwh": 2000}, "2011-02": {"net_energy_mwh": 4000}},
        energy_trades=[
            EnergyTrade(
                hour=f"2011-{number:02}-10 12:00",
                purchases_mwh=mwh,
                sales_mwh=0,
                real_time_usd_per_mwh=50,
                day_ahead_usd_per_mwh=40,
            )
            for number, mwh in {2: 100, 3: 200, 4: 400, 5: 800}.items()
        ],
    )
}
TEN_DAYS = {"service_start": "2025-10-01", "service_end": "2025-10-10"}
# At this rate the tax equals the lines beneath it, which shows whether one of them is absent.
TAXED_AT_HALF = {"rates": [Rate(delivery_tax_rate="0.5")]}
TINY = {"kw": 10, "peak": 10, "surcharges": [Surcharge(name="levy", usd_per_kw=1, exempt=[])]}
LTC = Surcharge(name="ltc", usd_per_kwh="0.001")
ACROSS_MONTHS = {
    "periods": [BillingPeriod(from_="2025-09-21", until="2025-10-20", kwh=1, kw=3000)],
    "market": market("2025-10", rows={"2025-09": {"capacity_forecast_usd_per_kw_month": "6.5"}}),
    "capacity_tags": [CapacityTag(year=2025, kw=2000)],
}


def lagging(kw):
    return {"parent_class": "SC-3", "meter": meter("2025-10", kw=kw, peak=kw, rkva=400)}


# Each row: the month, the allocations, the rest of the case, a key, and its value under each answer.
ALL_RECHARGE = evolve(RECHARGE, kw=4000)
TWO_MONTHS = SC3A | {
    "meter": None,
    "periods": [BillingPeriod(from_="2025-09-02", until="2025-10-31", kw=4000, kwh=2_200_000)],
    "excelsior": Excelsior(base_kw=3000, base_kwh=1_000_000),
}
# As metered, the load factor is just under 10%.
LOW_SIDE_CHARGERS = SC3A | {
    "meter": None,
    "periods": [
        BillingPeriod(from_=month, until=month, kw=1000, kwh=72_000)
        for month in Month(2024, 7).through(Month(2025, 10))
    ],
    "metering": Metering(adjustment="lower-voltage"),
    "electric_vehicles": ElectricVehicles(from_="2025-10"),
}


def limited_to(base_kw):
    """An Excelsior account that limits NYPA's demand to its base, with an SBC of $0.001."""
    excelsior = Excelsior(base_kw=base_kw, base_kwh=1_000_000, nypa_delivery="limited")
    return SC3A | {"excelsior": excelsior, "surcharges": [Surcharge(name="sbc", usd_per_kwh="0.001")]}


EFFECTS = {
    # Niagara's quarter of 2,000 kWh, or of the average half hour, leaves the rest to the Company.
    "interval-energy": [
        ("2013-09", [NIAGARA], {}, "supplemental.interval_kwh", 1500, 2000 - Fraction(KWH, 1440 * 4)),
    ],
    "ratio-denominator": [
        ("2011-06", [NIAGARA], SMALL | {"history": history("2011-06", 9)}, "niagara.kw", "2000/21", 100),
        ("2013-09", [PRESERVATION], SMALL, "preservation.kw", "2000/21", 100),
        ("2013-09", [HLF], SMALL, "hlf.kw", "2000/21", 100),
        ("2013-09", [HLF], SMALL, "hlf.kwh", Fraction(72_000 * 20, 21), 72_000),
    ],
    # Of a level 1,000 kW, Rate 2 takes 400. Niagara's ratio is 1 and Preservation's is a fifth.
    "overlap": [
        ("2013-09", [NIAGARA, RATE_2], {"kw": 1000, "peak": 1000}, "niagara.kwh", 600 * 720, 1000 * 720),
        (
            "2013-09",
            [NIAGARA, RATE_2, PRESERVATION],
            {"kw": 1000, "peak": 1000},
            "preservation.kwh",
            72_000,
            144_000,
        ),
    ],
    # EDP is below its floor only where it is allocated the whole peak, so neither answer leaves a residual.
    "edp-offset": [
        ("2011-06", [evolve(EDP, kw=1200)], {"kw": 800, "peak": 800}, "supplemental.residual_kw", 0, 0),
    ],
    "edp-demand-interval": [("2011-06", [EDP], SPIKE, "edp.bdr", "300/6000", "300/5000")],
    "demand-window": [("2011-06", [], ASTRIDE, "meter.peak_kw", 4000, 6000)],
    "ratchet-basis": [
        ("2013-09", [NIAGARA], {"voltage": "primary"}, "supplemental.ratchet_kw", 1500, 2500),
        ("2013-09", [RECHARGE], {"voltage": "primary", **SC3}, "company.ratchet_kw", 2500, 2500),
        (
            "2013-09",
            [RECHARGE],
            {"voltage": "primary", "readings": COMPANY_PART, **SC3},
            "company.ratchet_kw",
            1500,
            2500,
        ),
        ("2013-09", [], {"voltage": "primary", **SC3}, "company.ratchet_kw", 2500, 2500),
    ],
    "imbalance-window": [("2011-06", [], TRADES, "escost.energy_imbalance", "14000/4000", "7000/7000")],
    "imbalance-load": [("2011-06", [], TRADES, "escost.energy_imbalance", "14000/4000", "14000/2000")],
    "niagara-offset": [
        ("2012-06", [NIAGARA], {}, "supplemental.billed_kw", 3000, 3200),
        ("2012-06", [NIAGARA], {}, "niagara.billed_kw", 1050, 1050),
    ],
    # At $3.33 a kW.
    "delivery-demand": [
        ("2013-09", [NIAGARA], {}, "delivery.niagara", 3330, "3496.50"),
        ("2013-09", [PRESERVATION], {}, "delivery.preservation", "699.30", "699.30"),
        ("2013-09", [PRESERVATION], SMALL, "delivery.preservation", 333, "699.30"),
        ("2011-06", [HLF], {}, "delivery.hlf", 420 * Fraction("2.59"), 525 * Fraction("2.59")),
        ("2013-09", [RECHARGE], SMALL, "delivery.recharge_ny", 333, 333),
        ("2013-09", [HLF], SMALL, "delivery.hlf", "299.70", "299.70"),
    ],
    "recharge-offset": [
        ("2013-09", [RECHARGE], {}, "supplemental.billed_kw", 3800, 4000),
        # Rate 2, Preservation, EDP and PFJ meet 1,000 kW. Niagara and HLF meet 1,220, 1,420 and 1,500.
        ("2011-06", EVERY_PROGRAM, {}, "supplemental.billed_kw", 1580, 1780),
        ("2012-06", EVERY_PROGRAM, {}, "supplemental.billed_kw", 1380, 1580),
        ("2013-09", EVERY_PROGRAM, {}, "supplemental.billed_kw", 1300, 1500),
        ("2013-09", [RECHARGE, NIAGARA], {}, "supplemental.kwh", KWH - 360_250 - 72_050, KWH - 360_250),
        ("2013-09", [RECHARGE, RATE_2], SMALL, "recharge_ny.kwh", 0, 72_000),
        ("2013-09", [RECHARGE], SC3, "company.kwh", KWH - 72_050, KWH - 72_050),
    ],
    "demand-losses": [
        ("2013-09", [NIAGARA], {}, "niagara.billed_kw", 1000, 1000, 1050),
        ("2013-09", [RATE_2], {}, "replacement_2.billed_kw", 400, 400, 400),
        ("2013-09", [PRESERVATION], {}, "preservation.billed_kw", 210, 200, 210),
        ("2013-09", [HLF], {}, "hlf.billed_kw", 525, 500, 525),
    ],
    "new-energy-losses": [
        ("2013-09", [NIAGARA], SMALL, "niagara.billed_kwh", 75_600, 72_000),
        # Until July 2013 Niagara has a fifth: 1,000 kW of the year's 5,000.
        ("2011-06", [NIAGARA], SMALL, "niagara.billed_kwh", 15_120, 14_400),
        ("2012-06", [NIAGARA], SMALL, "niagara.billed_kwh", 15_120, 14_400),
        (
            "2013-09",
            [NIAGARA, evolve(NIAGARA, vintage="existing")],
            SMALL,
            "niagara.billed_kwh",
            75_600,
            75_600,
        ),
        ("2013-09", [evolve(PRESERVATION, vintage="new")], SMALL, "preservation.billed_kwh", 75_600, 75_600),
    ],
    "preservation-energy-losses": [
        (month, [PRESERVATION], SMALL, "preservation.billed_kwh", 75_600, 72_000)
        for month in cases.MONTHS.values()
    ],
    "rule-34-floors": [
        ("2013-09", [RECHARGE], {"contract_kw": 3900, **SC3A}, "company.billed_kw", 3800, 3900),
        ("2013-09", [RECHARGE], SMALL | SC3, "company.billed_kw", 0, 40),
        ("2013-09", [RECHARGE], {"contract_kw": 3900}, "supplemental.billed_kw", 3900, 3900),
    ],
    "rule-34-overlap": [
        ("2013-09", [EDP, RECHARGE], SMALL | SC3A, "edp.kw", 100, 60),
        ("2013-09", [EDP, RECHARGE], SC3A, "edp.kw", 300, 300),
        ("2013-09", [NIAGARA, RECHARGE], SMALL, "recharge_ny.kw", 100, 100),
    ],
    # Niagara and Recharge NY each meet all of a level 100 kW, at $3.33 a kW.
    "demand-overlap": [
        ("2013-09", [NIAGARA, RECHARGE], SMALL, "delivery.niagara", 333, "166.50"),
        ("2013-09", [NIAGARA, RECHARGE], SMALL, "delivery.recharge_ny", 333, "166.50"),
        ("2013-09", [NIAGARA, RECHARGE], {}, "delivery.niagara", 3330, 3330),
    ],
    "part-month-allocation": [
        ("2013-09", [evolve(NIAGARA, until="2013-09-15")], {}, "niagara.kw", 500, 1000),
        ("2013-09", [evolve(NIAGARA, from_="2013-09-16")], {}, "supplemental.billed_kw", 3500, 4000),
    ],
    # Of a level 1,000 kW, 900 are historic.
    "historic-demand": [
        ("2013-09", [RECHARGE], HISTORIC, "recharge_ny.kw", 200, 100),
        ("2013-09", [RECHARGE], HISTORIC, "supplemental.residual_kw", 800, 900),
        ("2013-09", [HLF], HISTORIC, "hlf.billed_kw", 525, 100),
        ("2013-09", [NIAGARA], HISTORIC, "niagara.kw", 100, 100),
        ("2013-09", [NIAGARA, RECHARGE], HISTORIC, "supplemental.kwh", 900 * 720, 900 * 720),
        ("2011-06", [HLF], HISTORIC, "hlf.kw", 105, Fraction(100 * 525, 4100)),
    ],
    "reactive-losses": [
        (
            "2013-09",
            [],
            {"meter": meter("2013-09", peak=3000, rkva=1500), "metering": BEHIND},
            "reactive.billed_rkva",
            510,
            480,
        ),
    ],
    "sc3a-short-period": [
        (
            "2025-10",
            [],
            {"service_start": "2025-10-06", **SC3A},
            "delivery.demand",
            19_880,
            Fraction(19_880 * 26, 30),
        ),
        ("2025-10", [], {"service_start": "2025-10-05", **SC3A}, "delivery.demand", 19_880, 19_880),
        ("2025-10", [], {"service_start": "2025-10-06", **SC3A}, "delivery.customer", 4350, 4350),
        ("2025-10", [], {"service_start": "2025-10-06", **SC3}, "delivery.demand", 16_280, 16_280),
    ],
    "sc3a-short-stay": [
        ("2025-10", [], TEN_DAYS | SC3A, "delivery.customer", 4350, 1450),
        ("2025-10", [], TEN_DAYS | SC3, "delivery.customer", 1430, 1430),
    ],
    # A third of 300 kW is 100 RkVA, and a third of 600 kW is 200. The rate is $0.85.
    "sc4-reactive": [
        ("2025-10", [NIAGARA], lagging(600) | {"history": {}}, "delivery.reactive", 170, 170),
        ("2025-10", [NIAGARA], lagging(300), "delivery.reactive", 255, 255),
        (
            "2025-10",
            [],
            lagging(300) | {"history": history("2025-10", 300)} | TAXED_AT_HALF,
            "tax.delivery",
            2906,
            2651,
        ),
        ("2025-10", [], lagging(300) | {"history": {}} | TAXED_AT_HALF, "tax.delivery", 2906, 2651),
    ],
    "surcharge-demand": [
        ("2025-10", [], TINY | SC3, "surcharge.levy", 10, 40),
        ("2025-10", [], TINY | SC3 | {"contract_kw": 25}, "surcharge.levy", 25, 40),
        (
            "2025-10",
            [],
            TINY | SC3 | {"voltage": "primary", "history": history("2025-10", 60)},
            "surcharge.levy",
            30,
            40,
        ),
        ("2025-10", [evolve(RECHARGE, kw=4)], TINY | SC3, "surcharge.levy", 10, 40),
        ("2025-10", [], TINY | {"parent_class": "SC-3"}, "surcharge.levy", 40, 40),
    ],
    # Recharge NY has a twentieth of the energy.
    "recharge-ltc": [
        ("2025-09", [RECHARGE], {"surcharges": [LTC]}, "surcharge.ltc", "1368.95", 1441),
        (
            "2025-09",
            [RECHARGE],
            {"surcharges": [evolve(LTC, exempt=["recharge_ny"])]},
            "surcharge.ltc",
            "1368.95",
            "1368.95",
        ),
    ],
    # Ten days at $6.50 and twenty at $3.50.
    "capacity-across-months": [("2025-10", [], ACROSS_MONTHS | SC3A, "supply.capacity", 9000, 7000)],
    # Delivery is $24,230 before tax, and the ESRM $1,441.
    "commodity-revenue": [("2025-09", [], TAXED, "tax.delivery", Fraction(24_230, 49), Fraction(25_671, 49))],
    # The ratchet is 5,000 kW, and Excelsior has the 1,000 kW above its base.
    "excelsior-floors": [("2025-10", [], RATCHETED | GROWN, "excelsior.standard_kw", 4000, 3000)],
    # The month's energy is just its base. The rate is $4.97.
    "excelsior-test": [("2025-09", [], SC3A | GROWN, "delivery.demand", 14_910, 19_880)],
    # Recharge NY has the whole peak of 4,000 kW, which is too little above the base for a discount.
    # A quarter hour at 5,000 kW beside one at 2,000 kW, so the half hour averages 3,500 kW.
    "excelsior-demand-interval": [
        (
            "2025-10",
            [],
            GROWN | {"meter": meter("2025-10", peak=2000, spans={("2025-10-09 03:00", 15): 5000})},
            "excelsior.kw",
            2000,
            500,
        )
    ],
    "excelsior-limit": [
        ("2025-10", [ALL_RECHARGE], limited_to(3950), "delivery.recharge_ny", 19_880, "19631.5")
    ],
    "excelsior-limited-energy": [("2025-09", [ALL_RECHARGE], limited_to(3000), "surcharge.sbc", 0, 441)],
    "excelsior-base-energy": [("2025-10", [], TWO_MONTHS, "excelsior.kwh", 200_000, 1_200_000)],
    "ev-load-factor": [("2025-10", [], LOW_SIDE_CHARGERS, "electric_vehicles.tier", 1, 2)],
    "ev-meter-charge": [("2025-10", [], HOURLY_CHARGERS, "delivery.customer", "1455.10", 1430)],
    "standby-surcharge-demand": [
        ("2025-10", [], ON_STANDBY, "surcharge.rdm", 5000, 4000),
        ("2025-10", [], ON_STANDBY, "surcharge.evmr", 5000, 5000),
    ],
}


def test_every_reading_has_its_effect_listed():
    assert list(EFFECTS) == list(interpretations())


@pytest.mark.parametrize(
    ("name", "row"),
    [pytest.param(name, row, id=f"{name}-{row[3]}") for name, rows in EFFECTS.items() for row in rows],
)
def test_each_answer_gives_its_own_figure(name, row):
    month, allocations, fields, key, *expected = row
    for answer, value in zip(interpretations()[name].values, expected, strict=True):
        bill = billed(
            month, *allocations, **fields | {"readings": {**fields.get("readings", {}), name: answer}}
        )
        found = bill.figure(key).value
        assert (found if isinstance(found, Fraction) else found.max()) == Fraction(value)
        assert bill.readings[name] == answer


@pytest.mark.parametrize(("answer", "offsets"), [("allocated", [400, 800]), ("billed", [400, 900])])
@pytest.mark.parametrize("month", cases.MONTHS.values())
def test_edp_offset_picks_the_demand_taken_off_though_that_leaves_no_residual(month, answer, offsets):
    bill = billed(month, RATE_2, evolve(EDP, kw=1200), kw=800, peak=800, readings={"edp-offset": answer})
    assert [f.value for f in bill.figure("supplemental.residual_kw").inputs["nypa_demands"]] == offsets


def test_a_rule_34_program_that_shares_with_no_other_keeps_its_filed_ratio():
    bill = billed("2025-10", RECHARGE, readings={"rule-34-overlap": "in-proportion"}, **SC3A)
    assert (bill["recharge_ny.bdr"], bill.figure("recharge_ny.bdr").basis) == (Fraction(200, 4000), "filed")


@pytest.mark.parametrize(("overlap", "kwh"), [("rp2-first", 125), ("uncapped", 125 * 1440)])
def test_a_flat_share_is_cut_to_what_an_interval_has_left_unless_uncapped(overlap, kwh):
    # All the month's 720,000 kWh fall in one half hour, so the level load is 500 kWh an interval. The
    # contract is a quarter of the peak.
    chosen = {"interval-energy": "flat", "overlap": overlap}
    bill = billed("2011-06", evolve(HLF, kw=360_000), kw=0, peak=1_440_000, readings=chosen)
    assert bill["hlf.kwh"] == kwh


def test_flat_shares_give_way_to_rate_2_and_then_to_rule_34():
    # Of a level 1,000 kW, Rate 2 takes 400 and Recharge NY a fifth, which leaves Niagara 400.
    bill = billed(
        "2013-09", NIAGARA, RATE_2, RECHARGE, kw=1000, peak=1000, readings={"interval-energy": "flat"}
    )
    assert_figures(bill, {"recharge_ny.kwh": 200 * 720, "niagara.kwh": 400 * 720, "supplemental.kwh": 0})


@pytest.mark.parametrize(("minutes", "early", "late"), [(5, "07:55", "21:50"), (1, "07:59", "21:46")])
def test_a_sliding_window_is_on_peak_only_if_it_lies_wholly_in_on_peak_hours(minutes, early, late):
    spans = {(f"2011-06-06 {early}", 15): 3500, (f"2011-06-07 {late}", 15): 3500}
    load = meter("2011-06", minutes=minutes, spans=spans)
    bill = billed("2011-06", EDP, meter=load, readings={"demand-window": "sliding"}, **SC3A)
    assert bill["meter.on_peak_kw"] == (3500 * (15 - minutes) + 2000 * minutes) / 15
    assert bill.figure("calendar.is_on_peak").rows.label(1) == f"2011-06-01 00:0{minutes} EDT"


def test_a_reactive_demand_raised_for_a_transformer_keeps_its_key():
    fields = {"meter": meter("2013-09", rkva=1500), "metering": BEHIND}
    bill = billed("2013-09", **fields, readings={"reactive-losses": "adjusted"})
    assert bill["meter.peak_rkva"] == bill["meter.metered_peak_rkva"] * BEHIND.demand_factor
