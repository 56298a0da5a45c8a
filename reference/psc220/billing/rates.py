"""The rate for a month: the case's where it gives one, or else the tariff's."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import timedelta
from fractions import Fraction
from functools import cache

from psc220.billing.sheet import Sheet, once
from psc220.case.tables import VOLTAGES, Dated
from psc220.core.citations import Citation
from psc220.core.errors import InputError
from psc220.core.exact import trimmed
from psc220.core.months import Month
from psc220.core.trace import Figure
from psc220.spec.leaves import Leaf, leaf_of, rate_history
from psc220.tariff import charges

RATE_LEAVES = {"SC-3": "379", "SC-3A": "391"}
LOSS_FACTORS = Citation("216", 4, "39.18.1.1")


@cache
def rate_leaf(rate_class: str, month: Month) -> Leaf:
    """The revision in force on the month's first day. No filed rate has changed on any other day."""
    in_effect = [revision for revision in rate_history(RATE_LEAVES[rate_class]) if revision.took_effect]
    return [revision for revision in in_effect if revision.effective <= month.first_day][-1]


def parent_citation(sheet: Sheet, paragraph: str, rate_class: str | None = None) -> Citation:
    revision = rate_leaf(rate_class or sheet.account.rate_class, sheet.month)
    return Citation(revision.leaf, revision.revision, paragraph)


def filed(sheet: Sheet, key: str, name: str, citation: Citation) -> Figure:
    """A rate that a leaf prints, at the account's voltage."""
    rates = leaf_of(citation).rates or rate_history(citation.leaf)[citation.revision].rates
    value = Fraction(rates[name][VOLTAGES.index(sheet.account.voltage)])
    source, cites = f"the rate at {sheet.account.voltage} voltage", (citation,)
    return sheet.given(key, value, source, basis=sheet.basis(cites, is_charge=True), cites=cites)


def dated(
    sheet: Sheet,
    key: str,
    table: str,
    entries: Sequence[Dated | None],
    name: str,
    otherwise: Callable[[str], Figure | None],
) -> Figure | None:
    """The field `name` of the last entry that covers the period. A change inside it is weighted by days."""
    period = sheet.period
    offers = {
        n: e for n, e in enumerate(entries, 1) if e and getattr(e, name) is not None and e.overlaps(period)
    }
    if not offers:
        return otherwise(key)

    def offered(key: str, n: int) -> Figure | None:
        source = f"{sheet.case.name}, [[{table}]] {n}"
        return sheet.given(key, getattr(offers[n], name), source) if n else otherwise(key)

    if offers[max(offers)].covers_all(period):
        return offered(key, max(offers))
    days = (period.first_day + timedelta(days=n) for n in range(period.days))
    counts = Counter(max((n for n, entry in offers.items() if entry.covers(day)), default=0) for day in days)
    group, measure = key.rsplit(".", 1)
    parts = [rate for n in counts if (rate := offered(f"{group}.part_{n}.{measure}", n))]
    if len(parts) < len(counts):
        raise InputError(
            f"{sheet.case.name}, [[{table}]] {max(offers)}: {name} covers only part of {sheet.month.name}. "
            "Add an entry for the other days. A charge that did not apply on them takes a rate of 0."
        )
    sheet.note(
        "Tariff", f"{key} changes inside the month. The tariff gives no rule, so it is weighted by days."
    )
    weights = [sheet.fact(f"{group}.part_{n}.{measure}_days", count) for n, count in counts.items()]
    return sheet.apply(key, charges.blended_rate.under("394"), borrowed=True, rates=parts, weights=weights)


def supplied(
    sheet: Sheet, name: str, otherwise: Callable[[str], Figure | None] = lambda key: None
) -> Figure | None:
    """The rate of this name under `[[rate]]`."""
    return dated(sheet, f"rate.{name}", "rate", sheet.case.rates, name, otherwise)


def overridable(sheet: Sheet, name: str, filed_name: str, citation: Citation) -> Figure:
    """A rate that the tariff holds, unless the case replaces it."""
    figure = supplied(sheet, name, lambda key: filed(sheet, key, filed_name, citation))
    assert figure is not None
    return figure


@once
def demand_rate(sheet: Sheet) -> Figure:
    return overridable(
        sheet, "demand_usd_per_kw", "demand_usd_per_kw", parent_citation(sheet, "Demand Charges")
    )


@once
def rule_39_loss_factor(sheet: Sheet) -> Figure | None:
    """The account's factor under Rule 39.18, if the case gives one or the leaf held is in force."""
    held = leaf_of(LOSS_FACTORS)
    is_held = held.effective <= sheet.month.first_day

    def undated(key: str) -> Figure | None:
        if sheet.account.loss_factor is not None:
            source = f"{sheet.case.name}, [account]"
            return sheet.constant(
                "account.loss_factor", sheet.account.loss_factor, source, cites=(LOSS_FACTORS,)
            )
        return filed(sheet, key, "loss_factor", LOSS_FACTORS) if is_held else None

    factor = supplied(sheet, "loss_factor", undated)
    printed = held.rates["loss_factor"][VOLTAGES.index(sheet.account.voltage)]
    if factor and is_held and factor.value != printed:
        sheet.note("Account", f"The case's loss factor replaces Rule 39.18's, which is {trimmed(printed)}.")
    return factor


def required_loss_factor(sheet: Sheet) -> Figure:
    if factor := rule_39_loss_factor(sheet):
        return factor
    raise InputError(
        f"{sheet.case.name}: {sheet.month.name} needs Rule 39.18's loss factor, and the tariff's own are held "
        'only from September 2025. Give loss_factor in a [[rate]] with until = "2025-08".'
    )
