"""Sweeps in one process. tests/study/test_cluster.py has many processes, and their deaths."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import des
from des.cli.sweep_summary import summary
from des.study.design import plan_sweep
from des.study.intervals import by_level

FIXED = {"years": 70, "burn_in_years": 40, "founders.men": 30, "founders.women": 30}
PLAN = {
    "scenario": "greek",
    "replicates": 4,
    "seed": 1,
    "set": FIXED,
    "vary": {"houses.locality": ["patrilocal", "neolocal"], "pregnancy.multiplier": [0.8, 1.3]},
}
TINY = """scenario = "village"
replicates = 2
seed = 1
[set]
years = 3
founders.men = 10
founders.women = 10
[vary]
"houses.capacity" = [4, 8]
"""
SWEEP = ("sweep", "tiny.toml", "--out", "out", "--jobs", 1)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return des.sweep(PLAN, tmp_path_factory.mktemp("study") / "out", jobs=1)


def by_replicate(study, measure):
    return study.results.pivot(index="replicate", columns="cell", values=measure)


def test_a_row_is_the_run_that_its_settings_and_seed_give(study):
    row = pd.read_csv(study.path / "results.csv").iloc[13]
    assert (row["houses.locality"], row["pregnancy.multiplier"]) == ("neolocal", 1.3)
    scenario = des.load_scenario("greek", {**FIXED, **row[study.varied].to_dict()})
    run = des.simulate(scenario, int(row.seed))
    expected = {**run.counters, **des.Measures(run).headline()}
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-12, nan_ok=True)
    assert study.rerun(14).events.equals(run.events)
    kept = study.series("yearly", cell=4).query("row == 14")
    assert kept.population.tolist() == run.yearly.population.tolist()


def test_customs_are_compared_on_the_same_lives_and_replicates_differ(study):
    seeds, births = by_replicate(study, "seed"), by_replicate(study, "births")
    assert (seeds.nunique(axis=1) == 1).all()
    assert seeds[1].is_unique
    assert births[1].equals(births[3])
    assert births[1].nunique() > 1
    size = by_replicate(study, "mean_household_size")
    assert (size[2] != size[4]).all()


def test_studies_with_neighbouring_seeds_share_no_run():
    designs = [plan_sweep({**PLAN, "seed": seed}, None)[0] for seed in (1, 2)]
    first, second = ({design.seed_of(row) for row in range(1, 5)} for design in designs)
    assert not first & second


def test_the_intervals_are_those_of_scipys_t_tests(study):
    size = by_replicate(study, "mean_household_size")
    row = study.summary.query("measure == 'mean_household_size' and cell == 4").iloc[0]
    assert (row.low, row.high) == pytest.approx(stats.ttest_1samp(size[4], 0).confidence_interval())
    paired = stats.ttest_rel(size[4], size[1]).confidence_interval()
    assert (row.difference_low, row.difference_high) == pytest.approx(paired)

    # The replicate is the unit, not the run: runs that share a seed are not independent.
    row = study.effects.query("measure == 'mean_household_size' and value == 'neolocal'").iloc[0]
    paired = stats.ttest_rel(size[[3, 4]].mean(axis=1), size[[1, 2]].mean(axis=1))
    assert (row.difference_low, row.difference_high) == pytest.approx(paired.confidence_interval())
    assert row.pairs == 4


def test_a_missing_value_drops_its_partner_so_that_levels_stay_comparable():
    grid = np.array([[[1.0], [100]], [[3], [np.nan]]])
    assert by_level(grid, 0).tolist() == [[1], [3]]


def test_the_printed_summary_calls_a_measure_unchanged_only_if_it_is(study):
    custom, rate = "\n".join(summary(study)).split("\n\n")[1:]
    assert "mean_household_size" in custom
    assert "births" not in custom
    assert custom.endswith("The other measures do not change.")
    assert "pregnancies" not in rate
    assert rate.endswith("effects.csv has the other measures.")


def test_a_loaded_sweep_has_the_same_tables_and_bands(study):
    loaded = des.load_sweep(study.path)
    for table in ("results", "summary", "effects"):
        assert getattr(loaded, table).equals(getattr(study, table))
    yearly = loaded.series(cell=2).groupby("year").population
    band = loaded.bands(cell=2).query("measure == 'population'")
    assert band.p25.tolist() == pytest.approx(yearly.quantile(0.25).tolist())
    with pytest.raises(des.InputError, match="Did you mean 'yearly'"):
        loaded.bands("yearli")
    with pytest.raises(des.InputError, match="from 1 to 16"):
        loaded.rerun(0)


def test_keys_that_change_together_make_one_axis():
    vary = {"founders.men, founders.women": [5, [6, 7]], "houses": {"fragmentation": [[]]}}
    result = des.sweep({"scenario": "village", "replicates": 1, "vary": vary}, jobs=1)
    assert result.cells.to_numpy().tolist() == [[1, 5, 5, "[]"], [2, 6, 7, "[]"]]
    assert result.scenario(2).founders.women == 7


def test_a_run_that_dies_out_in_its_burn_in_has_counters_and_no_measures():
    fixed = {"founders.men": 2, "founders.women": 0, "burn_in_years": 150}
    result = des.sweep({"scenario": "greek", "replicates": 2, "seed": 1, "set": fixed}, jobs=1)
    means = result.summary.set_index("measure")
    assert means.loc["extinct", "mean"] == 1
    assert means.loc["mean_household_size", "runs"] == 0


def test_a_burn_in_as_long_as_the_run_is_pointed_out_once():
    with pytest.warns(des.InputWarning, match="only the counters") as caught:
        plan_sweep({**PLAN, "set": {"years": 50}}, None)
    assert len(caught) == 1


def test_a_failed_run_is_recorded_the_rest_go_on_and_it_alone_is_tried_again(cli, write):
    write("tiny.toml", TINY.replace("[set]", '[set]\nprocesses = ["fussy"]'))
    write(
        "fussy.py",
        "import os, des\n"
        "@des.register('process', 'fussy')\n"
        "def fussy(simulation):\n"
        "    with open('log', 'a') as log: log.write('.')\n"
        "    if simulation.scenario.houses.capacity == 4 and os.path.exists('fault'):\n"
        "        raise ValueError('too small')\n",
    )
    fault = write("fault", "")
    done = cli(*SWEEP, "--plugin", "fussy.py")
    assert done.status == 1
    assert "2 of 4 runs failed" in done.err
    results = pd.read_csv("out/results.csv")
    assert results.error.fillna("").tolist() == ["ValueError: too small"] * 2 + [""] * 2
    assert results.deaths.isna().tolist() == [True, True, False, False]
    assert "line 6, in fussy" in Path("out/failures.txt").read_text()

    fault.unlink()
    assert cli(*SWEEP, "--plugin", "fussy.py").status == 0
    assert len(Path("log").read_text()) == 6
    assert pd.read_csv("out/results.csv").error.isna().all()
    assert not Path("out/failures.txt").exists()

    write("fussy.py", Path("fussy.py").read_text().replace("== 4", "== 5"))
    assert "the code of your process rule" in cli(*SWEEP, "--plugin", "fussy.py").err


def test_a_changed_sweep_is_refused_and_one_that_is_only_retyped_is_not(cli, write):
    write("base.toml", 'extends = "village"')
    original = TINY.replace('"village"', '"base.toml"')
    write("tiny.toml", original)
    assert "paired differences" in cli(*SWEEP).out
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    for old, new, message in (
        ("seed = 1", "seed = 2", "seed was 1, and is now 2"),
        ("replicates = 2", "replicates = 3", "replicates was 2"),
        ("[4, 8]", "[8, 4]", "in [vary]"),
        ("years = 3", "years = 4", "years was 3"),
    ):
        write("tiny.toml", original.replace(old, new))
        done = cli(*SWEEP)
        assert done.status == 2
        assert message in done.err
    write("tiny.toml", f"\ufeff# As saved by Notepad\n{original}".replace("\n", "\r\n"))
    assert "already has 4 of the 4 runs" in cli(*SWEEP).err
    write("base.toml", 'extends = "village"\n[birth]\nshare_male = 0.4')
    assert "birth.share_male" in cli(*SWEEP).err
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.parametrize("name", ["houses", "houses-regulated"])
def test_every_cell_of_the_built_in_house_study_is_valid_and_distinct(name):
    design, _ = plan_sweep(name, None)
    assert len({json.dumps(cell) for cell in design.changes}) == 72


MANY = list(range(1, 101))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[4, 8]", "[4, 8, 0]", "This is with houses.capacity = 0"),
        ("[4, 8]", "[]", "expected a list of the values"),
        ("[4, 8]", "4", "expected a list of the values"),
        ("[4, 8]", "[4, 4]", "4 is listed twice"),
        ("houses.capacity", "houses.capasity", "Did you mean 'capacity'"),
        ('"houses.capacity" = [4, 8]', 'houses.locality = ["stem", "neolocl"]', "'neolocal'"),
        ("houses.capacity", "years", "overlaps years in [set]"),
        ("houses.capacity", "seed", "belongs above"),
        ("replicates", "replicats", "Did you mean 'replicates'"),
        ("replicates = 2", "replicates = 0", "replicates: found 0"),
        ("replicates = 2", "replicates = 600000", "at most 10,000 cells and 1,000,000 runs"),
        ("[4, 8]", f"{MANY}\nhouses.stock = {MANY}\nhouses.max_couples = {MANY}", "100 x 100 x"),
        ("seed = 1", "years = 9", "belongs under [set]"),
        ('scenario = "village"', "", "scenario: this key is missing"),
        ("[vary]", "[vary", "not valid TOML"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_is_refused_before_anything_runs(cli, write, old, new, message):
    write("tiny.toml", TINY.replace(old, new))
    done = cli(*SWEEP)
    assert done.status == 2
    assert "tiny.toml" in done.err
    assert message in done.err
    assert not Path("out").exists()


def test_a_folder_of_other_things_is_left_alone(cli, write):
    write("tiny.toml", TINY)
    mine = write("out/results.csv", "mine")
    assert "is not a sweep folder" in cli(*SWEEP).err
    assert mine.read_text() == "mine"


def test_a_newer_an_unfinished_or_a_damaged_folder_is_refused(study, tmp_path):
    folder = shutil.copytree(study.path, tmp_path / "copy")
    with closing(sqlite3.connect(folder / "runs.sqlite")) as database, database:
        database.execute("DELETE FROM runs WHERE row = 3")
    with pytest.raises(des.InputError, match="15 of its 16 runs"):
        des.load_sweep(folder)
    (folder / "runs.sqlite").write_text("not a database")
    with pytest.raises(des.InputError, match=r"runs\.sqlite: this file is damaged"):
        des.load_sweep(folder)
    record = json.loads((folder / "sweep.json").read_text())
    assert record["format_version"] == 1
    (folder / "sweep.json").write_text(json.dumps({**record, "format_version": 2}))
    with pytest.raises(des.InputError, match="has format 2"):
        des.load_sweep(folder)
    (folder / "sweep.json").write_text("{")
    with pytest.raises(des.InputError, match=r"sweep\.json: this file is damaged"):
        des.load_sweep(folder)


def test_a_value_cannot_become_a_formula_in_a_spreadsheet(cli, write):
    write("tiny.toml", TINY.replace('"houses.capacity" = [4, 8]', 'name = ["=1+1", "plain"]'))
    assert cli(*SWEEP).status == 0
    assert pd.read_csv("out/results.csv")["name"][0] == "'=1+1"
