"""Waiting times against theory, and rates as they come out of a run."""

import math
import random
from statistics import mean

import pytest

import des
from des.rates.life_table import life_expectancy_years
from des.rates.table import RateTable
from des.vocabulary import NEVER

DRAWS = 20_000


def ages_drawn(table, start=0):
    wait, draw = table.wait(), random.Random(1).random
    ages = (wait.age_at_event(start, draw) for _ in range(DRAWS))
    return [None if age == NEVER else age for age in ages]


def assert_share(found, expected, count=DRAWS):
    assert found == pytest.approx(expected, abs=4 * math.sqrt(expected * (1 - expected) / count))


@pytest.mark.parametrize(
    ("table", "within_a_year"),
    [
        (RateTable("per_year", (0,), (0.3,)), 0.3),
        (RateTable("per_month", (0,), (0.05,)), 1 - 0.95**12),
        (RateTable("rate", (0,), (0.3,)), 1 - math.exp(-0.3)),
        (RateTable("per_band", (0, 4), (0.6, 0)), 0.15),
        (RateTable("per_year", (0,), (0.3,), multiplier=2), 1 - 0.7**2),
        (RateTable("per_year", (0,), (1,), multiplier=0), 0),
        (RateTable("per_year", (0.5,), (0.3,)), 1 - 0.7**0.5),
    ],
)
def test_each_kind_means_what_it_says(table, within_a_year):
    assert table.wait().chance(0, 12) == pytest.approx(within_a_year)
    assert_share(mean(age is not None and age < 12 for age in ages_drawn(table)), within_a_year)


def test_a_band_is_uniform_and_a_latecomer_faces_the_remainder():
    table = RateTable("per_band", (0, 10), (0.4, 0))
    ages = [age for age in ages_drawn(table) if age is not None]
    assert (min(ages), max(ages)) == (0, 119)
    assert mean(ages) == pytest.approx(59.5, abs=4 * 120 / math.sqrt(12 * len(ages)))
    assert_share(mean(age is not None for age in ages_drawn(table, start=60)), 0.2 / 0.8)


@pytest.mark.parametrize("chance", [1, 0.2, 0.001])
@pytest.mark.parametrize("ages", [(0,), (0, 5)])
def test_attempts_wait_the_mean_gap_over_the_chance(chance, ages):
    table = RateTable("per_attempt", ages, (chance,) * len(ages), every_months=(6, 18))
    waits = ages_drawn(table)
    variance = 14 / chance + 144 * (1 - chance) / chance**2
    assert min(waits) >= 6
    assert mean(waits) == pytest.approx(12 / chance, abs=4 * math.sqrt(variance / DRAWS))


@pytest.mark.parametrize("kind", ["per_year", "per_band", "rate", "per_attempt"])
def test_nobody_outlives_the_greatest_age(kind):
    table = RateTable(kind, (0,), (0.01,), certain_at=10)
    assert max(ages_drawn(table)) == 120
    assert set(ages_drawn(table, start=130)) == {130}


def test_life_expectancy_under_a_constant_rate():
    assert life_expectancy_years(RateTable("rate", (0,), (0.02,)).wait()) == pytest.approx(50, 1e-4)
    assert life_expectancy_years(RateTable("rate", (0, 50), (0.02, 0)).wait()) is None


def scenario_of(write, text, **changes):
    return des.load_scenario(write("s.toml", text), changes)


FERTILITY = """
years = 6
[founders]
women = 12000
age = 20
[pregnancy]
kind = "rate"
among = "all"
ages = [15, 45]
value = [0.4, 0]
"""


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"clock": "annual"},
        {"birth.babies": [0.6, 0.4]},
        {"pregnancy.after_delivery_months": [3, 24]},
    ],
)
def test_births_come_out_at_the_rate_given_from_the_first_year(write, changes):
    births = des.simulate(scenario_of(write, FERTILITY, **changes), 1).yearly.births
    # Spacing makes births more regular than Poisson, and twins less; this bounds both.
    error = math.sqrt(0.4 * 1.3 / 12000)
    assert list(births / 12000) == pytest.approx([0.4] * 6, abs=4 * error)
    assert births.mean() / 12000 == pytest.approx(0.4, abs=4 * error / math.sqrt(6))


@pytest.mark.parametrize("clock", ["monthly", "annual"])
def test_babies_face_the_whole_of_their_first_year(write, clock):
    death = {"kind": "per_band", "ages": [0, 1 / 12, 1], "value": [0.2, 0.125, 0]}
    run = des.simulate(scenario_of(write, FERTILITY, death=death, clock=clock), 1)
    babies = run.people[run.people.mother.notna() & (run.people.born < 60)]
    assert_share((babies.died - babies.born < 12).sum() / len(babies), 0.3, len(babies))


def test_stationary_founders_have_the_ages_of_the_life_table(write):
    founders, death = {"men": 20000, "age": "stationary"}, {"kind": "rate", "value": 0.05}
    scenario = scenario_of(write, "years = 1", founders=founders, death=death)
    ages = -des.simulate(scenario, 1).people.born / 12
    assert ages.mean() == pytest.approx(20, abs=4 * 20 / math.sqrt(20000))
