"""`run --replicates N`: a sweep of one cell, with yearly bands and the chance of extinction."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from des.analysis.stories.sentences import count
from des.cli import common
from des.cli.report import write_into
from des.cli.sweep import carry_out, exit_if_failed, next_steps
from des.cli.sweep_summary import aligned, means
from des.errors import InputError
from des.files.atomic import is_taken
from des.results.folder import new_path
from des.scenario.schema import Scenario
from des.study.runs import new_seed
from des.study.sweep_result import Sweep
from des.study.sweeping import write_csv


def run_replicates(
    scenario: Scenario,
    replicates: int,
    seed: int | None,
    out: Path | None,
    no_save: bool,
    check: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    plugins: list[Path] | None,
    report: bool,
) -> None:
    """`plugins` are already loaded, and only named in the next command to try."""
    # A folder that is being finished knows its own seed.
    if seed is None and not (out and is_taken(out)):
        seed = new_seed()
    if out is None and not no_save:
        out = new_path(f"{scenario.name[:40]}-replicates", seed or 0)
    try:
        source = {"scenario": scenario, "replicates": replicates, "seed": seed}
        result = carry_out(source, out, jobs, scheduler, check)
    except InputError as error:
        raise InputError(str(error).replace("sweep: ", "--", 1)) from None
    bands = {name: result.bands(name) for name in result.series_names}
    for name, frame in bands.items():
        if out is not None:
            rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
            write_csv(out / f"{name}_bands.csv", frame.columns, rows)
    page = write_into(out, result) if report and out else None
    if as_json:
        print(json.dumps(_facts(result, scenario) | ({"report": str(page)} if page else {})))
    else:
        common.show(_summary(result, scenario, bands.get("yearly")))
        common.show(next_steps(result, plugins))
        common.show([f"The report is {page}"] if page else [])
    exit_if_failed(result)


def _estimates(result: Sweep) -> dict[str, dict[str, Any]]:
    header, rows = result.tables.summary()
    records = (dict(zip(header, row, strict=True)) for row in rows)
    return {
        row["measure"]: {key: row[key] for key in ("runs", "mean", "low", "high")}
        for row in records
    }


def _facts(result: Sweep, scenario: Scenario) -> dict[str, Any]:
    return {
        "seed": result.seed,
        "years": scenario.years,
        "out": result.path and str(result.path),
        "replicates": result.replicates,
        "failed": result.failed,
        "measures": _estimates(result),
    }


def _summary(result: Sweep, scenario: Scenario, yearly: pd.DataFrame | None) -> Iterator[str]:
    runs, years = count(result.replicates, "replicate"), count(scenario.years, "year")
    yield f"{scenario.name}: {runs} of {years} on the {scenario.clock} clock, seed {result.seed}"
    if yearly is None:
        return
    population = yearly[yearly["measure"] == "population"].to_dict("records")
    lines = [["Population", "median", "middle half of runs", "9 runs in 10"]]
    for year in sorted({len(population) * fifth // 5 for fifth in range(1, 6)} - {0}):
        band = population[year - 1]
        ranges = (
            f"{band[low]:,.0f} to {band[high]:,.0f}"
            for low, high in (("p25", "p75"), ("p05", "p95"))
        )
        lines.append([f"after {count(year, 'year')}", f"{band['median']:,.0f}", *ranges])
    yield ""
    yield from aligned(lines)
    extinct = _estimates(result)["extinct"]
    died_out = round(extinct["mean"] * extinct["runs"])
    yield ""
    yield (
        f"Chance of extinction: {extinct['mean']:.0%}, as {died_out:,} "
        f"of {count(extinct['runs'], 'run')} died out (95% confidence interval "
        f"{extinct['low']:.1%} to {extinct['high']:.1%})."
    )
    yield ""
    yield from means(result)
