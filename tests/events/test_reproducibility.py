import os
import subprocess
import sys

import pytest

import des
from des.analysis import compare

SMALL = {"founders.men": 80, "founders.women": 80, "years": 60}


def differing(one, other):
    return [difference.table for difference in compare.tables(one, other)]


def simulate(changes, seed=1, name="village"):
    return des.simulate(des.load_scenario(name, SMALL | changes), seed)


@pytest.mark.parametrize("name", ["village", "greek"])
def test_fresh_processes_give_the_same_tables_whatever_the_hash_seed(tmp_path, name):
    for hash_seed in ("1", "2"):
        command = [sys.executable, "-m", "des.main", "80", "80", "--seed", "5", "--years", "120"]
        command += ["--scenario", name, "--out", str(tmp_path / hash_seed)]
        environment = {**os.environ, "PYTHONHASHSEED": hash_seed}
        subprocess.run(command, check=True, env=environment, capture_output=True)
    for file in (tmp_path / "1").iterdir():
        assert file.read_bytes() == (tmp_path / "2" / file.name).read_bytes(), file.name


def test_another_seed_gives_another_run():
    assert "people" in differing(simulate({}), simulate({}, seed=2))


@pytest.mark.parametrize("clock", ["monthly", "annual"])
@pytest.mark.parametrize(
    "changes",
    [
        {"houses.enabled": False},
        {"houses.locality": "neolocal"},
        {"houses.inheritance": ["all_children"], "houses.fragmentation": ["partition"]},
        {"houses.stock": 3, "houses.when_none_free": "crowd"},
    ],
)
def test_houses_leave_people_and_unions_alone(changes, clock):
    tables = differing(simulate({"clock": clock}), simulate({"clock": clock} | changes))
    assert "residences" in tables
    assert not {"people", "unions"} & set(tables)


@pytest.mark.parametrize("clock", ["monthly", "annual"])
def test_a_short_run_is_a_prefix_of_a_long_one(clock):
    short, long = (simulate({"years": years, "clock": clock}).events for years in (25, 60))
    assert short.equals(long[long.month < 25 * 12])
