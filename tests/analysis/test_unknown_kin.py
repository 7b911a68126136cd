"""A relative who is not on record is unknown, and no measure counts them as dead or unborn."""

import math
from collections import Counter, defaultdict
from pathlib import Path

import attrs
import pyarrow as pa
import pytest

import des
from des.analysis.kin.living import KINDS
from des.analysis.stories.story import life_of_person

NO_FATHERS = Path(__file__).parents[1] / "cases" / "no-fathers" / "scenario.toml"
quietly = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")


def simulate(name, changes):
    return des.simulate(des.load_scenario(name, changes), seed=1)


@pytest.fixture(scope="module")
def modern():
    sizes = {"founders.men": 300, "founders.women": 300, "immigration.households_per_year": 2}
    return simulate("modern", sizes)


def by_hand(people, **tables):
    """A hundred years. Each person is an id, a sex, a year of birth and a dict of the rest."""
    blank = simulate("village", {"founders.men": 0, "founders.women": 0})
    tables["people"] = [
        {"id": number, "sex": sex, "born": 12 * year, "entered": max(12 * year, 0)}
        | {key: 12 * value if key in ("died", "left") else value for key, value in rest.items()}
        for number, sex, year, rest in people
    ]
    arrow = {k: pa.Table.from_pylist(rows, blank.arrow[k].schema) for k, rows in tables.items()}
    return des.Run(attrs.evolve(blank.record, months=1200), {**blank.arrow, **arrow})


def child(mother, father, **rest):
    return {"mother": mother, "father": father, **rest}


COUPLE = [(1, "F", -1, {}), (2, "M", -1, {})]


def test_an_unknown_father_is_not_a_dead_one():
    run = by_hand([*COUPLE, (3, "F", 20, child(1, 2)), (4, "F", 25, child(1, None))])
    with pytest.warns(des.InputWarning, match="1 of 2 births have no recorded father"):
        kin = des.Measures(run).living_kin
    assert kin.loc[0, ["people", "parents", "parents_unknown", "mothers"]].tolist() == [
        2,
        2,
        0.5,
        1,
    ]
    # The elder's siblings are known until the younger is born, and her mother's always.
    assert (kin.siblings[4], kin.siblings_unknown[4]) == (0, 0.75)
    assert math.isnan(kin.siblings[5])
    assert kin.maternal_siblings[5] == 1
    # At 30 the man may have one child or two. The women have 2, 0 and 0.
    assert (kin.children[30], kin.children_unknown[30]) == (2 / 3, 0.25)


def test_an_emigrant_is_not_dead():
    run = by_hand([COUPLE[0], (2, "M", -1, {"left": 30}), (3, "F", 20, child(1, 2))])
    with pytest.warns(des.InputWarning, match="1 person emigrated"):
        kin = des.Measures(run).living_kin
    assert (kin.parents[9], kin.siblings[9], kin.mothers[10]) == (2, 0, 1)
    assert kin.loc[10, ["parents", "siblings"]].isna().all()


def test_a_file_that_links_only_living_parents_does_not_show_that_parents_live():
    family = [(1, "F", -60, {}), (2, "M", -60, {}), (3, "F", -30, child(1, 2))]
    assert des.Measures(by_hand(family)).living_kin.parents.isna().all()
    family[1] = (2, "M", -60, {"died": -5, "entered": -60})
    assert des.Measures(by_hand(family)).living_kin.parents[30] == 1


def test_a_run_with_no_fathers_gives_no_count_that_needs_one():
    measures = des.Measures(simulate(NO_FATHERS, {"death": {"kind": "rate", "value": 0.01}}))
    with pytest.warns(des.InputWarning, match="no recorded father"):
        kin, sonless = measures.living_kin, measures.sonless
    assert kin[["parents", "grandparents", "siblings", "cousins"]].isna().all().all()
    assert (kin.parents_unknown == 1).all()
    assert kin.mothers[0] == pytest.approx(0.995, abs=0.005)
    assert kin.children[45] == pytest.approx(20 * 12 * 0.0085 * math.exp(-0.15), rel=0.1)
    assert sonless.deaths.sum() == 0 < sonless.unknown.sum()
    assert math.isnan(measures.headline()["sonless_share"])


def plain_count(run, age):
    """The mean of each kind and its unknown share, from sets."""
    people = {p["id"]: p for p in run.arrow["people"].to_pylist()}
    babies = set(run.events.person[run.events.event == "birth"])
    fatherless = [people[each]["born"] for each in babies if not people[each]["father"]]
    children_of = defaultdict(set)
    for each, person in people.items():
        for key in ("mother", "father"):
            children_of[person[key]].add(each)

    def above(ids, keys=("mother", "father")):
        if ids is None or not ids <= babies:
            return None
        found = {people[each][key] for each in ids for key in keys}
        return None if None in found else found

    def is_past(each, key):
        return people[each][key] is not None and people[each][key] <= month

    def has_hidden_children(each):
        one = people[each]
        first = max(one["born"] + 144, one["entered"])
        last = min(month, one["died"] + 11 if is_past(each, "died") else month)
        may_be_father = one["sex"] == "M" and any(first <= born <= last for born in fatherless)
        return one["entered"] - one["born"] >= 144 or is_past(each, "left") or may_be_father

    def below(ids):
        if ids is None or any(map(has_hidden_children, ids)):
            return None
        return {c for each in ids for c in children_of[each] if people[c]["born"] <= month}

    counts, everyone = defaultdict(list), 0
    for ego, person in people.items():
        month = person["born"] + 12 * age + 6
        if person["entered"] <= month < run.months and not (
            is_past(ego, "died") or is_past(ego, "left")
        ):
            everyone += 1
            parents, mother = above({ego}), above({ego}, ["mother"])
            siblings, cousins = below(parents), below(below(above(parents)))
            kin = {"parents": parents, "grandparents": above(parents), "mothers": mother}
            kin |= {"siblings": siblings, "maternal_siblings": below(mother)}
            kin |= {"children": below({ego}), "cousins": cousins and cousins - siblings}
            for kind, ids in kin.items():
                if ids is not None and not any(is_past(each, "left") for each in ids):
                    counts[kind].append(sum(not is_past(each, "died") for each in ids - {ego}))
    means = {k: sum(counts[k]) / len(counts[k]) if counts[k] else math.nan for k in KINDS}
    return means | {f"{kind}_unknown": 1 - len(counts[kind]) / everyone for kind in KINDS}


@quietly
@pytest.mark.parametrize("age", [0, 30])
def test_living_kin_are_those_a_plain_count_finds(modern, age, monkeypatch):
    monkeypatch.setattr("des.analysis.kin.family._BATCH", 500)
    changes = {"founders.men": 150, "founders.women": 150, "years": 120, "burn_in_years": 0}
    greek = simulate("greek", changes | {"emigration": {"kind": "rate", "value": 0.001}})
    for run in (modern, greek):
        expected = plain_count(run, age)
        row = des.Measures(run).living_kin.loc[age, list(expected)]
        assert row.to_dict() == pytest.approx(expected, nan_ok=True)
    assert row.notna().all()


@quietly
def test_a_newborn_in_modern_has_two_parents(modern):
    assert des.Measures(modern).living_kin.parents[0] == pytest.approx(2, abs=0.01)


@quietly
def test_a_man_whose_only_son_emigrated_is_neither_sonless_nor_survived():
    men = [(number, "M", -1, {"died": 60}) for number in (2, 3, 4)]
    sons = [(5, "M", 20, child(1, 2, left=40)), (6, "M", 21, child(1, 3, left=40))]
    deaths = [{"seq": n, "month": 720, "event": "death", "person": n} for n in (2, 3, 4)]
    run = by_hand([COUPLE[0], *men, *sons, (7, "M", 22, child(1, 3))], events=deaths)
    (row,) = des.Measures(run).sonless.to_dict("records")
    assert (row["deaths"], row["no_living_son"], row["unknown"]) == (2, 1, 1)


@pytest.mark.parametrize(("father", "lines", "spells"), [(2, 1, 1), (None, math.nan, 0)])
def test_an_heir_with_no_recorded_father_does_not_end_a_patriline(father, lines, spells):
    titles = [
        {"house": 1, "owner": owner, "share": 1.0, "start": start, "end": end}
        for owner, start, end in ((2, 240, 600), (3, 600, None))
    ]
    run = by_hand(
        [*COUPLE, (3, "M", 20, child(1, father))],
        houses=[{"id": 1, "capacity": 9, "built": 240}],
        ownerships=titles,
        residences=[{"person": 1, "house": 1, "start": 240}],
    )
    measures = des.Measures(run)
    found = measures.houses.loc[0, ["patrilines", "generations", "owners_of_unknown_line"]]
    assert found.tolist() == pytest.approx([lines, 2 * lines, int(father is None)], nan_ok=True)
    assert Counter(measures.spells.kind)["patriline"] == spells


def test_an_immigrants_wedding_is_not_taken_for_a_first_marriage():
    wedding = {"id": 1, "partner_1": 1, "partner_2": 2, "start": 360, "married": 360}
    run = by_hand([COUPLE[0], (2, "M", -10, {"entered": 300})], unions=[wedding])
    assert des.Measures(run).first_marriages.marriages.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("father", "his", "hers"),
    [(4, "stepfather", "stepdaughter"), (None, "mother's husband", "wife's daughter")],
)
def test_a_mothers_husband_is_a_stepfather_only_if_another_is_the_father(father, his, hers):
    wedding = {"id": 1, "partner_1": 1, "partner_2": 2, "start": 360, "married": 360}
    run = by_hand([*COUPLE, (3, "F", 20, child(1, father)), (4, "M", -1, {})], unions=[wedding])
    assert des.relatives(run, 3).set_index("id").relationship[2] == his
    assert des.relatives(run, 2).set_index("id").relationship[3] == hers


def test_a_story_says_what_is_not_known():
    others = [(4, "F", -20, {"entered": 120}), (5, "F", -1, {"left": 40})]
    run = by_hand([*COUPLE, (3, "F", 20, child(1, None)), *others])
    mother, man, baby, immigrant, emigrant = (" ".join(life_of_person(run, n)) for n in range(1, 6))
    assert mother.endswith("0 unions and 1 child.")
    assert "0 children on record. Some births of his time have no recorded father" in man
    assert "to person 1. The father is unknown." in baby
    assert "on record. Unions and children from before the arrival" in immigrant
    assert "on record. Nothing is known of her life abroad" in emigrant


@pytest.mark.parametrize("key", ["founders.population", "immigration.donors"])
@pytest.mark.parametrize(("status", "flag"), [("", 0), ("never married", 1)])
def test_a_mother_of_unstated_status_is_not_called_unmarried(write, key, status, flag):
    lines = f"id,sex,age,household,mother,marital_status\n1,F,30,1,,{status}\n2,M,3,1,1,\n"
    changes = {"years": 1, "founders.men": 0, "founders.women": 0, key: write("people.csv", lines)}
    changes |= {"immigration.households_per_year": 1} if "donors" in key else {}
    census = des.Measures(
        simulate("schelling", changes | {"neighbourhood.enabled": False})
    ).census()
    assert census[["class", "unmarried_parent"]].values.tolist() == [["3d", flag]]
