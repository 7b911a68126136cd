"""Classes of small listings, whose right answers are model-labelled, and `census` itself."""

import csv
import io
import random

import pytest

import des

# name: sex, age, mother, father. People who are not resident still link the others.
FAMILY = {
    "father": ("M", 70, "", ""),
    "mother": ("F", 66, "", ""),
    "son": ("M", 45, "mother", "father"),
    "wife": ("F", 40, "her_mother", ""),
    "her_mother": ("F", 64, "", ""),
    "brother": ("M", 42, "mother", "father"),
    "his_wife": ("F", 38, "", ""),
    "sister": ("F", 35, "mother", "father"),
    "her_baby": ("F", 0, "sister", ""),
    "half_brother": ("M", 48, "", "father"),
    "boy": ("M", 20, "wife", "son"),
    "girl": ("F", 12, "wife", "son"),
    "bride": ("F", 19, "", ""),
    "nephew": ("M", 18, "his_wife", "brother"),
    "nephews_wife": ("F", 18, "", ""),
    "wifes_child": ("F", 21, "wife", ""),
    "stranger": ("M", 30, "", ""),
    "strangers_wife": ("F", 30, "", ""),
}
HEADER = "id,sex,age,mother,father,household,partner,head,marital_status,role"


def listing(residents):
    """`a+b` are partners, `*a` is the head, `a:widowed` gives a status and `a/servant` a role."""
    facts = {}
    for word in residents.split():
        word, _, role = word.partition("/")
        word, _, status = word.partition(":")
        names = word.replace("*", "").split("+")
        for name, partner in zip(names, [*names[1:], names[0]], strict=True):
            head = int(word.startswith(f"*{name}"))
            facts[name] = "h", partner * (partner != name), head, status, role
    rows = [(name, *FAMILY[name], *facts.get(name, ("", "", 0, "", ""))) for name in FAMILY]
    return [",".join(map(str, row)) for row in rows]


@pytest.fixture
def census(cli, write):
    def of(rows):
        outcome = cli("census", write("listing.csv", "\n".join([HEADER, *rows]) + "\n"))
        assert outcome.status == 0, outcome.err
        (entry,) = csv.DictReader(io.StringIO(outcome.out))
        return entry

    return of


CASES = {
    "mother:widowed": "1a",
    "sister:single": "1b",
    "sister": "1b",
    "wife:married": "1b",
    "boy girl": "2a",
    "son half_brother": "2a",
    "mother girl": "2b",
    "boy nephew": "2b",
    "boy stranger": "2c",
    "son+wife": "3a",
    "son+stranger": "3a",
    "son+wife boy girl": "3b",
    "son+wife wifes_child": "3b",
    "father+mother son:widowed": "3b",
    "son:widowed boy": "3c",
    "wife:widowed boy girl": "3d",
    "mother:widowed son": "3d",
    "wife:married girl": "3d",
    "sister:single her_baby": "3d",
    "*son+wife mother:widowed": "4a",
    "son+wife *mother:widowed": "4a",
    "son+wife boy her_mother": "4a",
    "boy+bride sister": "4a",
    "father+mother girl": "4b",
    "son+wife nephew": "4b",
    "son+wife brother": "4c",
    "son+wife half_brother": "4c",
    "boy+bride nephew": "4c",
    "son+wife mother nephew": "4d",
    "*son+wife mother:widowed sister": "5a",
    "son+wife *mother:widowed sister": "5b",
    "*father+mother son+wife": "5b",
    "father+mother son+wife": "5b",
    "father+mother *son+wife": "5a",
    "father+mother *wife+son": "5a",
    "father+mother wife:widowed boy": "5b",
    "father+mother sister:single her_baby": "5b",
    "*father+mother son+wife brother+his_wife": "5b",
    "boy+bride nephew+nephews_wife": "5c",
    "son+wife brother+his_wife mother:widowed": "5c",
    "son+wife brother+his_wife *mother:widowed": "5c",
    "son+wife brother+his_wife": "5d",
    "son+wife brother+his_wife sister boy": "5d",
    "father+mother *son+wife boy+bride": "5e",
    "father+mother *son+wife brother+his_wife": "5e",
    "mother:widowed stranger/servant bride/maid": "1a",
    "son+wife stranger+strangers_wife/slave": "3a",
    "son+wife nephew/servant": "3a",
    "son+wife stranger+strangers_wife/lodger": "3a",
    "*son+wife stranger/non-relative": "3a",
    "*son+wife girl/daughter stranger/cousin": "4c",
    "*stranger wife/wife girl/daughter": "6",
}


@pytest.mark.parametrize(("residents", "expected"), CASES.items())
def test_class_of_a_listed_household_in_any_order_of_rows(census, residents, expected):
    rows = listing(residents)
    assert census(rows)["class"] == expected
    random.Random(1).shuffle(rows)
    assert census(rows)["class"] == expected


def test_servants_count_in_the_size_and_lodgers_do_not(census):
    entry = census(listing("son+wife bride/servant stranger+strangers_wife/boarder"))
    assert [entry[key] for key in ("size", "servants", "lodgers", "head")] == ["3", "1", "2", "son"]


@pytest.mark.parametrize(("status", "flag"), [(":single", "1"), (":widowed", "0"), ("", "0")])
def test_a_mother_is_flagged_only_if_known_to_be_unmarried(census, status, flag):
    assert census(listing(f"sister{status} her_baby"))["unmarried_parent"] == flag


def test_unlinked_people_are_counted_and_warned_of(cli, write):
    outcome = cli("census", write("a.csv", "\n".join([HEADER, *listing("son+wife stranger")])))
    assert outcome.out.splitlines()[1].startswith("h,3,3a,son,1,")
    assert "no partner, mother or father links" in outcome.err


def test_a_households_name_stays_text(cli, write):
    outcome = cli("census", write("a.csv", "id,sex,household\n1,F,=1+1\n"))
    assert outcome.out.splitlines()[1].startswith("'=1+1,1,1b")


@pytest.mark.parametrize(
    ("text", "extra", "words"),
    [
        ("id,sex,age\n1,F,30\n", [], "column household"),
        ("id,sex,age,household\n1,F,30,1\n", ["--year", 3], "--year is for a run"),
        ("id,sex,age,household,mother\n1,F,30,1,9\n", [], "line 2"),
        ("id,sex,age,household\n1,F,30,1\n1,M,30,1\n", [], "lines 2 and 3"),
    ],
)
def test_a_bad_listing_exits_2(cli, write, text, extra, words):
    outcome = cli("census", write("a.csv", text), *extra)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_census_of_a_run_counts_the_housed_of_that_year(cli, village, tmp_path):
    folder = village.save(tmp_path / "run")
    for year, flags in ((40, ["--year", 40]), (99, [])):
        entries = list(csv.DictReader(io.StringIO(cli("census", folder, *flags).out)))
        yearly = village.yearly.iloc[year]
        assert len(entries) == yearly.occupied
        assert sum(int(entry["size"]) for entry in entries) == yearly.population - yearly.unhoused
        assert [e["class"] for e in entries] == list(des.Measures(village).census(year)["class"])
    for arguments in ([folder, "--year", 100], [folder, "--year", -1], ["nothing"]):
        assert cli("census", *arguments).status == 2


def written_census(cli, write, *rows):
    header = "id,sex,age,household,partner,mother,father,Relation to head"
    outcome = cli("census", write("written.csv", "\n".join([header, *rows])))
    return list(csv.DictReader(io.StringIO(outcome.out))), outcome.err


@pytest.mark.parametrize(
    ("word", "head", "expected"),
    [("Head", "3", "5a"), ("Head of household", "3", "5a"), ("Head's son", "1", "5b")],
)
def test_the_word_head_marks_the_head(cli, write, word, head, expected):
    rows = "1,M,70,a,2,,,", "2,F,66,a,1,,,", f"3,M,40,a,4,2,1,{word}", "4,F,35,a,3,,,"
    (entry,), _ = written_census(cli, write, *rows)
    assert (entry["head"], entry["class"]) == (head, expected)


def test_a_son_who_is_an_apprentice_is_family_and_a_servants_son_is_not(cli, write):
    rows = "1,F,40,a,,,,Head", "2,M,15,a,,1,,Son (apprentice)"
    staff = "3,F,30,a,,,,Servant", "4,M,5,a,,3,,Servant's son"
    (entry,), _ = written_census(cli, write, *rows, *staff)
    assert (entry["class"], entry["servants"]) == ("3d", "2")


def test_households_spelt_almost_alike_are_warned_of(cli, write):
    entries, warning = written_census(cli, write, "1,F,40,Mill 1,,,,", "2,M,9,mill 1,,1,,")
    assert len(entries) == 2
    assert "'Mill 1' and 'mill 1' are kept apart" in warning
