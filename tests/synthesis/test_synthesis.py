"""What is built, against a checker, plain enumeration, theory and real tables."""

import csv
import json
import math
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, product
from pathlib import Path

import numpy as np
import pytest
import synthesis_checker as checker
from benchmarks.synthesis import PUBLISHED
from example_census import write_tables
from scipy import stats

from des.analysis.households.classes import CLASSES
from des.files.population import read_population
from des.synthesis import model, programmes
from des.synthesis.area import Area, synthesise

ROOT = Path(__file__).resolve().parents[2]
ABS = ROOT.parent / "shared" / "outside" / "abs"
needs_abs = pytest.mark.skipif(not ABS.is_dir(), reason="the Melbourne tables are not here")
load_model = cache(model.load_model)

VILLAGE_PERSONS = """status,sex,age,count
single,female,0-14,150
single,male,0-14,160
single,female,15-29,50
single,male,15-29,80
married,female,15-29,60
married,female,30-44,75
married,female,45-59,45
married,female,60+,15
married,male,15-29,25
married,male,30-44,80
married,male,45-59,55
married,male,60+,35
widow,female,30-44,8
widow,female,45-59,17
widow,female,60+,30
widower,male,60+,12
"""
VILLAGE_HOUSEHOLDS = """size,class,count
1,1,14
2-3,2,5
2-3,3,45
4-5,3,60
6+,3,25
2-3,4,4
4-5,4,12
6+,4,8
4-5,5,7
6+,5,20
"""
COUPLES = """
largest = 3
heads = ["man", "woman"]
persons.sex.categories = ["female", "male"]
persons.tongue.categories = ["greek", "vlach"]
persons.band.ages = { young = [0, 19], adult = [20, 69] }
roles.man = { sex = "male", band = "adult" }
roles.woman = { sex = "female", band = "adult" }
roles.wife = { sex = "female", band = "adult" }
roles.child = { band = "young" }
households.kind.rules.alone = { count.members = 1 }
households.kind.rules.couple = { count = { wife = 1, child = 0 } }
households.kind.rules.family = { count = { wife = 1, child = 1 } }
[links.wife]
held_by = "man"
to = "wife"
number = [0, 1]
usually_older_by = { mean = 4, sd = 3 }
[links.child]
held_by = "wife"
to = "child"
number = [0, 1]
rules = [
    { holder = { tongue = "greek" }, to = { tongue = "greek" } },
    { holder = { tongue = "vlach" }, to = { tongue = "vlach" } },
]
"""
# Agent types in COUPLES, in the order of its tables.
GIRL_G, WOMAN_G, GIRL_V, WOMAN_V, BOY_G, MAN_G, BOY_V, MAN_V = range(8)


@pytest.fixture(scope="module")
def couples(tmp_path_factory):
    path = tmp_path_factory.mktemp("rules") / "couples.toml"
    path.write_text(COUPLES)
    return load_model(str(path))


@pytest.fixture
def synth(cli, monkeypatch):
    monkeypatch.setattr(model, "load_model", load_model)

    def call(*options, tables=Path(), out="out", seed=1):
        files = ("--persons", tables / "persons.csv", "--households", tables / "households.csv")
        outcome = cli("synth", *files, "--seed", seed, "--out", out, *options)
        assert outcome.status == 0, outcome.err
        return json.loads(Path(out, "fit.json").read_text())["areas"], outcome

    return call


@needs_abs
@pytest.mark.parametrize("name", PUBLISHED)
def test_real_areas_fit_as_well_as_the_best_published_tool(synth, name):
    [fit], _ = synth("--ages", ABS / name / "ages.csv", tables=ABS / name)
    error = checker.absolute_error(ABS / name / "persons.csv", "out/people.csv")
    total = sum(int(row["count"]) for row in checker.rows(ABS / name / "persons.csv"))
    assert 100 * error / total <= PUBLISHED[name] + 0.05
    assert error == fit["persons"]["raw"]["absolute_error"]
    assert checker.absolute_error(ABS / name / "households.csv", "out/households.csv") == 0
    assert list(checker.faults("australia", "out")) == []


def test_tables_that_agree_are_met_exactly_and_read_as_a_population(synth, tmp_path):
    write_tables(tmp_path, households=1500, away=0)
    [fit], _ = synth()
    assert checker.absolute_error("persons.csv", "out/people.csv") == 0
    assert checker.absolute_error("households.csv", "out/households.csv") == 0
    assert list(checker.faults("australia", "out")) == []
    assert fit["changes"] == []
    people = read_population(Path("out/people.csv")).people  # a warning would be an error here
    assert len(people) == fit["persons"]["built"]
    assert {"relationship", "age_band"} <= set(people[0].attributes)


def test_fit_json_reports_each_change_and_the_measures_of_the_files(synth, tmp_path):
    write_tables(tmp_path)
    [fit], _ = synth()
    raw = Counter(
        {
            (r["relationship"], r["sex"], r["age"]): int(r["count"])
            for r in checker.rows("persons.csv")
        }
    )
    built = Counter(
        (r["relationship"], {"F": "female", "M": "male"}[r["sex"]], r["age_band"])
        for r in checker.rows("out/people.csv")
    )
    changes = {tuple(c["cell"].values()): (c["raw"], c["reconciled"]) for c in fit["changes"]}
    assert changes == {c: (raw[c], built[c]) for c in raw | built if raw[c] != built[c]}
    measures = fit["persons"]["raw"]
    # Putting back those who were away is one answer, and fewer changes cannot fill the places.
    assert measures["absolute_error"] == built.total() - raw.total() > 0
    statistic = 4 * sum((math.sqrt(built[c]) - math.sqrt(raw[c])) ** 2 for c in raw | built)
    assert measures["freeman_tukey"] == pytest.approx(statistic, abs=1e-4)
    assert fit["persons"]["reconciled"]["absolute_error"] == 0
    assert max(abs(new - old) / old for old, new in changes.values()) < 0.1


def test_the_error_is_the_least_that_trying_every_population_finds(couples):
    men, women = (MAN_G, MAN_V), (WOMAN_G, WOMAN_V)
    children = {WOMAN_G: (GIRL_G, BOY_G), WOMAN_V: (GIRL_V, BOY_V)}
    kinds = [
        [(adult,) for adult in men + women],
        list(product(men, women)),
        [(man, wife, child) for man, wife in product(men, women) for child in children[wife]],
    ]
    random = np.random.default_rng(7)
    for _ in range(15):
        persons, households = random.integers(0, 4, 8), random.integers(1, 3, 3)
        choices = map(combinations_with_replacement, kinds, households)
        tables = {
            tuple(sorted(agent for kind in homes for home in kind for agent in home))
            for homes in product(*choices)
        }
        least = min(abs(np.bincount(table, minlength=8) - persons).sum() for table in tables)
        made = synthesise(couples, 1, Area(None, persons, households))
        assert tuple(sorted(made.built.agent)) in tables
        assert abs(np.bincount(made.built.agent, minlength=8) - persons).sum() == least
        assert made.fit["persons"]["least_possible_error"] == least
        raw = made.fit["persons"]["raw"]
        assert raw["p"] == pytest.approx(stats.chi2.sf(raw["freeman_tukey"], 7), rel=1e-3)


def test_what_no_rule_ties_is_independent_and_gaps_are_the_usual_ones(couples):
    persons = np.zeros(8, dtype=np.int64)
    persons[[MAN_G, MAN_V, WOMAN_G, WOMAN_V]] = 3000, 1000, 2400, 1600
    made = synthesise(couples, 1, Area(None, persons, np.array([0, 4000, 0]), np.ones(70)))
    pairs = Counter(map(tuple, made.built.agent.reshape(-1, 2).tolist()))
    assert pairs[MAN_G, WOMAN_G] == pytest.approx(3000 * 2400 / 4000, abs=1)
    # The ends of the band hold gaps in, so look at couples whose mean age is far from them.
    ages = made.age.reshape(-1, 2)
    gaps = -np.diff(ages[abs(ages.mean(axis=1) - 45) < 12]).ravel()
    assert gaps.mean() == pytest.approx(4, abs=4 * 3 / math.sqrt(len(gaps)))
    assert gaps.std() == pytest.approx(3, abs=4 * 3 / math.sqrt(2 * len(gaps)))


def test_an_age_table_sets_the_ages_within_each_band(synth, tmp_path, write):
    write_tables(tmp_path, households=1500)
    weight = [2 if age % 5 == 0 else 1 for age in range(100)]  # heaped on round ages
    write("ages.csv", "age,percent\n" + "".join(f"{a},{w}\n" for a, w in enumerate(weight)))
    [fit], _ = synth("--ages", "ages.csv")
    found = Counter(int(row["age"]) for row in checker.rows("out/people.csv"))
    for band in (range(15), range(25, 40), range(40, 55), range(55, 70), range(70, 85)):
        share = sum(found[age] for age in band) / sum(weight[age] for age in band)
        assert all(abs(found[age] - share * weight[age]) <= 1 for age in band)
    assert fit["ages"]["absolute_error"] == 0
    assert list(checker.faults("australia", "out")) == []


def test_the_village_rules_build_the_cambridge_classes(synth, cli, write):
    write("persons.csv", VILLAGE_PERSONS)
    write("households.csv", VILLAGE_HOUSEHOLDS)
    [fit], _ = synth("--rules", "village")
    assert list(checker.faults("village", "out")) == []
    classes = Counter(row["class"] for row in checker.rows("out/households.csv"))
    assert classes == {
        "solitary": 14,
        "no_family": 5,
        "simple": 130,
        "extended": 24,
        "multiple": 27,
    }
    assert fit["persons"]["raw"]["absolute_error"] == 0
    assert len(read_population(Path("out/people.csv")).people) == 897
    # The kinship in people.csv must give `census` the same classes.
    counted = csv.DictReader(cli("census", "out/people.csv").out.splitlines())
    assert {row["household"]: CLASSES[int(row["class"][0])] for row in counted} == {
        row["household"]: row["class"] for row in checker.rows("out/households.csv")
    }


@pytest.mark.parametrize("rules", ["australia", "village"])
def test_every_type_of_household_keeps_the_rules_whatever_the_person_table(synth, rules):
    loaded = load_model(rules)
    random = np.random.default_rng(3)
    group_types = list(product(*(each.names for each in loaded.rules.households.values())))
    for name, header, cells in (
        ("persons", loaded.rules.persons, loaded.agents.cells),
        ("households", loaded.rules.households, [group_types[g] for g in loaded.network.starts]),
    ):
        with Path(f"{name}.csv").open("w", newline="") as file:
            rows = [(*cell, random.integers(1, 30)) for cell in cells]
            csv.writer(file).writerows([(*header, "count"), *rows])
    _, outcome = synth("--rules", rules)
    assert list(checker.faults(rules, "out")) == []
    assert checker.absolute_error("households.csv", "out/households.csv") == 0
    assert "no household under the rules can hold" in outcome.err
    assert "had to change by over 10%" in outcome.err


def test_a_search_that_gives_up_still_keeps_the_rules_and_says_so(synth, tmp_path, monkeypatch):
    write_tables(tmp_path)
    monkeypatch.setattr(programmes.Programmes, "rounded", lambda *_: None)
    [fit], outcome = synth()
    assert "many households are alike" in outcome.err
    assert fit["persons"]["reconciled"]["absolute_error"] == 0
    assert list(checker.faults("australia", "out")) == []


def test_areas_are_the_same_alone_together_and_in_other_processes(synth, tmp_path, write):
    for seed, name in enumerate(("north", "south")):
        write_tables(tmp_path / name, households=100, away=0, seed=seed)
    for table in ("persons.csv", "households.csv"):
        (header, *north), (_, *south) = (
            Path(name, table).read_text().splitlines() for name in ("north", "south")
        )
        rows = [*(f"North,{row}" for row in north), *(f"=South,{row}" for row in south)]
        write(table, "\n".join([f"area,{header}", *rows]))
    synth("--jobs", 1, out="one")
    synth("--jobs", 2, out="two")
    synth("--jobs", 1, out="other", seed=2)
    synth("--area", "south", out="alone")
    for file in ("people.csv", "households.csv", "fit.json"):
        assert Path("one", file).read_bytes() == Path("two", file).read_bytes()
    assert Path("one/people.csv").read_bytes() != Path("other/people.csv").read_bytes()
    assert list(checker.faults("australia", "one")) == []
    south = [row for row in checker.rows("one/people.csv") if row["area"] == "'=South"]
    assert [row["age"] for row in south] == [row["age"] for row in checker.rows("alone/people.csv")]


def test_the_tutorial_shows_the_generated_tables_and_what_is_said_of_them(synth, cli, tmp_path):
    page = (ROOT / "docs" / "census-tutorial.md").read_text(encoding="utf-8")
    write_tables(tmp_path)
    for name in ("persons.csv", "households.csv"):
        assert f'title="{name}"\n{Path(name).read_text()}```' in page
    _, outcome = synth()
    assert "\n".join(outcome.out.splitlines()[:3]) in page
    options = "--scenario", "modern", "--years", 30, "--seed", 1, "--check", "--no-save"
    projected = cli("run", "--population", "out/people.csv", *options)
    assert projected.status == 0
    assert "943 at the start" in projected.out


FAMILY = """id,sex,age,household,partner,mother,father,head,relationship,age_band,link,linked_to
1,M,41,1,2,,,1,partnered,40-54,,
2,F,38,1,1,,,0,partnered,25-39,wife,1
3,F,9,1,,2,1,0,child_under_15,0-14,couples_child,1
"""
HOME = "household,size,families,composition\n1,3,1,couple_with_children\n"


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("M,41", "M,39", "outside its band"),
        ("M,41,1,2,,,1,partnered,40-54", "M,55,1,2,,,1,partnered,55-69", "husband's band"),
        ("F,38,1,1", "F,38,1,", "one-sided"),
        (
            "F,9,1,,2,1,0,child_under_15,0-14",
            "F,24,1,,2,1,0,dependent_student,15-24",
            "15 to 45 years",
        ),
        (",,2,1,0", ",,1,2,0", "wrong sex"),
        (",,2,1,0", ",,,,0", "without a parent"),
        (",,2,1,0", ",,7,1,0", "out of the household"),
        ("1,3,1,", "1,4,1,", "size is 3"),
        ("1,3,1,", "1,3,2,", "1 families"),
        ("couple_with_children", "one_parent", "composition is couple_with_children"),
    ],
)
def test_the_checker_finds_each_broken_rule(write, tmp_path, old, new, fault):
    write("people.csv", FAMILY)
    write("households.csv", HOME)
    assert list(checker.faults("australia", tmp_path)) == []
    write("people.csv", FAMILY.replace(old, new))
    write("households.csv", HOME.replace(old, new))
    assert fault in " ".join(checker.faults("australia", tmp_path))
