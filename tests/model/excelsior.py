"""The Excelsior Jobs Program: load above a base year's is delivered at a lower rate, under Rule 34.7."""

from fractions import Fraction

from . import meter, rates
from .arithmetic import greater, lesser
from .records import Excelsior, Refused, required
from .weighting import period_rate, scheduled, times

THRESHOLD_KW = 100  # Leaf 194.6, Rule 34.7.1.1.3.
THRESHOLD_PART = Fraction(1, 4)


def limited_part(table, split, base_kw):
    """Leaf 194.5, Rule 34.6.4.1, and Leaf 408.6, P(1): the second election holds NYPA's demands to the base.

    Return the part of each billed demand that is still charged, or None if they are not limited.
    See `limited-demands`. A month with no discount has no limit (`excelsior-limit`).
    """
    nypa_kw = sum(share.billed_kw for share in split.nypa.values())
    if nypa_kw <= base_kw:
        return None
    election = required(table.get("nypa_delivery"), "the election for NYPA's delivery under Excelsior")
    return base_kw / nypa_kw if election == "limited" else None


def meets_threshold(peak_kw, base_kw):
    """Leaves 194.6 and 194.8, Rules 34.7.1.1.3 and 34.7.3.2: demand must grow by a quarter or by 100 kW.

    Even a base of zero must be exceeded. Energy is not tested (`excelsior-test`).
    """
    return peak_kw > base_kw and peak_kw - base_kw >= lesser(base_kw * THRESHOLD_PART, THRESHOLD_KW)


def whole_account(usage):
    """Leaf 194.7, Rule 34.7.2.1: on a meter of its own, all of the Company's load is Excelsior's.

    That includes any kW that the floors add (`excelsior-floors`).
    """
    floored = usage.floored
    return Excelsior(floored.billed_kw, floored.surcharged_kw, usage.split.company_kwh, floored.billed_kw)


def base_of(table, key, month):
    """Leaf 194.7, Rule 34.7.3.1.1: find the base year's figure for a month, or None."""
    base = table.get(key)
    if base is None:
        return None
    return Fraction(base[month[1] - 1] if isinstance(base, list | tuple) else base)


def energy_above_base(case, usage):
    """Leaf 194.8, Rule 34.7.3.2.2: take the kWh over the base. It is None if there is no base for energy.

    The base is prorated (`excelsior-base-energy`), and converted as the bill's kWh are (`excelsior-base`).
    Only the Company's kWh can be Excelsior's (`excelsior-after-nypa`, `excelsior-limited-energy`).
    """
    metered_base_kwh = base_of(case["excelsior"], "base_kwh", usage.load.month)
    if metered_base_kwh is None:
        return None
    base_kwh = meter.delivered_kwh(case, usage.period, metered_base_kwh * usage.proration)
    return greater(lesser(meter.total_kwh(usage.load) - base_kwh, usage.split.company_kwh), 0)


def load_above_base(case, usage):
    """Leaf 194.8, Rule 34.7.3.2.1: take the kW over the base. It is None if the period falls short.

    The demand is the 15-minute peak (`excelsior-demand-interval`) of the whole meter (`excelsior-base`).
    The threshold is tested on metered units, which are then converted (Rules 34.7.3.2 and 34.7.3.2.3).
    It is at most the Company's (`excelsior-after-nypa`), unless NYPA's are limited (`limited-demands`).
    """
    table, factor = case["excelsior"], meter.demand_factor(case)
    peak_kw = usage.load.quarter_hour_peak_kw
    metered_base_kw = required(base_of(table, "base_kw", usage.load.month), "Excelsior's base demand")
    if not meets_threshold(peak_kw / factor, metered_base_kw):
        return None
    base_kw = metered_base_kw * factor
    company_part_kw = lesser(peak_kw - base_kw, usage.split.company_kw)
    nypa_part = limited_part(table, usage.split, base_kw)
    kw = company_part_kw if nypa_part is None else peak_kw - base_kw
    return Excelsior(kw, kw, energy_above_base(case, usage), company_part_kw, nypa_part)


def with_excelsior(case, usage):
    """Take Excelsior's demand out of the Company's, and out of NYPA's if that is limited.

    The Company's energy keeps Excelsior's in it, because both take the same supply (Rule 34.7.4.1).
    The floors stay as they were (`excelsior-floors`). The refusal is one of `provisions-refused`.
    """
    if usage.account.historic_kw is not None:
        raise Refused("Excelsior with a historic demand is outside the model.")
    table = case["excelsior"]
    excelsior = whole_account(usage) if table.get("separately_metered") else load_above_base(case, usage)
    if excelsior is None:
        return usage
    floored = usage.floored._replace(
        billed_kw=greater(usage.floored.billed_kw - excelsior.from_company_kw, 0),
        surcharged_kw=greater(usage.floored.surcharged_kw - excelsior.from_company_kw, 0),
    )
    nypa = usage.split.nypa
    if excelsior.nypa_part is not None:
        nypa = {
            source: share._replace(billed_kw=share.billed_kw * excelsior.nypa_part)
            for source, share in nypa.items()
        }
    return usage._replace(split=usage.split._replace(nypa=nypa), floored=floored, excelsior=excelsior)


def excelsior_lines(case, usage):
    """Leaf 194.10, Rule 34.7.4.3: price Excelsior's demand in the parent's row."""
    tariff = scheduled(case, rates.EXCELSIOR_USD_PER_KW[usage.account.parent_class])
    rate = period_rate(case, usage.period, "excelsior_usd_per_kw", tariff)
    return {"delivery.excelsior": times(rate, usage.excelsior.kw * usage.proration)}


def excelsior_quantities(usage):
    if usage.excelsior is None:
        return {}
    return {
        "excelsior.kw": usage.excelsior.kw,
        "excelsior.standard_kw": usage.floored.billed_kw,
        "excelsior.kwh": usage.excelsior.kwh,
    }
