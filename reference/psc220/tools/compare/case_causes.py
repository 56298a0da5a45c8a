"""Causes that are tried by billing the case again: another fact of the account, edition or known mistake."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from attrs import evolve

from psc220.billing.results import Result
from psc220.case.account import VOLTAGES, Allocation, Metering
from psc220.case.case import EDITION_NAMES, Case
from psc220.spec.interpretations import interpretations
from psc220.tools.compare.changes import Cause, Change, Setting
from psc220.tools.mistakes import MISTAKES
from psc220.tools.reports.labels import SOURCES, with_unit

_SAME_INPUTS = "the inputs were the same as the case's. A wrong input can give the same figures."
_ELECTIONS = {
    "excelsior": "Excelsior",
    "electric_vehicles": "The EV phase-in rate",
    "standby": "Standby service",
}
_EV_TIERS = (1, 2, 3, 4)


def _with_keys(table: str, case: Case, **keys: Any) -> Case:
    """The case with these keys changed in one of its tables, such as "account"."""
    return evolve(case, **{table: evolve(getattr(case, table), **keys)})


def _change_of_key(cause: Cause, words: str, case: Case, table: str, **keys: Any) -> Change:
    """A possible cause to try: the case with one key of one of its tables set to another value.

    `words` describe it in the report.
    """
    [(key, value)] = keys.items()
    setting = Setting(
        "input", key, str(value).lower(), f"[{table}]", str(getattr(getattr(case, table), key)).lower()
    )
    return Change(cause, words, setting, edit=partial(_with_keys, table, **keys))


def in_other_class(case: Case, *, hourly_pricing: bool = True) -> Case:
    """The case with SC-3 and SC-3A swapped. So large a load has hourly pricing and a reactive charge."""
    other = "SC-3" if case.account.rate_class == "SC-3A" else "SC-3A"
    if case.account.service_class == "SC-4":
        return _with_keys("account", case, parent_class=other, hourly_pricing=hourly_pricing)
    keys = {"service_class": other, "parent_class": None, "reactive_billed": True}
    return _with_keys("account", case, hourly_pricing=hourly_pricing, **keys)


def other_class(case: Case, doubt: str = "") -> Change:
    """A possible cause to try: billing the account as SC-3A in place of SC-3, or the reverse.

    A `doubt` says why that may be no error.
    """
    ours, other = case.account.rate_class, in_other_class(case).account.rate_class
    cause = Cause("class", f"The account is billed at {other}'s rates", doubt)
    setting = Setting("input", "rate_class", other, "[account]", ours)
    return Change(cause, f"It takes service at {ours}'s.", setting, edit=in_other_class)


def wrong_voltage(voltage: str) -> Cause:
    """The kind and title of the finding that a bill charges the rates for this voltage."""
    return Cause("voltage", f"The rate for {voltage} voltage is charged")


def other_terms_of_service(case: Case) -> Iterator[Change]:
    """Yield possible causes to try: each other voltage and class, hourly pricing the other way, and
    no adjustment for the meter's voltage.
    """
    account = case.account
    for voltage in VOLTAGES:
        if voltage != account.voltage:
            words = f"The account takes {account.voltage} voltage."
            yield _change_of_key(wrong_voltage(voltage), words, case, "account", voltage=voltage)
    yield (reclassed := other_class(case))
    if not account.hourly_pricing:
        yield evolve(reclassed, edit=partial(in_other_class, hourly_pricing=False))
    if account.rate_class == "SC-3":
        theirs = not account.hourly_pricing
        cause = Cause(
            "rate", f"The account is billed as if it were {'on' if theirs else 'off'} hourly pricing"
        )
        yield _change_of_key(cause, "", case, "account", hourly_pricing=theirs)
    if adjustment := case.metering.adjustment:
        cause = Cause("meter", "The usage is not adjusted for the meter's voltage (Rule 25.4)")
        plain = Metering(nypa_owned=case.metering.nypa_owned, credit_usd=case.metering.credit_usd)
        setting = Setting("input", "adjustment", "none", "[metering]", adjustment)
        yield Change(cause, "", setting, edit=partial(evolve, metering=plain))


def allocations_left_out(case: Case) -> Iterator[Change]:
    """Yield possible causes to try: each NYPA allocation left out or applied outside its dates, and
    all of them left out.
    """

    def billed_on(allocations: list[Allocation], title: str, value: str) -> Change:
        """A possible cause to try: billing with only these allocations.

        `title` heads its finding, and `value` names it in JSON.
        """
        setting = Setting("input", "allocation", value, "[[allocation]]")
        return Change(Cause("allocation", title), "", setting, edit=partial(evolve, allocations=allocations))

    for number, allocation in enumerate(case.allocations, 1):
        others = [*case.allocations[: number - 1], *case.allocations[number:]]
        name = f"The allocation of {with_unit(allocation.kw, 'kW')} of {SOURCES[allocation.source]} power"
        yield billed_on(others, f"{name} is not applied", f"{number} left out")
        if allocation.from_ or allocation.until:
            undated = evolve(allocation, from_=None, until=None)
            yield billed_on([*others, undated], f"{name} is applied outside its dates", f"{number} undated")
    if case.allocations[1:]:
        yield billed_on([], "No NYPA allocation is applied", "none")


def other_elections(case: Case) -> Iterator[Change]:
    """Yield possible causes to try: Excelsior, the EV rates, standby or net metering left out, and
    each other EV tier or standby phase-in.
    """
    for table, name in _ELECTIONS.items():
        if getattr(case, table):
            cause, setting = (
                Cause("election", f"{name} is not applied"),
                Setting("input", table, "none", f"[{table}]"),
            )
            yield Change(cause, "", setting, edit=partial(evolve, **{table: None}))
    for tier in _EV_TIERS if case.electric_vehicles else ():
        cause = Cause("election", f"The EV rates of the wrong tier, Tier {tier}, are charged")
        yield _change_of_key(cause, "", case, "electric_vehicles", tier=tier)
    if case.standby:
        theirs = not case.standby.phase_in
        cause = Cause("election", f"Standby is billed {'at' if theirs else 'without'} the phase-in rates")
        yield _change_of_key(cause, "", case, "standby", phase_in=theirs)
    if case.account.net_metering:
        cause = Cause("election", "Net metering's waiver of the minimum demands is not applied")
        yield _change_of_key(cause, "", case, "account", net_metering=False)


def _with_interpretation(name: str, value: str, case: Case) -> Case:
    """The case with one interpretation chosen."""
    return evolve(case, readings={**case.readings, name: value})


def other_interpretations(ours: Result, *, are_open: bool) -> Iterator[Change]:
    """Yield a trial change for each other interpretation of the tariff that could alter our bills.

    `are_open` picks the questions that the case leaves unsettled, or else those that it settles.
    """
    for name, question in interpretations().items():
        for value, answer in question.values.items():
            is_other = name in ours.consulted and value != ours.readings[name]
            if is_other and are_open == (name not in ours.case.readings):
                setting = Setting("reading", name, value)
                doubt = f"The tariff can be read that way. To settle it, set {name} under [interpretations]."
                title = f"The figures fit the interpretation {setting}"
                cause = Cause("arithmetic", title, doubt * are_open)
                edit = partial(_with_interpretation, name, value)
                yield Change(cause, f"{question.question} {answer}", setting, edit=edit)


def other_ways_to_calculate(ours: Result) -> Iterator[Change]:
    """Yield possible causes to try: each other edition of the tariff, and each known mistake of
    billing systems.
    """
    for name in EDITION_NAMES:
        if any(bill.edition != name for bill in ours.bills):
            cause = Cause("arithmetic", f"The figures follow edition {name} of the tariff")
            yield Change(cause, "", Setting("edition", "edition", name), edit=partial(evolve, edition=name))
    for name, mistake in MISTAKES.items():
        if not mistake.is_interpretation and (mistake.bodies or mistake.misread(ours.case) is not ours.case):
            cause = Cause("arithmetic", f"The figures follow the mistake {name}", assumes=_SAME_INPUTS)
            setting = Setting("mistake", "mistake", name)
            yield Change(cause, mistake.description, setting, edit=mistake.misread, bodies=mistake.bodies)
