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
    text = HOUSES.replace("A;II;50;no;no\n", row).replace("B;III;50;yes", "B;III;50;no")
    with pytest.warns(des.InputWarning, match="unknown for 1 phase"):
        found = measured(write("houses.csv", text))
    assert (found["occupied"], found["deserted"]) == (4 / 5, 1 / 2)


def test_phases_that_run_backwards_are_pointed_out(write):
    text = "house,phase,occupied\nA,1300,yes\nA,1275,no\n"
    with pytest.warns(des.InputWarning, match="earliest first: 1275, 1300"):
        measured(write("houses.csv", text))
    assert measured(write("houses.csv", text.replace(",1", ",-1")))["deserted"] == 1


def test_burials_that_were_not_tested_are_no_cases(write):
    rows = ["a,M,30,R1b,b,", "b,M,18+,R1b,a,none", "c,M,40,n.d.,?,?", "d,M,>15,low coverage,,"]
    text = "\n".join(["id,sex,age,male_line,first_degree,second_degree", *rows])
    with pytest.warns(des.InputWarning, match="1 burial whose kin are unknown"):
        found = measured(write("people.csv", text))
    assert (found["men_with_kin"], found["commonest_male_line"]) == (1, 1)


FAMILY = ["head,M,70,widowed", "son,M,40,married", "daughter,F,17,single", "do,F,12,single"]


@pytest.mark.parametrize(
    ("old", "new", "lost", "kept"),
    [
        ("F,12", "F,", "under_15", "children"),
        ("17,single", "17,", "married_women_15_to_19", "under_15"),
        ("son,", "s\u00f8nnen,", "old_with_married_child", "under_15"),
        ("son,", "s\u00f8nnen,", "children", "mean_size"),
    ],
)
def test_a_measure_with_many_unknown_cases_is_unknown(write, old, new, lost, kept):
    rows = [f"{house},{row}" for house in range(9) for row in FAMILY]
    text = "\n".join(["household,relation,sex,age,marital_status", *rows])
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        whole = measured(write("whole.csv", text))
    with warnings.catch_warnings(record=True, action="always") as said:
        found = measured(write("gaps.csv", text.replace(old, new, 5)))
    assert (whole["old_with_married_child"], whole["children"], whole["under_15"]) == (1, 3, 0.25)
    assert (np.isnan(found[lost]), found[kept]) == (True, whole[kept])
    assert any(f"{lost} (" in str(each.message) for each in said)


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
        ({"a.csv": HOUSES.replace(";no\n", ";\n")}, "Built has yeses and gaps, and never no"),
        ({"a.csv": HOUSES.replace("A;II;50;no;no\n", "")}, "Occupied has yeses and gaps"),
        ({"a.csv": "house,phase,occupied,abandoned\nA,1,1,0\nA,2,0,1"}, "cannot be abandoned"),
        ({"a.csv": BURIALS.replace("<5", "999"), "b.csv": PAIRS}, "an age from 0 to 120"),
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
