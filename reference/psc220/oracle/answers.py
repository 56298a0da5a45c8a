"""Our own side of the protocol: the answer to a request."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from psc220.billing.results import Bill, total_key
from psc220.billing.run import bill
from psc220.case.market import CapacityTrade, EnergyTrade, Market, MarketMonth
from psc220.case.meter import Meter
from psc220.case.tables import Case
from psc220.core.errors import InputError, suggestion
from psc220.core.exact import exact
from psc220.core.months import Month
from psc220.core.rules import substituted
from psc220.oracle.mistakes import Mistake
from psc220.oracle.protocol import BILLS, VERSION, Json, decoded, encoded, plain
from psc220.readers.build import build, unknown_keys
from psc220.readers.case.document import case_fields
from psc220.readers.meter.read import meter_from_arrays
from psc220.readers.prices.read import prices_from_arrays
from psc220.tariff import paragraphs

NO_MISTAKE = Mistake("none", "The tariff as we read it.")

_TYPE_NAMES: dict[type, str] = {list: "a list", dict: "an object", str: "text"}
_rules = cache(paragraphs)


def table_of(
    value: object, place: str, required: Mapping[str, type], optional: Mapping[str, type] = {}
) -> Json:
    """An object that has these keys, of these types, and no others."""
    if not isinstance(value, dict):
        raise InputError(f"{place}: give an object of keys and values.")
    types = {**required, **optional}
    problems = unknown_keys(value, types)
    problems += [f"{key} is missing. Add it." for key in required if key not in value]
    problems += [
        f"{key} must be {_TYPE_NAMES[kind]}."
        for key, kind in types.items()
        if key in value and not isinstance(value[key], kind)
    ]
    if problems:
        raise InputError(*problems).at(place)
    return value


def _market(given: object) -> Market:
    kinds = {"prices": dict, "escost": dict, "monthly": dict, "energy_trades": list, "capacity_trades": list}
    table = table_of(given, "market", {}, kinds)
    hourly = {
        key: table_of(table[key], key, {"start": str, "usd_per_mwh": list})
        for key in ("prices", "escost")
        if key in table
    }
    timelines = {
        key: prices_from_arrays(one["usd_per_mwh"], start=one["start"]) for key, one in hourly.items()
    }
    return Market(
        prices=timelines.get("prices"),
        escost=timelines.get("escost"),
        monthly={month: build(MarketMonth, row) for month, row in table.get("monthly", {}).items()},
        energy_trades=[build(EnergyTrade, row) for row in table.get("energy_trades", ())],
        capacity_trades=[build(CapacityTrade, row) for row in table.get("capacity_trades", ())],
    )


def _meter(given: object) -> Meter:
    meter = table_of(given, "meter", {"start": str, "minutes": str, "kwh": list}, {"kvarh": list})
    if (minutes := exact(meter["minutes"])).denominator != 1:
        raise InputError("meter: minutes must be a whole number.")
    return meter_from_arrays(
        meter["kwh"], start=meter["start"], minutes=int(minutes), kvarh=meter.get("kvarh")
    )


def inline_case(document: Json) -> Case:
    """Build a case from a case file's keys, with the meter and market data inline instead of in files."""
    fields = case_fields(document, also=("meter", "market"))
    has_meter = "meter" in document or "period" not in document
    return Case(
        meter=_meter(document.get("meter")) if has_meter else None,
        market=_market(document["market"]) if "market" in document else None,
        **fields,
    )


def figures_of(billed: Bill) -> dict[str, Fraction]:
    """A bill's quantities, lines and totals, under the keys of its CSV."""
    totals = {total_key(name, total.complete): total.amount for name, total in billed.totals.items()}
    return {key: billed[key] for key in (*billed.quantities, *billed.lines)} | totals


def _biller(case: Case, month: Month) -> Callable[[Mistake], dict[str, Fraction]]:
    """A function that bills with a mistake. Where the mistake does not apply, it reuses the right bill."""
    right = cache(lambda: bill(case, month).bills[-1])

    def figures(mistake: Mistake) -> dict[str, Fraction]:
        misread = mistake.misread(case)
        bodies = mistake.bodies_for(case, right()) if mistake.bodies_for else mistake.bodies
        if misread is case and not bodies:
            return figures_of(right())
        with substituted(bodies):
            return figures_of(bill(misread, month).bills[-1])

    return figures


def _work(function: str, arguments: object) -> Callable[[Mistake], Any]:
    if function in BILLS:
        given = table_of(arguments, "arguments", {"month": str, "case": dict})
        month, case = Month.of(given["month"]), inline_case(given["case"])
        return _biller(case, month)
    rule = _rules()[function]
    given = table_of(arguments, "arguments", {parameter.name: object for parameter in rule.parameters})

    def value(mistake: Mistake) -> Any:
        with substituted(mistake.bodies):
            return rule(**given)

    return value


def answerer(function: str, arguments: object) -> Callable[..., Json]:
    """A function that answers one request, correctly or with a given mistake. It reads the case only once."""
    work = cache(lambda: _work(function, arguments))

    def answer(mistake: Mistake = NO_MISTAKE) -> Json:
        try:
            value = work()(mistake)
        except InputError as error:
            return {"refused": str(error)}
        return {"result": plain(value), "exact": plain(value, ratios=True)}

    return answer


def _reply(request: Json | None) -> Json:
    if request is None:
        return {"error": "The line is not a JSON object. Send one request on each line."}
    if request.get("protocol") != str(VERSION):
        return {"error": f'This is protocol {VERSION}. Put "protocol": {VERSION} in each request.'}
    function, known = request.get("function"), [*_rules(), *BILLS]
    if function not in known:
        return {"unsupported": f'There is no function "{function}". {suggestion(function, known)}'}
    try:
        return answerer(str(function), request.get("arguments"))()
    except Exception as error:  # One request must not end the service.
        return {"error": f"{type(error).__name__}: {error}"}


def serve(requests: Iterable[str | bytes]) -> Iterator[str]:
    """Answer conformance requests: yield one line of JSON for each request line, skipping blank lines."""
    for line in requests:
        if line.strip():
            request = decoded(line)
            name = (request or {}).get("id")
            yield encoded({"id": name if isinstance(name, str) else None, **_reply(request)})
