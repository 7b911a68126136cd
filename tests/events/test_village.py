"""The village against its published results, and against the plain SimPy baseline."""

import math
from statistics import mean, stdev

import pytest
from benchmarks import baseline
from validation.village import COUNTERS, READINGS, REFERENCE

import des


def replicates(changes, count):
    scenario = des.load_scenario("village", {"houses.enabled": False, **changes})
    return [des.simulate(scenario, seed).counters for seed in range(count)]


@pytest.mark.parametrize("name", REFERENCE)
def test_means_agree_with_the_reference(name):
    changes, their_runs, means, deviations = REFERENCE[name]
    runs = replicates(changes, 40)
    for counter, expected, deviation in zip(COUNTERS, means, deviations, strict=True):
        error = deviation * math.sqrt(1 / len(runs) + 1 / their_runs)
        found = mean(run[counter] for run in runs)
        print(f"{name}: {counter} {found:.1f} for {expected}, z = {(found - expected) / error:.2f}")
        assert found == pytest.approx(expected, abs=4 * error), counter


@pytest.mark.parametrize("name", READINGS)
def test_the_other_readings_of_the_exercise(name):
    changes, near = READINGS[name]
    ends = [run["population"] for run in replicates(changes, 15)]
    print(f"{mean(ends):.0f} for {near}")
    assert mean(ends) == pytest.approx(near, abs=4 * stdev(ends) / math.sqrt(len(ends)))


def test_a_small_village_agrees_with_the_baseline():
    """Where everyone is soon related, so that the bar on kin matters."""
    ours = replicates(
        {"founders.men": 6, "founders.women": 6, "years": 80, "children_wanted.fixed": 3}, 250
    )
    theirs = [baseline.simulate(6, 6, 80, seed, fixed_children=3) for seed in range(250)]
    for counter in COUNTERS:
        a, b = ([run[counter] for run in runs] for runs in (ours, theirs))
        error = math.hypot(stdev(a), stdev(b)) / math.sqrt(250)
        assert mean(a) == pytest.approx(mean(b), abs=4 * error), counter


def test_delivery_follows_conception_by_nine_months_and_names_its_father(village):
    events = village.events.set_index("seq")
    deliveries = events[events.event == "delivery"]
    conceptions = events.loc[deliveries.cause]
    assert set(deliveries.month.to_numpy() - conceptions.month.to_numpy()) == {9}
    births = events[events.event == "birth"]
    fathers = events.loc[events.loc[births.cause].cause].other
    assert list(village.people.set_index("id").father[births.person]) == list(fathers)


def test_phases_keep_their_order_within_a_month(village):
    order = ["death", "delivery", "break_up", "want_partner", "pair", "pregnancy"]
    events = village.events.merge(village.people[["id", "born"]], left_on="person", right_on="id")
    events = events[events.event.isin(order) & (events.born != events.month)].sort_values("seq")
    places = list(zip(events.month, events.event.map(order.index), strict=True))
    assert places == sorted(places)


def test_close_kin_never_pair():
    changes = {"founders.men": 3, "founders.women": 3, "founders.age": 20, "houses.enabled": False}
    changes["children_wanted.fixed"] = 5

    def close_unions(barred):
        run = des.simulate(des.load_scenario("village", {**changes, "pair.barred": barred}), 2)
        parents = {
            p["id"]: {p["mother"], p["father"]} - {None} for p in run.arrow["people"].to_pylist()
        }
        above = {i: mine.union(*(parents[p] for p in mine)) for i, mine in parents.items()}
        couples = zip(run.unions.partner_1, run.unions.partner_2, strict=True)
        return sum(
            bool(a in above[b] or b in above[a] or parents[a] & parents[b]) for a, b in couples
        )

    assert close_unions([]) > 0
    assert close_unions(["parent", "grandparent", "sibling"]) == 0


def test_low_ids_have_no_better_chance_of_a_scarce_partner():
    changes = {"founders": {"men": 2000, "women": 500, "age": 25}, "years": 1}
    changes |= {
        "want_partner": {"kind": "per_month", "ages": 12, "value": 1},
        "houses.enabled": False,
    }
    husbands = des.simulate(des.load_scenario("village", changes), 1).unions.partner_2
    assert husbands.mean() == pytest.approx(1000, abs=4 * 2000 / math.sqrt(12 * len(husbands)))


@pytest.mark.filterwarnings("ignore::des.errors.InputWarning")
@pytest.mark.parametrize("clock", ["monthly", "annual"])
@pytest.mark.parametrize("chance", [0, 1e-12, 1])
@pytest.mark.parametrize(
    ("key", "counter"),
    [
        ("want_partner.value", "wanted_partner"),
        ("pair.chance", "unions"),
        ("break_up.value", "breakups"),
        ("pregnancy.value", "pregnancies"),
        ("death.value", "deaths"),
    ],
)
def test_extreme_chances_end(key, counter, chance, clock):
    changes = {"founders.men": 30, "founders.women": 30, "years": 20, "clock": clock, key: chance}
    run = des.simulate(des.load_scenario("village", changes), 1, check=True)
    assert (run.counters[counter] > 0) == (chance == 1)
