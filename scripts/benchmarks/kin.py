"""The table of kin for every year, beside the run that it describes. Both are whole commands."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from marks import Mark

from benchmarks.timing import DES, timed

# The size of a published study of the United States: 188 years, and about 100,000 people.
STUDY = """
extends = "modern"
years = 188
founders = { men = 10000, women = 10000, age = [0, 50] }
pregnancy = { among = "partnered", multiplier = 1.75 }
houses.enabled = false
leave_home.enabled = false
immigration.enabled = false
emigration.enabled = false
"""


def kin() -> Iterator[Mark]:
    """`kin --by year` against the run it describes, and its memory for a million people."""
    with tempfile.TemporaryDirectory() as temporary:
        scenario, out = Path(temporary, "study.toml"), Path(temporary, "run")
        scenario.write_text(STUDY)
        for each_sex, repeats in ((10_000, 3), (100_000, 1)):
            flags = ("--scenario", scenario, "--seed", 1, "--out", out, "--force")
            run = timed([*DES, each_sex, each_sex, *flags], repeats)
            table = timed([*DES, "kin", out, "--by", "year"], repeats)
            people = 2 * each_sex + json.loads((out / "run.json").read_text())["counters"]["births"]
            what = f"`kin --by year`, {people:,} people in 188 years"
            yield Mark(
                f"{what}: time over that of the run",
                table.seconds / run.seconds,
                high=1,
                note=f"{table.seconds:.1f} s against {run.seconds:.1f} s",
            )
            yield Mark(
                f"{what}: peak memory over that of the run",
                table.megabytes / run.megabytes,
                high=1,
                note=f"{table.megabytes:.0f} MB against {run.megabytes:.0f} MB",
            )
