"""What a second job gains in a sweep, and whether memory grows with the number of runs.

The speed is by the wall clock, so it needs two idle cores.
"""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from marks import Mark

from benchmarks.timing import measure


def greek_sweep(runs: int, each_sex: int, jobs: int) -> Callable[[], int]:
    from des import sweep

    plan = {
        "scenario": "greek",
        "replicates": runs // 2,
        "seed": 1,
        "set": {
            "years": 100,
            "burn_in_years": 50,
            "founders": {"men": each_sex, "women": each_sex},
        },
        "vary": {"houses.locality": ["patrilocal", "neolocal"]},
    }

    def work() -> int:
        with tempfile.TemporaryDirectory() as folder:
            result = sweep(plan, Path(folder, "sweep"), jobs)
            if result.failed:
                raise RuntimeError(f"{result.failed} runs failed")
        return runs

    return work


def speed() -> Iterator[Mark]:
    one, two = (measure(greek_sweep, 40, 500, jobs, repeats=2) for jobs in (1, 2))
    yield Mark(
        "Sweep of 40 Greek runs, 1,000 founders for 100 years: 2 jobs, times as fast as 1",
        one.seconds / two.seconds,
        low=1.7,
        note=f"{two.seconds:.1f} s against {one.seconds:.1f} s, with the workers' start",
    )


def memory() -> Iterator[Mark]:
    """With one job, so that the process measured both does the runs and keeps their results."""
    few, many = (measure(greek_sweep, runs, 100, 1, repeats=1) for runs in (30, 300))
    yield Mark(
        "Sweep of Greek runs, 200 founders for 100 years: peak memory of 300 over that of 30",
        many.megabytes / few.megabytes,
        high=1.1,
        note=f"{many.megabytes:.0f} and {few.megabytes:.0f} MB",
    )


def sweep() -> Iterator[Mark]:
    """A sweep's gain from a second job, and its memory. Needs two idle cores."""
    yield from speed()
    yield from memory()
