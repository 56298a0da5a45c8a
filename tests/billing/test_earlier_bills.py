"""Look-backs go by bills and their dates, and decide wherever an unknown bill cannot change the answer."""

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import psc220
from psc220 import Account, BillingPeriod, Case, ElectricVehicles, History, InputError, Month, Standby
from psc220.case.account import VOLTAGES
from tests.cases import NIAGARA, billed, meter

OCTOBER = Month(2025, 10)


def sc3(periods, peaks, voltage="primary", start=None, **tables):
    """`peaks` are those of `[history]`, by month."""
    account = Account(service_class="SC-3", voltage=voltage, contract_kw=0, service_start=start)
    history = {month: History(peak_kw=kw) for month, kw in peaks.items()}
    return Case(account=account, periods=periods, history=history, **tables)


def printed(first_day, last_day, kw=150, **figures):
    return BillingPeriod(from_=first_day, until=last_day, **{"kw": kw, "kwh": 100, "rkva": 400} | figures)


def before(month, count, kw=150):
    return {month - back: kw for back in range(1, count + 1)}


def last_bill(case):
    return psc220.bill(case, case.months[-1]).bills[-1]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    month=st.sampled_from(Month(2010, 1).through(Month(2026, 12))),
    day=st.integers(2, 31),
    kw=st.sampled_from([30, 150, 499, 500, 501, 900]),
    voltage=st.sampled_from(VOLTAGES),
    months_known=st.integers(1, 24),
    is_all_of_service=st.booleans(),
    has_own_month=st.booleans(),
)
def test_moving_a_bills_first_day_within_its_month_starts_no_reactive_charge_and_causes_no_refusal(
    month, day, kw, voltage, months_known, is_all_of_service, has_own_month
):
    count = months_known if is_all_of_service else max(months_known, 11)
    peaks = before(month, count, kw) | ({month: kw} if has_own_month else {})
    start = (month - count).first_day if is_all_of_service else None
    whole, moved = (
        last_bill(sc3([printed(first_day, month.last_day, kw)], peaks, voltage, start))
        for first_day in (month.first_day, month.first_day.replace(day=min(day, month.last_day.day)))
    )
    assert "delivery.reactive" in whole.lines or "delivery.reactive" not in moved.lines
    assert moved["company.billed_kw"] == whole["company.billed_kw"]


@pytest.mark.parametrize(
    ("changes", "is_charged", "is_decided"),
    [
        ({3: None}, False, True),  # One unknown bill cannot make two over 500 kW.
        ({3: None, 5: None}, True, False),
        ({3: None, 5: 501}, True, False),
        ({1: None, 3: 501, 12: 501}, True, True),  # Nor can it undo two.
        ({13: None, 14: None}, False, True),  # Twelve bills under 500 kW end any charge.
        ({6: None, 17: 501, 18: 501}, True, False),  # The unknown bill may have kept the charge going.
        ({5: None, 18: 501, 19: 501}, False, True),  # The charge ended just before the unknown bill.
    ],
)
def test_the_reactive_test_is_undecided_only_if_an_unknown_peak_could_change_it(
    changes, is_charged, is_decided
):
    peaks = before(OCTOBER, 36) | {OCTOBER - back: kw for back, kw in changes.items()}
    known = {month: kw for month, kw in peaks.items() if kw}
    bill = last_bill(sc3([printed("2025-10", "2025-10")], known, "transmission"))
    assert ("delivery.reactive" in bill.lines, not bill.has_notice("reactive-undecided")) == (
        is_charged,
        is_decided,
    )


def test_history_that_has_the_bills_own_month_names_the_earlier_bill_that_ends_in_it():
    peaks = before(OCTOBER, 11) | {OCTOBER: 800, OCTOBER - 11: 9000}
    bill = last_bill(sc3([printed("2025-10-02", "2025-10-31")], peaks))
    assert (bill["company.billed_kw"], bill.has_notice("history-by-first-day")) == (400, False)


def test_a_refusal_asks_for_a_missing_bill_by_its_dates_and_once():
    peaks = before(OCTOBER, 11)
    del peaks[OCTOBER - 2]
    with pytest.raises(InputError) as caught:
        last_bill(sc3([printed("2025-10-02", "2025-10-31")], peaks))
    assert str(caught.value).count("needs the demands of 2 Aug 2025 to 1 Sep 2025.") == 1
    asked = [line for line in caught.value.to_paste if "history" in line or "1 Sep 2025" in line]
    assert asked == [
        '[history."2025-08"]',
        "# On the bill for 2 Aug 2025 to 1 Sep 2025: the metered peak kW.",
    ]


def cycles(first_day, count, days):
    starts = [first_day + timedelta(days * n) for n in range(count)]
    return [(start, start + timedelta(days - 1)) for start in starts]


def from_file(folder, rows):
    """`rows` are the first day, last day and kW of each bill. Only the last has its kWh."""
    lines = [f"{first},{last},{kw}," for first, last, kw in rows]
    (folder / "bills.csv").write_text("First day,Last day,kW,kWh\n" + "\n".join(lines) + "100\n")
    account = '[account]\nservice_class = "SC-3"\nvoltage = "primary"\n'
    (folder / "case.toml").write_text(account + '[periods]\nfile = "bills.csv"\n')
    return psc220.read_case(folder / "case.toml")


# Thirteen bills of 30 days. The first two both end in December 2024.
THIRTY_DAY_BILLS = cycles(date(2024, 11, 2), 13, 30)


def test_a_peak_that_has_left_the_ratchet_is_not_lent_to_the_other_bill_of_its_month(tmp_path):
    peaks = [9000, 800] + [150] * 11
    rows = [(*days, kw) for days, kw in zip(THIRTY_DAY_BILLS, peaks, strict=True)]
    assert last_bill(from_file(tmp_path, rows))["company.billed_kw"] == 400


def test_a_row_does_not_stand_for_a_missing_bill_that_ends_in_its_month(tmp_path):
    rows = [(*days, 150) for days in THIRTY_DAY_BILLS]
    del rows[1]
    with pytest.raises(InputError, match=r"demands of 2 Dec 2024 to 31 Dec 2024\..*add a row"):
        last_bill(from_file(tmp_path, rows))


def test_the_ev_tier_counts_twelve_bills_though_thirteen_end_in_its_months():
    # Bills of 30 days end on 1 and 31 July 2024, and so on to 26 June 2025. Only the first is busy.
    first, *others = cycles(date(2024, 6, 2), 17, 30)
    periods = [printed(*first, kwh=108_000), *(printed(*days, kwh=10_000) for days in others)]
    bill = last_bill(sc3(periods, {}, "transmission", electric_vehicles=ElectricVehicles()))
    assert (bill["electric_vehicles.measured_hours"], bill["electric_vehicles.tier"]) == (12 * 720, 1)


@pytest.mark.parametrize(("since", "kw"), [("2025-08-05", 900), ("2025-08-06", 500)])
def test_standby_counts_only_the_bills_that_begin_on_or_after_its_from(since, kw):
    periods = [printed("2025-08-05", "2025-09-04", 900), printed("2025-09-05", "2025-10-04")]
    standby = Standby(contract_kw=500, phase_in=False, from_=since)
    assert last_bill(sc3(periods, {}, "transmission", standby=standby))["company.billed_kw"] == kw


def test_the_ev_ratchet_on_sc4_looks_back_at_15_minute_peaks():
    # September's highest quarter hour is 9,000 kW, in a half hour that averages 5,500.
    readings = meter("2025-09", "2025-10", peak=2000, spans={("2025-09-10 10:00", 15): 9000})
    terms = {"voltage": "primary", "service_start": date(2025, 9, 1), "history": {}}
    chargers = ElectricVehicles(tier=2, from_="2025-10")
    bill = billed("2025-10", NIAGARA, meter=readings, electric_vehicles=chargers, **terms)
    assert bill["electric_vehicles.billed_kw"] == 4500
