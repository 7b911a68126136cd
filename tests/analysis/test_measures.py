"""The measures against the input tables, against theory and against plain counts."""

import math
import re
from functools import cache, cached_property

import numpy as np
import pyarrow as pa
import pytest
from pedigree import ID, pedigree
from scipy import stats

import des
from des.analysis.burn_in import drift
from des.analysis.columns import LONG_AGO, NEVER, Lives, Window
from des.analysis.communities.area import Area
from des.analysis.communities.whereabouts import Whereabouts
from des.analysis.demography import Demography
from des.analysis.households.ties import side_by_side
from des.analysis.spells import kaplan_meier, order_of
from des.analysis.stories.story import life_of_house
from des.rates.life_table import life_expectancy_years

CLOCKS = ("monthly", "annual")
TABLES = [n for n, v in vars(des.Measures).items() if isinstance(v, cached_property) and n > "a"]


def greek(each_sex, years, burn_in_years, **settings):
    sizes = {"founders.men": each_sex, "founders.women": each_sex}
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    changes = {"years": years, "burn_in_years": burn_in_years, **sizes, **settings}
    return des.simulate(des.load_scenario("greek", changes), seed=1)


@cache
def small(clock):
    return greek(150, 120, 40, clock=clock, houses__inheritance=["all_sons", "nearest_kin"])


@pytest.mark.parametrize("clock", CLOCKS)
def test_realised_rates_are_the_input_tables(clock):
    run = greek(6000, 50, 10, clock=clock, houses__enabled=False)
    measures = des.Measures(run)
    found = measures.headline()
    for sex, male in (("women", False), ("men", True)):
        wait = run.scenario.death.table(male).wait()
        table = measures.life_table[measures.life_table.sex == "FM"[male]]
        error = 26 / math.sqrt(table.deaths.sum())  # ages at death scatter by about 26 years
        assert abs(found[f"life_expectancy_{sex}"] - life_expectancy_years(wait)) < 3 * error
        infant = table.iloc[0]
        assert abs(infant.qx / wait.chance(0, 12) - 1) < 3 / math.sqrt(infant.deaths)
    wives = measures.fertility.query("among == 'married_at_conception' and 20 <= age < 45")
    expected = (0.3 * 20 + 0.1 * 5) * run.scenario.pregnancy.multiplier
    assert abs(found["marital_fertility_20_44"] / expected - 1) < 3 / math.sqrt(wives.births.sum())
    assert measures.fertility.query("among == 'all'").births.sum() == run.yearly.births[10:].sum()
    course = run.yearly.population
    assert course[9] * math.exp(40 * found["growth_per_year"]) == pytest.approx(course[49])


@pytest.mark.parametrize("clock", CLOCKS)
def test_the_timeline_agrees_with_a_census_taken_afresh(clock, village):
    for run in (small(clock), village):
        measures, yearly = des.Measures(run, burn_in_years=0), run.yearly
        timeline = measures.timeline.fillna({"end": NEVER}).query("size > 0")
        for year in range(0, len(yearly), 2):
            then = timeline[(timeline.start <= 12 * year + 11) & (12 * year + 11 < timeline.end)]
            census = measures.census(year)[["household", "size", "class"]]
            assert then[["house", "size", "subclass"]].values.tolist() == census.values.tolist()
        totals = measures.classes_by_year.groupby("year").sum()
        assert list(totals.households) == list(yearly.occupied)
        assert list(totals.people) == list(yearly.population - yearly.unhoused)


def test_the_timeline_is_the_same_in_small_batches(village, monkeypatch):
    at_once = des.Measures(village)
    tables = at_once.timeline, at_once.transitions
    monkeypatch.setattr("des.analysis.households.timeline._STAYS_AT_ONCE", 50)
    assert len(village.residences) > 500
    batched = des.Measures(village)
    assert batched.timeline.equals(tables[0])
    assert batched.transitions.equals(tables[1])


@pytest.mark.parametrize("spacing", [1, 10_000])
def test_a_big_table_is_sorted_as_numpy_sorts_it(spacing):
    random = np.random.default_rng(1)
    key, month = spacing * random.integers(-1, 30_000, 250_000), random.integers(-3, 3, 250_000)
    assert np.array_equal(order_of(key, month), np.lexsort((month, key)))


def test_columns_side_by_side_give_back_their_numbers():
    numbers = [-(2**31), LONG_AGO, -257, -1, 0, 255, 256, 65_536, 2**24, NEVER, 2**31 - 1]
    given = np.array([numbers, numbers[::-1]])
    for column, expected in zip(side_by_side(*given), given.tolist(), strict=True):
        assert [column[row] for row in range(len(numbers))] == expected
        assert column.take(np.arange(len(numbers))).tolist() == expected


@pytest.mark.parametrize("clock", CLOCKS)
def test_the_house_measures_balance(clock):
    run = small(clock)
    measures = des.Measures(run)
    assert measures.cycle.years.sum() == pytest.approx(measures.houses.years_occupied.sum())
    empty = measures.spells.query("kind == 'vacancy'").fillna({"end": run.months})
    empty_years = (empty.end - empty.start.clip(lower=480)).sum() / 12
    assert measures.cycle.years.sum() + empty_years == pytest.approx(
        measures.houses.years_standing.sum()
    )
    moves = measures.transitions
    for number in range(1, 6):
        gain = moves.transitions @ ((moves.to_class == number) * 1 - (moves.from_class == number))
        first, last = (measures.census(y)["class"].str[0].eq(str(number)).sum() for y in (39, 119))
        assert gain == last - first


def test_kaplan_meier_is_scipys():
    random = np.random.default_rng(1)
    start = random.integers(1, 600, 500)
    end = start + random.geometric(1 / 200, 500)
    curve = kaplan_meier(start, np.where(end < 600, end, NEVER), Window(0, 600, 1))
    sample = stats.CensoredData.right_censored(np.minimum(end, 599) - start, end >= 600)
    expected = stats.ecdf(sample).sf.evaluate(np.round(curve.years * 12))
    assert curve.surviving == pytest.approx(expected)


@pytest.mark.parametrize("step", [1, 12])
def test_spells_cut_by_the_burn_in_and_by_the_end_give_the_true_curve(step):
    random = np.random.default_rng(2)
    start = step * random.integers(1, 1800 // step, 40_000)
    end = start + step * random.integers(1, 1 + 960 // step, 40_000)  # uniform up to 80 years
    curve = kaplan_meier(start, np.where(end < 1800, end, NEVER), Window(1200, 1800, step))
    for years in (10, 40, 70):  # the last is longer than the 50 years measured
        row = years * 12 // step - 1
        assert abs(curve.surviving[row] - (1 - years / 80)) < 3 * curve.standard_error[row]


def test_the_burn_in_check_tells_a_transient_from_noise():
    noise = np.random.default_rng(3).normal(5, 0.1, 200)
    assert drift("mean_household_size", noise).settled is True
    assert drift("mean_household_size", noise + 2 * np.exp(-np.arange(200) / 30)).settled is False
    assert drift("mean_household_size", noise[:20]).settled is None
    checks = des.Measures(small("annual"), burn_in_years=0).burn_in.set_index("measure")
    assert not checks.settled["founder_share"]


def with_tables(run, **tables):
    arrow = {k: pa.Table.from_pylist(v, run.arrow[k].schema) for k, v in tables.items()}
    return des.Run(run.record, {**run.arrow, **arrow})


def housed(*stays):
    """The awkward pedigree, with one house."""
    run = pedigree()
    rows = [{"person": ID[name], "house": 7, "start": a, "end": b} for name, a, b in stays]
    return with_tables(run, houses=[{"id": 7, "capacity": 9, "built": 0}], residences=rows)


def test_a_step_parent_and_child_stay_a_family_after_the_linking_parent_dies():
    run = housed(("father", 0, 100), ("mother", 0, None), ("father's son", 0, 200))
    timeline = des.Measures(run).timeline
    expected = [[0, "3b"], [100, "3d"], [200, "1b"]]
    assert timeline[["start", "subclass"]].values.tolist() == expected


def test_a_household_ends_when_all_are_replaced_at_once_and_the_occupation_goes_on():
    run = housed(("aunt", 12, 60), ("father's son", 60, 200), ("his partner", 72, 200))
    measures = des.Measures(run)
    spells = measures.spells.groupby("kind").years.apply(list)
    assert spells.to_dict() == {
        "household": [4, 140 / 12],
        "occupation": [188 / 12],
        "vacancy": [1, 40 / 12],
    }
    assert list(measures.timeline.subclass) == ["vacant", "1b", "1b", "3a", "vacant"]
    told = "\n".join(life_of_house(run, 7))
    assert "Year 1, month 0: after 1 year empty, it became the home of a person alone" in told
    assert "Year 5, month 0: a new household began" in told
    assert "Year 6, month 0: the household became a couple (class 3a, size 2)" in told
    assert "2 households, and stood empty for 4 years and 4 months in 2 spells" in told


def test_migrants_and_the_long_dead_count_only_while_present():
    women = des.Measures(pedigree()).fertility.query("among == 'all'").woman_years.sum()
    present = [30, 240, 240, 220, 90, 240, 240, 180, 150]  # the first wife died before the start
    assert women == pytest.approx(sum(present) / 12)


@pytest.mark.parametrize("clock", CLOCKS)
def test_immigrants_are_at_risk_in_the_step_of_their_arrival(clock):
    changes = {"years": 2, "clock": clock, "founders": {"men": 20, "women": 20, "age": 0}}
    changes |= {"death": {"kind": "rate", "value": 0.5}, "immigration.households_per_year": 240}
    run = des.simulate(des.load_scenario("modern", changes), seed=1)
    measures, people = des.Measures(run), run.people
    assert measures.headline()["growth_per_year"] == math.log(run.counters["population"] / 40) / 2
    dead = people[people.died.notna() & (people.died - people.born < 12)]
    assert measures.life_table.query("age == 0").deaths.sum() == len(dead)
    demography = Demography(Area(Whereabouts(run, Lives(run))), Window.of(run, 0))
    step, girls = run.scenario.step_months, people[people.sex == "F"]
    last = girls.died.fillna(girls.left).fillna(23)
    for age, at_risk in enumerate(demography.life_table(male=False).at_risk):
        assert at_risk == (girls.born + age * step).between(girls.entered, last).sum()


@pytest.mark.parametrize("clock", CLOCKS)
def test_births_count_when_a_target_kills_the_mother_in_the_same_step(clock):
    targets = [{"year": 2, "to_year": 4, "value": 300}]
    run = greek(600, 5, 0, clock=clock, houses__enabled=False, death__targets=targets)
    people = run.people.set_index("id")
    assert (people.mother.map(people.died) == people.born).any()
    births = des.Measures(run).fertility.groupby("among").births.sum()
    assert births["all"] == births["married_at_conception"] == run.counters["births"]


def test_the_story_of_a_house_names_its_builder_and_each_heir(cli, village, tmp_path):
    events = village.events
    house = events[events.event == "inherit"].house.mode()[0]
    told = cli("story", village.save(tmp_path / "run"), "--house", house).out
    own = events[events.house == house]
    assert f"built by person {own[own.event == 'build'].person.item()} in" in told
    heirs = re.findall(r"passed to person (\d+)", told)
    assert list(map(int, heirs)) == list(own[own.event == "inherit"].person)


def test_the_summary_gives_the_headline_and_fits_a_screen(cli):
    out = cli("run", 60, 60, "--scenario", "greek", "--years", 130, "--seed", 1, "--out", "a").out
    found = des.Measures(des.load_run("a")).headline()
    assert f"total fertility {found['total_fertility']:.2f}" in out
    assert f"{found['first_marriage_age_men']:.1f} for men" in out
    assert len(out.splitlines()) <= 24
    assert max(map(len, out.splitlines())) <= 80


@pytest.mark.parametrize(
    "settings", [{"each_sex": 0}, {"each_sex": 1}, {"houses__enabled": False}, {"houses__stock": 0}]
)
def test_every_table_of_a_bare_run_can_be_made(settings):
    measures = des.Measures(greek(**{"each_sex": 20, "years": 1, "burn_in_years": 0, **settings}))
    assert all(len(getattr(measures, name).columns) for name in TABLES)
    assert all(isinstance(value, float) for value in measures.headline().values())
    assert math.isnan(measures.headline()["life_expectancy_women"])


def test_a_run_that_ends_in_its_burn_in_warns_and_measures_nothing():
    with pytest.warns(des.InputWarning, match="nothing is measured"):
        found = des.Measures(greek(20, 5, 100)).headline()
    assert all(map(math.isnan, found.values()))


def test_a_short_run_gives_no_measure_that_only_the_young_would_be_in():
    measures = des.Measures(greek(300, 30, 0, houses__enabled=False))
    assert measures.sonless.deaths.sum() > 0
    assert measures.first_marriages.marriages.min() > 0
    for name in ("sonless_share", "first_marriage_age_men", "first_marriage_age_women"):
        assert math.isnan(measures.headline()[name])


@pytest.mark.parametrize("burn_in_years", [0, 100])
def test_the_sonless_share_weights_each_age_by_all_mens_deaths(burn_in_years):
    run = greek(300, burn_in_years + 80, burn_in_years, houses__enabled=False)
    men = run.people.query("sex == 'M'")
    dead = men[(men.died >= 12 * burn_in_years) & (men.died - men.born >= 18 * 12)]
    order = run.events.query("event == 'death'").set_index("person").seq
    shares, weights = [], []
    for _, decade in dead.groupby((dead.died - dead.born) // 120):
        sonless = [
            all(
                son.born > man.died or order.get(son.id, math.inf) < order[man.id]
                for son in men[men.father == man.id].itertuples()
            )
            for man in decade[decade.entered - decade.born < 144].itertuples()
        ]
        if sonless:
            shares.append(np.mean(sonless))
            weights.append(len(decade))
    found = des.Measures(run).headline()["sonless_share"]
    assert found == pytest.approx(np.average(shares, weights=weights))


def test_the_summary_says_when_life_expectancy_rests_on_few_deaths(cli):
    out = cli("run", 10, 10, "--seed", 1, "--out", "a").out
    assert f"(only {des.load_run('a').counters['deaths']} deaths)" in out
    assert "only" not in cli("run", 100, 100, "--seed", 1, "--no-save").out


def test_an_immigrant_of_the_first_month_is_not_told_as_a_founder(cli, tmp_path):
    arriving = {"immigration__donors": "example_arrivals", "immigration__households_per_year": 60}
    run = greek(5, 1, 0, start_year=1850, **arriving)
    person = run.events.query("event == 'arrival' and month == 0").person.iloc[0]
    folder = run.save(tmp_path / "run")
    assert "arrived in" in cli("story", folder, "--person", person).out.splitlines()[0]
    assert "was a founder" in cli("story", folder, "--person", 1).out.splitlines()[0]
