"""The CPU time of simulating a scenario, which several suites compare."""

from collections.abc import Callable
from typing import Any

import attrs
from marks import Mark

import des
from benchmarks.timing import cpu_time


@attrs.frozen
class Cost:
    seconds: float
    count: int


def founders(each_sex: int) -> dict[str, Any]:
    return {"founders.men": each_sex, "founders.women": each_sex}


def events(run: "des.Run") -> int:
    return run.arrow.size("events")


def cost(
    scenario: "des.Scenario", repeats: int = 3, count: Callable[["des.Run"], int] = events
) -> Cost:
    """The fastest of several runs. Loading the scenario and counting are not timed."""

    def once() -> Cost:
        seconds, run = cpu_time(lambda: des.simulate(scenario, seed=1))
        return Cost(seconds, count(run))

    return min((once() for _ in range(repeats)), key=lambda each: each.seconds)


def time_over(what: str, changed: Cost, plain: Cost, high: float) -> Mark:
    note = (
        f"{changed.seconds:.1f} s for {changed.count:,} events, "
        f"against {plain.seconds:.1f} s for {plain.count:,}"
    )
    return Mark(what, changed.seconds / plain.seconds, high=high, note=note)
