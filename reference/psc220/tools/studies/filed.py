"""The rates that Leaves 379 and 391 printed for a month, as entries that can price any other month."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from attrs import evolve

from psc220.billing.run import open_book
from psc220.billing.split.provision import waives_meter_charge
from psc220.case.account import VOLTAGES, Account
from psc220.case.case import Case
from psc220.case.clock import Period
from psc220.case.rates import Rate
from psc220.core.citations import Citation
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.spec.leaves import RATE_LEAVES, in_force, leaf_of
from psc220.spec.terms import service_class, term
from psc220.tools.readers.case.rates import ProposedRate
from psc220.tools.reports.citing import leaf_name

_PARAGRAPHS = {
    "customer_usd": "Customer Charge",
    "demand_usd_per_kw": "Demand Charges",
    "reactive_usd_per_rkva": "Reactive Demand Charges",
}


class LeafRate(NamedTuple):
    rate: ProposedRate
    usd: Fraction
    citation: Citation
    is_borrowed: bool


def _check_held(month: Month, number: str) -> None:
    """Refuse a month unless we have the rates in force on its first day, from the leaf or from a report."""
    day = month.first_day
    leaf = leaf_of(in_force(number, "Demand Charges", day))
    if later := leaf.unread_successor(day):
        remedy = f"Pick an earlier month, or give the rates of {later.name} in a .toml file."
    elif day < leaf.effective or leaf.is_outdated(day):
        other = "a month from 2009-05" if day < leaf.effective else "an earlier month"
        remedy = f"Pick {other}, or give the rates in a .toml file."
    else:
        return
    raise InputError(f"psc220 has no rates for {month.name}. {remedy}")


def filed_month(given: Month | str) -> Month:
    """Check that we have the month's rates for at least one class. Other accounts are refused later."""
    month, (*others, last) = Month.of(given), RATE_LEAVES
    for number in others:
        with suppress(InputError):
            _check_held(month, number)
            return month
    _check_held(month, last)
    return month


def filed_rates(month: Month | None, account: Account) -> list[LeafRate]:
    """The account's filed rates for the month, or an empty list if `month` is None."""
    return _filed_rates(month, account.rate_class, account.voltage, account.hourly_pricing) if month else []


def filed_rates_of(month: Month | None, case: Case, readings: Mapping[str, str]) -> list[LeafRate]:
    """Like `filed_rates`, plus a lower customer charge in periods that waive the hourly meter's charge."""
    account, rates = case.account, filed_rates(month, case.account)
    if not (rates and account.hourly_pricing):
        return rates
    others = filed_rates(month, evolve(account, hourly_pricing=False))
    [plain] = (filed for filed in others if filed.rate.key == "customer_usd")
    waived = [
        Rate(
            place=plain.rate.entry.place,
            customer_usd=plain.usd,
            from_=period.first_day,
            until=period.last_day,
        )
        for period in _periods_without_meter_charge(case, readings)
    ]
    return [*rates, *(plain._replace(rate=evolve(plain.rate, entry=entry)) for entry in waived)]


def _periods_without_meter_charge(case: Case, readings: Mapping[str, str]) -> Iterator[Period]:
    book = open_book(case, None, {**case.readings, **readings})
    for sheet in book.sheets(case.months):
        with suppress(InputError):  # Billing refuses the period too, and says why.
            if waives_meter_charge(sheet):
                yield sheet.period
    book.close()


def _columns(month: Month, name: str, is_hourly: bool) -> Iterator[tuple[str, str, str | None]]:
    """Each key, its paragraph, and its column on the leaf. A charge that has ended has no column."""
    hourly = {"customer_usd": service_class(name).hourly_customer_rate} if is_hourly else {}
    for key, paragraph in _PARAGRAPHS.items():
        yield key, paragraph, hourly.get(key, key)
    if term("transition-charges").covers(month):
        yield "transition_usd_per_kw", "Competitive Transition Charges", "transition_usd_per_kw"
    else:
        yield "transition_usd_per_kw", "Demand Charges", None
        yield "transition_usd_per_kwh", "Demand Charges", None


@cache
def _filed_rates(month: Month, name: str, voltage: str, is_hourly: bool) -> list[LeafRate]:
    number, found = service_class(name).rate_leaf, []
    _check_held(month, number)
    for key, paragraph, column in _columns(month, name, is_hourly):
        citation = in_force(number, paragraph, month.first_day)
        leaf, place = leaf_of(citation), leaf_name(number, citation.revision)
        if is_borrowed := not leaf.has_filed_rates(month.first_day):
            place += " as reported" if leaf.reported_by else " (borrowed)"
        usd = Fraction(leaf.rates[column][VOLTAGES.index(voltage)] if column else 0)
        scope = {"service_class": name, "voltage": voltage}
        entry = Rate(place=place, **{**scope, key: usd})
        found.append(LeafRate(ProposedRate(entry, key), usd, citation, is_borrowed))
    return found
