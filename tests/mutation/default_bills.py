"""The default bills of the other tests, by which the model's campaign tells whether a mutant moves a figure.

As a pytest plugin, this records each case that those tests bill under the default interpretations. As a test
module, it bills them again. The model has no part in either, so it does not choose the mutants that judge it.
"""

import pickle
from pathlib import Path

from psc220.billing import run
from psc220.core.errors import InputError

RECORD = Path("default-bills.pickle")
_recorded = []


def figures(result):
    return [
        (
            {key: line.amount for key, line in bill.lines.items()},
            {key: figure.value for key, figure in bill.quantities.items()},
            set(bill.not_computed),
        )
        for bill in result.bills
    ]


def pytest_configure():
    bill_months = run.bill_months

    def recording(case, first, last, edition, chosen):
        result = bill_months(case, first, last, edition, chosen)
        if result.bills and not (chosen or case.readings or result.edition):
            _recorded.append((case, first, last, figures(result)))
        return result

    run.bill_months = recording


def pytest_unconfigure():
    """A few were billed by a test that had patched the package, and cannot be billed so again."""
    RECORD.write_bytes(pickle.dumps([recorded for recorded in list(_recorded) if _is_as_before(*recorded)]))


def _is_moved(before, after):
    """A step that is only recorded under another key, or no longer recorded, has not moved."""
    (lines, quantities, not_computed), (new_lines, new_quantities, new_not_computed) = before, after
    shared = quantities.keys() & new_quantities.keys()
    has_moved_quantity = any(quantities[key] != new_quantities[key] for key in shared)
    return has_moved_quantity or (lines, not_computed) != (new_lines, new_not_computed)


def _is_as_before(case, first, last, before):
    try:
        after = figures(run.bill_months(case, first, last, None, {}))
    except InputError:
        return False
    return len(before) == len(after) and not any(map(_is_moved, before, after))


def test_no_default_bill_has_moved():
    recorded = pickle.loads(RECORD.read_bytes())
    assert len(recorded) > 500
    assert all(_is_as_before(*each) for each in recorded)
