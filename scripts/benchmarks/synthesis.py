"""Fit, speed and memory of `synth` against their marks. docs/synthesis.md gives the figures.

It needs the 2011 census tables for Greater Melbourne, which do not come with Oikos. Times are CPU
seconds for the whole command with one job, reading and writing included.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
from marks import Mark

from benchmarks.timing import DES, ROOT, timed

CHECKER = ROOT / "tests" / "support" / "synthesis_checker.py"
EXPORTS = {
    each.lower(): f"{each}_2011_Greater_Melbourne_SA2.zip" for each in ("Persons", "Households")
}
# Error against the raw person table, in percent, published with agentsoz/synthetic-population.
PUBLISHED = {
    "ivanhoe-east-eaglemont": 3.55,
    "thornbury": 2.49,
    "reservoir-west": 2.00,
    "eltham": 3.57,
}


@attrs.frozen
class Outcome:
    fits: list[dict[str, Any]]
    seconds: float
    megabytes: float
    faults: int


@contextmanager
def _folder(keep: Path | None, name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        yield (keep or Path(scratch)) / name


def synth(out: Path, *options: str | Path) -> Outcome:
    done = timed([*DES, "synth", "--seed", 1, "--jobs", 1, "--out", out, *options])
    checker = [sys.executable, str(CHECKER), "australia", str(out)]
    faults = json.loads(subprocess.run(checker, stdout=subprocess.PIPE, check=False).stdout)
    fits = json.loads((out / "fit.json").read_text(encoding="utf-8"))["areas"]
    return Outcome(fits, done.cpu_seconds, done.megabytes, sum(faults.values()))


def exactness(name: str, outcome: Outcome) -> Iterator[Mark]:
    error = sum(fit["households"]["raw"]["absolute_error"] for fit in outcome.fits)
    yield Mark(f"{name}: household error", error, high=0)
    yield Mark(f"{name}: faults that the checker finds", outcome.faults, high=0)


def areas(tables: Path, keep: Path | None) -> Iterator[Mark]:
    """`synth` on four areas of Melbourne. Reads --tables and --keep."""
    for name, published in PUBLISHED.items():
        files = [
            f"--{each}={tables / name / each}.csv" for each in ("persons", "households", "ages")
        ]
        with _folder(keep, name) as out:
            outcome = synth(out, *files)
        persons = outcome.fits[0]["persons"]
        raw = persons["raw"]
        note = f"{raw['absolute_error']} persons; least possible {persons['least_possible_error']}"
        percent = raw["absolute_error_percent"]
        yield Mark(f"{name}: person error, %", percent, high=published + 0.05, note=note)
        yield from exactness(name, outcome)
        yield Mark(f"{name}: seconds", outcome.seconds, high=5, note=f"{persons['built']:,} people")


def city(tables: Path, keep: Path | None) -> Iterator[Mark]:
    """`synth` on all of Greater Melbourne. Reads --tables and --keep."""
    with _folder(keep, "city") as out:
        outcome = synth(out, *(f"--{each}={tables / name}" for each, name in EXPORTS.items()))
    persons = {fit["area"]: fit["persons"] for fit in outcome.fits}
    errors = sorted((each["raw"]["absolute_error_percent"], name) for name, each in persons.items())
    cuts = statistics.quantiles([error for error, _ in errors], n=20, method="inclusive")
    spread = ", ".join(f"{cuts[place]:.2f}" for place in (0, 4, 9, 14, 18))
    note = f"person error at percentiles 5, 25, 50, 75, 95: {spread}%"
    yield Mark("City: areas", len(persons), low=278, note=note)
    above = sum(p["raw"]["absolute_error"] > p["least_possible_error"] for p in persons.values())
    worst = ", ".join(f"{name} {error:.1f}%" for error, name in errors[:-9:-1])
    yield Mark("City: areas above the least possible error", above, high=0, note=f"worst: {worst}")
    yield from exactness("City", outcome)
    built = sum(each["built"] for each in persons.values())
    yield Mark("City: minutes", outcome.seconds / 60, high=15, note=f"{built:,} people")
    yield Mark("City: peak MB", outcome.megabytes, high=2000)
