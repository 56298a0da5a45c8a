"""Hypothesis draws cases, and the package and the model must give the same figures for each."""

from collections import Counter
from hashlib import sha256
from itertools import combinations
from typing import NamedTuple

from hypothesis import HealthCheck, given, note, seed, settings
from hypothesis import strategies as st

from tests.agreement.drawing import PERCENT_WITH_PROVISIONS, draw
from tests.agreement.features import features_of
from tests.agreement.sides import differences, is_refused, model_bill, package_bill


def drawn_with(data, percent_with_provisions=0):
    """A case that Hypothesis can shrink. It prints only the choices, as the readings are too long."""
    return draw(data.draw(st.randoms(use_true_random=False)), percent_with_provisions)


class Compared(NamedTuple):
    """What a tally keeps of one case on which both sides agree."""

    digest: bytes
    is_refused: bool
    keys: list
    features: list

    @classmethod
    def of(cls, drawn, bill):
        digest = sha256(repr(drawn).encode()).digest()
        if is_refused(bill):
            return cls(digest, True, [], [])
        return cls(digest, False, [*bill.quantities, *bill.lines], [*features_of(drawn, bill)])


class Tally:
    """What was compared. A case that is drawn twice counts once."""

    def __init__(self):
        self.cases, self.refused, self.keys, self.pairs = set(), 0, Counter(), Counter()
        self.features = Counter()

    def add(self, compared):
        if compared.digest in self.cases:
            return
        self.cases.add(compared.digest)
        self.refused += compared.is_refused
        self.keys.update(compared.keys)
        self.features.update(compared.features)
        self.pairs.update(map(frozenset, combinations(compared.features, 2)))


def compare(count, number, tally=None, percent_with_provisions=PERCENT_WITH_PROVISIONS):
    """Draw so many cases from the seed `number`. A disagreement is shrunk, and then raised."""
    tally = tally or Tally()

    @seed(number)
    @settings(max_examples=count, deadline=None, database=None, suppress_health_check=list(HealthCheck))
    @given(st.data())
    def agree(data):
        drawn = drawn_with(data, percent_with_provisions)
        theirs = model_bill(drawn)
        if found := differences(package_bill(drawn), theirs):
            note(without_series(drawn))
            raise AssertionError(f"The package and the model, in that order, differ: {found}")
        tally.add(Compared.of(drawn, theirs))

    agree()
    return tally


def without_series(drawn):
    """A case short enough to read."""
    tables = {name: table for name, table in drawn.case.items() if name not in ("meter", "market")}
    return repr(drawn._replace(case=tables))
