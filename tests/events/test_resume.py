"""A run that is saved and resumed is the run that went straight on."""

import pytest
from generated import moderns
from hypothesis import given, settings
from hypothesis import strategies as st
from life_course import both_clocks, cohort

import des
from des.analysis import compare

pytestmark = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")

SMALL = {"founders.men": 40, "founders.women": 40}
AROUND = {"year": 57, "to_year": 62}
BIRTHS = [{"when": {"year": y}, "value": [0.05 + y % 3 / 20, 0]} for y in (0, 59, 60, 61, 62)]
CASES = {
    "village": ("village", SMALL | {"founders.age": [0, 40], "children_wanted.fixed": 4}),
    "greek": ("greek", SMALL),
    "modern": ("modern", SMALL | {"immigration.households_per_year": 0.5}),
    "waiting": ("greek", SMALL | {"houses.when_none_free": "wait", "houses.stock": 9}),
    "listed": (
        "modern",
        {"founders.population": "example_arrivals", "immigration.households_per_year": 0.5},
    ),
    "by year": (
        "modern",
        SMALL
        | {
            "immigration.households_per_year": 0.5,
            "pregnancy": {"kind": "rate", "ages": [15, 45], "cases": BIRTHS},
            "death.targets": [AROUND | {"men": 1, "women": 2}],
            "pair.targets": [AROUND | {"value": 1}],
            "change": [
                {"from_year": 50, "to_year": 59, "cohabit": {"multiplier": 3}},
                {"from_year": 60, "houses": {"locality": "matrilocal", "capacity": 4}},
                {"from_year": 55, "to_year": 70, "pair": {"market": "optimal"}},
            ],
        },
    ),
}


def simulate(name, changes, years, seed=1):
    return des.simulate(des.load_scenario(name, changes | {"years": years}), seed)


def assert_same(one, other):
    assert list(compare.tables(one, other)) == []
    assert one.counters == other.counters


@both_clocks
@pytest.mark.parametrize("case", CASES)
def test_60_years_and_40_more_are_100(case, clock, tmp_path):
    name, changes = CASES[case]
    changes = changes | {"clock": clock}
    saved = des.load_run(simulate(name, changes, 60).save(tmp_path / "first"))
    straight = simulate(name, changes, 100)
    assert sum(straight.yearly.births[60:]) > 5
    assert_same(des.Simulation.resume(saved, 40).run(), straight)


@settings(max_examples=8)
@given(moderns(), st.integers(1, 17), st.integers(1, 18))
def test_generated_scenarios_can_be_resumed_twice_at_any_year(changes, first, second):
    run = simulate("modern", changes, first)
    for years in (second, 36 - first - second):
        run = des.Simulation.resume(run, years).run()
    assert_same(run, simulate("modern", changes, 36))


@both_clocks
@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("greek", "houses.locality=neolocal"),
        ("village", "pregnancy.multiplier=0.2"),
        ("modern", "pregnancy.multiplier=4"),
        ("modern", "pregnancy.targets=[{year=20,to_year=24,value=4}]"),
        ("modern", "pregnancy.only_years=[22]"),
        ("modern", "immigration.enabled=false"),
    ],
)
def test_a_branch_leaves_the_past_alone_and_replays(cli, clock, name, setting):
    small = {"founders": cohort(25, 25, [0, 40])}
    if name == "modern":
        small["immigration.households_per_year"] = 1
    simulate(name, small | {"clock": clock}, 20).save("trunk")
    assert cli("resume", "trunk", "--years", 10, "--set", setting, "--out", "branch").status == 0
    trunk, branch = des.load_run("trunk"), des.load_run("branch")
    assert branch.events[branch.events.month < 240].equals(trunk.events)
    assert not branch.events.equals(des.Simulation.resume(trunk, 10).run().events)
    assert cli("verify", "branch").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--years", 0], "years"),
        (["--years", 1, "--set", "clock=annual"], "cannot change during a run"),
        (["--years", 1, "--set", "founders.men=3"], "cannot change during a run"),
        (["--years", 1, "--set", "houses.enabled=false"], "cannot be switched"),
        (["--years", 1, "--set", "death.multipler=2"], "'multiplier'"),
    ],
)
def test_what_cannot_be_resumed_is_refused(cli, tmp_path, arguments, message):
    simulate("village", SMALL, 1).save("trunk")
    outcome = cli("resume", "trunk", *arguments, "--out", "branch")
    assert outcome.status == 2
    assert message in outcome.err
    assert not (tmp_path / "branch").exists()
