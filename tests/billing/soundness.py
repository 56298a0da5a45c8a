"""What must hold of any bill, and of any figure in it."""

import re
from functools import cache

from psc220.billing.results import SECTIONS
from psc220.core.series import Series
from psc220.core.trace import lineage
from psc220.core.units import Unit
from psc220.spec.leaves import RATE_LEAVES, leaf_of, rate_paragraphs, states
from psc220.tools.reports.labels import unit_of

_KEY = re.compile(r"[a-z0-9_]+(\.[a-z0-9_-]+)+")
_BLANK = re.compile(r"\bNone\b")
# Figures that a formula takes in another unit than their keys give.
_TAKEN_AS = {
    "outage.days": "days",  # Reports show any count of days as a plain number.
    # A monthly bill's price per kW is a price per kW-month.
    "rate.capacity_usd_per_kw": "$/kW-month",
    "rate.capacity_reconciliation_usd_per_kw": "$/kW-month",
    # Under the interpretation `reactive-losses`, a transformer's factor for kW also raises the RkVA.
    "meter.metered_peak_rkva": "kW",
    "meter.peak_rkva": "kW",
}
_unit_of = cache(unit_of)


def assert_bill_is_sound(bill):
    for key, figure in bill.figures.items():
        assert _KEY.fullmatch(key), key
        assert_sound(figure, bill.case.account.voltage)
    texts = [
        *(notice.text for notice in bill.notices),
        *(charge.needs for charge in bill.not_computed.values()),
        *(figure.source for figure in bill.figures.values() if figure.rule is None),
    ]
    assert_nothing_is_blank(texts, bill.needs)
    assert {charge.section for charge in (*bill.lines.values(), *bill.not_computed.values())} <= {*SECTIONS}


def assert_nothing_is_blank(texts, needs):
    """No text that a reader sees is empty, or has a gap where a name or a number should be."""
    asked = [text for need in needs for text in (need.heading, need.key, need.where, need.value)]
    assert [text for text in {*texts, *asked} if not text or _BLANK.search(text)] == []


def assert_sound(figure, voltage=None):
    """`voltage` is the account's. Some revisions of a rate leaf are known at only one."""
    assert figure.basis in ("filed", "borrowed", "supplied")
    assert all(is_held(citation, voltage) for citation in figure.cites), figure.cites
    assert (figure.rows is not None) == isinstance(figure.value, Series), figure
    if figure.rule is None:
        assert figure.source, figure
        return
    assert figure.cites or figure.key == "tax.sales_usd", figure  # Sales tax is not in the tariff.
    assert not figure.source, figure
    assert set(figure.inputs) == {parameter.name for parameter in figure.rule.parameters}
    _assert_fits(figure, figure.rule.result)
    for parameter in figure.rule.parameters:
        given = figure.inputs[parameter.name]
        assert isinstance(given, list) == parameter.is_list
        for one in given if parameter.is_list else [given]:
            _assert_fits(one, parameter)


def assert_recorded_once(bill):
    """Each figure that the period's working uses is the one that the bill has under its key."""
    own = [figure for figure in lineage(bill.figures.values()) if figure.period == bill.period]
    assert [figure.key for figure in own if bill.figures.get(figure.key) is not figure] == []


def _assert_fits(figure, parameter):
    unit, is_series = parameter.unit, isinstance(figure.value, Series)
    assert unit.symbol in ("any", _unit_of(figure.key), _TAKEN_AS.get(figure.key)), (figure, parameter.name)
    assert unit.shape != ("number" if is_series else "series"), (figure, parameter.name)
    if parameter.name == "intervals_in_month":  # A bill prorates the no-load loss by scaling this count.
        unit = Unit("1", above=0)
    for value in (figure.value.min(), figure.value.max()) if is_series else [figure.value]:
        unit.check(value)


@cache
def is_held(citation, voltage=None):
    """A rate leaf's paragraphs are restated once, for all of its revisions."""
    leaf = leaf_of(citation)
    if citation.leaf not in RATE_LEAVES:
        return citation.paragraph in leaf.paragraphs
    if citation.paragraph == "Competitive Transition Charges":
        return "transition_usd_per_kw" in leaf.rates
    is_restated = citation.paragraph in rate_paragraphs(citation.leaf)
    return leaf.took_effect and is_restated and states(leaf, citation.paragraph, voltage)
