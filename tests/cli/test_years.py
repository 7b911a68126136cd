"""Wherever a user meets a `year`, it follows the scenario's calendar."""

import pandas as pd
import pytest

import des

# The calendar overlaps the count from 0, so that a mix of the two would pass unnoticed.
START, YEARS = 3, 8
SETTINGS = {"founders.men": 60, "founders.women": 60, "years": YEARS}
CALENDAR = list(range(START, START + YEARS))


@pytest.fixture(scope="module")
def counted():
    return des.simulate(des.load_scenario("village", SETTINGS), seed=1)


@pytest.fixture(scope="module")
def dated():
    return des.simulate(des.load_scenario("village", SETTINGS | {"start_year": START}), seed=1)


def test_the_yearly_table_joins_the_targets_also_after_resuming(dated):
    targets = {"death.targets": [{"year": START + YEARS + 1, "value": 17}]}
    run = des.Simulation.resume(dated, 2, targets).run()
    assert list(run.yearly.year) == list(range(START, START + YEARS + 2))
    assert list(run.yearly.merge(run.targets, on="year").deaths) == [17]


@pytest.mark.parametrize("table", ["households", "classes", "subclasses", "sizes"])
def test_measures_by_year(counted, dated, table):
    plain, found = (getattr(des.Measures(run, 2), f"{table}_by_year") for run in (counted, dated))
    assert sorted(set(found.year)) == CALENDAR[2:]
    pd.testing.assert_frame_equal(found, plain.assign(year=plain.year + START))


@pytest.mark.parametrize(
    "ask",
    [
        lambda run, year: des.Measures(run).census(year),
        lambda run, year: des.relatives(run, run.people.mother.mode()[0], year),
    ],
    ids=["census", "relatives"],
)
def test_a_year_as_an_argument(counted, dated, ask):
    for year in (0, YEARS - 1):
        pd.testing.assert_frame_equal(ask(dated, START + year), ask(counted, year))
    with pytest.raises(des.InputError, match="from 3 to 10"):
        ask(dated, START - 1)


def test_the_series_bands_and_figures_of_a_sweep(dated):
    study = des.sweep({"scenario": dated.scenario, "replicates": 2, "seed": 1}, jobs=1)
    assert sorted(set(study.series().year)) == sorted(set(study.bands().year)) == CALENDAR
    assert list(des.Report(study).figures["yearly_population_cell_1"].data[-1].x) == CALENDAR
