"""Printed amounts that nothing can check. Each becomes a rate, and is listed as taken on trust."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from attrs import evolve

from psc220.billing.results import Bill
from psc220.billing.run import bill_months
from psc220.case.case import Case
from psc220.case.clock import Period
from psc220.case.printed import OTHER, PrintedBill, Trusted
from psc220.case.rates import Rate, Surcharge
from psc220.case.stated import entry_for, gives_rate, gives_surcharge, prices_supply
from psc220.core.errors import InputError
from psc220.core.exact import rounded, total_of, trimmed
from psc220.core.series import Series
from psc220.spec.leaves import rate_history
from psc220.spec.names import folded_lines
from psc220.spec.statements import statements
from psc220.spec.surcharges import known_surcharges
from psc220.spec.terms import service_class

_DEMAND, _SUPPLY, _CREDIT = "delivery.demand", "supply.energy", "delivery.paperless_credit"
_HALF_CENT = Fraction(1, 200)


def _has_unpriced_supply(case: Case, bill: PrintedBill) -> bool:
    """Whether a bill charges for supply, and neither it nor the case gives a price."""
    is_priced = prices_supply(case) or gives_rate(case, bill, "supply_usd_per_kwh")
    return bool(bill.amounts.get(_SUPPLY)) and not is_priced


def _may_hide_surcharges(case: Case, bill: PrintedBill) -> bool:
    """Whether a bill prints a Demand rate, and nothing says what Rule 68's surcharges come to."""
    names = ("ods", *known_surcharges()["ods"].parts)
    is_said = gives_surcharge(case, bill, *names) or any(
        f"surcharge.{name}" in bill.amounts for name in names
    )
    return bool(bill.prices.get(_DEMAND)) and not is_said


def _printed_surcharges_with_statements(case: Case, bill: PrintedBill) -> list[Surcharge]:
    """The entries that the bill's own row gave for surcharges of which we hold filed statements."""
    entries = case.surcharges_in(bill.period).values()
    return [entry for entry in entries if entry.place == bill.place and statements(entry.name)]


def _bills_at_filed_rates(case: Case, bills: Sequence[PrintedBill]) -> dict[Period, Bill]:
    """Recalculate these printed bills at the filed surcharge rates, to learn their kW and kWh.

    Each rate that we seek is set to 1, so that its line's amount is its quantity.
    """
    printed = {
        (entry.name, entry.place)
        for bill in bills
        for entry in _printed_surcharges_with_statements(case, bill)
    }
    supply = [
        entry_for(bill, Rate, supply_usd_per_kwh=1) for bill in bills if _has_unpriced_supply(case, bill)
    ]
    hidden = [
        entry_for(bill, Surcharge, name="ods", usd_per_kw=1)
        for bill in bills
        if _may_hide_surcharges(case, bill)
    ]
    if not (printed or supply or hidden):
        return {}
    trial = evolve(
        case,
        account=evolve(case.account, all_surcharges_listed=False),
        rates=[*case.rates, *supply],
        surcharges=[
            *(entry for entry in case.surcharges if (entry.name, entry.place) not in printed),
            *hidden,
        ],
    )
    try:
        return {ours.period: ours for ours in bill_months(trial, None, None, None, {}).bills}
    except InputError:  # Billing the case itself will say why.
        return {}


def _trusted_amount(bill: PrintedBill, key: str, amount: Fraction, what: str) -> Trusted:
    """Describe a printed amount that we accept because nothing can check it, rounded to the cent."""
    return Trusted(bill.period, key, rounded(amount, 2), what)


def _supply_on_trust(bill: PrintedBill, ours: Bill) -> Iterator[Rate | Trusted]:
    """The average supply price that a printed bill's amount implies, and a record that it is unchecked.

    `ours` is our own calculation of that bill.
    """
    if _SUPPLY in ours.lines and (kwh := ours.figure(_SUPPLY).number):
        # The amount is for the kWh that the bill prints, even where ours are the meter file's.
        metered = ours.figures.get("meter.readings_kwh") or ours.figures.get("meter.kwh")
        if metered and bill.usage.get("kwh") and (bill.shared or metered.rows):
            kwh *= bill.usage["kwh"] / (
                metered.value.sum() if isinstance(metered.value, Series) else metered.value
            )
        yield entry_for(bill, Rate, supply_usd_per_kwh=bill.amounts[_SUPPLY] / kwh)
        yield _trusted_amount(
            bill, _SUPPLY, bill.amounts[_SUPPLY], "the supply charge, which has no printed rate."
        )


def _is_a_filed_rate(case: Case, rate: Fraction) -> bool:
    """Whether some revision or voltage has this demand rate. That is a mistake, and hides no surcharge."""
    leaves = rate_history(service_class(case.account.rate_class).rate_leaf)
    return any(
        rate == Fraction(filed) for leaf in leaves for filed in leaf.rates.get("demand_usd_per_kw", ())
    )


def _demand_excess_on_trust(case: Case, bill: PrintedBill, ours: Bill) -> Iterator[Surcharge | Trusted]:
    """Treat what a printed Demand rate has above the filed one as a surcharge that nothing can check.

    Returns that surcharge's entry, and its amount on this bill.
    """
    printed, rate = bill.prices[_DEMAND], ours.figures.get("rate.demand_usd_per_kw")
    if (
        printed is None
        or rate is None
        or "surcharge.ods" not in ours.lines
        or _is_a_filed_rate(case, printed)
    ):
        return
    filed, kw = rate.number, ours.figure("surcharge.ods").number
    # A rate that Rule 27 weights by days is printed to fewer places than it has.
    if printed - filed < _HALF_CENT or not kw:
        return
    excess, amount = (printed - filed) * kw, bill.amounts.get(_DEMAND, Fraction(0))
    # The line is a sum of rounded parts, so it may be some cents from its rate times its kW.
    if abs(amount - printed * kw) <= _HALF_CENT * (1 + len(known_surcharges()["ods"].parts)):
        excess = amount - rounded(filed * kw, 2)
    yield entry_for(bill, Surcharge, name="ods", usd_per_kw=excess / kw)
    what = "what the printed Demand rate has above the filed one. It is billed as Rule 68's surcharges."
    yield _trusted_amount(bill, _DEMAND, excess, what)


def _surcharge_excess_on_trust(
    entry: Surcharge, bill: PrintedBill, ours: Bill
) -> Iterator[Surcharge | Trusted]:
    """Compare a printed surcharge rate with the filed statement's, for use in our own bill.

    If the difference is explained or is a mistake, yield an entry at the statement's rate. Otherwise yield
    any excess as an amount that nothing can check.
    """
    key, printed = f"surcharge.{entry.name}", getattr(entry, entry.unit)
    rate = ours.figures.get(f"{key}.rate_{entry.unit}")
    if rate is None or rate.basis != "filed" or not rate.number or key not in ours.lines:
        return
    if not rounded(excess := printed - rate.number, 6):
        return
    folded = [line for group in folded_lines().get(key, ()) for line in group if line not in bill.amounts]
    within = [ours.figures.get(f"{line}.rate_{entry.unit}") for line in folded]
    is_explained = trimmed(excess) == trimmed(total_of(part.number for part in within if part))
    others = {
        usd for statement in statements(entry.name) for rates in statement.rates for usd in rates.usd.values()
    }
    is_mistaken = key in bill.prices and (excess < 0 or printed in others)
    if is_explained or is_mistaken:
        yield entry_for(bill, Surcharge, name=entry.name, **{entry.unit: rate.number})
    elif excess > 0:
        what = f"what the printed {entry.name.upper()} rate has above its statement's."
        yield _trusted_amount(bill, key, excess * ours.figure(key).number / rate.number, what)


def _trusted_in_bill(
    case: Case, bill: PrintedBill, ours: Bill | None
) -> Iterator[Rate | Surcharge | Trusted]:
    """Each amount of a printed bill that nothing can check, and the entry that puts it in our own bill."""
    if other := bill.amounts.get(OTHER):
        yield _trusted_amount(bill, OTHER, other, "charges that the case puts outside the tariff.")
    if (credit := bill.amounts.get(_CREDIT)) and not gives_rate(case, bill, "paperless_credit_usd"):
        yield entry_for(bill, Rate, paperless_credit_usd=abs(credit))
        yield _trusted_amount(bill, _CREDIT, credit, "the paperless credit.")
    if ours and _has_unpriced_supply(case, bill):
        yield from _supply_on_trust(bill, ours)
    if ours and _may_hide_surcharges(case, bill):
        yield from _demand_excess_on_trust(case, bill, ours)
    if ours:
        for entry in _printed_surcharges_with_statements(case, bill):
            yield from _surcharge_excess_on_trust(entry, bill, ours)


def with_amounts_on_trust(case: Case) -> Case:
    """The case, with a rate for each printed amount that nothing can check, and the list of those amounts.

    Such a rate is the amount over our own quantity, so this bills the case once. Do it before changing the
    case as a what-if. A case with no file of bills, or with these rates already, is returned as it is.
    """
    if (stack := case.stack) is None or stack.has_trusted_rates:
        return case
    bills = [bill for bill in stack.apart if bill.period in case.listed]
    ours = _bills_at_filed_rates(case, bills)
    found = [part for bill in bills for part in _trusted_in_bill(case, bill, ours.get(bill.period))]
    trusted = tuple(part for part in found if isinstance(part, Trusted))
    return evolve(
        case,
        rates=[*case.rates, *(part for part in found if isinstance(part, Rate))],
        surcharges=[*case.surcharges, *(part for part in found if isinstance(part, Surcharge))],
        stack=evolve(stack, trusted=trusted, has_trusted_rates=True),
    )
