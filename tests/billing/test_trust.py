"""Which printed amounts are taken on trust, and which are held to a leaf or a statement.

The account is SC-3 at secondary voltage. In early 2025 Leaf 379 charged it $12.35 a kW, and SBC Statement 27
charged $0.007235 a kWh.
"""

from fractions import Fraction
from unittest import mock

import pytest
from attrs import evolve

import psc220
from psc220 import Market, Rate, Surcharge
from psc220.billing import trust
from psc220.billing.trust import with_amounts_on_trust
from tests.cases import meter, notices, prices

ACCOUNT = """
[account]
service_class = "SC-3"
voltage = "secondary"
reactive_billed = false
all_surcharges_listed = true

[periods]
file = "bills.csv"
"""
FEBRUARY = {"First day": "2025-02-01", "Last day": "2025-02-28", "kWh": 60_000, "Billed kW": 200}
MARCH = {"First day": "2025-03-01", "Last day": "2025-03-31"}
SUPPLY = {"Electricity Supply": "4200.00"}
RAISED_DEMAND = {"Demand rate": "13.10", "Demand": "2620.00"}


@pytest.fixture
def case_of(tmp_path):
    def read(*rows, columns="", **tables):
        """Each row adds to February's figures, or replaces them."""
        rows = [FEBRUARY | row for row in rows]
        lines = [",".join(map(str, cells)) for cells in (rows[0], *(row.values() for row in rows))]
        (tmp_path / "bills.csv").write_text("\n".join(lines) + "\n", "utf-8")
        (tmp_path / "case.toml").write_text(ACCOUNT + columns, "utf-8")
        case = psc220.read_case(tmp_path / "case.toml")
        lists = {name: [*getattr(case, name), *tables.pop(name, ())] for name in ("rates", "surcharges")}
        return evolve(case, **lists, **tables)

    return read


def trusted(case):
    return {part.key: part.amount for part in with_amounts_on_trust(case).stack.trusted}


def first_bill(case):
    return psc220.bill(case).bills[0]


def test_a_supply_charge_with_no_rate_becomes_a_price_for_its_own_bill(case_of):
    case = case_of(SUPPLY, MARCH | {"Electricity Supply": "3000.01"})
    bills = psc220.bill(case).bills
    assert [bill["supply.energy"] for bill in bills] == [4200, Fraction("3000.01")]
    assert bills[0]["rate.supply_usd_per_kwh"] == Fraction("0.07")
    assert [len(notices(bill, "on trust from the printed bill: the supply")) for bill in bills] == [1, 1]
    assert [(part.period, part.key, part.amount) for part in with_amounts_on_trust(case).stack.trusted] == [
        (bill.period, "supply.energy", bill["supply.energy"]) for bill in bills
    ]


def test_a_supply_charge_that_the_case_can_price_is_not_on_trust(case_of):
    assert trusted(case_of(SUPPLY, rates=[Rate(supply_usd_per_kwh="0.05")])) == {}
    hourly = {"meter": meter("2025-02", kw=100, peak=100), "market": Market(escost=prices("2025-02"))}
    assert trusted(case_of(SUPPLY, **hourly)) == {}


def test_a_supply_charge_on_no_energy_gives_no_price(case_of):
    assert trusted(case_of(SUPPLY | {"kWh": 0})) == {}


def test_the_trusted_price_is_for_the_printed_kwh_though_the_meter_file_has_more(case_of):
    bill = first_bill(case_of(SUPPLY, meter=meter("2025-02", kw=100, peak=100)))
    assert bill["supply.energy"] == 672 * 100 * Fraction("0.07")


def test_a_bill_that_prints_no_kwh_takes_its_supply_charge_on_the_meter_files(case_of):
    bill = first_bill(case_of(SUPPLY | {"kWh": ""}, meter=meter("2025-02", kw=100, peak=100)))
    assert bill["supply.energy"] == 4200


def test_a_bill_that_shares_days_pays_the_trusted_price_on_only_its_own_energy(case_of):
    overlapping = {"First day": "2025-02-26", "Last day": "2025-03-27"}
    case = with_amounts_on_trust(case_of(SUPPLY, overlapping | SUPPLY))
    assert [rate.supply_usd_per_kwh for rate in case.rates] == [Fraction("0.07")] * 2


def test_amounts_are_taken_on_trust_only_once(case_of):
    once = with_amounts_on_trust(case_of(SUPPLY))
    assert with_amounts_on_trust(once) is once


def test_the_paperless_credit_is_on_trust_unless_the_case_gives_it(case_of):
    row = {"Paperless Billing Credit": "-0.41"}
    assert trusted(case_of(row)) == {"delivery.paperless_credit": Fraction("-0.41")}
    assert first_bill(case_of(row))["delivery.paperless_credit"] == Fraction("-0.41")
    assert notices(first_bill(case_of(row)), "printed bill: the paperless credit.")
    assert trusted(case_of(row, rates=[Rate(paperless_credit_usd="0.40")])) == {}


def test_a_charge_outside_the_tariff_is_on_trust(case_of):
    case = case_of({"Late fee": "50.01"}, columns='columns = { "Late fee" = "other" }')
    assert trusted(case) == {"other": Fraction("50.01")}


@pytest.mark.parametrize(
    ("rate", "amount", "excess"),
    [
        ("13.10", "2620.00", "150"),
        # Twelve rounded parts can put the line six cents from its rate times its kW, and no more.
        ("13.10", "2620.06", "150.06"),
        ("13.10", "2619.94", "149.94"),
        ("13.10", "2620.07", "150"),
        ("13.10", "", "150"),
        ("12.355", "2471.00", "1"),
        ("12.35499", "2471.00", None),
        ("12.35", "2470.00", None),
        ("11.00", "2200.00", None),
        ("14.28", "2856.00", None),  # This is the rate from September 2025.
        ("12.88", "2576.00", None),  # This is that revision's rate at primary voltage.
    ],
)
def test_what_a_demand_rate_has_above_the_leafs_is_billed_as_rule_68s_surcharges(
    case_of, rate, amount, excess
):
    case = case_of({"Demand rate": rate, "Demand": amount})
    bill = first_bill(case)
    assert trusted(case) == ({"delivery.demand": Fraction(excess)} if excess else {})
    assert (bill["delivery.demand"], bill.get("surcharge.ods")) == (2470, excess and Fraction(excess))


def test_the_demand_line_and_its_trusted_part_add_up_to_the_printed_amount(case_of):
    # 200.1 kW at $12.35 are $2,471.235, which the bill rounds up.
    case = case_of({"Billed kW": "200.1", "Demand rate": "13.10", "Demand": "2621.31"})
    assert trusted(case) == {"delivery.demand": Fraction("150.07")}


@pytest.mark.parametrize(
    ("row", "surcharges"),
    [
        ({"Other Delivery Surcharges": "100.00"}, []),
        ({}, [Surcharge(name="ods", usd_per_kw="0.5")]),
        ({}, [Surcharge(name="eam", usd_per_kw="0.5")]),
    ],
)
def test_a_demand_rate_hides_nothing_if_rule_68s_surcharges_are_stated(case_of, row, surcharges):
    assert trusted(case_of(RAISED_DEMAND | row, surcharges=surcharges)) == {}


@pytest.mark.parametrize(
    ("rate", "billed", "excess"),
    [
        ("0.007235", "434.10", None),
        ("0.0072354", "434.12", None),  # A statement's rate has six places.
        ("0.007236", "434.16", "0.06"),
        ("0.007485", "449.10", "15"),
        ("0.007379", "434.10", None),  # This is Statement 26's rate, which ended with 2024.
        ("0.007234", "434.10", None),
    ],
)
def test_only_what_a_printed_surcharge_rate_has_above_every_statement_is_on_trust(
    case_of, rate, billed, excess
):
    case = case_of({"SBC rate": rate, "SBC": "1.00"})
    bill = first_bill(case)
    assert trusted(case) == ({"surcharge.sbc": Fraction(excess)} if excess else {})
    assert bill["surcharge.sbc"] == Fraction(billed)
    assert len(notices(bill, "what the printed SBC rate has above its statement's")) == bool(excess)


def test_a_surcharge_that_the_case_prices_explains_the_excess_of_the_line_that_it_is_folded_into(case_of):
    cesd = [Surcharge(name="cesd", usd_per_kwh="0.00025")]
    folded = case_of({"SBC rate": "0.007485", "SBC": "449.10"}, surcharges=cesd)
    assert trusted(folded) == {}
    assert [first_bill(folded)[f"surcharge.{name}"] for name in ("sbc", "cesd")] == [Fraction("434.10"), 15]
    apart = case_of({"SBC rate": "0.007485", "SBC": "449.10", "CESD": "15.00"}, surcharges=cesd)
    assert trusted(apart) == {"surcharge.sbc": 15}


def test_a_surcharge_that_has_no_other_folded_into_it_is_held_to_its_statement_too(case_of):
    """TRA Statement 54 credits $0.00174 a kWh."""
    row = {"First day": "2013-09-01", "Last day": "2013-09-30", "TRA rate": "-0.00100", "TRA": "-60.00"}
    assert trusted(case_of(row)) == {"surcharge.tra": 60_000 * Fraction("0.00074")}


def test_a_printed_surcharge_rate_stands_where_no_statement_is_held(case_of):
    case = case_of(
        {"First day": "2025-08-01", "Last day": "2025-08-31", "SBC rate": "0.008", "SBC": "480.00"}
    )
    assert (trusted(case), first_bill(case)["surcharge.sbc"]) == ({}, 480)


def test_the_cases_own_surcharge_rate_is_never_replaced(case_of):
    case = case_of(SUPPLY, surcharges=[Surcharge(name="sbc", usd_per_kwh="0.007485")])
    assert (list(trusted(case)), first_bill(case)["surcharge.sbc"]) == (["supply.energy"], Fraction("449.10"))


def test_a_printed_surcharge_rate_is_not_held_against_the_cases_own(case_of):
    own = [Surcharge(name="sbc", usd_per_kwh="0.007")]
    assert trusted(case_of({"SBC rate": "0.007485", "SBC": "449.10"}, surcharges=own)) == {}


@pytest.mark.parametrize(
    ("row", "trials"),
    [
        ({"CESD rate": "0.00025", "CESD": "15.00"}, 0),
        ({"SBC rate": "0.007235", "SBC": "434.10"}, 1),
        (SUPPLY, 1),
        (RAISED_DEMAND, 1),
    ],
)
def test_a_case_is_billed_on_trial_only_if_an_amount_on_trust_could_need_our_quantities(case_of, row, trials):
    with mock.patch.object(trust, "bill_months", wraps=trust.bill_months) as bill_months:
        with_amounts_on_trust(case_of(row, MARCH | row))
    assert bill_months.call_count == trials


def test_a_bill_that_cannot_be_worked_out_has_nothing_on_trust(case_of):
    assert trusted(case_of(SUPPLY, surcharges=[Surcharge(name="sbx", usd_per_kwh=1)])) == {}
