"""All that a case lacks is reported at once, as lines that can be pasted into it."""

import gc
import re
import tomllib
import weakref

import pytest
from attrs import evolve

import psc220
from psc220 import Allocation, InputError
from psc220.billing.needs import pasted
from psc220.case.provisions import PROVISION_FIGURES
from psc220.spec.files import PACKAGE, load
from tests import cases
from tests.commands import psc220_command

BARE = """\
[account]
service_class = "SC-3"
voltage = "secondary"

[[period]]
from = {0}-01-06
until = {0}-02-04
kwh = 40000
kw = 160
"""


def pasting(text):
    return text.partition("between bills.\n")[2].partition("psc220 is an")[0]


def filled(lines):
    return re.sub(
        r'(?m)^(\w+) = "\?"', lambda found: f"{found[1]} = {150 if found[1] == 'peak_kw' else 0.001}", lines
    )


def test_one_round_of_pasting_completes_a_bare_case(tmp_path):
    path = tmp_path / "case.toml"
    path.write_text(BARE.format(2025))
    refused = psc220_command("bill", path)
    lines = pasting(refused.err)
    assert refused.status == 2
    assert all(
        words in lines
        for words in ("On the bill", "On Form C", '#   rkva = "?"', "#   all_surcharges_listed = true")
    )
    assert len(tomllib.loads(lines)["history"]) == 11
    stated = BARE.format(2025).replace("\n\n", "\nall_surcharges_listed = true\n\n") + "rkva = 0\n"
    path.write_text(stated + filled(lines))
    [bill] = psc220.bill(psc220.read_case(path)).bills
    assert bill.totals["overall"].complete
    # The statement's rate was carried over, as saying that the list is whole turns statements off.
    assert str(bill["surcharge.sbc"]) == "1447/5"


def test_a_line_that_is_pasted_and_not_filled_in_is_refused(tmp_path):
    path = tmp_path / "case.toml"
    path.write_text(BARE.format(2025))
    path.write_text(BARE.format(2025) + pasting(psc220_command("bill", path).err))
    assert '[[rate]] 1: supply_usd_per_kwh: "?" is not a number' in psc220_command("bill", path).err


def test_a_month_past_the_tariff_is_warned_of_beside_its_total_with_the_rates_to_give(tmp_path):
    path = tmp_path / "case.toml"
    path.write_text(BARE.format(2027).replace("secondary", "primary") + "billed_kw = 160\n")
    text = psc220_command("bill", path).out
    assert re.search(r"\nTotal.*\n  WARNING  This bill's Customer charge and Demand charge may be out", text)
    assert {"customer_usd", "demand_usd_per_kw"} <= {*tomllib.loads(pasting(text))["rate"][-1]}
    path.write_text(path.read_text() + "[[rate]]\ncustomer_usd = 800\ndemand_usd_per_kw = 15\n")
    assert "customer_usd" not in pasting(psc220_command("bill", path).out)


def test_one_refusal_names_everything_that_stands_in_the_way():
    older = [Allocation(program=name, kw=500, vintage="existing") for name in ("expansion", "replacement-1")]
    market = evolve(cases.market("2011-06"), monthly={})
    case = cases.case("2011-06", *older, history={}, market=market, loss_factor=None, voltage="primary")
    with pytest.raises(InputError) as caught:
        psc220.bill(case, "2011-06")
    wanted = [
        "[[allocation]] 1",
        "[[allocation]] 2",
        "the ratchet",
        "ntac_usd_per_mwh",
        "needs the trades",
        "Rule 39.18",
    ]
    assert [words for words in wanted if words not in str(caught.value)] == []
    assert "Your NYPA contract" in "\n".join(caught.value.to_paste)
    assert caught.value.to_paste[0] == ""


def test_an_entry_is_dated_with_each_run_of_bills_that_lacks_it():
    rates = [psc220.Rate(delivery_tax_rate=0, from_="2025-08", until="2025-08")]
    case = cases.case("2025-06", meter=cases.meter("2025-06", "2025-10"), rates=rates, company_supply=False)
    entries = tomllib.loads("\n".join(pasted(psc220.bill(case).needs)[1:]))["rate"]
    spans = [f"{one['from']} {one['until']}" for one in entries if "delivery_tax_rate" in one]
    assert spans == ["2025-06-01 2025-07-31", "2025-09-01 2025-10-31"]


def test_a_complete_bill_has_nothing_to_paste(starter):
    assert "Add these lines" not in psc220_command("bill", starter).out


def test_each_direction_is_for_a_key_that_billing_can_ask_for():
    code = "".join(path.read_text("utf-8") for path in (PACKAGE / "billing").rglob("*.py"))
    asked = {*re.findall(r'"(\w+)"', code), *PROVISION_FIGURES}
    assert set(load("needs")) <= asked


def test_a_case_with_no_market_is_not_refused_for_what_only_capacity_needs():
    tags = [psc220.CapacityTag(year=2019, peak_hour_kw=3000, system_peak_factor=1)]
    bill = cases.billed("2019-06", capacity_tags=tags, loss_factor=None, **cases.SC3A)
    assert bill.not_computed["supply.capacity"].needs.startswith("loss_factor under [[rate]] and")


@pytest.mark.parametrize("periods", [[], [psc220.BillingPeriod(from_="2025-10", until="2025-10", kw=4000)]])
def test_what_a_bill_lacks_does_not_keep_its_worksheets_alive(periods):
    case = cases.case("2025-10", cases.NIAGARA, periods=periods)
    psc220.bill(case)
    gc.collect()
    gc.disable()
    try:
        assert psc220.bill(case).bills[0].not_computed
        assert gc.collect() == 0
    finally:
        gc.enable()


def test_a_billed_case_is_freed_without_the_collector():
    """A portfolio would otherwise keep the meter data of hundreds of accounts."""
    case = cases.case("2025-10", cases.NIAGARA)
    gc.disable()
    try:
        psc220.bill(case)
        remains = weakref.ref(case)
        del case
        assert remains() is None
    finally:
        gc.enable()
