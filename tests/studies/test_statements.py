"""What a study says of itself stays true when its options are combined."""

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
    assert "Some proposed bills have a charge that the present bills do not: Surcharge levy." in text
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
    assert "Kept as" not in text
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
