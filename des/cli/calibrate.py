"""`calibrate`: find the values of scenario keys that hit targets."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from des.cli import common
from des.cli.progress import progress_bar
from des.cli.sweep import Jobs, Scheduler
from des.files.atomic import check_new

if TYPE_CHECKING:
    import pandas as pd

    from des.study.calibration import Calibration
    from des.study.plan import Plan


def calibrate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A calibration file.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario file to write.")],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    plugins: common.Plugins = None,
) -> None:
    """Fit scenario keys to targets, and write the scenario. Exits 1 if a target is missed."""
    from des.study.calibrating import Calibrator

    common.load_plugins(plugins)
    calibrator = Calibrator(file)
    check_new(out)
    usual = calibrator.usual_runs
    with progress_bar(usual, "runs, if the search goes as usual") as progress:
        result = calibrator.run(jobs, scheduler, progress)
    try:
        result.save(out)
    finally:
        # Even if the file cannot be written, the work is not lost.
        common.show(_report(result, calibrator.plan))
    what = "Wrote" if result.reached else "Wrote the best fit to"
    print(f"\n{what} {out}. Next: {common.program()} run --scenario {common.quoted(out)}")
    if not result.reached:
        raise typer.Exit(1)


def _report(result: Calibration, plan: Plan) -> Iterator[str]:
    from des.cli.sweep_summary import aligned
    from des.study.rounding import figures

    yield f"{plan.name}: {result.runs:,} runs, seed {result.seed}"
    lines = [["Key", "value", "95% interval", "if the targets come from one population"]]
    for each in _rows(result.estimates):
        value, *ends = figures(each.value, each.low, each.high)
        _, *wider = figures(each.value, each.one_run_low, each.one_run_high)
        lines.append([each.key, value, " to ".join(ends), " to ".join(wider)])
    yield ""
    yield from aligned(lines)
    fresh = 2 * plan.replicates
    lines = [["Measure", "target", f"on {fresh} fresh seeds", "95% interval", ""]]
    for check in _rows(result.fit):
        mean, *ends = ["none"] if check.mean is None else figures(check.mean, check.low, check.high)
        target = f"{check.target:g}" + (f" ± {check.within:g}" if check.within else "")
        some = f" (in {check.runs})" if check.runs < fresh else ""
        verdict = "reached" if check.reached else "MISSED"
        lines.append([check.measure, target, mean + some, " to ".join(ends), verdict])
    yield ""
    yield from aligned(lines)
    if result.problems:
        yield ""
        yield from result.problems


def _rows(frame: pd.DataFrame) -> Iterator[Any]:
    """With None where a value is missing."""
    return frame.astype(object).where(frame.notna(), None).reset_index().itertuples()
