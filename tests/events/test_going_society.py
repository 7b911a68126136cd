"""`founders.families` and [regulation]."""

import math
import warnings

import numpy as np
import pytest
from life_course import both_clocks

import des

# Births and deaths at constant rates by age, which Lotka's theory describes.
DEATH_RATE, BIRTH_RATE, FERTILE = 0.03, 0.25, (15, 40)
PLAIN = {
    "death": {"kind": "rate", "value": DEATH_RATE, "max_age": 150},
    "pregnancy": {"kind": "rate", "among": "all", "ages": FERTILE, "value": [BIRTH_RATE, 0]},
    "birth.share_male": 0.5,
}


def plain(size, **more):
    founders = {"founders.men": size // 2, "founders.women": size // 2}
    return des.load_scenario(des.Scenario(), PLAIN | founders | more)


def daughters(rate):
    """The left side of Lotka's equation, where `rate` is growth and deaths together."""
    return BIRTH_RATE / 2 * (math.exp(-rate * FERTILE[0]) - math.exp(-rate * FERTILE[1])) / rate


def test_founders_have_the_stable_ages_of_a_growing_population():
    """Under a constant death rate those are exponential, with the mean 1 / (growth + deaths)."""
    rate = min(np.arange(0.01, 0.1, 1e-4), key=lambda each: abs(daughters(each) - 1))
    run = des.simulate(plain(4000, years=1, **{"founders.families": True}), 1)
    founders = run.people[run.people.id.isin(run.events.query("event == 'founder'").person)]
    assert len(founders) == 4000
    assert abs(1 / rate - 1 / DEATH_RATE) > 9
    assert -founders.born.mean() / 12 == pytest.approx(1 / rate, abs=4 / rate / math.sqrt(4000))


@both_clocks
def test_regulation_settles_on_the_factor_that_gives_replacement(clock):
    run = des.simulate(plain(1500, years=150, clock=clock, regulation={}), 1)
    late = run.regulation.query("year >= 70")
    needed = 1 / daughters(DEATH_RATE)
    births = run.yearly.births[70:].sum()
    assert late.factor.mean() == pytest.approx(needed, rel=4 * math.sqrt(2 / births))
    assert late.population.between(1500, 1650).all()
    assert not des.audit(run).verdict.isin(["high", "low"]).any()


def test_regulation_follows_a_new_size_and_stops_when_switched_off():
    changes = [
        {"from_year": 20, "regulation": {"size": 1500}},
        {"from_month": 12 * 90 + 5, "regulation": {"enabled": False}},
    ]
    run = des.simulate(plain(1000, years=130, regulation={}, change=changes), 1)
    population = run.yearly.population
    assert (population[19] < 1100, 1500 < population[89] < 1650, population[129] > 2000) == (
        True,
    ) * 3
    assert run.regulation.year.max() == 90
    assert not des.audit(run).verdict.isin(["high", "low"]).any()


def test_regulation_that_fails_says_so():
    scenario = plain(200, years=80, regulation={"size": 5000}, **{"pregnancy.multiplier": 0.3})
    with pytest.warns(des.InputWarning, match="did not hold the size"):
        des.simulate(scenario, 1)


@both_clocks
def test_the_first_year_is_like_any_other(clock):
    """Pregnancies, searches and terms of service are under way, so no kind of event lags."""
    size = {"founders.men": 1200, "founders.women": 1200, "founders.warm_up_years": 90}
    run = des.simulate(des.load_scenario("england", {**size, "years": 8, "clock": clock}), 1)
    assert (run.record.event_counts["founder"], run.yearly.unhoused.max()) == (2400, 0)
    events = run.events.query("detail != 'before the start'")
    for kind in ("birth", "death", "pair", "hired", "leave_service"):
        years = (events.month[events.event == kind] // 12).value_counts()
        usual = years.drop(0).mean()
        assert abs(years[0] - usual) < 4 * math.sqrt(usual * 8 / 7), kind
    kin = des.kin(run, year=0, ages=(0, 10), kinds=["mother", "siblings"]).set_index("kin")
    assert (kin.unknown_share.max(), kin.living["siblings"] > 1) == (0, True)


def test_a_few_founders_are_a_sample_whose_other_kin_are_unknown():
    size = {"founders.men": 15, "founders.women": 15, "founders.warm_up_years": 60}
    run = des.simulate(des.load_scenario("tuscany", {**size, "years": 1}), 1, check=True)
    assert run.record.event_counts["founder"] == 30
    assert (run.people.left < 0).sum() > 100
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        assert des.kin(run, year=0).set_index("kin").unknown_share["siblings"] > 0


def test_house_rules_do_not_alter_the_founders_lives():
    size = {"founders.men": 100, "founders.women": 100, "founders.warm_up_years": 40, "years": 3}
    one, other = (
        des.simulate(des.load_scenario("tuscany", {**size, "houses.locality": rule}), 1)
        for rule in ("patrilocal", "neolocal")
    )
    assert one.people.equals(other.people)
    assert one.yearly.occupied.sum() < other.yearly.occupied.sum()


def test_a_warm_up_needs_births_that_can_keep_up():
    with pytest.raises(des.InputError, match=r"the first year has no \[pregnancy\]"):
        plain(100, **{"founders.families": True, "pregnancy.enabled": False})
    settings = {"founders.families": True, "pregnancy.multiplier": 0.01, "death.multiplier": 5}
    with pytest.raises(des.InputError, match="kept only 0% of the people"):
        des.simulate(plain(100, **settings), 1)


def test_the_summary_says_when_most_people_have_no_house(cli):
    short = ("run", 100, 100, "--scenario", "modern", "--years", 2, "--seed", 1, "--no-save")
    assert "MOST PEOPLE HAVE NO HOUSE" in cli(*short).out
    families = ("--set", "founders.families=true", "--set", "founders.warm_up_years=80")
    assert "NO HOUSE" not in cli(*short, *families).out


def test_a_plague_in_the_first_year_is_no_part_of_the_warm_up():
    plague = [{"from_year": 0, "to_year": 1, "death": {"multiplier": 5}}]
    families = {"years": 1, "founders.families": True, "founders.warm_up_years": 30}
    calm, struck = (
        des.simulate(plain(300, **families, change=change), 1) for change in ([], plague)
    )
    assert calm.people.query("born < 0").born.equals(struck.people.query("born < 0").born)
    assert struck.counters["deaths"] > 2 * calm.counters["deaths"]


@pytest.mark.parametrize(("deaths", "warns"), [(1.1, False), (2, True)])
def test_each_community_is_warmed_up_to_its_own_size_or_says_who_was_sent_away(deaths, warns):
    towns = {
        "hill": {"founders": {"men": 100, "women": 100}, "death": {"multiplier": deaths}},
        "shore": {"founders": {"men": 200, "women": 200}},
    }
    families = {"years": 1, "founders.families": True, "founders.warm_up_years": 40}
    scenario = des.load_scenario(des.Scenario(), PLAIN | families | {"communities": towns})
    with warnings.catch_warnings(record=True, action="always") as said:
        run = des.simulate(scenario, 1)
    founders = run.people[run.people.id.isin(run.events.query("event == 'founder'").person)]
    assert founders.community.value_counts().to_dict() == {"hill": 200, "shore": 400}
    assert ["too many" in str(each.message) for each in said] == [True] * warns
    assert (run.people.left < 0).any() == warns


def test_a_sweep_that_varies_a_custom_measures_it_in_every_cell():
    size = {"founders.men": 60, "founders.women": 60, "founders.families": False}
    size |= {"years": 12, "burn_in_years": 10, "regulation.enabled": False}
    plan = {"scenario": "england", "replicates": 1, "seed": 1, "set": size}
    plan |= {"vary": {"service.enabled": [False, True]}}
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        without, with_service = des.sweep(plan, jobs=1).results.servant_share
    assert without == 0 < with_service


@both_clocks
@pytest.mark.filterwarnings("ignore:founders.families. the warm-up could not be steered")
def test_the_audit_allows_for_founders_who_are_still_alone(clock):
    settings = {"years": 6, "clock": clock, "houses.enabled": False, "regulation": {}}
    settings |= {"founders.families": True, "founders.warm_up_years": 60}
    run = des.simulate(des.load_scenario("village", settings), 1)
    assert len(run.events.query("event == 'marriageable' and detail == 'alone'")) > 50
    assert not des.audit(run).query("section == 'want_partner'").verdict.isin(["high", "low"]).any()
