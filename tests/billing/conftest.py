import pytest

from psc220.billing import run
from psc220.core.errors import InputError
from tests.billing.soundness import assert_bill_is_sound, assert_nothing_is_blank


@pytest.fixture(autouse=True)
def every_bill_is_sound(monkeypatch):
    """Whatever else a test here checks, each bill and each refusal that it causes must be sound."""
    bill_of = run._bill_of

    def checked(sheet):
        try:
            bill = bill_of(sheet)
        except InputError as error:
            assert_nothing_is_blank(error.problems, error.needs)
            raise
        assert_bill_is_sound(bill)
        return bill

    monkeypatch.setattr(run, "_bill_of", checked)
