"""The passages that the parts of a bill name are in the tariff, and each states some formula."""

import pytest

import psc220.billing.run  # noqa: F401  It imports every part of a bill.
from psc220.billing.worksheet import Part, cited
from psc220.tariff import paragraphs


def kinds_of(part):
    yield part
    for kind in part.__subclasses__():
        if kind.__module__.startswith("psc220."):
            yield from kinds_of(kind)


def passages_of(part):
    """Those of its steps, and those in attributes such as `leaves`, `stand_ins` and `credit_leaf`."""
    for name, value in vars(part).items():
        if name.endswith("_leaf") and isinstance(value, str):
            yield value
        elif name.endswith(("leaves", "stand_ins")) and isinstance(value, tuple):
            yield from value
        else:
            yield from getattr(value, "places", ())


@pytest.mark.parametrize("folder", ["charges", "editions", "provisions", "rates", "split"])
def test_every_passage_that_a_part_names_states_a_formula(folder):
    parts = [part for part in kinds_of(Part) if f".billing.{folder}." in part.__module__]
    named = {option for part in parts for place in passages_of(part) for option in place.split(" or ")}
    rules = paragraphs().values()
    assert named
    assert [place for place in named if not any(cited(rule, (place,)) for rule in rules)] == []
