from hypothesis import given
from hypothesis import strategies as st

from psc220.core.integers import Integers

INT64 = st.integers(1 - 2**63, 2**63 - 1) | st.sampled_from([1 - 2**63, 2**63 - 1])


@given(st.lists(st.tuples(INT64, INT64), min_size=1))
def test_sums_and_products_past_int64_are_exact(pairs):
    x, y = (Integers(column) for column in zip(*pairs, strict=True))
    assert x.sum(slice(None)) == sum(a for a, _ in pairs)
    assert x.dot(y, slice(None)) == sum(a * b for a, b in pairs)
