"""Suites that time whole commands, from starting Python to the last file."""

import json
import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from marks import Mark

from benchmarks.timing import DES, Finished, timed

# What rsocsim makes of these rates and founders. We must do at least as much pairing.
UNIONS_PER_FOUNDER = 137_000 / 200_000

RATE_FILES = {"deaths": "SWEmort2022", "births": "SWEfert2022"}

# SOCSIM marries a mother at her first birth, and needs no rates for it. Ours are only there to
# give as many unions.
SWEDEN = """
years = 100
founders.age = [0, 50]
death.file = {deaths}
pregnancy.file = {births}
want_partner = {{ kind = "per_year", ages = [20, 45], value = [0.055, 0] }}
pair.market = "random"
"""


def _run(founders: int, scenario: str | Path, out: Path, *more: str, repeats: int) -> Finished:
    counts = founders // 2, founders // 2
    flags = ("--scenario", scenario, "--seed", 1, "--out", out, "--force", *more)
    return timed([*DES, *counts, *flags], repeats)


def _record(out: Path) -> dict[str, dict[str, int]]:
    return json.loads((out / "run.json").read_text())  # type: ignore[no-any-return]


def socsim(rates: Path, peer: str | None) -> Iterator[Mark]:
    """Sweden's rates beside SOCSIM. Reads --rates and --peer.

    `peer` is a command that runs the same workload, with {founders} in place of their number.
    """
    files = {key: rates / name for key, name in RATE_FILES.items()}
    with tempfile.TemporaryDirectory() as temporary:
        scenario, out = Path(temporary, "sweden.toml"), Path(temporary, "run")
        paths = {key: json.dumps(str(path.resolve())) for key, path in files.items()}
        scenario.write_text(SWEDEN.format(**paths))
        for founders, factor in ((20_000, 1), (200_000, 3)):
            ours, name = _run(founders, scenario, out, repeats=3), f"Sweden, {founders:,} founders"
            counters = _record(out)["counters"]
            people = founders + counters["births"]
            note = f"{people:,} people, {ours.seconds:.1f} s, {ours.megabytes:.0f} MB"
            yield Mark(
                f"{name}: unions", counters["unions"], low=UNIONS_PER_FOUNDER * founders, note=note
            )
            if peer is None:
                continue
            theirs = timed(shlex.split(peer.replace("{founders}", str(founders))), repeats=2)
            note = f"{ours.seconds:.1f} s against {theirs.seconds:.1f} s"
            yield Mark(
                f"{name}: times as fast as the peer",
                theirs.seconds / ours.seconds,
                low=factor,
                note=note,
            )
            if factor > 1:
                note = f"{ours.megabytes:.0f} MB against {theirs.megabytes:.0f} MB"
                yield Mark(
                    f"{name}: memory over the peer's",
                    ours.megabytes / theirs.megabytes,
                    high=3,
                    note=note,
                )


def study(sup: Path, study_peer: str | None) -> Iterator[Mark]:
    """A SOCSIM study, and its table of kin for all years. Reads --sup and --study-peer."""
    with tempfile.TemporaryDirectory() as temporary:
        out = Path(temporary, "run")
        ours = timed([*DES, "run", "--scenario", sup, "--seed", 1, "--out", out, "--force"], 3)
        table = timed([*DES, "kin", out, "--by", "year"], 3)
    yield Mark(
        f"{sup.name}: time of `kin --by year` over that of the run",
        table.seconds / ours.seconds,
        high=1,
        note=f"{table.seconds:.1f} s against {ours.seconds:.1f} s",
    )
    if study_peer is not None:
        theirs = timed(shlex.split(study_peer), repeats=2)
        sides = (f"{each.seconds:.1f} s and {each.megabytes:.0f} MB" for each in (ours, theirs))
        yield Mark(
            f"{sup.name}: times as fast as the peer",
            theirs.seconds / ours.seconds,
            low=5,
            note=", against ".join(sides),
        )


def million() -> Iterator[Mark]:
    """A village of a million founders. Takes minutes and 4 GB."""
    with tempfile.TemporaryDirectory() as temporary:
        out, each_event = Path(temporary, "run"), []
        for founders in (100_000, 1_000_000):
            done = _run(founders, "village", out, repeats=1)
            events = sum(_record(out)["event_counts"].values())
            each_event.append(done.seconds / events * 1e6)
        note = f"{events:,} events in {done.seconds:.0f} s"
        yield Mark(
            "Village of a million with houses: peak MB", done.megabytes, high=4000, note=note
        )
        yield Mark(
            "Village with houses: time an event at a million founders over that at 100,000",
            each_event[1] / each_event[0],
            high=1.5,
            note=f"{each_event[1]:.1f} and {each_event[0]:.1f} µs",
        )
        trace = timed([*DES, "trace", out, "--person", 1_100_000], repeats=2)
        share, note = 100 * trace.seconds / done.seconds, f"{trace.seconds:.1f} s"
        yield Mark("`trace --person` on that run: % of the run's time", share, high=2, note=note)


def startup() -> Iterator[Mark]:
    """The time to print the help, and a scenario error."""
    pandas = timed([sys.executable, "-c", "import pandas"], repeats=7).seconds
    for what, arguments, status in (
        ("`--help`", ["--help"], 0),
        ("A scenario error", ["run", "--set", "deth.multiplier=2"], 2),
    ):
        ours = timed([*DES, *arguments], 7, status).seconds
        note = f"{ours:.2f} s against {pandas:.2f} s"
        yield Mark(f"{what}: time over that of `import pandas`", ours / pandas, high=1, note=note)
