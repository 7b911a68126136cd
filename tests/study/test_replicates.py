"""`run --replicates`, against the binomial law of a population that only dies."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats

import des
from des.study.bands import bands

MORTAL = """
years = 6
[founders]
men = 2
women = 2
age = 20
[death]
kind = "per_year"
value = 0.3
"""
SMALL = ("run", 20, 20, "--years", 5)


def test_extinction_and_the_bands_follow_the_binomial_law(cli, write):
    write("mortal.toml", MORTAL)
    runs = 100
    flags = ("--replicates", runs, "--seed", 1, "--jobs", 1, "--out", "out", "--json")
    done = cli("run", "--scenario", "mortal.toml", *flags)
    assert (done.status, done.err) == (0, "")
    extinct, chance = json.loads(done.out)["measures"]["extinct"], (1 - 0.7**6) ** 4
    assert abs(extinct["mean"] - chance) < 3 * np.sqrt(chance * (1 - chance) / runs)
    wilson = stats.binomtest(round(extinct["mean"] * runs), runs).proportion_ci(method="wilson")
    assert (extinct["low"], extinct["high"]) == pytest.approx(wilson)

    # Runs that have died out count as nobody, so the bands are not those of the survivors.
    band = pd.read_csv("out/yearly_bands.csv").query("measure == 'population'")
    law = stats.binom(4, 0.7 ** np.arange(1, 7))
    assert band.runs.tolist() == [runs] * 6
    assert (abs(band["mean"] - law.mean()) < 3.5 * law.std() / np.sqrt(runs)).all()
    assert (abs(band["median"] - law.median()) <= 1).all()


def test_the_summary_names_a_command_that_gives_a_row_its_trace(cli):
    done = cli(*SMALL, "--replicates", 3, "--jobs", 1, "--check")
    assert "Chance of extinction: 0%" in done.out
    (folder,) = Path("runs").iterdir()
    assert f"rerun {folder} 1" in done.out
    assert cli("rerun", folder, 2, "--out", "again").status == 0
    row, run = des.load_sweep(folder).results.iloc[1], des.load_run("again")
    assert run.seed == row.seed
    assert run.counters == row[list(run.counters)].to_dict()


def test_no_save_writes_nothing_and_gives_the_seed(cli):
    done = cli(*SMALL, "--replicates", 1, "--jobs", 1, "--no-save", "--seed", 4)
    assert "add --seed 4" in done.out
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--replicates", 0), "--replicates: found 0"),
        (("--replicates", 10**9), "--replicates: found 1000000000"),
        (("--replicates", 2, "--seed", -1), "--seed: found -1"),
        (("--replicates", 2, "--jobs", 0), "jobs: found 0"),
        (("--replicates", 2, "--force"), "give a new --out"),
        (("--jobs", 2), "Give --replicates"),
    ],
)
def test_bad_flags_are_refused_with_nothing_written(cli, flags, message):
    done = cli(*SMALL, *flags)
    assert done.status == 2
    assert message in done.err
    assert not list(Path().iterdir())


def test_a_run_that_ends_early_is_held_at_rest_but_its_years_are_not_invented():
    def means(step, column, years):
        short = pa.table({step: [0, 1], column: [1, 3]})
        long = pa.table({step: [0, 1, 2], column: [3, 5, 9]})
        (frame,) = bands([short, long], years)
        assert frame.ended.tolist() == [0, 0, 1]
        return frame["mean"].tolist(), frame.runs.tolist()

    assert means("day", "R", None) == ([2, 4, 6], [2, 2, 2])
    assert means("year", "arrivals", 3) == ([2, 4, 4.5], [2, 2, 2])
    assert means("year", "houses", 3) == ([2, 4, 9], [2, 2, 1])
