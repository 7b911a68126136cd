"""The size of the report for a run of 100,000 founders, and its CPU time over that of the run."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from marks import Mark

import des
from benchmarks.runs import founders
from benchmarks.timing import cpu_time

FOUNDERS = 100_000


def against_the_run(name: str) -> Iterator[Mark]:
    scenario = des.load_scenario(name, founders(FOUNDERS // 2))
    with tempfile.TemporaryDirectory() as folder:
        out, html = Path(folder, "run"), Path(folder, "report.html")
        running, saved = cpu_time(lambda: des.simulate(scenario, seed=1).save(out))
        reporting, page = cpu_time(lambda: des.Report(des.load_run(saved)).save(html))
        megabytes = page.stat().st_size / 1e6
    what = f"{name}, {FOUNDERS:,} founders, {scenario.years} years"
    yield Mark(f"{what}: size of the report, MB", megabytes, high=15)
    yield Mark(
        f"{what}: time of the report over that of the run",
        reporting / running,
        high=1,
        note=f"{reporting:.1f} s against {running:.1f} s",
    )


def report() -> Iterator[Mark]:
    """The size and time of the report, for three scenarios."""
    for name in ("village", "greek", "modern"):
        yield from against_the_run(name)
