"""`kin` against a plain count, on families written by hand, and as a command."""

import copy
import io
import math
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from pedigree import pedigree
from plain_kin import Plain, row
from test_unknown_kin import COUPLE, by_hand, child

import des
from des.analysis.kin.kinds import KINDS
from des.analysis.kin.question import COLUMNS

pytestmark = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")

SAVED = Path(__file__).parents[1] / "saved"
_GREEK = {"founders.men": 50, "founders.women": 50, "years": 130, "burn_in_years": 0}
_MODERN = {"founders.men": 60, "founders.women": 60, "years": 130}
_MODERN |= {"immigration.households_per_year": 0.4, "pregnancy.multiplier": 1.3}
_VILLAGES = {
    f"communities.{n}.founders": {"men": 25, "women": 25} for n in ("hill", "valley", "port")
}
RUNS = {
    "greek": ("greek", _GREEK | {"emigration": {"kind": "rate", "value": 0.0005}}),
    "annual": ("greek", _GREEK | {"clock": "annual", "start_year": -450}),
    "modern": ("modern", _MODERN | {"start_year": 1900}),
    "modern, annual": ("modern", _MODERN | {"clock": "annual"}),
    # With no bar on marrying kin, many are kin twice over, and couples part and pair again.
    "inbred": (
        "village",
        {"founders.men": 12, "founders.women": 12, "years": 130, "pair.barred": []}
        | {"children_wanted.enabled": False, "pregnancy.multiplier": 0.15},
    ),
    "villages": ("villages", _VILLAGES | {"years": 100}),
}


@cache
def made(name):
    run = des.simulate(des.load_scenario(*RUNS[name]), seed=1)
    return run, Plain(run)


@pytest.fixture(autouse=True)
def several_batches(monkeypatch):
    monkeypatch.setattr("des.analysis.kin.family._BATCH", 90)


def assert_equal(table, egos, by=None, line=None, kin_sex=None):
    groups = defaultdict(list)
    for ego in egos:
        groups[by and getattr(ego, by)].append(ego)
    assert len(table) == len(groups) * table.kin.nunique()
    for found in table.to_dict("records"):
        kind, label = found.pop("kin"), found.pop(by, None)
        expected = row(groups[label], kind, line, kin_sex)
        assert found == pytest.approx(expected, nan_ok=True), (kind, label)


@pytest.mark.parametrize("name", RUNS)
def test_every_kind_and_column_equals_a_plain_count(name):
    run, plain = made(name)
    table = des.kin(run, by="year")
    assert table.kin.unique().tolist() == list(KINDS)
    assert table[table.kin == "cousins"].people.tolist() == run.yearly.population.tolist()
    assert (table.groupby("kin").with_any_at_least.max() > 0).sum() >= len(KINDS) - 1
    years = run.yearly.year.tolist()[::-13]
    egos = (ego for year in years for ego in plain.alive(year))
    assert_equal(table[table.year.isin(years)], egos, "year")


@pytest.mark.parametrize("kin_sex", [None, "F", "M"])
@pytest.mark.parametrize("line", [None, "maternal", "paternal", "female", "male"])
@pytest.mark.parametrize("name", ["greek", "modern", "inbred"])
def test_kin_by_their_sex_and_line(name, line, kin_sex):
    run, plain = made(name)
    year = run.scenario.first_year + 110
    table = des.kin(run, year, line=line, kin_sex=kin_sex)
    assert_equal(table, plain.alive(year), None, line, kin_sex)


@pytest.mark.parametrize("by", [None, "age", "year", "cohort"])
def test_years_are_pooled_for_the_people_chosen(by):
    run, plain = made("annual")
    table = des.kin(run, "-350--345", (-385, -360), "15-35", "F", by)
    egos = (ego for year in range(-350, -344) for ego in plain.alive(year))
    chosen = [e for e in egos if e.sex == "F" and 15 <= e.age <= 35 and -385 <= e.cohort <= -360]
    assert_equal(table, chosen, by)


def test_a_cohort_is_followed_through_the_years():
    run, plain = made("modern")
    egos = [ego for year in range(1960, 2030) for ego in plain.alive(year)]
    kinds = ["mother", "children", "sandwiched"]
    table = des.kin(run, cohort=(1960, 1964), by="age", kinds=kinds)
    assert_equal(table, (ego for ego in egos if 1960 <= ego.cohort <= 1964), "age")
    table = des.kin(run, ages=60, by="cohort", kinds=kinds).query("cohort >= 1900")
    assert_equal(table, (ego for ego in egos if ego.age == 60), "cohort")
    assert_equal(des.kin(run, by="age", kinds=kinds), plain.alive(2029), "age")


def test_people_count_where_they_live_and_their_kin_anywhere():
    run, plain = made("villages")
    egos = [ego for year in range(90, 100) for ego in plain.alive(year, "port")]
    assert any(plain.moves[ego.id] for ego in egos)
    assert_equal(des.kin(run, "90+", community="port"), egos)


@pytest.mark.parametrize("by", ["year", "cohort"])
def test_distributions_are_those_of_a_plain_count(by):
    run, plain = made("greek")
    egos = [ego for year in (100, 101) for ego in plain.alive(year)]
    table = des.kin(run, (100, 101), by=by, distribution=True, kinds="siblings,close_kin,cousins")
    assert table.unknown_share.between(0, 1, "neither").any()
    for (kind, label), rows in table.groupby(["kin", by]):
        found = [ego.kin(kind) for ego in egos if getattr(ego, by) == label]
        known = [(len(ever), len(living)) for is_known, ever, living, _ in found if is_known]
        assert rows.number.tolist() == list(range(max(known, default=[0])[0] + 1))
        assert {*rows.people} == {len(found)}
        for place, column in enumerate(("share_ever_born", "share_living")):
            counts = Counter(each[place] for each in known)
            expected = [counts[n] / len(known) if known else math.nan for n in rows.number]
            assert rows[column].tolist() == pytest.approx(expected, nan_ok=True)


def test_a_living_mother_and_an_unknown_father_make_no_orphan():
    people = [(1, "F", -1, {}), (2, "M", -1, {"died": 22}), (3, "F", 20, child(1, 2))]
    table = des.kin(by_hand([*people, (4, "F", 25, child(1, None))]), 30, ages="0-17")
    table = table.set_index("kin")
    columns = ["people", "living", "with_none", "unknown_share", "with_any_at_least"]
    assert table.loc["father", columns].tolist() == [2, 0, 1, 0.5, 0]
    assert table.loc["parents", columns].tolist() == [2, 1, 0, 0.5, 1]
    assert table.loc["mother", columns].tolist() == [2, 1, 0, 0, 1]


def test_an_emigrant_is_neither_living_nor_lost():
    run = by_hand([COUPLE[0], (2, "M", -1, {"left": 30}), (3, "F", 20, child(1, 2))])
    with pytest.warns(des.InputWarning, match="1 person emigrated"):
        table = des.kin(run, (29, 30), 20, by="year", kinds="father")
    assert table.unknown_share.tolist() == [0, 1]
    assert table.loc[0, ["living", "lost"]].tolist() == [1, 0]
    assert table.loc[1, ["living", "lost", "with_none"]].isna().all()


def test_those_dead_before_the_start_were_born_but_are_not_lost_in_the_first_year():
    table = des.kin(pedigree(), 0, cohort=-17, sex="M").set_index("kin")
    columns = ["people", "living", "ever_born", "lost"]
    assert table.loc["parents", columns].tolist() == [1, 2, 2, 0]
    table = des.kin(pedigree(), 0, cohort=-17, sex="M", line="paternal").set_index("kin")
    assert table.loc["grandparents", columns].tolist() == [1, 1, 2, 0]


def test_the_ages_of_the_sandwiched_can_be_set():
    family = [(3, "F", 20, child(1, 2)), (4, "M", 20, {}), (5, "F", 50, child(3, 4))]

    def years(**ages):
        table = des.kin(by_hand([*COUPLE, *family]), None, 20, None, "F", "year", **ages)
        return table.query("kin == 'sandwiched' and with_any == 1").year.tolist()

    assert years() == [64, 65, 66, 67]
    assert years(young=15, old=60) == [59, 60, 61, 62, 63, 64]


def test_a_spouse_who_is_not_in_the_file_is_unknown(write):
    lines = "id,sex,age,partner,marital_status\n1,F,30,2,married\n2,M,30,1,married\n"
    file = write("people.csv", f"{lines}3,F,30,,married\n4,F,30,,never married\n")
    changes = {"years": 1, "founders.men": 0, "founders.women": 0, "founders.population": file}
    run = des.simulate(
        des.load_scenario("schelling", changes | {"neighbourhood.enabled": False}), 1
    )
    (found,) = des.kin(run, kinds="partner").itertuples()
    assert (found.people, found.with_any, found.unknown_share) == (4, 2 / 3, 0.25)


def test_a_last_part_of_a_year_has_no_end():
    run, _ = made("greek")

    def ending_after(months):
        record = copy.copy(run.record)
        object.__setattr__(record, "months", months)
        return des.Run(record, run.arrow)

    shorter = ending_after(run.months - 5)
    pd.testing.assert_frame_equal(des.kin(shorter), des.kin(run, 128))
    assert des.kin(shorter, "120+", by="year").year.max() == 128
    with pytest.raises(des.InputError, match="from 0 to 128"):
        des.kin(shorter, 129)
    with pytest.raises(des.InputError, match="no whole year"):
        des.kin(ending_after(7))


def test_a_pooled_burn_in_brings_a_warning():
    with pytest.warns(des.InputWarning, match="burn-in, which lasts until the end of year 49"):
        des.kin(made("villages")[0], cohort=30, by="age")


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_the_command_prints_the_table_of_a_saved_run(cli, folder):
    outcome = cli("kin", SAVED / folder, "--by", "year", "--sex", "F", "--ages", "1+")
    printed = pd.read_csv(io.StringIO(outcome.out))
    assert list(printed) == ["kin", "year", *COLUMNS]
    assert "nan" not in outcome.out
    expected = des.kin(des.load_run(SAVED / folder), ages=(1, 200), sex="F", by="year")
    pd.testing.assert_frame_equal(printed, expected)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--year 500", "--year: found 500, expected a year of this run"),
        ("--ages 40-30", "--ages: found '40-30', expected the lower number first"),
        ("--ages -5", "--ages: found '-5', expected an age or a range"),
        ("--cohort old", "--cohort: found 'old', expected a year or a range"),
        ("--sex female", "--sex: found 'female'. Valid names: F, M"),
        ("--by ages", "Did you mean 'age'?"),
        ("--kinds parents,cousin", "Did you mean 'cousins'?"),
        ("--kinds father --line female", "'father' cannot go with --line female"),
        ("--kinds mother --kin-sex M", "'mother' cannot go with --kin-sex M"),
        ("--kinds sandwiched --distribution", "so it has no --distribution"),
        ("--kinds parents --old 70", "--old: this is for 'sandwiched'"),
        ("--young 0", "--young: found 0, expected an age"),
        ("--community hill", "--community: found 'hill', but this run has no communities"),
        ("--ages 150+ --sex M", "no man or boy aged 150 or more was alive at the end of year"),
    ],
)
def test_bad_options_are_named(cli, flags, message):
    outcome = cli("kin", SAVED / "format-1", *flags.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_death_before_the_run_is_a_loss(write):
    rows = "1 1 1 0 600 0 0 0 0 2 0 1 1100 0\n2 1 1 0 900 1 0 0 0 0 0 1 0 0\n"
    people = write("a.opop", f"{rows}3 0 1 0 1200 0 0 0 0 0 0 1 0 0")
    run = des.simulate(des.load_scenario(des.Scenario(), {"founders.population": people}), 1)
    found = des.kin(run, year=0, sex="F", kinds="mother").iloc[0]
    assert (found.with_none, found.ever_lost, found.lost) == (1, 1, 0)


def test_founders_who_start_single_are_not_known_to_have_no_partner():
    run = des.simulate(des.load_scenario("village", {"years": 1}), 1)
    with pytest.warns(des.InputWarning, match="partner 100%. In this run founders have no past"):
        assert des.kin(run, ages="50+", kinds="partner").with_none.isna().all()
