"""Our conversions against Arrow's own."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from des.results import arrays

WHOLE = st.none() | st.integers(-(2**31), 2**31 - 1)
KINDS = {
    "int32": (WHOLE, np.int64, -7),
    "int64": (WHOLE, np.int64, -7),
    "float64": (st.none() | st.floats(allow_nan=False), np.float64, 0.5),
    "bool": (st.none() | st.booleans(), bool, False),
}


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_a_column_in_sliced_pieces_becomes_the_same_numbers(kind, data):
    cells, dtype, null = KINDS[kind]
    pieces = data.draw(st.lists(st.tuples(st.lists(cells, max_size=30), st.integers(0, 12))))
    column = pa.chunked_array([pa.array(values, kind)[skip:] for values, skip in pieces], kind)
    expected = [null if value is None else value for value in column.to_pylist()]
    assert arrays.to_numpy(column, dtype, null).tolist() == expected


@given(st.lists(WHOLE), st.lists(st.none() | st.text()), st.lists(st.booleans()))
def test_lists_become_the_arrays_that_arrow_would_make(numbers, texts, flags):
    assert arrays.of_integers(numbers).equals(pa.array(numbers, pa.int32()))
    assert arrays.of_texts(texts).equals(pa.array(texts, pa.string()))
    assert arrays.of_numbers(np.array(flags, bool)).equals(pa.array(flags, pa.bool_()))
