"""tests/saved holds a run of each format version, as it was written. Never rewrite one."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from table_checks import assert_sound

import des
from des.results.record import FORMAT_VERSION

SAVED = Path(__file__).parents[1] / "saved"
every_format = pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))


def test_format_1_opens_whole():
    run = des.load_run(SAVED / "format-1")
    assert {name: len(table) for name, table in run.arrow.items()} == {
        "events": 143,
        "people": 37,
        "unions": 7,
        "attributes": 10,
        "houses": 12,
        "residences": 25,
        "ownerships": 12,
        "yearly": 6,
        "targets": 1,
    }
    assert (run.seed, run.months, run.counters["population"]) == (1, 72, 35)
    assert (run.scenario.start_year, run.scenario.change[0].from_year) == (2000, 2002)
    assert len(run.scenario.immigration.donors.people) == 15
    assert run.targets[["year", "achieved"]].to_numpy().tolist() == [[2003, 2]]


@every_format
def test_a_saved_run_can_be_resumed(version):
    saved = des.load_run(SAVED / f"format-{version}")
    run = des.Simulation.resume(saved, 20, check=True).run()
    assert_sound(run)
    assert run.events[: len(saved.events)].equals(saved.events)
    assert run.counters["births"] > saved.counters["births"]


@every_format
@pytest.mark.parametrize("command", ["trace", "story --person 1", "census", "audit"])
def test_the_commands_read_a_saved_run(cli, version, command):
    outcome = cli(*command.split(), SAVED / f"format-{version}")
    assert (outcome.status, outcome.err) == (0, "")
    assert len(outcome.out.splitlines()) > 1


def test_seekers_saved_in_format_1_keep_the_patience_that_they_have_used():
    saved = des.load_run(SAVED / "format-1")
    settings = {"pair.patience_months": 100, "pair.chance": [0, 0]}
    events = des.Simulation.resume(saved, 10, settings).run().events.set_index("seq")
    earlier = events[(events.event == "give_up") & (events.cause <= len(saved.events))]
    earlier = earlier[earlier.month >= saved.months]
    assert len(earlier) > 0
    assert list(earlier.month) == list(events.month[earlier.cause] + 100)


def test_a_sweep_of_format_1_opens_reports_and_resumes(cli, tmp_path):
    folder = shutil.copytree(SAVED / "sweep-format-1", tmp_path / "sweep")
    before = des.load_sweep(folder).results
    assert len(before) == 4
    assert cli("report", folder, "--out", "page.html").status == 0
    with closing(sqlite3.connect(folder / "runs.sqlite")) as database, database:
        database.execute("DELETE FROM runs WHERE row > 2")
    with pytest.warns(des.InputWarning, match="Oikos 0.1.0 began this sweep"):
        after = des.sweep(SAVED / "sweep-format-1.toml", folder, jobs=1).results
    assert after.population.notna().all()
    assert list(after.population[:2]) == list(before.population[:2])


def test_format_2_opens_whole():
    run = des.load_run(SAVED / "format-2")
    assert set(run.people.community) == set(run.houses.community) == {"hill", "port"}
    assert run.people.frailty.notna().all()
    assert {"resettle", "relocation", "pair"} <= set(run.record.event_counts)
    assert (len(run.events), run.counters["population"]) == (213, 49)
