"""What happens at each limit: a clear stop or refusal, with nothing lost and no traceback."""

import gc
import json
import random
import re
import shutil
import warnings
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import des
from des import recording
from des.cli.running import without_collections
from des.files.shipped import CONFIG
from des.results import folder, stored
from des.results.record import FORMAT_VERSION
from des.results.tables import plain

SMALL = {"founders.men": 20, "founders.women": 20, "years": 25}
BOOM = ("20", "20", "--seed", "1", "--set", "children_wanted.fixed=9")


def assert_refused(outcome, *words):
    assert (outcome.status, outcome.out) == (2, "")
    message = outcome.err.splitlines()[-1]
    assert message.startswith("error: ")
    assert all(word in message for word in words), message


def assert_same_tables(one, other):
    assert list(one.arrow) == list(other.arrow)
    for name in one.arrow:
        assert plain(one.arrow[name]).equals(plain(other.arrow[name])), name


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    run = des.simulate(des.load_scenario("village", SMALL), seed=1)
    return run.save(tmp_path_factory.mktemp("limits") / "saved")


def test_an_exploding_population_stops_is_saved_and_can_go_on(cli):
    stopped = cli(*BOOM, "--set", "max_population=120", "--out", "boom", "--json")
    run = des.load_run("boom")
    assert stopped.status == 3
    assert "max_population" in stopped.err
    assert json.loads(stopped.out)["cut_short"] == run.cut_short
    assert run.yearly.population.iloc[:-1].max() <= 120 < run.yearly.population.iloc[-1]
    assert "cut short" in cli("trace", "boom", "--person", 1).err
    assert cli("verify", "boom").status == 0

    more = ("--years", 5, "--set", "max_population=10000", "--out", "later")
    assert cli("resume", "boom", *more).status == 0
    assert cli(*BOOM, "--years", len(run.yearly) + 5, "--out", "unbroken").status == 0
    assert des.load_run("later").cut_short is None
    assert_same_tables(des.load_run("later"), des.load_run("unbroken"))


@pytest.mark.parametrize(
    ("arguments", "limit"),
    [
        ("10000001 5", "10,000,000"),
        ("5 " + "9" * 5000, "10,000,000"),
        ("5 5 --years 10001", "10,000"),
        ("5 5 --set years=1e300", "10,000"),
        ("5 5 --set houses.stock=1000000000000", "10,000,000"),
        ("5 5 --set death.max_age=1e9", "200"),
        ("5 5 --set pair.every_months=[1,1000000000]", "1,200"),
        ("5 5 --set max_population=100000001", "100,000,000"),
        (f"5 5 --seed {2**63}", str(2**63 - 1)),
        ("5 5 --replicates 1000001", "1,000,000"),
    ],
    ids=lambda text: text[:40],
)
def test_an_absurd_number_is_refused_with_its_limit(cli, arguments, limit):
    assert_refused(cli(*arguments.split()), limit)
    assert not list(Path().iterdir())


def test_resuming_cannot_pass_the_limit_on_years(cli, saved):
    assert_refused(cli("resume", saved, "--years", 10_000), "9,975")


ABSURD_FILES = {
    "sections": "[" + ".".join("a" * 3000) + "]\nx = 1",
    "babies": 'extends = "village"\n[birth]\nbabies = [' + "0, " * 10_000 + "1]",
    "lists": "years = " + "[" * 100_000 + "]" * 100_000,
    "inline tables": "death = " + "{a = " * 100_000 + "1" + "}" * 100_000,
    "digits": "years = " + "9" * 100_000,
}


@pytest.mark.parametrize("what", ABSURD_FILES)
def test_an_absurd_scenario_file_is_refused(cli, write, what):
    write("absurd.toml", ABSURD_FILES[what])
    assert_refused(cli("check", "absurd.toml"), "absurd.toml")


def test_an_endless_chain_of_extends_is_refused(cli, write):
    for link in range(101):
        write(f"{link}.toml", f'extends = "{link + 1}.toml"')
    assert_refused(cli("check", "0.toml"), "100 files")


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("huge.toml", "check huge.toml"),
        ("huge.csv", "run --population huge.csv"),
        ("huge.csv", "check village --set death.file=huge.csv --set death.kind=rate"),
        ("huge/run.json", "trace huge"),
    ],
)
def test_a_huge_file_is_refused_unread(cli, write, name, arguments):
    path = write(name, "")
    with path.open("wb") as file:
        file.truncate(5_100_000_000)  # sparse, so it takes no room
    assert_refused(cli(*arguments.split()), Path(name).name, "5,100 MB")
    path.unlink()


QUICK_READERS = (
    "trace run",
    "why run --seq 1",
    "story run --person 1",
    "census run",
    "export run --format csv --out out",
    "resume run --years 1 --out out",
)
READERS = (*QUICK_READERS, "report run --out out.html", "audit run")
COMPARERS = ("verify run", "diff run run")


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def edit_record(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def edit_table(path, change):
    pq.write_table(change(pq.read_table(path)), path)


@pytest.mark.parametrize(
    ("file", "harm", "words"),
    [
        ("run.json", halve, "damaged"),
        ("run.json", Path.unlink, "not a run folder"),
        ("run.json", lambda path: edit_record(path, format_version=FORMAT_VERSION + 1), "newer"),
        ("events.parquet", halve, "damaged"),
        ("state.parquet", halve, "damaged"),
        ("people.parquet", lambda path: path.write_bytes(b""), "damaged"),
        ("unions.parquet", Path.unlink, "missing"),
        ("people.parquet", lambda path: edit_table(path, lambda t: t.drop(["born"])), "'born'"),
    ],
)
def test_every_command_refuses_a_broken_run(cli, saved, file, harm, words):
    harm(shutil.copytree(saved, Path("run")) / file)
    for command in (*READERS, *COMPARERS):
        assert_refused(cli(*command.split()), file, words)
    assert not list(Path().glob("out*"))


@pytest.mark.parametrize(
    ("file", "edit"),
    [
        ("run.json", lambda path: edit_record(path, seed=2)),
        ("events.parquet", lambda path: edit_table(path, lambda table: table[:-1])),
    ],
)
def test_an_edited_run_is_refused_until_its_checksums_are_deleted(cli, saved, file, edit):
    edit(shutil.copytree(saved, Path("run")) / file)
    for command in READERS:
        assert_refused(cli(*command.split()), file, "edited")
    assert cli("verify", "run").status == 1
    assert "differ" in cli("diff", saved, "run").out
    edit_record(Path("run/run.json"), checksums={})
    assert cli("trace", "run").status == 0


def test_a_trace_on_disk_reads_like_one_in_memory(cli, saved, monkeypatch):
    in_memory = des.load_run(saved)
    heir = in_memory.events.query("event == 'inherit'").iloc[-1]
    questions = [
        ("trace",),
        ("trace", "--person", heir.person, "--format", "jsonl"),
        ("trace", "--house", heir.house, "--format", "csv"),
        ("trace", "--event", "death", "--from", 3, "--to", 20),
        ("why", "--all", "--seq", in_memory.events.query("event == 'move'").seq.iloc[-1]),
        ("story", "--person", heir.person),
        ("story", "--house", heir.house),
        ("verify",),
    ]
    answers = [cli(*question, saved) for question in questions]
    assert all(answer.status == 0 and answer.out for answer in answers)

    monkeypatch.setattr(recording, "_ROWS_IN_PART", 16)
    monkeypatch.setattr(stored, "_ROWS_KEPT_IN_MEMORY", 100)
    monkeypatch.setattr(stored, "_ROWS_IN_GROUP", 50)
    monkeypatch.setattr(folder, "_READ_AT_ONCE_BYTES", 0)
    spilt = des.simulate(in_memory.scenario, seed=1)
    assert len(spilt.arrow.sources["events"].groups()) > 5
    spilt.save("spilt")
    assert isinstance(des.load_run("spilt").arrow.sources["events"], stored.OnDisk)
    assert [cli(*question, "spilt") for question in questions] == answers
    assert_same_tables(spilt, in_memory)
    resumed = [des.Simulation.resume(run, 3).run() for run in (des.load_run("spilt"), in_memory)]
    assert_same_tables(*resumed)


@pytest.mark.parametrize("name", ["village", "greek", "modern"])
def test_the_rules_make_no_garbage_that_only_the_cycle_collector_frees(name):
    """A run goes without the collector, so such garbage would pile up until it ended."""
    simulation = des.Simulation(des.load_scenario(name, {"years": 60, "burn_in_years": 0}), seed=1)
    simulation.env.run(until=24)
    gc.collect()
    with without_collections():
        simulation.env.run(until=50 * 12)
        assert gc.collect() < 100


def test_the_collector_stays_on_for_a_users_own_rules(cli, write):
    seen = write("seen.txt", "")
    plugin = write(
        "watch.py",
        "import gc, des\n"
        "@des.register('process', 'watch')\n"
        "def watch(simulation):\n"
        f"    with open({str(seen)!r}, 'a') as file:\n"
        "        print(gc.isenabled(), file=file)\n",
    )
    own = "--plugin", str(plugin)
    cli("5", "5", "--years", "1", "--set", "processes=[watch]", "--out", "first", *own)
    cli("resume", "first", "--years", "1", "--out", "second", *own)
    assert seen.read_text().split() == ["True", "True"]


ODD_VALUES = (
    *("0", "-1", "1", "0.5", "200", "1e308", "1e-320", "9" * 30, "true", '""', '"x"', '"\\u0000"'),
    *("[]", "[[]]", "[0]", "[2, 1]", '["x"]', "[{}]", "{}"),
)


def garbled(text, odd_values, draw):
    """With one value swapped, one line lost or repeated, or the end cut off."""
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    place, way = draw.randrange(len(lines)), draw.random()
    if way < 0.8:
        value = draw.choice(odd_values)
        lines[place] = re.sub(r"( = |: ).*?(,?)$", lambda m: m[1] + value + m[2], lines[place])
    elif way < 0.95:
        lines[place : place + 1] = [lines[place]] * draw.choice([0, 2])
    else:
        lines[place:] = [lines[place][: draw.randrange(len(lines[place]))]]
    return "\n".join(lines)


@pytest.mark.parametrize("name", ["village", "greek", "modern"])
def test_a_garbled_scenario_runs_or_is_refused_by_name(write, name):
    draw, text = random.Random(name), (CONFIG / f"{name}.toml").read_text(encoding="utf-8")
    tiny = {"founders.men": 5, "founders.women": 5, "years": 2}
    odd_values = (*ODD_VALUES, "nan", "inf", "1979-05-27", "{ a = 1 }")
    refusals = []
    for _ in range(100):
        path = write("garbled.toml", garbled(text, odd_values, draw))
        with warnings.catch_warnings(action="ignore", category=des.InputWarning):
            try:
                des.simulate(des.load_scenario(path, tiny), seed=1, check=True)
            except des.InputError as error:
                refusals.append(str(error))
    assert 30 < len(refusals) < 100
    assert [each for each in refusals if not re.search("garbled.toml|overrides", each)] == []


def test_a_garbled_record_gives_a_message(cli, saved):
    """With no checksums, so that the garbled values get past the door."""
    path = shutil.copytree(saved, Path("run")) / "run.json"
    text = re.sub(r',\n  "checksums": \{.*?\}', "", path.read_text(), flags=re.DOTALL)
    assert "checksums" not in text
    draw, statuses = random.Random(1), set()
    odd_values = (*ODD_VALUES, "null", "NaN")
    fields = json.loads(text)
    swaps = [{key: value} for key in fields for value in (None, -1, 10**30, "x", [0], {"a": 1})]
    records = [json.dumps(fields | swap) for swap in swaps]
    records += [garbled(text, odd_values, draw) for _ in range(60)]
    for record in ("", "[]", "7", "[" * 100_000, *records):
        path.write_text(record)
        for command in draw.sample(QUICK_READERS, 2):
            outcome = cli(*command.split())
            assert outcome.status == 0 or "error: " in outcome.err
            statuses.add(outcome.status)
            shutil.rmtree("out", ignore_errors=True)
    assert statuses == {0, 2}


def test_stays_that_were_put_on_disk_come_back_with_their_ends():
    settings = {"founders.men": 2500, "founders.women": 2500, "years": 60}
    run = des.simulate(des.load_scenario("village", settings), seed=1)
    stays, events = run.residences, run.events
    came = events[events.event.isin(["move", "birth"]) & events.house.notna()]
    assert len(stays) > 40_000
    assert sorted(stays[["person", "house", "start"]].itertuples(index=False, name=None)) == sorted(
        came[["person", "house", "month"]].itertuples(index=False, name=None)
    )
    # Each ends as the next begins, or with the person.
    died = stays.person.map(run.people.set_index("id").died)
    assert stays.end.equals(stays.groupby("person").start.shift(-1).fillna(died))
