"""An outside check: NREL's PySAM on the part of the tariff that it can express."""

import json
from fractions import Fraction

import numpy as np
import pytest

import psc220
from psc220.core.exact import rounded
from tests import pysam_peer as peer
from tests.commands import psc220_command

pytest.importorskip("PySAM.Utilityrate5", reason="NREL-PySAM is not installed; the pysam extra has it")

DATA = peer.year()
FLAT_KW = [100] * 35040


@pytest.fixture(scope="module")
def both():
    return peer.ours(DATA), peer.theirs(DATA)


@pytest.mark.parametrize("charge", peer.CHARGES)
def test_pysam_agrees_to_the_cent_in_every_month(both, charge):
    ours, theirs = both
    assert len(ours[charge]) == 12
    assert ours[charge] == [rounded(Fraction(usd), 2) for usd in theirs[charge]]


def test_the_year_has_negative_prices_and_a_ratchet_from_each_year():
    bills = psc220.bill(peer.case(DATA)).bills
    ratcheted = [bill.month.number for bill in bills if bill["company.billed_kw"] > bill["meter.peak_kw"]]
    assert ratcheted == [1, 2, 3, 4, 11, 12]
    assert bills[0]["company.billed_kw"] == Fraction("6800.2") / 2
    assert bills[11]["company.billed_kw"] == bills[6]["meter.peak_kw"] / 2
    assert DATA.lbmp.min() < 0


def test_pysam_still_looks_back_twelve_months_into_the_prior_year():
    charges = peer.pysam(FLAT_KW, [0] * 35040, [1000] + [0] * 11)["delivery.demand"]
    assert charges[:2] == pytest.approx([500 * peer.DEMAND_USD_PER_KW, 100 * peer.DEMAND_USD_PER_KW])


def test_pysam_still_reads_an_hourly_price_45_minutes_early():
    a_dollar_in_february_s_first_hour = [hour == 744 for hour in range(8760)]
    charges = peer.pysam(FLAT_KW, a_dollar_in_february_s_first_hour, [0] * 12)["supply.energy"]
    assert charges[:2] == pytest.approx([75, 25])


def urdb(*options):
    ran = psc220_command("urdb", *options)
    return json.loads(ran.out) if ran.status == 0 else ran


def through_the_converter(record, peaks_kw, *, as_described=True):
    """PySAM's fixed, demand and minimum charges for a year of level months, with no year before it."""
    from PySAM import Utilityrate5
    from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

    load = np.repeat(peaks_kw, peer.HOURS_IN_MONTH).tolist()
    model = Utilityrate5.new()
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": [0] * 8760, "degradation": [0]})
    model.Load.load = load
    model.ElectricityRates.assign(URDBv8_to_ElectricityRates(record))
    if "ur_yearzero_usage_peaks" in record["description"]:
        model.ElectricityRates.ur_yearzero_usage_peaks = [0] * 12
    if as_described and "twelve rows of [50, 1]" in record["description"]:
        model.ElectricityRates.ur_billing_demand_lookback_percentages = [[50, 1]] * 12
    model.execute()
    return [getattr(model.Outputs, f"charge_w_sys_{name}_ym")[1] for name in ("fixed", "dc_fixed", "minimum")]


@pytest.mark.parametrize("voltage", ["secondary", "primary", "subtransmission", "transmission"])
@pytest.mark.parametrize(("name", "scale"), [("SC-3", 1), ("SC-3A", 50)])
def test_pysam_reads_our_urdb_record_and_gives_our_customer_and_demand_charges(name, scale, voltage):
    """The first months are under 40 kW for SC-3, and the last are under half of the summer's peak."""
    peaks = [scale * kw for kw in (25, 30, 60, 90, 150, 310, 420, 380, 260, 170, 120, 35)]
    months = [f"2017-{month:02}" for month in range(1, 13)]
    case = psc220.Case(
        account=psc220.Account(service_class=name, voltage=voltage, service_start="2017-01-01"),
        periods=[
            psc220.BillingPeriod(from_=month, until=month, kw=kw, kwh=0)
            for month, kw in zip(months, peaks, strict=True)
        ],
    )
    bills = psc220.bill(case).bills
    record = urdb("--class", name, "--voltage", voltage, "--month", "2017-01")
    fixed, demand, minimum = through_the_converter(record, peaks)
    assert list(fixed) == pytest.approx([float(bill["delivery.customer"]) for bill in bills])
    assert np.add(demand, minimum) == pytest.approx([float(bill["delivery.demand"]) for bill in bills])
    assert any(minimum) == (name == "SC-3")
    assert (bills[-1]["company.billed_kw"] == 210 * scale) == (voltage in ("secondary", "primary"))


def test_pysam_s_converter_still_leaves_the_month_s_own_peak_out_of_a_ratchet():
    record = urdb("--class", "SC-3A", "--voltage", "primary", "--month", "2025-10")
    _, demand, _ = through_the_converter(record, [3000] * 12, as_described=False)
    assert demand == pytest.approx([1500 * 14.07] * 12)


def test_a_urdb_record_has_the_leaf_s_rates_and_says_what_it_lacks():
    """Leaf 379 revision 29 prints $875.10 on hourly pricing, and $515.20 for the first 40 kW."""
    record = urdb("--class", "SC-3", "--voltage", "primary", "--month", "2025-10", "--hourly-pricing")
    assert (record["fixedchargefirstmeter"], record["mincharge"]) == (875.10, 1390.30)
    assert (record["lookbackpercent"], record["lookbackrange"], record["demandwindow"]) == (0.5, 11, 15)
    assert all(words in record["description"] for words in ("supply", "surcharges", "Form C", "NYPA"))
    first = urdb("--class", "SC-3A", "--voltage", "secondary", "--month", "2009-05")
    assert first["flatdemandstructure"][0][0]["adj"] > 0


def test_a_urdb_record_says_which_rates_are_reported_and_which_were_replaced():
    record = urdb("--class", "SC-3A", "--voltage", "primary", "--month", "2026-05")
    assert record["flatdemandstructure"][0][0]["rate"] == 15.58
    assert "customer and demand rates are those reported for Leaf 391 revision 27" in record["description"]
    assert "The reactive rate is that of Leaf 391 revision 26, which" in record["description"]


@pytest.mark.parametrize(
    ("name", "month", "remedy"),
    [
        ("SC-4", "2025-10", "Give SC-3 or SC-3A"),
        ("SC-3", "2026-05", "Pick an earlier"),
        ("SC-3", "2008-01", "from 2009-05"),
    ],
)
def test_a_urdb_record_with_no_filed_rates_is_refused(name, month, remedy):
    ran = urdb("--class", name, "--voltage", "primary", "--month", month)
    assert (ran.status, ran.out, remedy in ran.err) == (2, "", True)
