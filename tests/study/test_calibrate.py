"""Calibration: on the simulator with known settings, and its search on formulas with noise."""

from pathlib import Path

import numpy as np
import pytest

import des
from des.study import search

# Half of the founders outlive two years when the yearly chance of death is 1 - sqrt(1/2).
MORTAL = """years = 2
[founders]
men = 200
women = 200
age = 20
[death]
kind = "per_year"
value = 0.1
"""
PLAN = """scenario = "mortal.toml"
seed = 1
replicates = 5
[fit]
death.value = [0.05, 0.6]
[targets]
population = 200
"""
CALIBRATE = ("calibrate", "in/plan.toml", "--out", "out/fitted.toml", "--jobs", 1)


@pytest.fixture
def plan(write):
    write("in/mortal.toml", MORTAL)
    return lambda old="", new="": write("in/plan.toml", PLAN.replace(old, new))


def test_two_known_settings_are_recovered_from_one_runs_outputs(tmp_path):
    fixed = {"years": 30, "burn_in_years": 5, "founders.men": 200, "founders.women": 200}
    base = des.load_scenario("greek", {**fixed, "houses.enabled": False})
    truth = {"pregnancy.multiplier": 1.1, "death.multiplier": 0.8}
    seen = des.Measures(des.simulate(des.load_scenario(base, truth), seed=7)).headline()
    result = des.calibrate(
        {
            "scenario": base,
            "seed": 1,
            "replicates": 5,
            "fit": {"pregnancy.multiplier": [0.3, 1.6], "death.multiplier": [0.3, 2]},
            "targets": {
                key: seen[key] for key in ("marital_fertility_20_44", "life_expectancy_men")
            },
        },
        jobs=1,
    )
    assert (result.reached, result.problems) == (True, [])
    for key, row in result.estimates.iterrows():
        # One and a half times the reach of a 95% interval, which chance seldom exceeds.
        below, above = row.value - row.one_run_low, row.one_run_high - row.value
        assert -1.5 * below < truth[key] - row.value < 1.5 * above
        # An interval as wide as the range would hold the truth too.
        assert row.one_run_high - row.one_run_low < 0.9
    saved = des.load_scenario(result.save(tmp_path / "fitted.toml"))
    assert saved.to_dict() == result.scenario.to_dict()


def test_the_command_writes_a_scenario_with_the_value_that_theory_gives(cli, plan):
    plan()
    done = cli(*CALIBRATE)
    assert (done.status, done.err) == (0, "")
    assert "on 10 fresh seeds" in done.out
    fitted = des.load_scenario("out/fitted.toml")
    # The binomial's standard deviation of 10, over a slope of 566, in a mean of 5 runs.
    assert fitted.to_dict()["death"]["value"] == pytest.approx(1 - 0.5**0.5, abs=3 * 0.0079)
    written = Path("out/fitted.toml").read_text()
    assert "already exists" in cli(*CALIBRATE).err
    assert Path("out/fitted.toml").read_text() == written


def test_a_population_file_is_found_from_where_the_result_is_written(cli, plan, write):
    write("in/people.csv", "id,sex,age\n" + "".join(f"{n},F,20\n" for n in range(1, 301)))
    plan("[fit]", '[set]\nfounders.population = "people.csv"\n[fit]')
    assert cli(*CALIBRATE).status == 0
    assert 'population = "../in/people.csv"' in Path("out/fitted.toml").read_text()
    loaded = des.load_scenario("out/fitted.toml")

    fit = {"fit": {"death.value": [0.05, 0.6]}, "targets": {"population": 200}}
    result = des.calibrate({"scenario": loaded, "seed": 1, "replicates": 5, **fit}, jobs=1)
    with pytest.raises(des.InputError, match="in your own file"):
        result.save("alone.toml")
    assert not Path("alone.toml").exists()


def test_a_target_out_of_reach_is_said_to_be(cli, plan):
    plan("population = 200", "population = 5")
    done = cli(*CALIBRATE)
    assert done.status == 1
    assert "population = 5 cannot be reached" in done.out
    assert "death.value is at the top of its range" in done.out
    assert "cannot be reached" in Path("out/fitted.toml").read_text()


def test_a_key_of_whole_numbers_gets_one(plan):
    result = des.calibrate(plan("death.value = [0.05, 0.6]", "founders.men = [0, 150]"), jobs=1)
    men = result.values["founders.men"]
    assert isinstance(men, int)
    # 81% survive, with a standard deviation of 6.2 people in each of 5 runs.
    assert men == pytest.approx(200 / 0.81 - 200, abs=3 * 6.2 / 0.81 / 5**0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("population", "populaton", "Did you mean 'population'"),
        ("population = 200", "", "one for each key in [fit]"),
        ("= 200", '= "many"', "[targets] population: found"),
        ("= 200", "= {value = 200, witin = 3}", "Did you mean 'within'"),
        ("population", "complex_share", "complex_share had no value"),
        ("[0.05, 0.6]", "[0.05, 6]", "This is with death.value = 6"),
        ("[0.05, 0.6]", "[0.6, 0.05]", "[fit] death.value: found"),
        ("[0.05, 0.6]", "0.3", "[fit] death.value: found"),
        ("death.value", "death.valu", "Did you mean 'value'"),
        ("replicates = 5", "replicates = 2", "replicates: found 2"),
    ],
)
def test_a_bad_file_is_refused(cli, plan, old, new, message):
    plan(old, new)
    done = cli(*CALIBRATE)
    assert done.status == 2
    assert message in done.err
    assert not Path("out").exists()


def searched(law, targets, random):
    def measure(points, replicates):
        return law(*points.T).T[:, None] + random.normal(0, 0.05, (len(points), replicates, 2))

    return search.search(search.Problem(measure, targets, np.zeros(2), np.zeros(2), 10))


@pytest.mark.parametrize("from_one_run", [False, True])
def test_the_intervals_hold_the_truth_95_times_in_100(monkeypatch, from_one_run):
    def law(x, y):
        return np.array([np.log(0.5 + 2 * x) - 0.7 * y, 1 / (0.3 + y)])

    monkeypatch.setattr(search, "_DRAWS", 200)
    random, held, widths = np.random.default_rng(1), [], []
    for truth in random.uniform(0.15, 0.85, (40, 2)):
        found = searched(law, law(*truth) + from_one_run * random.normal(0, 0.05, 2), random)
        low, high = found.one_run_intervals if from_one_run else found.intervals
        held.extend((low <= truth) & (truth <= high))
        widths.extend(high - low)
    assert np.mean(held) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(held))
    assert np.mean(widths) < (0.25 if from_one_run else 0.08)


@pytest.mark.parametrize(
    ("law", "undetermined"),
    [
        (lambda x, y: np.array([x + y, 2 * (x + y)]), [True, True]),
        (lambda x, y: np.array([2 * x, 4 * x]), [False, True]),
    ],
)
def test_keys_that_the_targets_cannot_tell_apart_are_named(law, undetermined):
    found = searched(law, np.array([1.0, 2.0]), np.random.default_rng(1))
    assert found.undetermined.tolist() == undetermined
