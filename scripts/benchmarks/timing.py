"""Timing work in this process, in a fresh one, or as a whole command.

Where work is repeated the fastest run counts: other work on the machine can only slow one down.
"""

import multiprocessing
import os
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeVar

import attrs
from marks import Mark

T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[2]
DES = (sys.executable, "-m", "des.main")

Command = Sequence[str | Path | int]

# Does its imports and set-up, and returns the work to be timed, which returns a count of events.
Prepare = Callable[..., Callable[[], int]]


@attrs.frozen
class Measured:
    seconds: float
    megabytes: float  # the peak of the whole process
    events: int

    @property
    def microseconds_an_event(self) -> float:
        return self.seconds / self.events * 1e6


def peak_megabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def _once(prepare: Prepare, *arguments: Any) -> Measured:
    work = prepare(*arguments)
    started = time.perf_counter()
    events = work()
    seconds = time.perf_counter() - started
    return Measured(seconds, peak_megabytes(resource.getrusage(resource.RUSAGE_SELF)), events)


def measure(prepare: Prepare, *arguments: Any, repeats: int = 3) -> Measured:
    """By the wall clock, each run in a fresh process."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        runs = [pool.submit(_once, prepare, *arguments).result() for _ in range(repeats)]
    return min(runs, key=lambda run: run.seconds)


def cpu_time(work: Callable[[], T]) -> tuple[float, T]:
    """The CPU seconds that `work` takes in this process, and its result."""
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


@attrs.frozen
class Finished:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def timed(command: Command, repeats: int = 1, status: int = 0, cwd: Path | None = None) -> Finished:
    """Run a command, which must exit with `status`."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output:
            started = time.perf_counter()
            process = subprocess.Popen(
                list(map(str, command)), stdout=output, stderr=output, cwd=cwd
            )
            _, ending, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(ending)
            output.seek(0)
            cpu_seconds = usage.ru_utime + usage.ru_stime
            runs.append(Finished(seconds, cpu_seconds, peak_megabytes(usage), output.read()))
        if process.returncode != status:
            sys.exit(f"{shlex.join(map(str, command))} failed:\n{runs[-1].output[-2000:]}")
    return min(runs, key=lambda run: run.seconds)


def by_turns(
    ours: Callable[[], Finished], theirs: Callable[[], Finished], turns: int = 3
) -> tuple[Finished, Finished]:
    """The fastest of each. They alternate, so that a slow spell of the machine falls on both."""
    mine, others = zip(*[(ours(), theirs()) for _ in range(turns)], strict=True)
    return min(mine, key=attrgetter("seconds")), min(others, key=attrgetter("seconds"))


def times_as_fast(what: str, ours: Finished, theirs: Finished, low: float) -> Mark:
    sides = (f"{each.seconds:.1f} s and {each.megabytes:,.0f} MB" for each in (ours, theirs))
    return Mark(what, theirs.seconds / ours.seconds, low=low, note=", against ".join(sides))
