"""Speed and memory against their marks. docs/performance.md gives the method and the figures.

The baseline is scripts/baseline.py: the village written the plain SimPy way, one process a person,
with no houses and no trace.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import bench_commands
import bench_rates
from marks import Mark, report
from timing import measure


def plain_simpy(each_sex: int) -> Callable[[], int]:
    import baseline

    return lambda: baseline.simulate(each_sex, each_sex, seed=1)["deaths"]


def oikos(name: str, each_sex: int, changes: dict[str, Any]) -> Callable[[], int]:
    import des

    des.simulate(des.load_scenario(name, {"years": 1}), seed=1)  # pays for the lazy imports
    scenario = des.load_scenario(
        name, {"founders.men": each_sex, "founders.women": each_sex, **changes}
    )
    return lambda: des.simulate(scenario, seed=1).arrow.size("events")


def village() -> Iterator[Mark]:
    theirs = measure(plain_simpy, 5000)
    ours = measure(oikos, "village", 5000, {"houses.enabled": False})
    yield Mark(
        "Village of 10,000, trace on, houses off: times as fast as plain SimPy",
        theirs.seconds / ours.seconds,
        low=8,
        note=f"{ours.seconds:.2f} s against {theirs.seconds:.1f} s",
    )


def scaling() -> Iterator[Mark]:
    small = measure(oikos, "village", 5000, {})
    large = measure(oikos, "village", 50_000, {}, repeats=1)
    yield Mark(
        "Village with houses: time an event at 100,000 founders over that at 10,000",
        large.microseconds_an_event / small.microseconds_an_event,
        high=1.5,
        note=f"{large.microseconds_an_event:.1f} and {small.microseconds_an_event:.1f} µs",
    )
    note = f"{large.events:,} events in {large.seconds:.0f} s"
    yield Mark("Village of 100,000 with houses: peak MB", large.megabytes, high=700, note=note)


def greek() -> Iterator[Mark]:
    for clock in ("monthly", "annual"):
        small = measure(oikos, "greek", 1000, {"clock": clock})
        large = measure(oikos, "greek", 10_000, {"clock": clock}, repeats=1)
        yield Mark(
            f"Greek, {clock} clock: time at 20,000 founders over that at 2,000",
            large.seconds / small.seconds,
            high=13,
            note=f"{large.seconds:.1f} s and {small.seconds:.1f} s, for "
            f"{large.events / small.events:.1f} times the events",
        )


def main() -> None:
    def socsim() -> Iterator[Mark]:
        return bench_commands.socsim(options.rates, options.peer)

    chosen = (
        *(village, scaling, greek, socsim),
        *(bench_commands.million, bench_commands.startup, bench_rates.rates),
    )
    suites = {suite.__name__: suite for suite in chosen}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(suites)}; default all")
    parser.add_argument(
        "--rates",
        type=Path,
        default=bench_commands.ROOT.parent / "shared" / "outside" / "socsim",
        help="the folder that holds rsocsim's Sweden rate files",
    )
    parser.add_argument("--peer", help="a command that runs that workload for {founders} founders")
    options = parser.parse_args()
    report(suites, options.suites)


if __name__ == "__main__":
    main()
