"""Generated scenarios, checked by the engine each month and from their tables afterwards."""

import pytest
from generated import moderns, villages
from hypothesis import given, settings
from hypothesis import strategies as st
from table_checks import assert_sound

import des
from des.errors import IllegalTransitionError
from des.world import invariants

pytestmark = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")


@settings(max_examples=200)
@given(villages(), st.integers(0, 1000))
def test_generated_scenarios_hold_the_invariants(changes, seed):
    assert_sound(des.simulate(des.load_scenario("village", changes), seed, check=True))


@settings(max_examples=50)
@given(moderns(), st.integers(0, 1000))
def test_generated_modern_scenarios_hold_them_through_their_changes(changes, seed):
    assert_sound(des.simulate(des.load_scenario("modern", changes), seed, check=True))


def test_the_village_holds_the_invariants(village):
    assert_sound(village)


def _paired(world):
    return next(person for person in world.living() if person.partner and person.house)


def _home(world):
    return world.stock.home_of(_paired(world))


def _dead(world):
    return next(person for person in world.people.everyone if not person.alive)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda w: _home(w).residents.append(_dead(w)), "dead but lives"),
        (lambda w: setattr(_home(w).titles[0], "owner", _dead(w)), "dead but owns"),
        (lambda w: setattr(_home(w).titles[0], "share", 0.5), "do not add to 1"),
        (lambda w: setattr(_paired(w), "partner", _dead(w)), "dead partner"),
        (lambda w: _home(w).residents.append(_paired(w)), "two homes"),
        (lambda w: setattr(w, "births", w.births + 1), "the accounts give"),
        (lambda w: w.seekers.enter(_paired(w)), "pool of seekers"),
    ],
)
def test_the_check_can_fail(spoil, message):
    simulation = des.Simulation(des.load_scenario("village", {"years": 4}), seed=1, check=True)
    simulation.env.run(until=36)
    world = simulation._engine.world
    invariants.check(world, 36)
    spoil(world)
    with pytest.raises(invariants.InvariantError, match=message):
        invariants.check(world, 36)


def test_an_illegal_transition_is_refused():
    simulation = des.Simulation(des.load_scenario("village"), seed=1)
    simulation.kill(simulation.people[1])
    with pytest.raises(IllegalTransitionError, match="person 1 is dead"):
        simulation.kill(simulation.people[1])
