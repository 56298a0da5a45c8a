"""Studies drawn at random, and the same studies as the model bills them.

The cases come from the generator of `tests/agreement`. The model knows nothing of a study, so a test year and
a percentage are put to it by rewriting its own tables of rates, and each case's entries.

Not drawn: another edition or interpretation, a percentage or a solution for a rate other than the customer,
demand and reactive rates, and a provision that the proposal adds.
"""

import json
from contextlib import contextmanager
from datetime import date
from fractions import Fraction
from typing import NamedTuple
from unittest import mock

import psc220
from psc220.case.clock import Period
from tests import model
from tests.agreement.choosing import Span, chance, near, some_dates
from tests.agreement.drawing import VOLTAGES, draw
from tests.agreement.drawing_prices import RATES
from tests.agreement.sides import package_case

MONTHS = ("2025-10", "2025-10", "2024-08", "2019-04", "2011-06")
# The model's tables of each rate that a leaf gives by class or voltage, and whether a test year replaces it.
TABLES = {
    "customer_usd": {
        "CUSTOMER_USD": True,
        "SPECIAL_PROVISION_L_CUSTOMER_USD": True,
        "FROZEN_HLF_CUSTOMER_USD": False,
    },
    "demand_usd_per_kw": {"DEMAND_USD_PER_KW": True},
    "reactive_usd_per_rkva": {"REACTIVE_USD_PER_RKVA": True},
    "transition_usd_per_kw": {"TRANSITION_USD_PER_KW": True},
}
SCALED = ("customer_usd", "demand_usd_per_kw", "demand_usd_per_kw", "reactive_usd_per_rkva")


class DrawnStudy(NamedTuple):
    """`tables` are the proposal's, in the model's format. `percents` are changes in rates, by their keys.

    `periods` has the days of the bill that each case was drawn for.
    """

    cases: list
    tables: dict
    percents: dict
    filed: str | None
    present: str | None
    solve: str | None
    increase: str | None
    periods: list


def draw_account_change(random, cases):
    changes = [{"voltage": random.choice(VOLTAGES)}] * 3 + [{"contract_kw": 700}, {"hourly_pricing": True}]
    if all(case["account"]["service_class"] == "SC-3" for case in cases):
        changes += [{"service_class": "SC-3A"}] * 2
    return random.choice(changes)


def draw_study(random):
    drawn = [draw(random) for _ in range(random.randint(1, 3))]
    cases, billed = [case for case, *_ in drawn], Span(*drawn[0][1:])
    present, filed = (random.choice(MONTHS) if chance(random, percent) else None for percent in (50, 20))
    solve = random.choice(SCALED[:3]) if not filed and chance(random, 35) else None
    percents = {
        random.choice(SCALED): random.choice((10, -4, Fraction(5, 2))) for _ in range(random.randint(0, 2))
    }
    percents.pop(solve, None)
    tables = {"rate": [], "surcharge": []}
    for key in random.sample(sorted(RATES.keys() - {solve}), random.randint(0, 2)):
        scope = random.choice(({}, {}, some_dates(random, billed), {"voltage": random.choice(VOLTAGES)}))
        tables["rate"].append({key: near(random, Fraction(RATES[key][0]), 5)} | scope)
    if chance(random, 25):
        tables["surcharge"].append({"name": "rdm", "usd_per_kw": near(random, Fraction(1, 5), 3)})
    if chance(random, 45):
        tables["account"] = draw_account_change(random, cases)
    if chance(random, 15):
        tables |= dict.fromkeys(("excelsior", "electric_vehicles", "standby"), False)
    increase, periods = solve and random.choice(("1%", "250")), [Period(*days) for _, *days in drawn]
    return DrawnStudy(cases, tables, percents, filed, present, solve, increase, periods)


def as_toml(tables):
    def lines(table):
        for key, value in table.items():
            if value is not None:
                yield f"{key} = {json.dumps(value if isinstance(value, bool | list) else str(value))}\n"

    text = "".join(f"{name} = false\n" for name, table in tables.items() if table is False)
    for name, table in tables.items():
        heading, entries = (f"[[{name}]]", table) if isinstance(table, list) else (f"[{name}]", [table])
        text += "".join(f"{heading}\n{''.join(lines(entry))}" for entry in entries if entry)
    return text


def run_study(drawn, folder, cases=None, **options):
    """The package's study, with the proposal's file written into the folder."""
    against = [f"{key}={float(percent):+}%" for key, percent in drawn.percents.items()]
    if text := as_toml(drawn.tables):
        (path := folder / "proposal.toml").write_text(text)
        against.append(path)
    return psc220.study(
        cases or [package_case(case) for case in drawn.cases],
        [*against, *filter(None, [drawn.filed])],
        present=drawn.present,
        solve=drawn.solve,
        increase=drawn.increase,
        **options,
    )


def _rewritten(table, day, change):
    """One of the model's tables with each rate changed, and with only the row in force on a day, if given."""
    if isinstance(table, dict):
        return {name: _rewritten(inner, day, change) for name, inner in table.items()}
    if not isinstance(table, list):
        return None if table is None else change(table)
    rows = dict(table)
    if day:
        rows = {date.min: rows[max(start for start in rows if start <= day)]}
    return [(start, _rewritten(rates, None, change)) for start, rates in rows.items()]


@contextmanager
def _model_at(case, months, changes):
    """The case and the model's tables, with each rate taken from its test month and then changed."""
    tables, entries = {}, [dict(entry) for entry in case.get("rate", ())]
    for key, names in TABLES.items():
        day, change = (
            months[key] and date.fromisoformat(f"{months[key]}-01"),
            changes.get(key, lambda usd: usd),
        )
        if key == "transition_usd_per_kw" and day and day.year > 2011:
            entries.append({"transition_usd_per_kwh": 0})
            change = lambda usd: 0 * usd  # noqa: E731
        for name, is_replaced in names.items():
            tables[name] = _rewritten(getattr(model.rates, name), day if is_replaced else None, change)
        for entry in entries:
            if key in entry and day:
                del entry[key]
            elif key in entry:
                entry[key] = change(entry[key])
    with mock.patch.multiple(model.rates, **tables):
        yield case | {"rate": entries}


def solved_rate(usd, percent):
    """As the manual says: to cents, or to more places if the present rate has more."""
    places = next((places for places in (2, 4, 5) if (usd * 10**places).denominator == 1), 6)
    return Fraction(int(usd * (1 + percent / 100) * 10**places + Fraction(1, 2)), 10**places)


def model_present(drawn, case, period):
    with _model_at(case, dict.fromkeys(TABLES, drawn.present), {}) as priced:
        return model.bill(priced, period.first_day, period.last_day)


def model_proposed(drawn, case, period, solved_percent):
    changes = {key: lambda usd, by=by: usd * (1 + Fraction(by) / 100) for key, by in drawn.percents.items()}
    if drawn.solve:
        changes[drawn.solve] = lambda usd: solved_rate(Fraction(usd), solved_percent)
    # A percentage is of the present rate, even where the other rates are a filed month's.
    months = {key: drawn.present if key in changes else drawn.filed or drawn.present for key in TABLES}
    account = case["account"] | drawn.tables.get("account", {})
    if account["service_class"] != case["account"]["service_class"]:
        account.pop("reactive_billed", None)
    kept = {name: table for name, table in case.items() if drawn.tables.get(name) is not False}
    with _model_at(kept | {"account": account}, months, changes) as priced:
        for name in ("rate", "surcharge"):
            own = [
                entry for entry in drawn.tables[name] if entry.get("voltage") in (None, account["voltage"])
            ]
            given = [
                {key: value for key, value in entry.items() if key != "voltage" and value is not None}
                for entry in own
            ]
            priced[name] = [*priced.get(name, ()), *given]
        return model.bill(priced, period.first_day, period.last_day)
