"""The long statistical suite. Exits 1 if a mark is missed. docs/validation.md has the method."""

import argparse
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from marks import Mark
from validation import (
    countries,
    customs,
    evidence,
    greek,
    kin,
    kin_by_year,
    publishers,
    real_rates,
    socsim_study,
    village,
)
from validation.replicates import OUTSIDE

# Each gives marks, or a table of its own that has none.
CHECKS: dict[str, Callable[[], Iterator[Mark] | str]] = {
    "sweden": real_rates.sweden,
    "hmd": real_rates.hmd,
    "hfd": real_rates.hfd,
    "publishers": publishers.publishers,
    "countries": countries.countries,
    "burn-in": countries.burn_in,
    "migration": countries.migration,
    "stable": kin.stable,
    "demokin": kin_by_year.demokin,
    "us-study": socsim_study.us_study,
    "clocks": greek.clocks,
    "greek": greek.greek,
    "village": village.village,
    "societies": customs.societies,
    "families": customs.families,
    "listings": customs.beside_listings,
    "observed": evidence.observed,
    "trials": evidence.trials,
    "sites": evidence.sites,
}
NEED_OUTSIDE = CHECKS.keys() - {
    "clocks",
    "greek",
    "village",
    "societies",
    "families",
    "observed",
    "trials",
}
DOCS = Path(__file__).resolve().parents[1] / "docs"
HEADER = "| Measure | Found | Mark | Result | Detail |\n|---|---|---|---|---|"


def rewritten(page: str, name: str, table: str) -> str:
    between = re.compile(f"(<!-- validate {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    return between.sub(lambda found: f"{found[1]}{table}\n{found[2]}", page)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", help=f"any of {', '.join(CHECKS)}; by default all")
    parser.add_argument("--write", action="store_true", help="put the tables in the docs")
    options = parser.parse_args()
    for name in options.checks:
        if name not in CHECKS:
            parser.error(f"no check is called '{name}'. There are: {', '.join(CHECKS)}.")
        if name in NEED_OUTSIDE and not OUTSIDE.is_dir():
            parser.error(f"{name} needs the files in {OUTSIDE}.")
    missed = False
    for name in options.checks or CHECKS:
        if name in NEED_OUTSIDE and not OUTSIDE.is_dir():
            print(f"{name}: skipped, as {OUTSIDE} is absent.\n")
            continue
        table = CHECKS[name]()
        if not isinstance(table, str):
            marks = list(table)
            missed |= not all(mark.passes for mark in marks)
            table = "\n".join([HEADER, *(mark.row() for mark in marks)])
        print(f"{name}\n\n{table}\n", flush=True)
        for path in DOCS.rglob("*.md") if options.write else ():
            path.write_text(rewritten(path.read_text("utf-8"), name, table), "utf-8")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
