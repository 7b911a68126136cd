"""The quick way through a big table, against the careful one."""

import tempfile
import warnings
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from des.errors import InputError
from des.files import table
from des.files.plain_columns import plain_columns
from des.files.population import read_population

HEADER = ["id", "sex", "age", "household", "partner", "mother", "father"]
FAMILY = ["1,M,40,1,2,,", "2,F,38,1,1,,", "3,F,9,1,,2,1", "7,M,7,1,,2,1", "5,F,70,2,,,"]
ODD = ["", "0", "1", "2", "4", "07", "7.0", " 7", "-1", "NA", "h7", "99", "٣", "4" * 10, "4" * 25]
EDITS = st.tuples(st.integers(0, 4), st.sampled_from([0, 4, 5, 6]), st.sampled_from(ODD))


def outcome(path, quick_from):
    with (
        patch.object(table, "_QUICK_FROM_CHARACTERS", quick_from),
        warnings.catch_warnings(record=True, action="always") as heard,
    ):
        try:
            found = read_population(path)
        except InputError as error:
            found = str(error)
    return found, [str(each.message) for each in heard]


@given(st.lists(EDITS, max_size=3))
@example([])
def test_ids_and_links_however_written_give_the_same_people_or_the_same_error(edits):
    rows = [row.split(",") for row in FAMILY]
    for row, column, text in edits:
        rows[row][column] = text
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "people.csv")
        path.write_text("\n".join(map(",".join, [HEADER, *rows])), "utf-8")
        assert outcome(path, 0) == outcome(path, 10**9)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["12", "", "999999999"], [12, 0, 999_999_999]),
        (["", ""], [0, 0]),
        *((["1", odd], None) for odd in ("0", "07", "7.0", " 7", "-1", "NA", "٣", "1" * 10)),
    ],
)
def test_only_numbers_plainly_written_are_taken_as_numbers(cells, numbers):
    text = "id,link\n" + "".join(f"{row},{cell}\n" for row, cell in enumerate(cells))
    found = plain_columns(text, ["id", "link"], ",").numbers(1)
    assert (found if found is None else found.tolist()) == numbers
