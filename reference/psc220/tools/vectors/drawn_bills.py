"""Whole bills drawn at random, for accounts that the tariff allows."""

from datetime import timedelta
from fractions import Fraction
from itertools import cycle, islice
from random import Random

from psc220.case.account import RULE_34_PROGRAMS, SC4_PROGRAMS, VOLTAGES
from psc220.core.exact import rounded
from psc220.core.months import Month
from psc220.core.series import Series
from psc220.protocol.messages import BILL, PERIOD_BILL, Json, plain
from psc220.spec.leaves import TARIFF_HELD_THROUGH
from psc220.spec.terms import edition_months, term
from psc220.tools.vectors.bills import Sketch, document

_MONTHS = Month(2009, 6).through(TARIFF_HELD_THROUGH)
# The load as a percentage of the sample factory's, which peaks near 4,500 kW. SC-3 is for 100 to 2,000 kW
# (Leaves 378 and 390), and each range leaves room for the earlier months to differ.
_PERCENTS = {"SC-3": (3, 30), "SC-3A": (60, 120)}
# Special Provision M: Replacement Power has no Additional allocations, and only Niagara Power has older ones.
_VINTAGES = {
    "expansion": ("existing", "additional", "new"),
    "replacement-1": ("existing", "new"),
    "replacement-2": ("existing", "new"),
}
# Leaf 408, H(4) asks that the load would qualify for SC-3A without Niagara, Preservation, EDP or Recharge NY.
_MOST_BESIDE_HLF = Fraction(1, 10)


def near(size: Fraction | int, random: Random, places: int) -> Fraction:
    """A random number between a twentieth of `size` and twice `size`."""
    return rounded(size * Fraction(random.randint(5_000, 200_000), 100_000), places)


def _programs(account: Json, month: Month, most: int, random: Random) -> list[str]:
    """Draw programs in force in the month. An SC-4 account gets at least one SC-4 program (Leaf 399)."""
    offered = [program for program in RULE_34_PROGRAMS if term(program).covers(month)]
    programs = []
    if account["service_class"] == "SC-4":
        own = [program for program in SC4_PROGRAMS if program != "hlf" or account["parent_class"] == "SC-3A"]
        programs, offered = [random.choice(own)], offered + own
    more = random.randint(0, random.choice((3, most - len(programs))))
    return [*programs, *islice(cycle(random.sample(offered, len(offered))), more)]


def _allocation(program: str, even_share: Fraction, month: Month, random: Random) -> Json:
    """Generate a random allocation of a power program for a test case, with its kW based on `even_share`.

    It gets its own loss factor or delivery rate only if our leaves give none.
    """
    # Contracts that come to the peak, or whose 75% floor does, lie on a boundary.
    kw = random.choice([even_share, even_share * Fraction(4, 3), *[near(even_share / 2, random, 1)] * 3])
    allocation = {"program": program, "kw": rounded(kw, 1)}
    if program in _VINTAGES:
        allocation["vintage"] = random.choice(_VINTAGES[program])
    is_older = allocation.get("vintage") in ("existing", "additional")
    if is_older and month < edition_months()["2013"][0]:  # Leaf 402, ¶4(b)(i) names the FERC schedules.
        allocation["loss_factor"] = 1 + near(Fraction(3, 100), random, 4)
    if program in ("edp", "pfj") or (is_older and not term("older-rates-blank").covers(month)):
        allocation["delivery_usd_per_kw"] = near(2, random, 2)
    return allocation


def _period(month: Month, peak: Fraction, random: Random) -> Json:
    """Draw a billing period that ends in the month, with its usage. It is often near a limit of proration."""
    until = month.first_day + timedelta(random.randrange(28))
    days = random.choice((24, 25, 26, 27, 35, 36, random.randint(10, 45)))
    kwh, rkva = near(peak * days * 10, random, 0), near(peak / 3, random, 1)
    return {"from": until - timedelta(days - 1), "until": until, "kwh": kwh, "kw": peak, "rkva": rkva}


def _old_bill(peak: Fraction, nypa_share: Fraction, random: Random) -> Json:
    """Generate a past month's random peak and supplemental kW for a test case, usually near `peak`.

    At twice the peak the demand ratchet ties; above, it governs. `nypa_share` is the part that is not
    supplemental.
    """
    usual = rounded(peak * Fraction(random.randint(900, 1200), 1000), 1)
    kw = random.choices([usual, 2 * peak, 2 * usual + peak], [22, 1, 1])[0]
    return {"peak_kw": kw, "supplemental_kw": rounded(kw * (1 - nypa_share), 1)}


def drawn_bill(function: str, most_allocations: int, random: Random) -> Json:
    """Draw the month and the case of one request for a whole bill."""
    month, parent = random.choice(_MONTHS), random.choice(("SC-3", "SC-3A"))
    percent, is_sc4 = random.randint(*_PERCENTS[parent]), function == BILL and random.random() < 2 / 3
    account: Json = {"service_class": "SC-4", "parent_class": parent} if is_sc4 else {"service_class": parent}
    account |= {
        "voltage": random.choice(VOLTAGES),
        "company_supply": function == BILL and random.random() < 3 / 4,
    }
    case: Json = {"account": account}
    peak = rounded(45 * percent + near(10, random, 1), 1)
    if function == PERIOD_BILL:
        case["period"] = [_period(month, peak, random)]
    case = document(Sketch(about="", month=str(month), case=case, percent=percent))
    nypa_share = Fraction(0)
    if function == BILL:
        size = 2 if is_sc4 else 1  # Readings are of 15 minutes, and SC-4's demand of 30.
        peak = Series.of(case["meter"]["kwh"]).windows(size, size).max() * 4 / size
        programs = _programs(account, month, most_allocations, random)
        most = _MOST_BESIDE_HLF if "hlf" in programs else 1
        allocations = [
            _allocation(program, peak / len(programs) * (1 if program == "hlf" else most), month, random)
            for program in programs
        ]
        case["allocation"] = plain(allocations)
        nypa_share = min(sum(allocation["kw"] for allocation in allocations) / peak, Fraction(1))
    case["account"]["contract_kw"] = plain(random.choice((Fraction(0), peak, near(peak / 2, random, 0))))
    case["history"] = {old: plain(_old_bill(peak, nypa_share, random)) for old in case["history"]}
    highest_usual = peak * Fraction(6, 5)
    if parent == "SC-3" and highest_usual >= term("hourly-pricing")["kw"]:
        case["account"]["hourly_pricing"] = True
    return {"month": str(month), "case": case}
