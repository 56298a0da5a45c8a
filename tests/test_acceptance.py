"""Real load at real prices, against exact results that were worked out separately."""

import json
from fractions import Fraction

import pytest

import psc220

CASES = [
    *("sc3a-edp-2010", "sc3a-edp-2010-floor", "sc3a-edp-2010-on-peak"),
    *("sc4-2010", "sc4-2010-overlap", "sc4-2012", "sc4-2013"),
]


def test_no_acceptance_case_is_left_out(shared):
    assert {path.stem for path in (shared / "acceptance").glob("*.toml")} == set(CASES)


@pytest.mark.parametrize("name", CASES)
def test_every_quantity_matches_exactly_and_every_line_to_the_cent(shared, name):
    case = psc220.read_case(shared / "acceptance" / f"{name}.toml")
    for expected in json.loads((shared / "acceptance" / f"{name}.expected.json").read_text()):
        [bill] = psc220.bill(case, expected["month"]).bills
        figures = {**expected["quantities"], **expected["lines"]}
        assert {key: bill[key] for key in figures} == {key: Fraction(text) for key, text in figures.items()}
