"""Bills a result's months again with something changed, and pairs each new bill with the old one."""

from collections.abc import Mapping

from psc220.billing.options import checked_options
from psc220.billing.results import Bill, Result
from psc220.billing.run import bill_months
from psc220.case.case import Case
from psc220.core.errors import InputError
from psc220.core.months import Month


def billed_again(
    result: Result, *, case: Case | None = None, edition: str | None = None, chosen: Mapping[str, str] = {}
) -> tuple[list[tuple[Bill, Bill]], dict[Month, tuple[str, ...]]]:
    """Bill the months of `result` again under this case, edition and `chosen` interpretations.

    Returns each old bill with its new one, and the reasons why any month can no longer be billed.
    """
    edition, answers = edition or result.edition, {**result.readings, **chosen}
    months = [bill.month for bill in result.bills]
    try:
        again = bill_months(
            case or result.case, *checked_options(None, months[0], months[-1], edition), answers
        )
    except InputError as error:
        return [], dict.fromkeys(months, error.problems)
    others = {bill.period: bill for bill in again.bills}
    pairs = [(bill, others[bill.period]) for bill in result.bills if bill.period in others]
    return pairs, {month: again.skipped[month] for month in months if month in again.skipped}
