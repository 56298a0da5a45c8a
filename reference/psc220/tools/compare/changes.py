"""Ways in which their system may differ from ours, and the trial changes that need no fitted number."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, Literal, TypeAlias

from attrs import Factory, evolve, field, frozen

from psc220.billing.results import Bill, Result
from psc220.case.account import VOLTAGES
from psc220.case.case import EDITION_NAMES, Case
from psc220.core.citations import Citation
from psc220.core.exact import trimmed
from psc220.core.rules import Rule
from psc220.core.trace import Figure
from psc220.spec.interpretations import interpretations
from psc220.tools.mistakes import MISTAKES, Body
from psc220.tools.replay import Place, Value, place_of

Kind: TypeAlias = Literal[
    "rate",
    "voltage",
    "class",
    "ratchet",
    "exemption",
    "tax",
    "duplicate",
    "overlap",
    "meter",
    "arithmetic",
    "unexplained",
]


_SAME_INPUTS = "the inputs were the same as the case's. A wrong input can give the same figures."


@frozen
class Cause:
    """An error. Changes that have the same cause are reported as one finding.

    `doubt` says why this may not be an error. `assumes` states an assumption that psc220 cannot confirm.
    """

    kind: Kind
    title: str
    doubt: str = ""
    assumes: str = ""


@frozen
class Setting:
    """A change as the JSON gives it: the input, interpretation, edition or mistake, and its value."""

    kind: Literal["reading", "edition", "mistake", "input"]
    name: str
    value: str
    place: str = ""
    ours: str = ""

    def __str__(self) -> str:
        return f"the mistake {self.value}" if self.kind == "mistake" else f"{self.name}={self.value}"


@frozen(eq=False)
class Change:
    """A trial change: bill `edit(case)` inside `substituted(bodies)`, and replay the bill with `values`.

    `is_fitted` means that only their figures suggest the change. If they fit a range of values, `span` gives
    it in words. `is_lasting` means that the change must suit every bill.
    """

    cause: Cause
    words: str
    setting: Setting
    values: Mapping[Place, Value] = Factory(dict)
    edit: Callable[[Case], Case] | None = None
    bodies: Mapping[Rule[Any], Body] = Factory(dict)
    cites: Sequence[Citation] = ()
    is_fitted: bool = field(default=False, kw_only=True)
    span: str = field(default="", kw_only=True)
    is_lasting: bool = field(default=False, kw_only=True)


def valued(cause: Cause, words: str, figure: Figure, value: Fraction, *places: Place) -> Change:
    """A change that gives a figure another value, at `places` or by default at the figure's own place."""
    name, ours = figure.key.rpartition(".")[2].removeprefix("rate_"), trimmed(figure.number, 9)
    setting = Setting("input", name, trimmed(value, 15), figure.source or figure.key, ours)
    return Change(
        cause, words, setting, dict.fromkeys(places or [place_of(figure)], value), cites=figure.cites[:1]
    )


def with_account(case: Case, **keys: Any) -> Case:
    return evolve(case, account=evolve(case.account, **keys))


def in_other_class(case: Case) -> Case:
    """The case with SC-3 and SC-3A swapped. So large a load has hourly pricing and a reactive charge."""
    other = "SC-3" if case.account.rate_class == "SC-3A" else "SC-3A"
    if case.account.service_class == "SC-4":
        return with_account(case, parent_class=other, hourly_pricing=True)
    return with_account(
        case, service_class=other, parent_class=None, hourly_pricing=True, reactive_billed=True
    )


def at_voltage(voltage: str) -> Cause:
    return Cause("voltage", f"The rate for {voltage} voltage is charged")


def of_the_account(case: Case) -> Iterator[Change]:
    account = case.account
    for voltage in VOLTAGES:
        if voltage != account.voltage:
            setting = Setting("input", "voltage", voltage, "[account]", account.voltage)
            words = f"The case says that the account takes {account.voltage} voltage."
            yield Change(at_voltage(voltage), words, setting, edit=partial(with_account, voltage=voltage))
    other = in_other_class(case).account.rate_class
    cause = Cause("class", f"The account is billed at {other}'s rates")
    setting = Setting("input", "rate_class", other, "[account]", account.rate_class)
    yield Change(cause, f"The case puts it at {account.rate_class}'s.", setting, edit=in_other_class)
    if account.rate_class == "SC-3":
        theirs = not account.hourly_pricing
        cause = Cause(
            "rate", f"The account is billed as if it were {'on' if theirs else 'off'} hourly pricing"
        )
        setting = Setting(
            "input", "hourly_pricing", str(theirs).lower(), "[account]", str(not theirs).lower()
        )
        edit = partial(with_account, hourly_pricing=theirs)
        yield Change(cause, "The case says otherwise.", setting, edit=edit)


def _with_reading(name: str, value: str, case: Case) -> Case:
    return evolve(case, readings={**case.readings, name: value})


def other_interpretations(ours: Result) -> Iterator[Change]:
    for name, question in interpretations().items():
        for value, answer in question.values.items():
            if name in ours.consulted and value != ours.readings[name]:
                setting = Setting("reading", name, value)
                doubt = f"The tariff can be read that way. To accept it, give --interpretation {setting}."
                cause = Cause("arithmetic", f"The figures follow the interpretation {setting}", doubt)
                edit = partial(_with_reading, name, value)
                yield Change(cause, f"{question.question} {answer}", setting, edit=edit, is_lasting=True)


def other_editions(ours: Result) -> Iterator[Change]:
    for name in EDITION_NAMES:
        if any(bill.edition != name for bill in ours.bills):
            cause = Cause("arithmetic", f"The figures follow edition {name} of the tariff")
            setting = Setting("edition", "edition", name)
            yield Change(cause, "", setting, edit=partial(evolve, edition=name), is_lasting=True)


def known_mistakes(ours: Result) -> Iterator[Change]:
    for name, mistake in MISTAKES.items():
        if not mistake.is_interpretation and (mistake.bodies or mistake.misread(ours.case) is not ours.case):
            yield Change(
                Cause("arithmetic", f"The figures follow the mistake {name}", assumes=_SAME_INPUTS),
                mistake.description,
                Setting("mistake", "mistake", name),
                edit=mistake.misread,
                bodies=mistake.bodies,
                is_lasting=True,
            )


def steps_of(bill: Bill, *rules: Rule[Any]) -> list[Figure]:
    """The figures of the bill's own period that these paragraph functions calculated."""
    return [figure for figure in bill.figures.values() if figure.rule in rules]
