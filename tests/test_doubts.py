"""What would mislead in silence is said aloud."""

import math
import warnings
from pathlib import Path

import pytest

import des

CRISIS = {"from_year": 8, "to_year": 8, "death": {"multiplier": 10}}
SMALL = {"founders.men": 20, "founders.women": 20, "years": 15}


def doubts(settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        des.load_scenario("village", SMALL | settings)
    return [str(each.message) for each in caught]


@pytest.mark.parametrize(
    "death", [{"multiplier": 1.1}, {"kind": "rate", "ages": [0], "value": [0.02]}]
)
def test_a_branch_that_overrules_a_scheduled_change_is_warned_of(death):
    with warnings.catch_warnings(action="ignore"):
        scenario = des.load_scenario("village", SMALL | {"years": 5, "change": [CRISIS]})
    with pytest.warns(des.InputWarning) as caught:
        des.Simulation.resume(des.simulate(scenario, seed=1), 10, {"death": death})
    assert [str(each.message) for each in caught] == [
        "death.multiplier in the [[change]] from year 8 never applies. "
        "The change from year 5 was given after it, and overrules it."
    ]


@pytest.mark.parametrize(
    "changes",
    [
        [{"from_year": 5, "death": {"multiplier": 2}}, CRISIS],
        [CRISIS, {"from_year": 5, "to_year": 7, "death": {"multiplier": 2}}],
        [CRISIS, {"from_year": 5, "break_up": {"multiplier": 0.5}}],
    ],
)
def test_changes_that_each_get_their_turn_are_not(changes):
    assert doubts({"change": changes}) == []


def test_a_change_outside_the_run_is_named():
    (doubt,) = doubts({"years": 5, "change": [CRISIS]})
    assert doubt.startswith("the [[change]] from year 8 never applies.")


def test_a_calendar_year_given_as_the_burn_in_is_warned_of():
    (doubt,) = doubts({"start_year": 1935, "burn_in_years": 1940})
    assert "not a calendar year" in doubt
    assert doubts({"start_year": 1935, "burn_in_years": 5}) == []


def test_diff_shows_a_difference_at_the_end_of_a_long_list(cli):
    changes = [CRISIS | {"from_year": year, "to_year": year} for year in (1, 3)]
    des.simulate(des.load_scenario("village", SMALL | {"change": changes}), seed=1).save("start")
    cli("resume", "start", "--years", 1, "--out", "a")
    cli("resume", "start", "--years", 1, "--set", "death.multiplier=1.1", "--out", "b")
    assert "change[3].set.death.multiplier: A not set, B 1.1\n" in cli("diff", "a", "b").out


def test_diff_counts_the_entries_that_it_leaves_out(cli):
    for name, rate in (("a", 0.01), ("b", 0.02)):
        death = {"kind": "rate", "ages": list(range(40)), "value": [rate] * 40}
        des.simulate(des.load_scenario("village", SMALL | {"death": death}), seed=1).save(name)
    told = cli("diff", "a", "b").out
    assert "death.value[12]: A 0.01, B 0.02\n  and 28 more in death.value\n" in told


def test_the_share_that_household_measures_leave_out_is_given(cli):
    run = des.simulate(des.load_scenario("modern", SMALL), seed=1)
    stays = run.residences
    living = housed = 0
    for month in range(11, 180, 12):
        housed += ((stays.start <= month) & (stays.end.fillna(999) > month)).sum()
        living += run.yearly.population[month // 12]
    share = des.Measures(run).headline()["unhoused_share"]
    assert share == pytest.approx(1 - housed / living)
    run.save("run")
    cli("report", "run", "--out", "page.html")
    assert f"{share:.0%} of people had no house" in Path("page.html").read_text()
    assert "unhoused_share" in cli(10, 10, "--years", 3, "--replicates", 2, "--jobs", 1).out


def test_without_houses_no_share_is_unhoused():
    run = des.simulate(des.load_scenario("village", SMALL | {"houses.enabled": False}), seed=1)
    assert math.isnan(des.Measures(run).headline()["unhoused_share"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "has no settings"), ("# to do\n", "has no settings"), ('extends = ""', "extends: found")],
)
def test_a_scenario_that_says_nothing_is_refused(write, text, cause):
    with pytest.raises(des.InputError, match=cause):
        des.load_scenario(write("blank.toml", text))
