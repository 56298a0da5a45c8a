"""The provisions that could change a bill but that we do not compute, and the rules that affect no bill."""

from functools import cache

from attrs import frozen

from psc220.spec.files import load


@frozen(kw_only=True)
class Omission:
    """`where` places the provision in the tariff, and `reason` says why it is not computed."""

    name: str
    title: str
    where: str
    reason: str


@cache
def omissions() -> dict[str, Omission]:
    """The omitted provisions by id. A paragraph's `not_implemented` gives one of these ids."""
    return {name: Omission(name=name, **facts) for name, facts in load("not-implemented").items()}


def rules_with_no_bearing() -> dict[str, str]:
    """The rules that cannot change a bill, by number, each with a phrase that says what the rule does."""
    return load("no-bearing")
