"""Suites that time whole commands, from starting Python to the last file."""

import json
import shlex
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from marks import Mark

from benchmarks.timing import DES, Finished, by_turns, timed, times_as_fast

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


def _run(founders: int, scenario: str | Path, out: Path) -> Finished:
    counts = founders // 2, founders // 2
    flags = ("--scenario", scenario, "--seed", 1, "--out", out, "--force")
    return timed([*DES, *counts, *flags])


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
        for founders, factor in ((20_000, 3), (200_000, 8)):
            name, run = f"Sweden, {founders:,} founders", partial(_run, founders, scenario, out)
            if peer is None:
                ours, theirs = run(), None
            else:
                command = shlex.split(peer.replace("{founders}", str(founders)))
                ours, theirs = by_turns(run, partial(timed, command))
            counters = _record(out)["counters"]
            people = founders + counters["births"]
            note = f"{people:,} people, {ours.seconds:.1f} s, {ours.megabytes:.0f} MB"
            yield Mark(
                f"{name}: unions", counters["unions"], low=UNIONS_PER_FOUNDER * founders, note=note
            )
            if theirs is not None:
                yield times_as_fast(f"{name}: times as fast as the peer", ours, theirs, factor)
            if theirs is not None and founders > 20_000:
                memory = ours.megabytes / theirs.megabytes
                yield Mark(f"{name}: memory over the peer's", memory, high=1.5)


def study(sup: Path, study_peer: str | None) -> Iterator[Mark]:
    """A SOCSIM study, and its table of kin for all years. Reads --sup and --study-peer."""
    with tempfile.TemporaryDirectory() as temporary:
        out = Path(temporary, "run")
        run = partial(timed, [*DES, "run", "--scenario", sup, "--seed", 1, "--out", out, "--force"])
        if study_peer is None:
            ours = run(3)
        else:
            ours, theirs = by_turns(run, partial(timed, shlex.split(study_peer)), 2)
            yield times_as_fast(f"{sup.name}: times as fast as the peer", ours, theirs, 10)
        table = timed([*DES, "kin", out, "--by", "year"], 3)
    yield Mark(
        f"{sup.name}: time of `kin --by year` over that of the run",
        table.seconds / ours.seconds,
        high=1,
        note=f"{table.seconds:.1f} s against {ours.seconds:.1f} s",
    )


def millions() -> Iterator[Mark]:
    """A village of five million founders. Takes 20 minutes, 10 GB of memory and 12 GB of disk."""
    with tempfile.TemporaryDirectory() as temporary:
        small, out = Path(temporary, "small"), Path(temporary, "run")
        before = [_run(100_000, "village", small).seconds for _ in range(2)]
        done = _run(5_000_000, "village", out)
        after = [_run(100_000, "village", small).seconds for _ in range(2)]
        few, events = (sum(_record(each)["event_counts"].values()) for each in (small, out))
        note = f"{events:,} events in {done.seconds:.0f} s"
        yield Mark("Village of five million: peak MB", done.megabytes, high=10_000, note=note)
        # The long run meets the machine's slow spells too, so it is set beside the usual short one.
        long, short = done.seconds / events * 1e6, median(before + after) / few * 1e6
        yield Mark(
            "Its time an event over that at 100,000 founders",
            long / short,
            high=1.5,
            note=f"{long:.1f} and {short:.1f} µs",
        )
        for command, option, number in (
            ("trace", "--person", 5_500_000),
            ("story", "--person", 5_500_000),
            ("story", "--house", 500_000),
        ):
            asked = timed([*DES, command, out, option, number], repeats=2)
            yield Mark(
                f"`{command} {option}` on that run: % of the run's time",
                100 * asked.seconds / done.seconds,
                high=2,
                note=f"{asked.seconds:.1f} s and {asked.megabytes:,.0f} MB",
            )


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
