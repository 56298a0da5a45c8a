"""The paragraphs that the coverage pages say bills use are those whose functions run in computed bills."""

import psc220
from psc220 import BillingPeriod, ElectricVehicles, Metering, Rate, Surcharge
from psc220.case.inline import inline_case
from psc220.case.provisions import PROVISION_TABLES
from psc220.core.rules import substituted
from psc220.spec.lines import known_lines
from psc220.spec.terms import term
from psc220.tariff import paragraphs
from tests import test_golden, test_worked_bills
from tests.cases import HLF, NIAGARA, billed
from tests.spec.test_references import CITED, RESTATED
from tests.vectors.bills import bill_vectors


def work_the_sample_bills():
    for name in test_golden.BILLS:
        test_golden.golden_bill(name)
    for facts in test_worked_bills.BILLS.values():
        test_worked_bills.bills_of(facts)
    # Those lack some optional and dated lines, and an allocation that pays the SBC beside one that does not.
    optional = {
        line.rate_key: line.rate.usual[1] for line in known_lines().values() if line.is_optional and line.rate
    }
    sbc = Surcharge(name="sbc", usd_per_kwh="0.006", exempt=["niagara"])
    lives = [term(line.dates) for line in known_lines().values() if line.dates]
    for month in {"2025-10", *(str(life.first if life.first_day else life.last) for life in lives)}:
        billed(month, NIAGARA, HLF, rates=[Rate(**optional, loss_factor="1.02")], surcharges=[sbc])
    for vector in bill_vectors():
        case = vector.arguments["case"]
        if PROVISION_TABLES.keys() & case.keys() or case["account"].get("net_metering"):
            psc220.bill(inline_case(case), vector.arguments["month"])
    # Nor does any of those have a new customer on the EV rates, whose printed bill Rule 25.4 adjusts.
    period = BillingPeriod(from_="2025-10", until="2025-10", kwh=9, kw=1, on_peak_kwh=9)
    terms = {"electric_vehicles": ElectricVehicles(), "metering": Metering(adjustment="lower-voltage")}
    billed("2025-10", meter=None, periods=[period], service_start="2025-10", **terms)


def paragraphs_run_by(work):
    run = set()

    def watched(rule):
        def body(*args, **kwargs):
            run.add(rule)
            return rule.function(*args, **kwargs)

        return body

    with substituted({rule: watched(rule) for rule in paragraphs().values()}):
        work()
    return {citation.id for rule in run for citation in rule.citations}


def test_a_paragraph_says_that_no_bill_uses_it_just_where_no_sample_bill_runs_its_functions():
    """If a bill can use a paragraph that this reports, add that bill to the samples."""
    said_unused = {name for name, paragraph in RESTATED.items() if paragraph.no_bill}
    assert CITED - paragraphs_run_by(work_the_sample_bills) == said_unused


def test_every_line_in_the_spec_has_a_label():
    assert [key for key, line in known_lines().items() if not line.label] == []
