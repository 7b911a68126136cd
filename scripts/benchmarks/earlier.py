"""Whole commands beside the same in an earlier checkout, whose engine must be compiled."""

import csv
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from random import Random

from marks import Mark

from benchmarks.timing import DES, ROOT, Command, Finished, by_turns, timed, times_as_fast

SWEEP = """
scenario = "greek"
replicates = 20
seed = 1
vary = { "houses.locality" = ["patrilocal", "neolocal"] }
"""
_KEY = "founders.population"
COLUMNS = ("id", "sex", "age", "household", "partner", "mother", "father", "marital_status", "head")


def _write_families(path: Path, people: int) -> None:
    """Made-up couples with up to four children, and some who live alone."""
    random, rows = Random(1), list[tuple[object, ...]]()
    for house in range(1, people):
        he, she, age = len(rows) + 1, len(rows) + 2, random.randint(25, 55)
        if he > people:
            break
        if random.random() < 0.2 or people - he < 6:
            rows.append((he, random.choice("FM"), age + 20, house, "", "", "", "widowed", 1))
            continue
        rows.append((he, "M", age + random.randint(0, 5), house, she, "", "", "married", 1))
        rows.append((she, "F", age, house, he, "", "", "married", 0))
        for child in range(she + 1, she + 1 + random.randint(0, 4)):
            born = random.choice("FM"), random.randint(max(age - 40, 0), age - 20)
            rows.append((child, *born, house, "", she, he, "never_married", 0))
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([COLUMNS, *rows])


def earlier(before: Path) -> Iterator[Mark]:
    """Houses, a sweep and a population file, beside version 0.1.0. Reads --before."""
    with tempfile.TemporaryDirectory() as temporary:
        out, sweep, people = (Path(temporary, name) for name in ("out", "sweep.toml", "people.csv"))
        sweep.write_text(SWEEP)
        _write_families(people, 500_000)

        def run(arguments: Command, checkout: Path) -> Finished:
            shutil.rmtree(out, ignore_errors=True)
            return timed([*DES, *arguments], cwd=checkout)

        work: list[tuple[str, Command, float]] = [
            ("Village of 100,000 with houses", [50_000, 50_000, "--seed", 1, "--out", out], 2),
            ("Sweep of 40 Greek runs, one job", ["sweep", sweep, "--jobs", 1, "--out", out], 1.7),
            ("`census` of 500,000 people", ["census", people], 3),
            ("Reading them for a run", ["check", "village", "--set", f"{_KEY}={people}"], 3),
        ]
        for what, arguments, factor in work:
            both = by_turns(partial(run, arguments, ROOT), partial(run, arguments, before))
            yield times_as_fast(f"{what}: times as fast", *both, factor)
