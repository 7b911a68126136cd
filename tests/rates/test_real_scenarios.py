"""Other people's files, read in place and run as docs/rate-files.md shows."""

from pathlib import Path

import pandas as pd
import pytest
from life_course import assert_count, both_clocks, cohort, simulate
from table_checks import assert_sound

import des

OUTSIDE = Path(__file__).parents[3] / "shared" / "outside"
SOCSIM = OUTSIDE / "socsim"
pytestmark = [
    pytest.mark.skipif(not OUTSIDE.is_dir(), reason="../shared/outside is absent"),
    pytest.mark.filterwarnings("ignore::des.errors.InputWarning"),
]


def columns(path):
    return pd.read_csv(path, sep=r"\s+", header=None)


@both_clocks
def test_the_dymium_population_runs_50_years(clock):
    path = OUTSIDE / "dymium" / "individuals.csv"
    changes = {"years": 50, "clock": clock, "founders.population": path, "immigration.donors": path}
    run = des.simulate(des.load_scenario("modern", changes), seed=1, check=True)
    assert_sound(run)
    assert run.record.event_counts["founder"] == 373
    homes = run.residences[run.residences.person <= 373].groupby("person").house.first()
    assert homes.to_dict() == pd.read_csv(path, index_col="pid").hid.to_dict()


def test_a_socsim_result_is_written_back_as_it_came(cli, write):
    write("still.toml", "years = 1")
    people = SOCSIM / "result.opop"
    assert cli("run", "--scenario", "still.toml", "--population", people).status == 0
    assert cli("export", "--format", "socsim", "--out", "back").status == 0
    pd.testing.assert_frame_equal(columns("back/result.omar"), columns(SOCSIM / "result.omar"))
    next_event = 3
    ours, theirs = (columns(path).drop(columns=next_event) for path in ("back/result.opop", people))
    pd.testing.assert_frame_equal(ours, theirs)


def test_a_socsim_population_goes_on_under_socsim_rates(cli):
    files = {"death": "SWEmort2022", "pregnancy": "SWEfert2022"}
    files |= dict.fromkeys(("want_partner", "separation"), "SWEmarr")
    run = simulate(
        years=20,
        founders={"population": SOCSIM / "result.opop"},
        pair={"market": "stochastic"},
        houses={},
        **{section: {"file": SOCSIM / name} for section, name in files.items()},
    )
    assert min(run.counters[name] for name in ("births", "deaths", "unions")) > 10
    assert_sound(run)
    run.save("run")
    assert cli("verify", "run").status == 0


def test_hmd_tables_give_the_chosen_years_deaths():
    files = {"men": OUTSIDE / "hmd/mltper_1x1.txt", "women": OUTSIDE / "hmd/fltper_1x1.txt"}
    run = simulate(years=1, founders=cohort(3000, 3000, 0), death={"file": files, "year": 1850})
    for sex, path in zip("MF", files.values(), strict=True):
        chance = pd.read_csv(path, sep=r"\s+").qx[0]
        assert_count(run.people.died[run.people.sex == sex].count(), 3000 * chance)


def test_hfd_rates_follow_the_calendar():
    path = OUTSIDE / "hfd" / "USAasfrRR.txt"
    run = simulate(years=8, start_year=1943, founders=cohort(0, 2000, 18), pregnancy={"file": path})
    rates = pd.read_csv(path, sep=r"\s+", skiprows=2, index_col=["Year", "Age"]).ASFR
    for year, births in enumerate(run.yearly.births):
        assert_count(births, 2000 * rates[1943 + year, str(18 + year)])
