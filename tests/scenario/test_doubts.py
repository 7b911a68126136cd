"""Changes and years that are valid but seldom meant are warned of."""

import warnings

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
