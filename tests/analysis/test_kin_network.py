from collections import Counter

import networkx as nx
import pandas as pd
import pytest
from pedigree import ID, NAME, PEOPLE, UNIONS, pedigree

import des
from des.analysis.kin.network import kin_graph, relatives
from des.analysis.kin.terms import by_blood


@pytest.fixture(scope="module")
def run():
    return pedigree()


def kin(run, name, **options):
    frame = relatives(run, ID[name], **options)
    return frame.set_index(frame.id.map(NAME))


def test_every_relative_is_named(run):
    assert kin(run, "ego").relationship.to_dict() == {
        "father": "father",
        "mother": "mother",
        "first son": "son",
        "second son": "son",
        "grandfather": "grandfather",
        "grandmother": "grandmother",
        "father's son": "half-brother",
        "mother's daughter": "half-sister",
        "sister": "sister",
        "posthumous": "brother",
        "aunt": "aunt",
        "his daughter": "half-niece",
        "cousin": "wife",
        "cousin's brother": "first cousin",
        "love child": "first cousin once removed",
    }


def test_half_siblings_by_either_parent(run):
    found = kin(run, "ego").loc[["father's son", "mother's daughter", "sister"]]
    assert list(found.side) == ["father", "mother", "both"]
    assert list(found.half) == [True, True, False]


def test_an_unknown_father_leaves_half_or_full_open(run):
    brother = kin(run, "cousin").loc["cousin's brother"]
    assert (brother.relationship, brother.side) == ("brother", "mother")
    assert brother.half is pd.NA


def test_a_wife_who_is_a_cousin_keeps_her_degree(run):
    wife = kin(run, "ego").loc["cousin"]
    assert (wife.degree, wife.up, wife.down, wife.side) == (4, 2, 2, "father")


def test_the_closer_of_two_ties_is_given(run):
    """She is his mother's mother and his father's aunt."""
    assert kin(run, "first son").relationship["aunt"] == "grandmother"
    assert kin(run, "first son").side["grandfather"] == "both"


def test_the_dead_have_relatives(run):
    found = kin(run, "grandfather")
    assert found.relationship["first son"] == "great-grandson"
    assert found.relationship["grandmother"] == "wife"
    assert found.relationship["first wife"] == "daughter-in-law"


@pytest.mark.parametrize(
    ("year", "name"),
    [(0, "first cousin"), (1, "partner"), (2, "wife"), (4, "separated wife"), (5, "former wife")],
)
def test_a_union_as_at_a_year(run, year, name):
    assert kin(run, "ego", year=year).relationship["cousin"] == name


def test_a_year_leaves_out_what_came_later(run):
    early, late = kin(run, "ego", year=7), kin(run, "ego", year=8)
    assert set(late.index) - set(early.index) == {"posthumous"}
    assert (early.alive["father"], late.alive["father"]) == (True, False)
    assert early.died["father"] is pd.NA
    assert late.died["father"] == 100
    assert late.alive["father's son"]
    assert kin(run, "ego").alive["father's son"] is pd.NA  # he has emigrated


def test_kin_by_marriage_outlast_a_death_but_not_a_parting(run):
    assert kin(run, "ego", year=12).relationship["stepfather"] == "stepfather"
    assert "stepfather" not in kin(run, "ego", year=15).index
    found = kin(run, "mother").relationship
    assert found[["father", "stepfather", "father's son", "aunt", "grandmother"]].tolist() == [
        "late husband",
        "former husband",
        "stepson",
        "sister-in-law",
        "mother-in-law",
    ]
    assert "ego" not in kin(run, "first wife").index  # born after her death


def test_degree_limits_the_blood_kin(run):
    found = kin(run, "sister", degree=1)
    assert set(found[found.degree.notna()].index) == {"father", "mother"}


def test_someone_with_no_kin_has_an_empty_table(run):
    found = relatives(run, ID["immigrant"], year=6)
    assert found.empty
    assert found.dtypes.equals(relatives(run, ID["ego"]).dtypes)


@pytest.mark.parametrize(
    ("up", "down", "half", "name"),
    [
        (4, 0, False, "great-great-grandmother"),
        (0, 2, False, "granddaughter"),
        (3, 1, False, "great-aunt"),
        (1, 3, False, "great-niece"),
        (2, 2, True, "half first cousin"),
        (3, 3, False, "second cousin"),
        (4, 2, False, "first cousin twice removed"),
        (3, 6, False, "second cousin 3 times removed"),
    ],
)
def test_distant_names(up, down, half, name):
    assert by_blood(up, down, half, "F") == name


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"person": 4}, "no person 4"),
        ({"person": "21"}, "person: found '21'"),
        ({"person": 21, "year": 20}, "from 0 to 19"),
        ({"person": 21, "year": 1.5}, "year: found 1.5"),
        ({"person": 21, "degree": 0}, "degree: found 0"),
        ({"person": 31, "year": 3}, "born in year 12"),
    ],
)
def test_bad_questions(run, arguments, words):
    with pytest.raises(des.InputError, match=words):
        relatives(run, **arguments)


def test_degrees_match_shortest_paths_through_common_ancestors():
    """A small, closed village, in which most people are related in several ways."""
    settings = {"founders.men": 25, "founders.women": 25, "years": 130}
    run = des.simulate(des.load_scenario("greek", settings), seed=2)
    upward = nx.DiGraph()
    for person in run.arrow["people"].to_pylist():
        upward.add_node(person["id"])
        upward.add_edges_from((person["id"], person[p]) for p in ("mother", "father") if person[p])
    above = dict(nx.all_pairs_shortest_path_length(upward))
    seen = set()
    for ego in run.people.id[::12]:
        degrees = {
            other: min((above[ego][a] + steps[a] for a in steps if a in above[ego]), default=99)
            for other, steps in above.items()
        }
        found = relatives(run, ego).dropna(subset="degree").set_index("id").degree.to_dict()
        assert found == {other: degree for other, degree in degrees.items() if 0 < degree <= 6}
        seen.update(found.values())
    assert seen == {1, 2, 3, 4, 5, 6}


def test_the_graph_holds_every_person_parent_and_union(run):
    graph = kin_graph(run)
    assert set(graph) == set(NAME)
    assert graph.nodes[ID["grandfather"]] == {"sex": "M", "born": -1300, "died": -300, "entered": 0}
    expected = Counter((one, other, "union") for one, other, *_ in UNIONS.values())
    for name, (*_, mother, father) in PEOPLE.items():
        parents = {"mother": mother, "father": father}
        expected.update((parent, name, role) for role, parent in parents.items() if parent)
    edges = graph.edges(data="relation")
    assert Counter((NAME[one], NAME[other], role) for one, other, role in edges) == expected
    assert [u["married"] for u in graph[ID["cousin"]][ID["ego"]].values()] == [24, 110]
