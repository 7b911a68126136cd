"""The CPU time of every house measure, over that of the Greek run they describe."""

from collections.abc import Iterator

from marks import Mark

import des
from benchmarks.runs import founders
from benchmarks.timing import cpu_time

TABLES = (
    *("timeline", "classes_by_year", "subclasses_by_year", "sizes_by_year", "households_by_year"),
    *("cycle", "transitions", "spells", "survival", "durations", "houses", "burn_in"),
)


def _measure_all(run: "des.Run") -> None:
    measured = des.Measures(run)
    for name in TABLES:
        getattr(measured, name)


def against_the_run(clock: str) -> Iterator[Mark]:
    scenario = des.load_scenario("greek", {**founders(10_000), "clock": clock})
    simulating, run = cpu_time(lambda: des.simulate(scenario, seed=1))
    measuring, _ = cpu_time(lambda: _measure_all(run))
    yield Mark(
        f"Greek run of 20,000, {clock}: time of the house measures over that of the run",
        measuring / simulating,
        high=1,
        note=f"{measuring:.1f} s against {simulating:.1f} s",
    )


def measures() -> Iterator[Mark]:
    """The house measures against the run they describe, on each clock."""
    for clock in ("monthly", "annual"):
        yield from against_the_run(clock)
