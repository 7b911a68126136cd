"""`sweep` and `rerun`: many runs from one file, and any one of them again with its trace."""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from des.cli import common
from des.cli.progress import progress_bar
from des.errors import InputError

if TYPE_CHECKING:
    from des.study.plan import Source
    from des.study.sweep_result import Sweep
    from des.study.sweeping import Sweeper

Jobs = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="Local processes. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster.")
]


def sweep(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A sweep file, or a built-in name.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder, or one to finish.")],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    plugins: common.Plugins = None,
) -> None:
    """Run every combination of some settings, with replicates. Exits 1 if a run fails."""
    common.load_plugins(plugins)
    result = carry_out(file, out, jobs, scheduler)

    from des.cli.sweep_summary import summary

    common.show(summary(result))
    common.show(next_steps(result, plugins))
    exit_if_failed(result)


def rerun(
    folder: Annotated[Path, typer.Argument(metavar="SWEEP", help="A sweep's folder.")],
    row: Annotated[int, typer.Argument(metavar="ROW", help="The `row` in its results.csv.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: a new folder in runs/.")
    ] = None,
    plugins: common.Plugins = None,
) -> None:
    """Run one row of a sweep again, and save it with its full trace."""
    from des.cli.summary import summary
    from des.results.folder import check_target, new_path
    from des.study.sweep_result import load_sweep

    saved = load_sweep(folder)
    common.load_plugins(plugins)
    check_target(out or new_path(saved.name, 0), force=False)
    years = max(cell.get("years", saved.design.scenario["years"]) for cell in saved.design.changes)
    with progress_bar(years, "years") as progress:
        run = saved.rerun(row, progress)
    common.show(summary(run, run.save(out or new_path(run.scenario.name, run.seed))))


def carry_out(
    source: Source, out: Path | None, jobs: int | None, scheduler: str | None, check: bool = False
) -> Sweep:
    from des.study.design import plan_sweep
    from des.study.sweeping import Sweeper

    return carry_on(Sweeper(partial(plan_sweep, source), out), out, jobs, scheduler, check)


def carry_on(
    sweeper: Sweeper, out: Path | None, jobs: int | None, scheduler: str | None, check: bool = False
) -> Sweep:
    """With a progress bar. `out` is what the user would give again to go on."""
    runs, before = sweeper.design.runs, sweeper.done_before
    if before:
        print(f"{out} already has {before:,} of the {runs:,} runs.", file=sys.stderr)
    try:
        with progress_bar(runs - before, "runs") as progress:
            return sweeper.run(jobs, scheduler, progress, check)
    except (KeyboardInterrupt, InputError, OSError) as error:
        if out is None or not sweeper.done:
            raise
        kept = f"{sweeper.done:,} of {runs:,} runs are kept in {out}."
        again = f"To go on, give the command again with --out {common.quoted(out)}"
        print(f"{kept} {again}", file=sys.stderr)
        if isinstance(error, OSError):
            print(f"error: {error}.", file=sys.stderr)
            raise typer.Exit(1) from None
        raise


def next_steps(result: Sweep, plugins: list[Path] | None = None) -> list[str]:
    if result.path is None:
        return ["", f"Not saved. To get these runs again, add --seed {result.seed}."]
    tables = ", ".join(sorted(path.name for path in result.path.glob("*.csv")))
    own = "".join(f" --plugin {common.quoted(plugin)}" for plugin in plugins or ())
    return [
        "",
        f"Saved in {result.path}: {tables}. For the trace of a row:",
        f"  {common.program()} rerun {common.quoted(result.path)} 1{own}",
    ]


def exit_if_failed(result: Sweep) -> None:
    from des.study.sweeping import FAILURES, failure_message

    if result.failed:
        print(f"error: {failure_message(result)}", file=sys.stderr)
        if result.path is not None:
            again = f"The command with --out {common.quoted(result.path)} tries those runs again."
            print(f"{result.path / FAILURES} has each error. {again}", file=sys.stderr)
        raise typer.Exit(1)
