"""`psc220.bill`: the bills of a case."""

from collections.abc import Mapping

from psc220.billing.options import check_case, checked_options
from psc220.billing.results import Result
from psc220.billing.run import bill_months, some_billed
from psc220.billing.trust import with_amounts_on_trust
from psc220.case.case import Case
from psc220.case.stated import check_printed_bills
from psc220.core.months import Month


def bill(
    case: Case,
    month: Month | str | None = None,
    *,
    first: Month | str | None = None,
    last: Month | str | None = None,
    edition: str | None = None,
    readings: Mapping[str, str] | None = None,
) -> Result:
    """Bill one month, the months from `first` to `last`, or every period that the case has.

    `edition` and the interpretations in `readings` replace the case's own. A month that cannot be billed does
    not stop the others: it is listed in the result's `skipped`. If none can be billed, `InputError` says why.
    """
    check_case(case)
    check_printed_bills(case)
    options = checked_options(month, first, last, edition, readings)
    return some_billed(bill_months(with_amounts_on_trust(case), *options, readings or {}))
