"""A result's notices for display. Each appears once, and notices that could change the total come first."""

from collections.abc import Callable, Iterable
from typing import get_args

from psc220.billing.results import Bill, Notice, Result, Topic
from psc220.core.months import months_text

_FIRST, _LAST = "Notices that could change the total", "Other notices"


def said_once(result: Result, texts_of: Callable[[Bill], Iterable[str]]) -> list[str]:
    """Each distinct text once. If there are several bills, prefix each text with the bills that have it."""
    bills_with: dict[str, list[Bill]] = {}
    for bill in result.bills:
        for text in texts_of(bill):
            bills_with.setdefault(text, []).append(bill)
    if len(result.bills) == 1:
        return list(bills_with)
    return [f"{_which_bills(bills, result)}: {text}" for text, bills in bills_with.items()]


def _which_bills(bills: list[Bill], result: Result) -> str:
    """The words that name some of a result's bills: "Every bill", their months, or their days."""
    if len(bills) == len(result.bills):
        return "Every bill"
    months = sorted({bill.month for bill in bills})
    if sum(bill.month in months for bill in result.bills) == len(bills):
        return months_text(months)
    return ", ".join(bill.period.name for bill in bills)  # Another bill ends in one of their months.


def warnings_of(bill: Bill, result: Result) -> list[str]:
    """The warnings to print under a bill's total. With several bills, only a pointer to the warnings."""
    texts = [notice.text for notice in bill.notices if notice.topic == "Warning"]
    return ["See the warnings that follow the last bill."] if texts and len(result.bills) > 1 else texts


def _heading_for(notice: Notice) -> str:
    """The heading under which a notice is listed, by whether it could change the total."""
    return _LAST if notice.is_for_information else _FIRST


def notices_of(result: Result) -> dict[str, list[tuple[Topic, str]]]:
    """The topics and texts under each heading. A lone bill has its warnings under its total instead."""
    topics = [topic for topic in get_args(Topic) if topic != "Warning" or len(result.bills) > 1]

    def texts_under(heading: str, topic: Topic) -> list[str]:
        """The distinct texts of the notices on one topic that belong under one heading."""
        return said_once(
            result,
            lambda bill: (
                notice.text
                for notice in bill.notices
                if (_heading_for(notice), notice.topic) == (heading, topic)
            ),
        )

    return {
        heading: rows
        for heading in (_FIRST, _LAST)
        if (rows := [(topic, text) for topic in topics for text in texts_under(heading, topic)])
    }
