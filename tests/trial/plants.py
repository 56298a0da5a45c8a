"""Errors to plant in a stack. Each edits the drafts of a run of bills, and shares nothing with the search."""

from collections.abc import Callable
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from tests.model import rates
from tests.trial.stacks import DAY, VOLTAGES, cents, worked


class Kind(NamedTuple):
    """A true finding has this `kind` and these `words`. An error without them is unknown to the search."""

    plant: Callable
    kind: str = ""
    words: str = ""


def _stale_rate(run, drafts, draw):
    """The demand rate that was in force before the last change."""
    account = run[0].case["account"]
    rows = rates.DEMAND_USD_PER_KW[account["service_class"]]
    changed = next(first for first, _ in rows if first <= run[-1].usage["until"])
    old = rates.in_force(rows, account["voltage"], changed - DAY)
    for draft in run:
        draft.case["rate"].append({"demand_usd_per_kw": old})


def _voltage(run, drafts, draw):
    others = [voltage for voltage in VOLTAGES if voltage != run[0].case["account"]["voltage"]]
    voltage = draw.choice(others)
    for draft in run:
        draft.case["account"]["voltage"] = voltage


def _old_peak(run, drafts, draw):
    """A ratchet that looks back eighteen months, at any voltage."""
    old = [figures["peak_kw"] for _, figures in sorted(run[0].case["history"].items())]
    for draft in run:
        peaks = [*old, *(other.usage["kw"] for other in drafts[: drafts.index(draft)])]
        if max(peaks[-18:]) / 2 > worked(draft, drafts)[1]:
            draft.usage["billed_kw"] = max(peaks[-18:]) / 2


def _exemption(run, drafts, draw):
    for draft in run:
        draft.case["exempt"]["sbc"] = {"exempt": []}


def _sales_tax(run, drafts, draw):
    for draft in run:
        if not draft.case["rate"][0]["sales_tax_rate"]:
            draft.case["rate"][0]["sales_tax_rate"] = Fraction("0.08")


def _tax_rate(run, drafts, draw):
    more = Fraction(draw.randint(2, 15), 1000)
    for draft in run:
        draft.case["rate"][0]["delivery_tax_rate"] += more


def _duplicate(run, drafts, draw):
    run[0].copies = 2


def _overlap(run, drafts, draw):
    draft, days = run[-1], draw.randint(2, 6)
    if draft is not drafts[0]:
        own = (draft.usage["until"] - draft.usage["from"]).days + 1
        draft.printed_from = draft.usage["from"] - DAY * days
        draft.usage["kwh"] = round(Fraction(draft.usage["kwh"]) * (own + days) / own)


def _multiplier(run, drafts, draw):
    for draft in run[:3]:
        if draft not in (drafts[0], drafts[-1]):
            draft.multiplier = 120
            draft.usage |= {key: draft.usage[key] * Fraction(3, 2) for key in ("kwh", "kw", "rkva")}


def shrunk(run, drafts, draw):
    """An SC-3A account whose load falls. The bills after six low ones belong on SC-3."""
    if run[0].case["account"]["service_class"] == "SC-3A" and not run[0].case["allocation"]:
        for draft in drafts[draw.randint(0, 3) :]:
            share = Fraction(draw.randint(1200, 1790)) / draft.usage["kw"]
            draft.usage |= {key: round(draft.usage[key] * share, 1) for key in ("kwh", "kw", "rkva")}


def _spoiling(change, keys=("delivery.customer", "delivery.demand", "surcharge.ltc", "surcharge.rdm")):
    """An error in one line, which the taxes and the total then follow."""

    def plant(run, drafts, draw):
        key = draw.choice(keys)
        for draft in run[:2]:
            number = draw.random()
            draft.spoilers.append(
                lambda lines, number=number: lines.update({key: cents(change(lines[key], number))})
            )

    return plant


def _addition(run, drafts, draw):
    run[0].added_to_total = Fraction(draw.choice((10, 100, -90, 1000)))


def _transposed(amount, number):
    digits = f"{int(abs(amount) * 100):04}"
    swapped = int(digits[:-4] + digits[-3] + digits[-4] + digits[-2:])
    return Fraction(swapped if amount > 0 else -swapped, 100)


def _rounded_up(run, drafts, draw):
    for draft in run:
        draft.usage["billed_kw"] = Fraction(25 * ceil(worked(draft, drafts)[1] / 25))


def _always_prorated(run, drafts, draw):
    for draft in run:
        share = Fraction((draft.usage["until"] - draft.usage["from"]).days + 1, 30)
        draft.spoilers.append(
            lambda lines, share=share: lines.update(
                {"delivery.demand": cents(lines["delivery.demand"] * share)}
            )
        )


# In the order in which they are planted: the load first, and then what is worked from it.
KINDS = {
    "An account kept on SC-3A": Kind(shrunk, "class", "is kept on SC-3A"),
    "A multiplier that changes": Kind(_multiplier, "meter", "multiplier"),
    "Days on two bills": Kind(_overlap, "overlap", "on two bills"),
    "Another voltage": Kind(_voltage, "voltage", "voltage is charged"),
    "An old peak in the ratchet": Kind(_old_peak, "ratchet", "half of"),
    "A superseded demand rate": Kind(_stale_rate, "rate", "superseded"),
    "A missed exemption": Kind(_exemption, "exemption", "System Benefits Charge"),
    "Sales tax on an exempt account": Kind(_sales_tax, "tax", "Sales tax"),
    "A wrong tax rate": Kind(_tax_rate, "tax", "Delivery tax"),
    "A duplicate bill": Kind(_duplicate, "duplicate", "charged twice"),
    "A missing line": Kind(_spoiling(lambda amount, _: 0), "arithmetic", "is missing"),
    "A doubled line": Kind(_spoiling(lambda amount, _: 2 * amount), "arithmetic", "is doubled"),
    "A total that does not add up": Kind(_addition, "arithmetic", "not the sum"),
    "Two digits transposed": Kind(_spoiling(_transposed)),
    "A sum added to a line": Kind(_spoiling(lambda amount, number: amount + 5 + Fraction(number) * 400)),
    "A demand rounded up to 25 kW": Kind(_rounded_up),
    "A demand charge prorated in a normal month": Kind(_always_prorated),
}
