"""`compare` on bills that are right in every formula and wrong in an input."""

import json
from fractions import Fraction

import pytest
from attrs import evolve

import psc220
from psc220 import Allocation, BillingPeriod, Rate, Surcharge
from psc220.core.exact import fixed
from psc220.core.rules import substituted
from psc220.tools.mistakes import MISTAKES
from tests.commands import psc220_command

MONTHS = ("2025-08", "2025-09", "2025-10")


@pytest.fixture(scope="module")
def case():
    """Three printed bills of SC-3A at subtransmission, whose demand rate goes from $4.32 to $4.97."""
    return psc220.Case(
        account=psc220.Account(
            service_class="SC-3A",
            voltage="subtransmission",
            company_supply=False,
            contract_kw=100,
            all_surcharges_listed=True,
        ),
        allocations=[Allocation(program="recharge-ny", kw=500)],
        periods=[
            BillingPeriod(from_=f"{month}-01", until=month, kwh=kwh, kw=kw, rkva=1400)
            for month, kwh, kw in zip(
                MONTHS, (1_510_300, 1_402_700, 1_333_100), ("3120.4", "2984.8", "2871.2"), strict=True
            )
        ],
        rates=[Rate(delivery_tax_rate="0.02", sbc_exemption_usd_per_kw="0.9")],
        surcharges=[Surcharge(name="sbc", usd_per_kwh="0.006"), Surcharge(name="rdm", usd_per_kw="0.2")],
    )


def printed(case, only=""):
    return [
        (bill.month, key, fixed(value, 2))
        for bill in psc220.bill(case).bills
        for key, value in bill.items()
        if key not in bill.quantities and only in key
    ]


def rated(case, **rates):
    return evolve(case, rates=[*case.rates, Rate(**rates)])


def said(found):
    return " ".join(found.render().split())


def claimed(found):
    return [(step.change.setting.name, step.change.setting.value) for step in found.steps if step.is_claimed]


def fitting(found):
    return [(rival.setting.name, rival.setting.value) for step in found.steps for rival in step.rivals]


def rivals(found):
    return [rival.setting.name for step in found.steps for rival in step.rivals]


def test_a_stale_rate_is_one_finding_and_is_known_for_a_superseded_one(case):
    found = psc220.compare(case, printed(rated(case, demand_usd_per_kw="4.32")))
    [finding] = found.findings
    assert "superseded rate that ended on 31 Aug 2025 (Twenty-Fifth Revised Leaf No. 391)" in finding.text
    # $0.65 on each kW of September and October, with the tax on it.
    assert abs(finding.amount + Fraction("0.65") * 5856 / Fraction("0.98")) < Fraction(3, 100)
    [explanation] = json.loads(found.render("json"))["explanations"]
    assert (explanation["claimed"], explanation["changes"][0]["fitted"]) == (True, False)


def test_the_json_keeps_its_released_keys(case):
    data = json.loads(psc220.compare(case, printed(rated(case, demand_usd_per_kw="4.32"))).render("json"))
    released = "format passed compared theirs_less_ours_usd differences not_compared cautions coarse"
    assert {*released.split(), "explanations", "would_settle", "not_tried"} <= data.keys()
    [explanation] = data["explanations"]
    assert explanation.keys() == {"changes", "left", "effect_usd", "claimed"}
    assert explanation["changes"][0].keys() == {
        *["kind", "name", "value", "description", "place", "ours", "fitted", "only_bills_until"]
    }
    assert data["differences"][0].keys() == {
        *["month", "key", "unit", "cites", "values", "follows", "effect_usd", "unchecked"]
    }


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"allocations": [Allocation(program="recharge-ny", kw=640)]}, ("kw", "640")),
        (
            {"rates": [Rate(delivery_tax_rate="0.0204", sbc_exemption_usd_per_kw="0.9")]},
            ("delivery_tax_rate", "0.0204"),
        ),
    ],
)
def test_a_wrong_input_is_listed_in_its_shortest_form_and_is_no_cause(case, changed, cause):
    found = psc220.compare(case, printed(evolve(case, **changed)))
    assert (fitting(found), claimed(found), len(found.findings)) == ([cause], [], 1)


def test_the_voltage_is_found(case):
    theirs = evolve(case, account=evolve(case.account, voltage="transmission"))
    assert claimed(psc220.compare(case, printed(theirs))) == [("voltage", "transmission")]


def test_form_c_is_only_listed_since_any_floor_would_give_the_same_demand(case):
    found = psc220.compare(case, printed(evolve(case, account=evolve(case.account, contract_kw=3300))))
    [finding] = found.findings
    assert (finding.kind, "contract_kw" in rivals(found), "3,300 kW" in finding.text) == (
        "unexplained",
        True,
        True,
    )


def test_an_input_may_be_wrong_for_a_run_of_bills(case):
    found = psc220.compare(case, printed(rated(case, reactive_usd_per_rkva="1.31", until="2025-09")))
    assert fitting(found) == [("reactive_usd_per_rkva", "1.31")]
    assert "2 bills, August 2025 to September 2025" in said(found)


def test_a_misread_meter_is_found_on_its_bill(case):
    periods = [*case.periods[:2], evolve(case.periods[2], kw="2817.2")]
    [finding] = psc220.compare(case, printed(evolve(case, periods=periods))).findings
    assert (finding.kind, finding.months) == ("unexplained", [psc220.Month(2025, 10)])
    assert '"Peak demand" at 2,817.2 kW in place of 2,871.2 kW' in finding.text


def test_five_errors_at_once_are_each_given_and_add_up(case):
    theirs = rated(case, demand_usd_per_kw="4.61", delivery_tax_rate="0.025", reactive_usd_per_rkva="1.31")
    wrong = [Surcharge(name="sbc", usd_per_kwh="0.0065"), Surcharge(name="rdm", usd_per_kw="0.2", exempt=[])]
    found = psc220.compare(case, printed(evolve(theirs, surcharges=wrong)))
    # No other line confirms the kWh, so the three fitted rates of charges are listed and none is named.
    assert sorted(finding.kind for finding in found.findings) == ["exemption", "tax", "unexplained"]
    assert {value for _, value in fitting(found)} >= {"4.61", "0.025", "1.31", "0.0065"}
    assert sum(finding.amount for finding in found.findings) == found.dollars


def test_one_number_fitted_to_one_figure_is_no_claim(case):
    found = psc220.compare(case, [("2025-10", "delivery.customer", "4400.00")])
    assert (claimed(found), rivals(found)) == ([], ["customer_usd"])
    assert json.loads(found.render("json"))["would_settle"] == [
        {"month": "2025-10", "key": "rate.customer_usd"}
    ]


def test_a_total_alone_claims_nothing_even_where_a_known_mistake_fits(case):
    with substituted(MISTAKES["tax-not-grossed-up"].bodies):
        rows = printed(case, "total.overall")[:1]
    found = psc220.compare(case, rows)
    assert (claimed(found), [finding.kind for finding in found.findings]) == ([], ["unexplained"])


def test_an_exemption_outranks_a_rate_that_would_fit_as_well(case):
    exempt = [Surcharge(name="rdm", usd_per_kw="0.2", exempt=[]), case.surcharges[0]]
    rows = [row for row in printed(evolve(case, surcharges=exempt)) if str(row[0]) == "2025-10"]
    [finding] = psc220.compare(case, rows).findings
    # Recharge NY's 500 kW at $0.20, with the tax on it.
    assert (finding.kind, finding.amount) == ("exemption", Fraction("102.04"))


def test_a_line_that_they_do_not_give_is_missing_if_their_tax_and_total_say_so(case):
    rows = printed(evolve(case, surcharges=case.surcharges[:1]))
    [finding] = psc220.compare(case, rows).findings
    assert 'The line "Revenue Decoupling Mechanism" is missing: 3 bills' in finding.text


def test_what_could_not_be_tried_is_listed(case):
    words = said(psc220.compare(case, [("2025-10", "delivery.customer", "4400.00")]))
    assert "voltage=primary" in words.partition("Not tried:")[2]
    assert "the case has no interval data" in words


def test_a_blank_alone_starts_no_search(case):
    found = psc220.compare(case, [("2025-10", "meter.kwh", ""), ("2025-10", "meter.peak_kw", "2871.2")])
    assert (found.passed, "gives no value" in said(found), found.findings) == (False, True, [])


def test_the_printed_sample_s_overcharge_is_put_in_plain_words(tmp_path):
    ran = psc220_command("compare", psc220.init(tmp_path, printed=True), tmp_path / "bills.csv")
    words = " ".join(ran.out.split())
    assert "began on 1 Sep 2025 (Twenty-Ninth Revised Leaf No. 379) is charged for earlier" in words
    assert "Rule 27 calls for the average of 25 days at 12.35 and 7 days at 14.28" in words
    assert "2025-09 delivery.demand: theirs $3,130.18, ours $2,799.66" in words


def test_a_peak_that_could_be_any_earlier_month_s_is_reported_with_those_months():
    case = psc220.Case(
        account=psc220.Account(service_class="SC-3A", voltage="primary", contract_kw=0, company_supply=False),
        periods=[psc220.BillingPeriod(from_="2025-10-01", until="2025-10-31", kwh=9000, kw=2100, rkva=0)],
        history={str(psc220.Month(2025, 10) - back): psc220.History(peak_kw=4000) for back in range(1, 12)},
    )
    found = psc220.compare(case, [("2025-10", "company.ratchet_kw", "2912.6")])
    assert (set(fitting(found)), len(fitting(found))) == ({("peak_kw", "5825.2")}, 11)
    asked = {entry["month"] for entry in json.loads(found.render("json"))["would_settle"]}
    assert asked >= {"2024-11", "2025-09"}


@pytest.mark.parametrize("their_peak", ["528.52", "3000"])
def test_an_old_peak_that_the_ratchet_leaves_out_is_not_said_to_have_some_other_value(their_peak):
    def case_with(january):
        history = {str(psc220.Month(2025, 10) - back): psc220.History(peak_kw=3400) for back in range(1, 13)}
        return psc220.Case(
            account=psc220.Account(
                service_class="SC-3A", voltage="primary", contract_kw=0, company_supply=False
            ),
            periods=[BillingPeriod(from_="2025-10-01", until="2025-10-31", kwh=9000, kw=1500, rkva=0)],
            history={**history, "2025-01": psc220.History(peak_kw=january)},
        )

    # Any January peak up to 3,400 kW leaves the ratchet at half of the other months' 3,400 kW.
    [theirs] = psc220.bill(case_with(their_peak)).bills
    keys = ("company.ratchet_kw", "company.billed_kw", "delivery.demand")
    found = psc220.compare(case_with("5285.2"), [("2025-10", key, fixed(theirs[key], 2)) for key in keys])
    [finding] = found.findings
    assert "It is 1,700 kW" in finding.text.replace('"Ratchet demand"', "It") or "on 1,700 kW" in finding.text
    assert all(name != "peak_kw" for name, _ in claimed(found))
