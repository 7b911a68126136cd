import csv
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import des
from des.results import stored

SMALL = ("40", "40", "--years", "60", "--seed", "1")

PRESS_CTRL_C = """
import signal, des

# As at a terminal. A job in the background starts with the signal ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

@des.register("process", "stop")
def stop(simulation):
    def press():
        yield simulation.env.timeout(30)
        for _ in range(PRESSES):
            signal.raise_signal(signal.SIGINT)

    simulation.env.process(press())
"""


@pytest.fixture
def saved(cli, village):
    return village.save("runs/one")


def test_the_summary_fits_a_screen_and_its_next_commands_work(cli):
    lines = cli(*SMALL).out.splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80
    suggested = [line.split()[1:] for line in lines if line.startswith("  des ")]
    assert [command[0] for command in suggested] == ["why", "story", "trace"]
    for command in suggested:
        assert cli(*command).out


def test_json_is_one_object_and_matches_the_saved_run(cli):
    printed = json.loads(cli("40", "30", "--years", "5", "--json").out)
    run = des.load_run(printed["out"])
    assert printed == {
        "seed": run.seed,
        "years": 5,
        "out": printed["out"],
        "counters": run.counters,
    }
    assert list(run.people[run.people.mother.isna()].sex) == ["M"] * 40 + ["F"] * 30


@pytest.mark.parametrize("clock", ["monthly", "annual"])
@pytest.mark.parametrize("counts", [("0", "0"), ("1", "0"), ("0", "5")])
def test_villages_that_cannot_grow_end_cleanly(cli, counts, clock):
    outcome = cli(*counts, "--years", "200", "--clock", clock, "--check")
    assert (outcome.status, outcome.err) == (0, "")
    assert "0 at the end" in outcome.out
    assert [cli(command).status for command in ("trace", "verify")] == [0, 0]
    assert cli("export", "--out", "csv").status == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("-5 500", "MEN: found '-5'"),
        ("run 500 -1", "WOMEN: found '-1'"),
        ("abc 500", "MEN: found 'abc'"),
        ("500 2.5", "WOMEN: found '2.5'"),
        ("500", "expected two"),
        ("99999999999999999999999 1", "founders.men"),
        ("tarce", "Did you mean 'trace'"),
        ("5 5 --years 0", "years: found 0"),
        ("5 5 --years x", "--years"),
        ("5 5 --seed -1", "seed: found -1"),
        ("5 5 --clock weekly", "monthly, annual"),
        ("5 5 --scenario vilage", "Did you mean 'village'"),
        ("5 5 --scenario gone.toml", "gone.toml: no such file"),
        ("5 5 --scenario .", "cannot be read"),
        ("5 5 --set years", "KEY=VALUE"),
        ("5 5 --set houses.capacty=3", "Did you mean 'capacity'"),
        ("5 5 --set founders.men=9", "given twice"),
        ("5 5 --plugin gone.py", "gone.py: no such file"),
        ("5 5 --no-save --out x", "contradict"),
        ("trace", "no run under"),
        ("trace gone", "no such run folder"),
        ("trace .", "not a run folder"),
        ("init vilage x.toml", "Did you mean 'village'"),
    ],
)
def test_bad_arguments_exit_2_and_write_nothing(cli, arguments, words):
    outcome = cli(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("trace --person 999999", "no person 999999"),
        ("trace --house 99999999999999999999", "no house"),
        ("trace --event deaht", "Did you mean 'death'"),
        ("trace --from 9 --to 3", "is after"),
        ("trace --format xml", "jsonl"),
        ("why --seq 0", "no event 0"),
        ("story", "either --person"),
        ("export --out runs", "already exists"),
    ],
)
def test_bad_questions_about_a_run_exit_2(cli, saved, arguments, words):
    outcome = cli(*arguments.split())
    assert outcome.status == 2
    assert words in outcome.err


def test_init_writes_a_copy_that_runs_the_same_and_never_overwrites(cli):
    assert "village" in cli("scenarios").out
    assert cli("init", "village", "my.toml").status == 0
    assert cli("init", "village", "my.toml").status == 2
    assert "Life expectancy" in cli("check", "my.toml").out
    flags = (*SMALL, "--json", "--no-save")
    assert cli(*flags, "--scenario", "my.toml").out == cli(*flags).out


def test_trace_filters_agree_with_the_table(cli, saved, village):
    def seqs(*filters):
        return [
            json.loads(line)["seq"]
            for line in cli("trace", *filters, "--format", "jsonl").out.splitlines()
        ]

    e = village.events
    assert seqs("--person", 200) == list(e.seq[(e.person == 200) | (e.other == 200)])
    assert seqs("--house", 7) == list(e.seq[(e.house == 7) | (e.from_house == 7)])
    assert seqs("--event", "birth", "--event", "death", "--from", 3, "--to", 4) == list(
        e.seq[e.event.isin(["birth", "death"]) & e.month.between(36, 59)]
    )
    table = list(csv.DictReader(io.StringIO(cli("trace", "--format", "csv").out)))
    assert [row["event"] for row in table] == list(e.event)
    assert len(cli("trace").out.splitlines()) == len(e) + 1


def test_why_names_the_heir_the_tie_and_the_death(cli, saved, village):
    events, people = village.events, village.people.set_index("id")
    inheritances = events[(events.event == "inherit") & (events.detail == "eldest_son")]
    for row in inheritances.head(5).itertuples():
        sons = people[
            (people.sex == "M") & ((people.father == row.other) | (people.mother == row.other))
        ]
        alive = sons[(sons.born < row.month) & (sons.died.fillna(9999) > row.month)]
        assert row.person == alive.born.idxmin()
        lines = cli("why", "--seq", row.seq).out.splitlines()
        assert lines[0] == (
            f"house {row.house} passed to person {row.person}, eldest living son of person "
            f"{row.other}, who died in year {row.month // 12}, month {row.month % 12}"
        )
        assert f"event {row.cause} (death)" in lines[3]


def test_a_story_tells_each_child_and_the_death(cli, saved, village):
    people = village.people
    mother = people[people.id.isin(people.mother) & people.died.notna()].iloc[0]
    told = cli("story", "--person", mother.id).out
    born = re.findall(r"person (\d+), was born", told)
    assert list(map(int, born)) == list(people.id[people.mother == mother.id])
    assert f"she died, aged {(mother.died - mother.born) // 12}" in told


def test_diff_names_the_setting_and_the_first_event(cli):
    cli(*SMALL, "--out", "a")
    cli(*SMALL, "--out", "b", "--set", "houses.inheritance=[spouse]")
    a, b = (des.load_run(name).events.fillna({"person": 0}) for name in "ab")
    first = next(
        x.seq for x, y in zip(a.itertuples(), b.itertuples(), strict=False) if x.detail != y.detail
    )
    told = cli("diff", "a", "b").out
    assert "houses.inheritance" in told
    assert f"differs is number {first}:" in told
    assert "Identical: people, unions" in told
    assert "Every table is identical" in cli("diff", "a", "a").out


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("events", "person", 1),
        ("events", "detail", "x"),
        ("people", "died", None),
        ("yearly", "men", 0),
    ],
)
def test_verify_catches_a_changed_row(cli, saved, table, column, value):
    assert cli("verify").status == 0
    frame = pd.read_parquet(saved / f"{table}.parquet")
    frame.loc[9, column] = value
    frame.to_parquet(saved / f"{table}.parquet")
    outcome = cli("verify")
    assert outcome.status == 1
    assert f"{table}: row 10 has {column} = {value}" in outcome.out


def test_verify_catches_a_changed_counter(cli, saved):
    record = json.loads((saved / "run.json").read_text())
    record["counters"]["births"] += 1
    (saved / "run.json").write_text(json.dumps(record))
    assert "run.json: has births" in cli("verify").out


def test_export_writes_every_table(cli, saved, village):
    cli("export", "--format", "csv", "--out", "tables")
    for name, table in village.arrow.items():
        frame = pd.read_csv(f"tables/{name}.csv")
        assert (len(frame), list(frame)) == (len(table), table.column_names)
    assert list(pd.read_csv("tables/people.csv").born) == list(village.people.born)


def test_force_replaces_only_a_run(cli, saved):
    assert "--force" in cli(*SMALL, "--out", saved).err
    (saved / "notes.txt").write_text("mine")
    assert "notes.txt" in cli(*SMALL, "--out", saved, "--force").err
    assert "not a run folder" in cli(*SMALL, "--out", "runs", "--force").err
    (saved / "notes.txt").unlink()
    assert cli(*SMALL, "--out", saved, "--force").status == 0
    assert des.load_run(saved).scenario.years == 60


@pytest.mark.parametrize(
    ("failure", "status"), [(OSError(28, "No space left on device"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_failed_save_leaves_nothing_and_keeps_the_old_run(
    cli, saved, monkeypatch, failure, status
):
    write_table = stored.write

    def fail_half_way(table, path):
        if path.stem == "houses":
            raise failure
        write_table(table, path)

    monkeypatch.setattr(stored, "write", fail_half_way)
    assert cli(*SMALL).status == cli(*SMALL, "--out", saved, "--force").status == status
    assert list(Path("runs").iterdir()) == [saved]
    assert des.load_run(saved).seed == 3


def test_people_and_houses_are_found_by_their_names_in_a_file(cli, write):
    write("people.csv", "id,sex,age,household\nA7,F,30,mill\n1,M,41,forge\n003,M,52,1\n")
    cli("run", "--population", "people.csv", "--years", 1, "--seed", 1)
    by_name, by_number = (cli("story", "--person", name) for name in ("A7", 1))
    assert by_name.out.startswith("Person 1 (A7 in the file), female")
    assert by_number.out == by_name.out
    assert "The file's 1 became person 2" in by_number.err
    assert "warning" not in by_name.err
    assert "aged 52" in cli("story", "--person", "003").out
    assert cli("trace", "--person", "A7").out == cli("trace", "--person", 1).out
    homes = des.load_run("runs/village-1").residences
    forge = homes[homes.person == 2].house.iloc[0]
    assert cli("story", "--house", "forge").out.startswith(f"House {forge} ")
    assert "The file's 1 became house 3" in cli("trace", "--house", 1).err
    unknown = cli("trace", "--person", "A8")
    assert (unknown.status, "found 'A8'" in unknown.err) == (2, True)


def test_trace_takes_calendar_years_only(cli):
    cli(*SMALL, "--set", "start_year=-20")

    def months(*flags):
        outcome = cli("trace", "--format", "jsonl", *flags)
        return [json.loads(line)["month"] for line in outcome.out.splitlines()], outcome.err

    assert {month // 12 for month in months("--from", 5, "--to", 6)[0]} == {25, 26}
    found, said = months("--from", 45)
    assert not found
    assert "years -20 to 39" in said
    assert "--from -30 leaves nothing out" in months("--from", -30)[1]


def test_a_closed_pipe_ends_quietly(saved):
    command = [sys.executable, "-m", "des.main", "trace", str(saved)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"seq" in process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    ("setting", "status"), [("max_population=10", 3), ("processes=[stop]", 130)]
)
def test_a_closed_pipe_loses_neither_a_run_nor_its_status(
    tmp_path, write, setting, status, unbuffered
):
    write("stop.py", PRESS_CTRL_C.replace("PRESSES", "1"))
    command = [sys.executable, "-m", "des.main", *SMALL, "--plugin", "stop.py", "--set", setting]
    reader, writer = os.pipe()
    os.close(reader)
    environment = {**os.environ, "PYTHONUNBUFFERED": unbuffered}
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=writer, env=environment)
    os.close(writer)
    assert done.returncode == status
    assert des.load_run(tmp_path / "runs/village-1").cut_short


def interrupted(tmp_path, write, presses):
    write("stop.py", PRESS_CTRL_C.replace("PRESSES", str(presses)))
    flags = ["--plugin", "stop.py", "--set", "processes=[stop]"]
    command = [sys.executable, "-m", "des.main", *SMALL, *flags]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 130
    assert "Traceback" not in done.stderr
    return done


def test_ctrl_c_saves_the_run_to_the_end_of_its_year_and_marks_it(tmp_path, write):
    assert "CUT SHORT" in interrupted(tmp_path, write, 1).stdout
    (folder,) = (tmp_path / "runs").iterdir()
    run = des.load_run(folder)
    assert (run.cut_short, len(run.yearly)) == ("it was interrupted.", 3)


def test_a_second_ctrl_c_stops_at_once_and_leaves_no_half_written_run(tmp_path, write):
    interrupted(tmp_path, write, 2)
    assert not (tmp_path / "runs").exists()
