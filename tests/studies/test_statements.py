"""What a study says of itself stays true when its options are combined."""

import json
from io import BytesIO

import pytest
from openpyxl import load_workbook

import psc220
from psc220.spec.files import load
from psc220.tools.studies.notices import without_instructions

CASE = """
period = [{{ from = "2025-08", until = "2025-08", kw = 3000, kwh = 1500000, rkva = 0 }}]
[account]
service_class = "SC-3A"
voltage = "{voltage}"
service_start = "2025-08"
"""


@pytest.fixture
def study(tmp_path):
    def of(*against, proposal="", voltages=("primary",), **options):
        cases = [tmp_path / f"{voltage}.toml" for voltage in voltages]
        for case in cases:
            case.write_text(CASE.format(voltage=case.stem))
        (file := tmp_path / "proposal.toml").write_text(proposal)
        return psc220.study(cases, [*against, *([file] if proposal else [])], **options)

    return of


def words(result, format="text"):
    return " ".join(result.render(format).split())


def test_the_note_on_a_filed_month_names_the_rates_that_override_it(study):
    changes = ["2025-10", "customer_usd=+5%"]
    typical = psc220.typical(
        changes, month="2025-08", classes="SC-3A", voltages="primary", kw=2500, hours=400
    )
    for text in (words(study(*changes)), words(typical)):
        assert "wherever the proposal changes: Monthly customer rate." in text
        assert "is of the rate for each bill's own dates, and not of the rate for October 2025" in text
        assert "3,000.00 3,150.00" in text
    assert "wherever the proposal" not in words(study("2025-10"))


def test_a_percentage_of_a_test_year_is_of_that_year_s_rate(study):
    text = words(study("customer_usd=+5%", present="2025-10"))
    assert "Those replace any that were supplied for an account" in text
    assert "A percentage there" not in text
    text = words(study("2025-08", "customer_usd=+5%", present="2025-10"))
    assert "of the rate for October 2025, and not of the rate for August 2025" in text


def test_a_percentage_has_one_input_though_only_some_accounts_change_voltage(study):
    proposal = '[account]\nvoltage = "subtransmission"\n[[rate]]\ndemand_usd_per_kw = "+10%"'
    result = study(proposal=proposal, voltages=("primary", "subtransmission", "transmission"))
    sheet = load_workbook(BytesIO(result.render("xlsx")))["Rates"]
    rows = [row for row in sheet.iter_rows() if str(row[2].value).startswith("Demand rate")]
    assert [row[4].value for row in rows] == [f"=4.32*(1+J{row[0].row})" for row in rows]
    assert [row[9].value for row in rows] == [0.1, *[f"=J{rows[0][0].row}"] * 2]


def test_a_new_surcharge_is_not_said_to_be_left_out_or_to_have_a_leaf(study):
    text = words(study(proposal='[[surcharge]]\nname = "levy"\nusd_per_kw = 1\nexempt = []'))
    assert "Not like for like" not in text
    assert "The proposed bills have a charge that the present bills do not: Surcharge levy." in text
    assert "psc220 knows of no rule by its name: Surcharge levy." in text


def test_a_sales_tax_or_a_supplier_on_only_one_side_is_flagged(study):
    assert "the present bills do not: Sales tax." in words(study("sales_tax_rate=0.08"))
    text = words(study(proposal="[account]\ncompany_supply = false"))
    assert "only the proposed bills leave out another supplier's bill" in text


def test_an_exhibit_keeps_a_notice_s_facts_but_not_what_to_type(study):
    result = study("customer_usd=+5%")
    assert "Set contract_kw" in words(result)
    exhibit = words(result, "html")
    assert "applies no minimum for it." in exhibit
    assert "contract_kw" not in exhibit


def test_no_notice_loses_a_statement_of_what_psc220_did_with_its_instructions():
    for text in (load("notices")["Warning"] | load("notices")["Account"]).values():
        kept = without_instructions(text)
        assert (kept.count("psc220"), "under [" in kept) == (text.count("psc220"), False)


@pytest.mark.parametrize(
    ("against", "options"),
    [(["demand_usd_per_kw=+10%"], {}), ([], {"solve": "demand_usd_per_kw", "increase": 900})],
)
def test_a_case_s_rate_that_a_percentage_starts_from_is_listed_apart_from_those_kept(
    tmp_path, against, options
):
    (case := tmp_path / "case.toml").write_text(
        CASE.format(voltage="primary") + "[[rate]]\ndemand_usd_per_kw = 13"
    )
    (choice := tmp_path / "choice.toml").write_text('[account]\nvoltage = "transmission"')
    text = words(psc220.study(case, [choice, *against], **options))
    assert "may not suit the new class or voltage: Demand rate" in text
    assert "as supplied" not in text
    assert "may not suit" not in words(psc220.study(case, [choice, "demand_usd_per_kw=5"]))


@pytest.mark.parametrize(("voltage", "is_excepted"), [("transmission", True), ("secondary", False)])
def test_a_solved_rate_has_an_exception_only_if_some_bill_takes_the_proposal_s(study, voltage, is_excepted):
    proposal = f'[[rate]]\nvoltage = "{voltage}"\ndemand_usd_per_kw = 5'
    result = study(
        proposal=proposal, voltages=("primary", "transmission"), solve="demand_usd_per_kw", increase=9000
    )
    assert ("except where the proposal sets it" in words(result)) == is_excepted


def test_a_typical_bill_under_40_kw_says_that_the_minimum_applies():
    table = psc220.typical("customer_usd=+5%", classes="SC-3", voltages="secondary", kw=[30, 40], hours=400)
    assert len({impact.total for point, impact in table.bills.items() if not point.program}) == 1
    assert "minimums apply, such as SC-3's 40 kW" in words(table)


def test_the_legend_of_a_partial_total_covers_a_rate_that_was_not_given(study):
    assert "PARTIAL: the total leaves out a charge that lacks its rate" in words(study("customer_usd=+5%"))


def mill(*periods, rates=(), **keys):
    """An SC-3A case in memory. Each period is its first day, its last day and any other keys."""
    keys = {"service_class": "SC-3A", "voltage": "transmission", "contract_kw": 0} | keys
    figures = {"kw": 3000, "kwh": 1_000_000, "rkva": 0}
    listed = [
        psc220.BillingPeriod(from_=first, until=last, **figures | more) for first, last, more in periods
    ]
    return psc220.Case(account=psc220.Account(**keys), periods=listed, rates=rates)


def calendar(month, **figures):
    return month, month, figures


@pytest.fixture
def proposal(tmp_path):
    def of(text):
        (path := tmp_path / "proposal.toml").write_text(text)
        return path

    return of


def notices_of(case, against, **options):
    [outcome] = psc220.study(case, against, **options)
    return " ".join(outcome.value.notices)


def test_a_test_month_whose_leaf_was_not_read_is_not_said_to_have_had_the_rates_used(study):
    """No report gives the reactive rate of Leaf 391's revision 27, so revision 26's stands in."""
    text = words(study(present="2026-04"))
    assert "for 1 Apr 2026. Those replace" in text
    assert "may know a rate only by report, or use an earlier one" in text
    assert "only by report" not in words(study(present="2025-10"))


def test_a_bill_that_only_begins_in_2011_has_the_note_on_transition_charges():
    case = mill(("2011-12-15", "2012-01-14", {}))
    assert "transition charges had ended by October 2025" in words(psc220.study(case, "2025-10"))


def test_the_heading_leaves_out_a_month_edition_or_interpretation_that_a_later_one_replaces(study):
    replaced = "2024-08", "edition=2012", "demand-window=sliding"
    text = words(study(*replaced, "2025-10", "2013", "demand-window=clock"))
    assert text.startswith("Present bills against the rates of 2025-10, 2013, demand-window=clock Case")


def test_a_solved_rate_is_not_said_to_share_its_yield_with_a_proposal_that_changes_nothing(study):
    options = {"solve": "demand_usd_per_kw", "increase": 900}
    assert "Once rounded, it yields" in words(study(proposal='[exhibit]\ntitle = "Rates"', **options))
    assert "it and the rest of the proposal yield" in words(study("customer_usd=+1%", **options))


def test_a_rate_that_moves_only_an_earlier_outage_s_credit_is_not_said_to_apply_to_no_bill():
    case = mill(calendar("2025-10", outage_days=5, outage_from="2025-08-04"))
    result = psc220.study(case, psc220.Rate(customer_usd=9000, until="2025-08"))
    assert result.charges["delivery.outage_credit"].dollars < 0
    assert "apply to no billed day" in words(result)


def test_what_the_proposal_gives_is_not_put_down_to_the_case(proposal):
    small = mill(
        *(calendar(f"2025-{month:02}", kw=300, kwh=90_000) for month in range(1, 11)), service_class="SC-3"
    )
    text = notices_of(small, proposal('[account]\nservice_class = "SC-3A"'), month="2025-10")
    assert "under SC-3A, as the proposed case says" in text
    [row] = psc220.study(psc220.demo_case("2025-10"), proposal("[account]\nloss_factor = 1.05")).rates
    assert row.change.proposed_in == "the proposal's [account]"


def test_a_printed_demand_is_listed_as_kept_only_if_a_proposed_bill_uses_it(proposal):
    case = mill(calendar("2025-09", billed_kw=3000), calendar("2025-10"))
    for change in (proposal("[account]\ncontract_kw = 9000"), "demand-window=sliding"):
        assert "Billed demand as printed" in notices_of(case, change)
        assert "Billed demand as printed" not in notices_of(case, change, month="2025-10")


def test_a_customer_charge_does_not_replace_the_hourly_one_of_an_account_that_moves_to_standby(proposal):
    case = mill(calendar("2025-10", kw=900, kwh=300_000), service_class="SC-3", hourly_pricing=True)
    assert "customer charge of its own" in notices_of(case, "customer_usd=900")
    standby = proposal("[standby]\ncontract_kw = 1000\nphase_in = false")
    assert "customer charge of its own" not in notices_of(case, ["customer_usd=900", standby])


def test_a_charge_that_one_side_lacks_in_only_some_months_is_named_with_those_months():
    case = mill(calendar("2025-09"), calendar("2025-10"))
    text = notices_of(case, psc220.Rate(delivery_tax_rate="0.01", from_="2025-10"))
    assert "In October 2025: Not like for like: only the present bills leave out tax.delivery." in text


def test_a_month_that_loses_one_of_its_two_bills_is_partly_left_out():
    case = mill(("2025-09-03", "2025-10-01", {}), ("2025-10-02", "2025-10-31", {}))
    for_some_days = psc220.Rate(supply_usd_per_kwh="0.05", from_="2025-10-20")
    assert "Partly left out, as not billed as proposed: October 2025." in notices_of(case, for_some_days)


def test_an_account_with_every_charge_but_not_every_month_is_incomplete_in_json_too():
    case = psc220.demo_case("2025-10")
    for last, is_complete in (("2025-10", True), ("2025-11", False)):
        data = json.loads(psc220.study(case, "customer_usd=+5%", first="2025-10", last=last).render("json"))
        assert (data["cases"][0]["complete"], data["total"]["complete"]) == (is_complete, is_complete)


def test_taxes_are_marked_partial_and_a_csv_of_sums_counts_the_notices_that_it_does_not_show(study):
    result = study("customer_usd=+5%", by="determinant")
    assert "Taxes $0.00 $0.00 $0.00 PARTIAL" in words(result)
    assert "These rows do not show the notices of 1 account." in words(result, "csv")


def test_an_average_rate_on_no_determinant_is_the_bills_rate_and_not_zero():
    """Fifteen days at $1.02 and fifteen at $2.02 average $1.52."""
    raised = psc220.Rate(reactive_usd_per_rkva="2.02", from_="2025-09-16")
    data = json.loads(psc220.study(mill(calendar("2025-09")), raised).render("json"))
    [row] = [row for row in data["determinants"] if row["charge"] == "delivery.reactive"]
    assert (row["determinant"], row["present_rate"], row["proposed_rate"]) == ("0", "1.02", "1.52")


def test_an_exhibit_lists_accounts_that_share_a_name_and_gives_no_hash_of_no_files():
    cases = [mill(calendar("2025-10"), voltage=voltage) for voltage in ("subtransmission", "transmission")]
    page = psc220.study(cases, "customer_usd=+5%").render("html")
    accounts = page.partition("<h2>Accounts</h2>")[2].partition("</table>")[0]
    assert accounts.count("SC-3A") == 2
    assert "files" not in page.partition("Leaves and provenance")[2]


@pytest.mark.parametrize("format", ["text", "json", "csv"])
def test_an_anonymous_study_keeps_a_notice_s_facts_but_not_what_to_type(study, format):
    text = words(study("customer_usd=+5%", anonymous=True), format)
    assert "applies no minimum for it." in text
    assert "contract_kw" not in text


def test_typical_bills_name_their_file_of_rates_and_say_which_bills_have_each_charge_and_notice(tmp_path):
    (rates := tmp_path / "today.toml").write_text(
        '[[rate]]\ndelivery_tax_rate = 0.01\n[[rate]]\nsales_tax_rate = 0.5\nvoltage = "primary"'
    )
    grid = {"classes": "SC-3", "voltages": ["secondary", "primary"], "kw": 300, "hours": 400}
    table = psc220.typical("delivery_tax_rate=0.02", rates=rates, **grid)
    text = words(table)
    assert "0.01 0.02 100.00% today.toml" in text
    assert "The present bills take the rates of today.toml" in text
    assert "(Tariff Surcharge). Only some present or proposed bills include: Sales tax. Leaves out:" in text
    assert (
        "sales_tax_rate = 0.5 is far outside its usual range, 0 to 0.12. This applies to 2 of the 4" in text
    )
    assert "Form C), so" not in text
    book = load_workbook(BytesIO(table.render("xlsx")))
    cells = [str(cell).lower() for name in ("Notes", "Charges") for row in book[name].values for cell in row]
    assert "Proof" not in book.sheetnames
    assert not any("proof" in cell for cell in cells)
