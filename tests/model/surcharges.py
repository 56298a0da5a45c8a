"""The surcharges: when each is alive, who pays it, and which of them a bill lacks."""

from datetime import date
from typing import NamedTuple

from .allocations import NYPA_SOURCES
from .arithmetic import rounded_sum
from .net_metering import rdm_exempt
from .periods import ALWAYS, covers, days_of, overlap
from .provisions import is_for_bill
from .rates import MFC_UNCOLLECTIBLE_RATE
from .records import Period
from .statements import filed_rates
from .weighting import composite, is_given, period_rate, rate_on, scheduled, span_within, times


class Rule(NamedTuple):
    life: Period = ALWAYS
    exempt: frozenset = frozenset()
    kind: str = "delivery"
    on_as_used_demand: bool = False  # Otherwise standby pays on its contract (`standby-surcharge-demand`).


def since(year, month, day):
    return Period(date(year, month, day), date.max)


EXCELSIOR = frozenset({"excelsior"})

# Leaf 194.10, Rule 34.7.4.2, frees Excelsior from rdm, ltc, tra, eam and dlm. Its other exemptions are in the
# rules that are cited here. See `who-pays-surcharges`, `recharge-ltc` and `excelsior-surcharges`. A first day
# that the cited leaf does not give is that of `surcharge-dates`.
RULES = {
    "undergrounding": Rule(),  # Leaf 156, Rule 32.2.3.
    "vder": Rule(since(2015, 1, 1)),  # Leaf 220.9, Rule 40.3.1.
    "sbc": Rule(exempt=NYPA_SOURCES),  # Leaf 221, Rule 41.2.
    "rps": Rule(Period(date.min, date(2016, 2, 29)), NYPA_SOURCES),  # Leaf 221, Rule 41.3.
    "mfc": Rule(ALWAYS, NYPA_SOURCES, "supply"),  # Leaf 222, Rule 42.2.
    "tra": Rule(exempt=EXCELSIOR),  # Leaf 224, Rule 43.8.
    "nwa": Rule(since(2018, 1, 19), EXCELSIOR),  # Leaf 226.1, Rule 45.5.
    "ltc": Rule(since(2012, 1, 1), NYPA_SOURCES | EXCELSIOR),  # Leaf 229.1, Rule 46.2.4.
    "esrm": Rule(since(2012, 1, 1), NYPA_SOURCES, "supply"),  # Leaf 229.1.2, Rule 46.3.
    "cess": Rule(since(2017, 4, 1), NYPA_SOURCES, "supply"),  # Leaf 229.3, Rules 46.5 and 46.5.1.2.
    "cesd": Rule(since(2015, 1, 1)),  # Leaf 229.4, Rule 46.6.
    "eam": Rule(exempt=EXCELSIOR),  # Leaf 235.0.1, Rule 49.3.2.
    "rss": Rule(exempt=EXCELSIOR),  # Leaf 235.0.2, Rule 50.1.1.
    "evmr": Rule(since(2018, 1, 1), EXCELSIOR),  # Leaf 237, Rule 52.2.2.
    "ess": Rule(since(2018, 12, 13), EXCELSIOR),  # Leaf 263.1.1, Rule 56.6.
    "rdm": Rule(since(2011, 7, 29), NYPA_SOURCES | EXCELSIOR),  # Leaf 263.3, and Statement No. 1.
    "amp": Rule(since(2022, 8, 1), EXCELSIOR),  # Leaf 263.6, Rules 59.1.4 and 59.1.5.
    "dlm": Rule(since(2014, 1, 1), EXCELSIOR),  # Leaf 263.28, Rules 64.1 and 64.2.
    "ram": Rule(since(2021, 9, 1), EXCELSIOR),  # Leaf 263.38, Rule 67.1.
    "ods": Rule(exempt=EXCELSIOR),  # Leaf 263.39, Rule 68.
    "iee": Rule(since(2021, 9, 1), NYPA_SOURCES),  # Leaf 263.42, Rule 69.4.
    "pps": Rule(since(2025, 10, 1), EXCELSIOR, on_as_used_demand=True),  # Leaf 263.57, Rule 73.6.
}
PARTS_OF_ODS = {"vder", "nwa", "eam", "rss", "evmr", "ess", "amp", "dlm", "ram", "iee", "pps"}  # Rule 68.1.


def rule_of(name):
    return RULES.get(name, Rule())


def dated_entries(case, period, name):
    """List a surcharge's entries for a bill of this kind."""
    life = rule_of(name).life
    return [
        (span_within(entry, life), entry)
        for entry in case.get("surcharge", ())
        if entry["name"] == name and is_for_bill(case, period, entry)
    ]


def entries_touching(case, period, name):
    return [(span, entry) for span, entry in dated_entries(case, period, name) if overlap(span, period)]


def exempt_sources(case, period, name):
    """The rule says who is exempt, unless the last entry that touches the period has a list of its own."""
    entries = entries_touching(case, period, name)
    last_entry = entries[-1][1] if entries else {}
    exempt = rule_of(name).exempt
    if name == "rdm" and case["account"].get("net_metering"):
        exempt = rdm_exempt(exempt)
    return last_entry.get("exempt", exempt)


def surcharged_kwh(usage, name, exempt):
    """Add up the kWh at the meter of those who pay a surcharge. It is None if it cannot be known.

    See `surcharged-quantities`, `market-half` and `excelsior-after-nypa`.
    """
    split, company_pays = usage.split, "company" not in exempt
    kwh = sum(share.kwh for source, share in split.nypa.items() if source not in exempt)
    if company_pays:
        kwh += split.company_kwh
        if "recharge_ny" in exempt and (name == "ltc" or rule_of(name).kind == "supply"):
            kwh += split.market_kwh or 0
    if usage.excelsior is None or ("excelsior" not in exempt) == company_pays:
        return kwh
    if usage.excelsior.kwh is None:
        return None
    return kwh - usage.excelsior.kwh if company_pays else kwh + usage.excelsior.kwh


def surcharged_kw(usage, name, exempt):
    """Add up the prorated billed kW of those who pay, or the as-used kW. It is None if those are unknown.

    See `surcharged-quantities`, `surcharge-demand`, `standby-daily-surcharge` and `monthly-charges`.
    """
    if usage.standby is not None and rule_of(name).on_as_used_demand:
        demands = usage.standby.as_used_kw.values()
        if any(kw is None for kw in demands):
            return None
        return 0 if "company" in exempt else sum(demands)
    kw = sum(share.billed_kw for source, share in usage.split.nypa.items() if source not in exempt)
    if "company" not in exempt:
        kw += usage.floored.surcharged_kw
    if usage.excelsior is not None and "excelsior" not in exempt:
        kw += usage.excelsior.surcharged_kw
    return kw * usage.proration


def priced_surcharge(case, usage, name):
    """Price a surcharge from its entries and statements. Return its line, or nothing if they give it none."""
    period, life = usage.period, rule_of(name).life
    entries = entries_touching(case, period, name)
    filed = filed_rates(case, usage.account, period, name)
    if not entries and not all(any(covers(span, day) for span, _ in filed) for day in days_of(period)):
        return {}

    def rate_per(unit):
        """A day that is priced in one unit has a rate of zero in the other."""
        given = [(span, entry.get(unit, 0)) for span, entry in entries]
        stated = [(span, rate.get(unit, 0)) for span, rate in filed]
        return composite(period, given, lambda day: rate_on(day, stated, zero_outside_life))

    def zero_outside_life(day):
        return None if covers(life, day) else 0

    def is_priced_in(unit):
        return any(unit in rate_on(day, [*filed, *entries], lambda day: {}) for day in days_of(period))

    exempt = exempt_sources(case, period, name)
    load = {
        "usd_per_kwh": surcharged_kwh(usage, name, exempt),
        "usd_per_kw": surcharged_kw(usage, name, exempt),
    }
    usd = sum(rate_per(unit) * (quantity or 0) for unit, quantity in load.items())
    lacks_load = any(quantity is None and is_priced_in(unit) for unit, quantity in load.items())
    return {f"surcharge.{name}": None if lacks_load else usd}


def surcharge_lines(case, usage, kind):
    """Bill the surcharges for delivery or for supply, and mark those that are alive but have no rate.

    See `unlisted-surcharges`.
    """
    period = usage.period
    has_ods = bool(entries_touching(case, period, "ods"))
    names = dict.fromkeys([*RULES, *(entry["name"] for entry in case.get("surcharge", ()))])
    lines = {}
    for name in (name for name in names if rule_of(name).kind == kind):
        line = priced_surcharge(case, usage, name)
        is_owed = overlap(rule_of(name).life, period) and not (has_ods and name in PARTS_OF_ODS)
        if line:
            lines |= line
        elif is_owed and any(span.last < period.first for span, _ in dated_entries(case, period, name)):
            lines[f"surcharge.{name}"] = None
        elif is_owed and name in RULES and name != "ods" and not case["account"].get("all_surcharges_listed"):
            lines[f"surcharge.other_{kind}"] = None
    return lines


def merchant_function_lines(case, period, supply):
    """Leaves 222.1 and 222.2, Rules 42.3.3 and 42.3.4: only the first percentage is taken of the CESS too.

    Neither is computed unless the energy is (`missing-data`).
    """
    if not any(is_given(case, period, key) for key in ("mfc_uncollectible_rate", "mfc_working_capital_rate")):
        return {}
    uncollectible = period_rate(
        case, period, "mfc_uncollectible_rate", scheduled(case, MFC_UNCOLLECTIBLE_RATE)
    )
    working_capital = period_rate(case, period, "mfc_working_capital_rate")
    if supply["supply.energy"] is None:
        uncollectible = working_capital = None
    base = rounded_sum(
        usd for key, usd in supply.items() if key.startswith("supply.") or key == "surcharge.esrm"
    )
    return {
        "surcharge.mfc_uncollectible": times(
            uncollectible, base + rounded_sum([supply.get("surcharge.cess")])
        ),
        "surcharge.mfc_working_capital": times(working_capital, base),
    }
