"""The local back ends. tests/study/test_cluster.py has Dask."""

import itertools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from des.errors import InputError
from des.study.workers import Failure, open_workers

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_task_gives_one_result_or_its_error(jobs):
    with open_workers(jobs) as workers:
        results = sorted(workers.map(lambda n: print(n) or 12 // n, [3, 0, 4, 6, 12]))
        again = dict(workers.map(sys.exit, [3]))
    assert [place for place, _ in results] == [0, 1, 2, 3, 4]
    assert results.pop(1)[1].error.startswith("ZeroDivisionError")
    assert [result for _, result in results] == [4, 3, 2, 1]
    assert again[0].error == "SystemExit: 3"


def test_tasks_are_taken_only_as_they_are_needed():
    endless = itertools.count()
    with open_workers(2) as workers:
        assert len(list(itertools.islice(workers.map(abs, endless), 50))) == 50
    assert next(endless) <= 54


def test_a_killed_worker_is_replaced_and_a_deadly_task_fails_alone(tmp_path):
    def work(n):
        if n == 5 or (n == 2 and not (tmp_path / "died").exists()):
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return n

    with open_workers(2) as workers:
        results = [result for _, result in sorted(workers.map(work, range(8)))]
    failure = results.pop(5)
    assert isinstance(failure, Failure)
    assert "signal 9" in failure.error
    assert results == [0, 1, 2, 3, 4, 6, 7]


def test_a_script_needs_no_guard_and_its_busy_workers_die_with_it(write):
    script = write(
        "script.py",
        "import os\n"
        "from des.study.workers import open_workers\n"
        "def spin(_):\n"
        "    os.write(2, b'%d\\n' % os.getpid())\n"
        "    while True: pass\n"
        "with open_workers(2) as workers:\n"
        "    list(workers.map(spin, range(2)))\n",
    )
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    with subprocess.Popen([sys.executable, script], stderr=subprocess.PIPE, env=environment) as run:
        try:
            workers = [psutil.Process(int(run.stderr.readline())) for _ in range(2)]
        finally:
            run.kill()
    deadline = time.monotonic() + 60
    while any(map(is_alive, workers)) and time.monotonic() < deadline:
        time.sleep(0.05)
    survivors = list(filter(is_alive, workers))
    for worker in survivors:
        worker.kill()
    assert not survivors


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("jobs", [0, -1, 1.5, True, 10**6])
def test_an_impossible_number_of_jobs_is_refused(jobs):
    with pytest.raises(InputError, match="jobs: found"), open_workers(jobs):
        pass


def test_without_dask_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"), open_workers(scheduler="unused"):
        pass
