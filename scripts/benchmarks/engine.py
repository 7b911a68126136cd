"""The engine's speed and memory, each run in a fresh process.

The baseline is baseline.py: the village written the plain SimPy way, one process a person,
with no houses and no trace.
"""

from collections.abc import Callable, Iterator
from typing import Any

from marks import Mark

import des
from benchmarks.runs import events, founders
from benchmarks.timing import measure


def plain_simpy(each_sex: int) -> Callable[[], int]:
    from benchmarks import baseline

    return lambda: baseline.simulate(each_sex, each_sex, seed=1)["deaths"]


def oikos(name: str, each_sex: int, changes: dict[str, Any]) -> Callable[[], int]:
    des.simulate(des.load_scenario(name, {"years": 1}), seed=1)  # pays for the lazy imports
    scenario = des.load_scenario(name, {**founders(each_sex), **changes})
    return lambda: events(des.simulate(scenario, seed=1))


def village() -> Iterator[Mark]:
    """The village against the same model in plain SimPy."""
    theirs = measure(plain_simpy, 5000)
    ours = measure(oikos, "village", 5000, {"houses.enabled": False})
    yield Mark(
        "Village of 10,000, trace on, houses off: times as fast as plain SimPy",
        theirs.seconds / ours.seconds,
        low=8,
        note=f"{ours.seconds:.2f} s against {theirs.seconds:.1f} s",
    )


def scaling() -> Iterator[Mark]:
    """Time an event and memory, from 10,000 founders to 100,000."""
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
    """The Greek scenario at two sizes, on each clock."""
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
