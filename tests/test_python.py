"""The package as a program meets it: its names, its verdicts, its errors, and a bill as a mapping."""

import inspect
import pickle
import re
import subprocess
import sys
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import product
from pathlib import Path

import attrs
import numpy as np
import pytest

import psc220
from psc220 import InputError

MANUAL = Path(__file__).parents[1] / "docs" / "python.md"
FUNCTIONS = [name for name in psc220.__all__ if inspect.isfunction(getattr(psc220, name))]
PERIOD = psc220.BillingPeriod(from_="2025-10", until="2025-10", kw=2000, kwh=900_000, rkva=0)
# It has no rates for the taxes or for supply, so its totals are partial.
SMALL = psc220.Case(
    account=psc220.Account(service_class="SC-3A", voltage="subtransmission"), periods=[PERIOD]
)


@pytest.fixture(scope="module")
def bill():
    return psc220.bill(psc220.demo_case("2011-10"), "2011-10").bills[0]


def test_dir_lists_the_public_names_and_loads_nothing():
    code = "import sys, psc220; print(dir(psc220) == sorted(psc220.__all__), *sorted(sys.modules))"
    is_listed, *loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert is_listed == "True"
    assert [name for name in loaded if name.startswith(("psc220.", "numpy", "attr"))] == ["psc220.version"]


def test_a_public_function_can_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(psc220.bill)) is psc220.bill


def test_the_manual_describes_every_type_that_a_function_returns():
    manual = MANUAL.read_text(encoding="utf-8")
    results = " ".join(repr(inspect.signature(getattr(psc220, name)).return_annotation) for name in FUNCTIONS)
    returned = set(re.findall(r"psc220\.[\w.]+\.(\w+)", results))
    exported = {"Comparison", "Conformance", "Outcome", "AccountImpact"}
    assert exported <= {*psc220.__all__}
    assert {"Result", "Study", "Meter"} <= returned
    for name in returned | exported:
        assert re.search(rf"### `{name}` .*\n\n(?!Fields:|Formats:|[#|])\S", manual), name


@pytest.mark.parametrize(("charge", "passes"), [("4350.00", True), ("4300.00", False)])
def test_a_comparison_is_true_only_if_it_passed_and_its_repr_is_short(charge, passes):
    # Leaf 391 sets SC-3A's customer charge at subtransmission voltage to $4,350 from September 2025.
    comparison = psc220.compare(SMALL, [("2025-10", "delivery.customer", charge)])
    assert bool(comparison) is passes
    assert len(repr(comparison)) <= 240  # pytest cuts a longer one, and garbles a line feed.
    assert "\n" not in repr(comparison)
    assert ("delivery.customer: theirs $4,300.00, ours $4,350.00" in repr(comparison)) is not passes


def demand_charge_passes(value):
    """Whether a value passes for 2,000.1 kW at Leaf 391's $4.97, which is $9,940.497."""
    case = attrs.evolve(SMALL, periods=[attrs.evolve(PERIOD, kw="2000.1")])
    return psc220.compare(case, [("2025-10", "delivery.demand", value)]).passed


@pytest.mark.parametrize("kind", [float, Fraction, Decimal, np.float64, np.float32])
def test_a_python_number_has_no_printed_last_digit_to_be_lenient_about(kind):
    assert demand_charge_passes(kind("9940.50"))
    assert not demand_charge_passes(kind("9941"))


def test_text_is_still_judged_by_its_last_digit_and_an_integer_is_not():
    assert (demand_charge_passes("9941"), demand_charge_passes(9941)) == (True, False)


def test_render_asks_for_the_result_when_it_is_given_one_bill(bill):
    with pytest.raises(InputError, match=r"whole Result that psc220\.bill returns.* and not Bill"):
        psc220.render(bill)


def test_every_flag_refuses_what_is_not_true_or_false():
    flags = [
        (name, parameter)
        for name in FUNCTIONS
        for parameter in inspect.signature(getattr(psc220, name)).parameters.values()
        if parameter.annotation is bool
    ]
    assert {"init", "conform"} <= {name for name, _ in flags}
    for (name, parameter), value in product(flags, [object(), "no", [True]]):
        assert parameter.kind is parameter.KEYWORD_ONLY
        with pytest.raises(InputError, match=f"^{parameter.name}: it must be True or False"):
            getattr(psc220, name)(**{parameter.name: value})


def test_the_demo_names_a_month_that_it_does_not_have():
    with pytest.raises(InputError, match="not 2031-01"):
        psc220.demo_case("2030-12", "2031-01")


def test_the_manual_shows_each_default_as_a_value_and_not_by_a_name():
    assert not re.findall(r"= [A-Z_]{3,}\b", MANUAL.with_name("functions.md").read_text(encoding="utf-8"))


def test_a_bill_is_a_mapping_of_its_quantities_lines_and_totals(bill):
    assert isinstance(bill, Mapping)
    assert list(bill) == [*bill.quantities, *bill.lines, "total.delivery", "total.supply", "total.overall"]
    assert len(bill) == len(dict(bill))
    assert {type(value) for value in bill.values()} == {Fraction}
    assert "niagara.kw" in bill
    assert bill["total.overall"] == sum(bill[key] for key in bill.lines)


@pytest.mark.parametrize("key", ["niagara.kww", "standby.demand", "supplemental.interval_kwh", 0, None])
def test_a_key_that_a_bill_lacks_is_missing_as_from_any_mapping(bill, key):
    assert (key in bill, bill.get(key)) == (False, None)
    with pytest.raises(KeyError) as refusal:
        bill[key]
    assert isinstance(refusal.value, InputError)
    assert (key if isinstance(key, str) else "key: ") in str(refusal.value)


def test_a_partial_total_never_passes_for_the_whole():
    [bill] = psc220.bill(SMALL).bills
    assert bill["partial_total.overall"] == sum(bill[key] for key in bill.lines)
    with pytest.raises(KeyError, match=r"not computed: .* partial_total\.overall"):
        bill["total.overall"]


def test_a_bill_is_still_hashed_and_compared_by_identity(bill):
    assert len({bill, bill, attrs.evolve(bill)}) == 2


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda: psc220.bill("site/case.toml"), "case"),
        (lambda: psc220.bill(Path("site/case.toml")), "case"),
        (lambda: psc220.bill(SMALL, 202510), "month"),
        (lambda: psc220.bill(SMALL, readings=["overlap=uncapped"]), "readings"),
        (lambda: psc220.compare("site/case.toml", [("2025-10", "delivery.customer", 1)]), "case"),
        (lambda: psc220.compare(SMALL, {"delivery.customer": 4000}, "2025-10"), "theirs"),
        (lambda: psc220.compare(SMALL, psc220.bill(SMALL).bills[0]), "theirs"),
        (lambda: psc220.compare(SMALL, psc220.bill(SMALL)), "theirs"),
        (lambda: psc220.compare(SMALL, [("delivery.customer", 4000)], "2025-10"), "theirs"),
        (lambda: psc220.compare(SMALL, ("2025-10", "delivery.customer", 4000)), "a row of theirs"),
        (lambda: psc220.compare(SMALL, [{"month": "2025-10", "key": "x", "value": 1}]), "a row of theirs"),
        (lambda: psc220.bill(SMALL, "2025-13"), "month"),
        (lambda: psc220.demo_case(202510), "first"),
        (lambda: psc220.demo_case("2025-10", "soon"), "last"),
        (lambda: psc220.explain(psc220.bill(SMALL), "total.overall"), "bill"),
        (lambda: psc220.render(SMALL), "result"),
        (lambda: psc220.render(psc220.bill(SMALL), "pdf"), "format"),
        (lambda: psc220.read_case(5), "path"),
        (lambda: psc220.read_meter(5), "source"),
        (lambda: psc220.cite(41), "paragraph"),
        (lambda: psc220.serve("one line"), "requests"),
        (lambda: psc220.conform(["x"], random="many"), "random"),
        (lambda: psc220.conform(["x"], only=[34.4]), "an item of only"),
        (lambda: psc220.Case(account="SC-3", periods=[PERIOD]), "account"),
        (lambda: psc220.Case(account=SMALL.account, periods=PERIOD), "periods"),
        (lambda: psc220.Case(account=SMALL.account, periods=[{"kw": 1}]), "an item of periods"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(call, argument):
    with pytest.raises(InputError, match=f"^{argument}: "):
        call()


def test_an_error_of_the_callers_own_is_not_blamed_on_an_argument():
    def failing_lines():
        yield {} + 1

    with pytest.raises(TypeError, match="unsupported operand"):
        psc220.meter_from_arrays(failing_lines(), start="2025-10-01", minutes=15)
