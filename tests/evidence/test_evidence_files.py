"""Tables of excavations and burials, as people write them."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_observe import measured

import des

GURGY = Path(__file__).parents[3] / "shared" / "outside" / "burials" / "gurgy"
HOUSES = """House;Phase;Years;Occupied;Built
A;II;50;no;no
A;I;25;yes;yes
A;III;50;yes;no
B;I;25;yes;no
B;II;50;yes;no
B;III;50;yes;no
"""
BURIALS = """id,genetic sex,age,Y haplogroup,mt haplogroup
a,XY,30-40,G2a*,H1*
b,XY,<5,G2a2b*,H13*
c,XX,adult,,H1a*
d,XY,15-25,H2m,*
"""
PAIRS = "id1,id2,degree\na,b,1st\nb,a,1\nc,b,2\na,d,3\n"


def test_an_excavations_measures_are_those_counted_by_hand(write):
    found = measured(write("houses.csv", HOUSES))
    expected = {"occupied": 5 / 6, "always_occupied": 1 / 2, "phases_in_use": 5 / 3}
    expected |= {"deserted": 1 / 3, "reoccupied": 1, "built": 1 / 5}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert np.isnan([found["divided"], found["abandoned"], found["overstatement"]]).all()


@pytest.mark.parametrize("row", ["", "A;II;50;?;no\n", "A;II;50;;no\n"])
def test_a_phase_that_is_not_known_is_not_taken_for_empty(write, row):
    with pytest.warns(des.InputWarning, match="unknown for 1 phase"):
        found = measured(write("houses.csv", HOUSES.replace("A;II;50;no;no\n", row)))
    assert (found["occupied"], found["deserted"]) == (1, 0)


def test_burials_measures_are_those_counted_by_hand(write):
    write("site/pairs.csv", PAIRS)
    found = measured(write("site/people.csv", BURIALS).parent)
    expected = {"male_lines": 2 / 3, "commonest_male_line": 2 / 3, "female_lines": 2 / 3}
    expected |= {"men_with_kin": 1, "women_with_kin": 1, "men_with_kin_of_own_sex": 0}
    expected |= {"first_degree_male": 1 / 4, "second_degree_mixed": 1 / 4, "second_degree_male": 0}
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_burials_with_no_pairs_have_unknown_kin(write):
    with pytest.warns(des.InputWarning, match="no table of pairs"):
        assert np.isnan(measured(write("people.csv", BURIALS))["men_with_kin"])


@pytest.mark.skipif(not GURGY.is_dir(), reason="../shared/outside is absent")
def test_gurgy_has_its_published_two_male_lines():
    with pytest.warns(des.InputWarning, match="not used"):
        found = measured(GURGY / "nodes.csv")
    assert (found["male_lines"], found["commonest_male_line"]) == pytest.approx((2 / 57, 51 / 57))
    assert found["men_with_kin"] > found["women_with_kin"]


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"a.csv": HOUSES + "B;II;50;no;no\n"}, "line 8: house 'B' in phase 'II' is on line 6 too"),
        ({"a.csv": HOUSES.replace("B;I;25", "B;I;30")}, "lasts 30 years here, and 25 above"),
        ({"a.csv": HOUSES.replace("no;no", "perhaps;no")}, "line 2: found 'perhaps'"),
        ({"a.csv": BURIALS + "a,XX,1,,\n"}, "'a' 2 times"),
        ({"a.csv": BURIALS, "b.csv": PAIRS + "a,z,1\n"}, "line 6: 'z' is not among the burials"),
        ({"a.csv": BURIALS, "b.csv": PAIRS + "b,c,1\n"}, "given two degrees"),
        ({"a.csv": BURIALS, "b.csv": PAIRS, "c.csv": PAIRS}, "each hold pairs of kin"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(write, files, fault):
    first, *_ = [write(name, text) for name, text in files.items()]
    with pytest.raises(des.InputError, match=fault):
        measured(first)


JUNK = ["", "?", "0", "-1", "1e999", "*", "I", "a", "=1+1", "\u0663", "no", "XY", "9" * 60, '"']


@settings(max_examples=60)
@given(st.sampled_from([HOUSES, BURIALS]), st.data())
def test_any_cells_give_measures_or_a_clear_error(write, text, data):
    mark = ";" if text is HOUSES else ","
    rows = [line.split(mark) for line in text.splitlines()]
    for _ in range(3):
        row = data.draw(st.sampled_from(rows))
        row[data.draw(st.integers(0, 4))] = data.draw(st.sampled_from(JUNK))
    write("pairs.csv", PAIRS)
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        try:
            found = measured(write("table.csv", "\n".join(map(mark.join, rows))))
        except des.InputError:
            return
    assert all(np.isnan(value) or value >= 0 for value in found.values())
