"""Run a built-in sweep of the house study, and rewrite its tables in docs/house-study.md."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import des
from des.study.intervals import mean_of

PAGE = Path(__file__).resolve().parent.parent / "docs" / "house-study.md"
START, END = "<!-- scripts/house_study.py writes {} from here -->\n", "<!-- to here -->\n"
LOCALITY, STOCK = "houses.locality", "houses.stock_per_founder"
# Each measure's heading, scale and decimals.
MEASURES = {
    "mean_household_size": ("Household size", 1, 2),
    "complex_share": ("Complex, %", 100, 1),
    "solitary_share": ("Solitary, %", 100, 1),
    "vacancy_share": ("Houses empty, %", 100, 1),
    "median_household_years": ("Median life of a household, years", 1, 1),
}


def line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def heading(cells: Sequence[str]) -> list[str]:
    return ["", line(cells), "|---" * len(cells) + "|"]


def figure(measure: str, mean: Any, high: Any, sign: str = "") -> str:
    _, scale, decimals = MEASURES[measure]
    return f"{mean * scale:{sign}.{decimals}f} ± {(high - mean) * scale:.{decimals}f}"


def effect(measure: str, row: Any, is_first: bool) -> str:
    if is_first:
        return figure(measure, row["mean"], row.high)
    text = figure(measure, row.difference, row.difference_high, "+")
    return f"**{text}**" if row.difference_low > 0 or row.difference_high < 0 else text


def level(key: str, value: str) -> str:
    if key.startswith("founders"):
        return f"{sum(map(int, value.split(',')))} founders"
    if key == STOCK:
        return f"{value} houses a founder"
    rules = [rule.strip(' "') for rule in value.strip("[]").split(",")]
    return ", ".join(f"`{rule}`" for rule in rules[: 1 if key == "houses.inheritance" else None])


def tables(study: des.Sweep) -> Iterator[str]:
    results = study.results
    yield (
        f"\n{len(results)} runs: {len(study.cells)} cells of {study.replicates} replicates, seed "
        f"{study.seed}. The population died out in {results.extinct.sum()} of them."
    )
    yield from heading(["Setting", *(title for title, _, _ in MEASURES.values())])
    for key, rows in study.effects.groupby("key", sort=False):
        for place, (value, measures) in enumerate(rows.groupby("value", sort=False)):
            found = measures.set_index("measure")
            cells = [effect(name, found.loc[name], place == 0) for name in MEASURES]
            yield line([("or " if place else "") + level(str(key), str(value)), *cells])
    yield "\nThe percentage of households that are complex, by locality and stock:"
    stocks = results[STOCK].unique()
    yield from heading(["Locality", *(level(STOCK, str(stock)) for stock in stocks)])
    for locality, runs in results.groupby(LOCALITY, sort=False):
        shares = runs.pivot_table("complex_share", "replicate", STOCK)
        means = (mean_of(shares[stock].to_numpy(float)) for stock in stocks)
        yield line([f"`{locality}`", *(figure("complex_share", m.mean, m.high) for m in means)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", help="a folder to keep the sweep in, or one to finish")
    parser.add_argument(
        "sweep", nargs="?", default="houses", choices=["houses", "houses-regulated"]
    )
    options = parser.parse_args()
    study, start = des.sweep(options.sweep, options.out), START.format(options.sweep)
    if study.failed:
        sys.exit("Some runs failed, so the page is unchanged.")
    before, rest = PAGE.read_text(encoding="utf-8").split(start)
    text = "\n".join(tables(study))
    PAGE.write_text(f"{before}{start}{text}\n\n{END}{rest.split(END, 1)[1]}", encoding="utf-8")
    print(text)
