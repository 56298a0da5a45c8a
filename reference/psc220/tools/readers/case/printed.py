"""What a case leaves unsaid and its bills print: a rate, a Capacity Tag, or that a line is not charged.

The case and the tariff come first. A printed rate never replaces theirs, so a wrong one is a difference.
"""

from collections.abc import Iterator
from fractions import Fraction

from attrs import evolve

from psc220.case.account import CapacityTag
from psc220.case.case import Case
from psc220.case.printed import PrintedBill, Unused
from psc220.case.rates import Rate, Surcharge
from psc220.case.stated import entry_for, gives_rate, gives_surcharge, prices_supply
from psc220.core.problems import Problems
from psc220.spec.lines import known_lines
from psc220.spec.surcharges import known_surcharges
from psc220.tariff.periods import capability_year
from psc220.tools.readers.bills.reported import adds_up
from psc220.tools.readers.case.periods import rate_or_zero_if_uncharged

_TAXES = "tax.delivery", "tax.commodity", "tax.sales"
_CAPACITY = "supply.capacity", "supply.capacity_reconciliation"
_WHOLE = "Each bill's lines add up to its total, so psc220 assumes that no other charge applies to it."
_NO_SUPPLY = "The bill has no supply charge, so psc220 assumes that another supplier sold its energy."


def _rates_left_to_the_bill(case: Case, bill: PrintedBill) -> dict[str, str]:
    """The lines whose rate neither the tariff nor the case gives, each with its key under `[[rate]]`."""
    lines = [*_TAXES]
    if not (case.market and case.market.monthly):
        lines += _CAPACITY
    if not prices_supply(case):
        lines.append("supply.energy")
    keys = {line: known_lines()[line].rate_key for line in lines}
    return {line: key for line, key in keys.items() if not gives_rate(case, bill, key)}


def _printed_rate_entries(case: Case, bill: PrintedBill, *, is_whole: bool) -> Iterator[Rate]:
    """Yield a [[rate]] entry with a bill's printed tax, capacity and supply rates, where the case has none.

    A line left blank gets 0 if the bill is not itemised, or if `is_whole` says that every bill is itemised
    and adds up.
    """
    rates = {}
    for line, key in _rates_left_to_the_bill(case, bill).items():
        if (price := bill.prices.get(line)) is not None:
            # A bill prints Rule 32's tax t as the factor t / (1 - t).
            is_factor = line in ("tax.delivery", "tax.commodity") and price > 0
            rates[key] = price / (1 + price) if is_factor else price
        elif bill.leaves_blank(line) and (is_whole or not bill.is_itemised):
            rates[key] = Fraction(0)
    if rates:
        yield entry_for(bill, Rate, **rates)


def _printed_surcharge_entries(case: Case, bill: PrintedBill, priced: list[str]) -> Iterator[Surcharge]:
    """Yield a [[surcharge]] entry for each surcharge whose rate a printed bill shows and the case lacks.

    `priced` names the surcharges to look for: those for which some bill in the file prints a rate.
    """
    for name in priced:
        line = f"surcharge.{name}"
        if (line in bill.prices or bill.leaves_blank(line)) and not gives_surcharge(case, bill, name):
            rate = rate_or_zero_if_uncharged(bill, name, bill.prices.get(line))
            yield entry_for(bill, Surcharge, name=name, **{known_surcharges()[name].units[0]: rate})


def _capacity_tags(case: Case, bills: list[PrintedBill]) -> list[CapacityTag]:
    """The case's Capacity Tags, and for each other capability year the first one that a bill prints."""
    tags = {tag.year: tag for tag in case.capacity_tags}
    for bill in bills:
        quantities = (line.quantity for line in bill.lines if line.key in _CAPACITY)
        tag = bill.usage.get("capacity_tag_kw") or next(filter(None, quantities), None)
        if tag and (year := capability_year.body(bill.period.month)) not in tags:
            tags[year] = CapacityTag(year=year, kw=tag)
    return list(tags.values())


def _with_only_printed_lines(case: Case, bills: list[PrintedBill]) -> Case:
    """The case, set to charge no surcharge or reactive demand that these complete, itemised bills lack."""
    account = case.account
    charged = [(bill, key) for bill in bills for key, amount in bill.amounts.items() if amount]
    surcharges = [(bill, key.partition(".")[2]) for bill, key in charged if key.startswith("surcharge.")]
    if all(gives_surcharge(case, bill, name) for bill, name in surcharges):
        account = evolve(account, all_surcharges_listed=True)
    has_reactive = any(key == "delivery.reactive" for _, key in charged)
    has_reactive = has_reactive or any(period.rkva for period in case.periods)
    if account.service_class == "SC-3" and account.reactive_billed is None and not has_reactive:
        account = evolve(account, reactive_billed=False)
    return evolve(case, account=account)


def _printed_rates_not_used(case: Case, bills: list[PrintedBill], file: str) -> Iterator[Unused]:
    """A note of the lines whose printed rates are not used, because the tariff or the case gives them."""
    lines = [
        line
        for bill in bills
        for line in bill.prices
        if line not in _rates_left_to_the_bill(case, bill)
        if not line.startswith("surcharge.") or gives_surcharge(case, bill, line.partition(".")[2])
    ]
    if lines:
        yield Unused(
            file, f"psc220 takes the rates of {', '.join(dict.fromkeys(lines))} from the tariff or the case."
        )


def with_printed_rates(case: Case) -> Case:
    """The case, with the rates and Capacity Tags that its bills print wherever it gives none of its own."""
    if (stack := case.stack) is None:
        return case
    bills = [bill for bill in stack.apart if bill.period in case.listed]
    is_whole = all(bill.is_itemised and adds_up(bill) for bill in bills)
    printed = {line for bill in bills for line in bill.prices}
    priced = [name for name in known_surcharges() if f"surcharge.{name}" in printed]
    problems, rates, surcharges = Problems(), list[Rate](), list[Surcharge]()
    for bill in bills:
        with problems.gathered():
            rates += _printed_rate_entries(case, bill, is_whole=is_whole)
            surcharges += _printed_surcharge_entries(case, bill, priced)
    with problems.gathered(stack.source.name):
        tags = _capacity_tags(case, bills)
    problems.refuse()

    remarks = [(None, _WHOLE)] if is_whole else []
    unsupplied = {
        entry.place for entry in rates if entry.supply_usd_per_kwh == 0 and case.account.company_supply
    }
    stack = evolve(
        stack,
        remarks=(
            *stack.remarks,
            *remarks,
            *((bill.period, _NO_SUPPLY) for bill in bills if bill.place in unsupplied),
        ),
        unused=(*stack.unused, *_printed_rates_not_used(case, bills, stack.source.name)),
    )
    case = evolve(
        case,
        rates=[*case.rates, *rates],
        surcharges=[*case.surcharges, *surcharges],
        capacity_tags=tags,
        stack=stack,
    )
    return _with_only_printed_lines(case, bills) if is_whole else case
