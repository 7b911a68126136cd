"""One results.csv, whoever does the runs and whoever is killed: local processes, and real Dask."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client

import des
from des.study import cluster
from des.study.store import Store

ROOT = Path(__file__).resolve().parents[2]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}
RUNS = 8
SWEEP = """scenario = "greek"
replicates = 4
seed = 1
[set]
years = 70
burn_in_years = 40
founders = {men = 25, women = 25}
processes = ["watched"]
[vary]
houses.locality = ["patrilocal", "neolocal"]
"""
# It changes nothing in a run. It logs who began each, and the files beside it call for a mishap.
PLUGIN = """
import os, signal, time, des

@des.register("process", "watched")
def watched(simulation):
    home = {home!r}
    with open(home + "/log", "a") as log:
        log.write(f"{{os.getpid()}}\\n")
    if simulation.scenario.houses.locality == "neolocal":
        while os.path.exists(home + "/hang"):
            time.sleep(0.05)
        try:
            os.remove(home + "/die")
        except FileNotFoundError:
            return
        os.kill(os.getpid(), signal.SIGKILL)
"""
# Makes a worker pass for another Python, which dies if it unpickles any code of ours.
OTHER_PYTHON = """
import os, platform, sys

def die_of_our_code(event, details):
    if event == "pickle.find_class" and details[0].split(".")[0] in ("cloudpickle", "des"):
        os._exit(139)

platform.python_version_tuple = lambda: ("3", "9", "0")
sys.addaudithook(die_of_our_code)
"""
COMMAND = ("sweep", "sweep.toml", "--plugin", "watched.py", "--out")


@pytest.fixture
def same_file(cli, write, tmp_path):
    """Runs the sweep, checks it against one done in this process, and says who began its runs."""
    write("sweep.toml", SWEEP)
    write("watched.py", PLUGIN.format(home=str(tmp_path)))

    def call(out, *flags):
        log = write("log", "")
        done = cli(*COMMAND, out, *flags)
        assert done.status == 0, done.err
        for name in ("results.csv", "summary.csv", "effects.csv"):
            assert Path(out, name).read_bytes() == Path("plain", name).read_bytes()
        return [int(pid) for pid in log.read_text().split()]

    assert call("plain", "--jobs", 1) == [os.getpid()] * RUNS
    results = des.load_sweep("plain").results
    assert len(results.drop_duplicates(["cell", "births", "deaths", "unions"])) == RUNS
    assert results.groupby("cell").mean_household_size.mean().is_unique
    return call


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def started(stack, *arguments, **options):
    command = [sys.executable, "-m", *map(str, arguments)]
    process = stack.enter_context(subprocess.Popen(command, env=ENVIRONMENT, **options))
    stack.callback(process.kill)
    return process


def test_two_jobs_of_which_one_is_killed(same_file, write):
    write("die", "")
    began = same_file("two", "--jobs", 2)
    assert len(began) == RUNS + 1
    assert len(set(began)) >= 2
    assert os.getpid() not in began


def test_a_sweep_killed_outright_does_only_what_is_missing(cli, same_file, write):
    hang = write("hang", "")
    with ExitStack() as stack:
        started(stack, "des.main", *COMMAND, "killed", "--jobs", 2)
        wait_for(lambda: Path("killed").exists() and Store(Path("killed")).counts() == (4, 0))
    hang.unlink()
    assert not Path("killed/results.csv").exists()
    assert len(same_file("killed", "--jobs", 1)) == RUNS - 4


class Dask:
    """A scheduler and its workers on loopback, in a folder that holds none of the sweep's files."""

    FLAGS = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")

    def __init__(self, stack, folder):
        self._stack, self._folder = stack, folder
        file = folder / "scheduler.json"
        flags = (*self.FLAGS, "--port", 0, "--scheduler-file", file)
        started(stack, "dask", "scheduler", *flags, cwd=folder)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = stack.enter_context(Client(self.address, timeout=120, set_as_default=False))

    def add_worker(self, *flags):
        flags += (*self.FLAGS, "--nthreads", 1, "--no-nanny", "--local-directory", self._folder)
        return started(self._stack, "dask", "worker", self.address, *flags, cwd=self._folder)

    def start_sweep(self, out):
        """In a process of its own, with a function that reads what it has said so far."""
        said = Path(f"{out}.err")
        with said.open("w") as file:
            command = (*COMMAND, out, "--scheduler", self.address)
            return started(self._stack, "des.main", *command, stderr=file), said.read_text


@pytest.fixture
def dask(tmp_path_factory):
    with ExitStack() as stack:
        yield Dask(stack, tmp_path_factory.mktemp("dask"))


def test_a_dask_cluster_whole_and_losing_a_worker(cli, same_file, dask, write, monkeypatch):
    address, workers = dask.address, [dask.add_worker(), dask.add_worker()]
    dask.client.wait_for_workers(2, timeout=120)
    began = same_file("whole", "--scheduler", address)
    assert set(began) == {worker.pid for worker in workers}

    write("die", "")
    assert len(same_file("lame", "--scheduler", address)) > RUNS
    wait_for(lambda: {worker.poll() for worker in workers} == {None, -9})

    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    done = cli(*COMMAND, "other", "--scheduler", address)
    assert done.status == 2
    assert "install the same one everywhere" in done.err
    assert not Path("other").exists()


def test_losing_the_last_worker_is_said_and_another_can_finish(same_file, dask, write):
    write("die", "")
    dask.add_worker()
    dask.client.wait_for_workers(1, timeout=120)
    sweep, said = dask.start_sweep("relieved")
    wait_for(lambda: "has lost all its workers. Waiting" in said())
    dask.add_worker()
    assert sweep.wait(120) == 0, said()
    assert Path("relieved/results.csv").read_bytes() == Path("plain/results.csv").read_bytes()


def test_a_worker_on_another_python_is_refused_whenever_it_joins(cli, dask, write, tmp_path):
    write("sweep.toml", SWEEP)
    write("watched.py", PLUGIN.format(home=str(tmp_path)))
    sweep, said = dask.start_sweep("early")
    wait_for(lambda: "has no workers yet" in said())
    worker = dask.add_worker("--preload", write("other_python.py", OTHER_PYTHON))
    wait_for(lambda: sweep.poll() is not None or worker.poll() is not None)
    assert (sweep.poll(), worker.poll()) == (2, None), said()
    (address,) = dask.client.nthreads()
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    message = f"the worker at {address} has Python 3.9, and this is Python {ours}."
    assert message in said()

    done = cli(*COMMAND, "late", "--scheduler", dask.address)
    assert (done.status, worker.poll()) == (2, None)
    assert message in done.err
    assert not Path("late").exists()


def test_a_scheduler_that_is_not_there_is_bad_input(cli, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    flags = ("run", 5, 5, "--replicates", 2, "--scheduler")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = cli(*flags, address)
        assert "not both" in cli(*flags, address, "--jobs", 2).err
    assert done.status == 2
    assert "cannot be reached" in done.err
    assert "expected the address" in cli(*flags, " ").err
    assert not list(Path().iterdir())
