"""Billing systems as they really are: ours, with some traits and bugs. `command` runs one as an adapter."""

import json
import math
import sys
from contextlib import ExitStack
from fractions import Fraction
from unittest.mock import patch

from psc220.billing.bill import bill
from psc220.billing.split import Proration
from psc220.case.inline import inline_case
from psc220.core.arithmetic import greater_of, total
from psc220.core.exact import fixed
from psc220.core.rules import substituted
from psc220.protocol.messages import BILLS, encoded
from psc220.spec.terms import term
from psc220.tariff import charges, load_sharing, periods, supplemental
from psc220.tools.mistakes import MISTAKES
from psc220.tools.mistakes.answering import answerer


def _also(*days):
    return {periods.is_holiday: lambda day: periods.is_holiday.function(day) or (day.month, day.day) in days}


BUGS = {
    "juneteenth": _also((6, 19)),
    "christmas-eve": _also((12, 24)),
    "no-labor-day": {periods.is_holiday: lambda day: day.month != 9 and periods.is_holiday.function(day)},
    "four-nypa-demands": {
        supplemental.residual_demand: lambda **given: _first_four(*given.values()),
        load_sharing.company_demand: lambda **given: _first_four(*given.values()),
    },
    **{
        f"ratchet-of-{n}": {periods.eleven_months_before: lambda month, n=n: (month - n).through(month - 1)}
        for n in range(1, 11)
    },
    **{name: one.bodies for name, one in MISTAKES.items()},
}
# Faults in billing itself, which owe nothing to the catalogue's way of making them.
WIRINGS = {
    "month-days": lambda: patch.object(Proration, "prorated", _by_month_days),
    "ratchet-to-50-kv": lambda: patch.dict(
        term("ratchet").facts, voltages=("secondary", "primary", "subtransmission")
    ),
}
ROUNDINGS = {
    "halves-to-even": lambda exact: f"{float(round(exact, 2)):.2f}",
    "cents-in-doubles": lambda exact: (
        f"{math.copysign(math.floor(abs(float(exact)) * 100 + 0.5), exact) / 100:.2f}"
    ),
}


def _by_month_days(proration, full, prorated=Proration.prorated):
    step, days = prorated(proration, full), proration.sheet.month.last_day.day
    if step.rule is not charges.short_period_charge:
        return step
    in_month = proration.sheet.fact("calendar.month_days", days)
    return charges.short_stay_charge.on(
        full_charge=full, days_served=step.arguments[1], days_of_stay=in_month
    ).under("121/6/26.1")


def _first_four(peak, demands):
    return greater_of(peak - total(demands[:4]), 0)


def answer(request, *traits):
    function, arguments = request["function"], request["arguments"]
    if function not in BILLS and {"bills-only", "totals-only", "kw-to-one-place"} & {*traits}:
        return {"unsupported": True}
    with ExitStack() as stack:
        for name in filter(BUGS.__contains__, traits):
            stack.enter_context(substituted(BUGS[name]))
        for name in filter(WIRINGS.__contains__, traits):
            stack.enter_context(WIRINGS[name]())
        given = answerer(function, arguments)()
    if function not in BILLS or "refused" in given:
        return given
    figures = given["result"]
    for name in filter(ROUNDINGS.__contains__, traits):
        lines = bill(inline_case(arguments["case"]), arguments["month"]).bills[0].lines
        figures |= {key: ROUNDINGS[name](line.figure.number) for key, line in lines.items()}
    if "kw-to-one-place" in traits:
        figures |= {
            key: fixed(Fraction(one), 1)
            for key, one in figures.items()
            if key.endswith("kw") and "usd" not in key
        }
    return {
        "result": {key: one for key, one in figures.items() if "totals-only" not in traits or "total." in key}
    }


def command(*traits):
    return [sys.executable, __file__, *traits]


if __name__ == "__main__":
    for request in map(json.loads, sys.stdin):
        print(encoded({"id": request["id"], **answer(request, *sys.argv[1:])}), end="", flush=True)
