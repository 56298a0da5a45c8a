"""Our decisions: what psc220 does where no leaf that we have settles a matter."""

from functools import cache

from attrs import frozen

from psc220.spec.files import load


@frozen(kw_only=True)
class Decision:
    """One entry of `spec/decisions.toml`, whose first lines explain the fields."""

    name: str
    topic: str
    text: str
    cites: list[str]
    is_shared: bool = True


@cache
def decisions() -> dict[str, Decision]:
    """Every decision by its name, in the order of the file."""
    return {
        name: Decision(name=name, topic=topic, **facts)
        for topic, by_name in load("decisions").items()
        for name, facts in by_name.items()
    }
