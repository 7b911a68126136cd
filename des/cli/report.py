"""`report`: one HTML page for a run or a sweep."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from des.cli import common

if TYPE_CHECKING:
    from des.results.run import Run
    from des.study.sweep_result import Sweep


def report(
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")],
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="RUN|SWEEP", help="Its folder. Default: the newest run in runs/."),
    ] = None,
    community: common.Community = None,
) -> None:
    """Write a page of figures that opens offline."""
    from des.report.report import Report, check_target
    from des.scenario.communities import plan_of
    from des.study.design import FILE_NAME
    from des.study.sweep_result import Sweep, load_sweep

    check_target(out)
    is_sweep = folder is not None and (folder / FILE_NAME).is_file()
    source = load_sweep(folder) if folder and is_sweep else common.open_run(folder)
    if community is not None and not isinstance(source, Sweep):
        plan_of(source.scenario, community, "--community")
    Report(source, community=community).save(out)
    print(f"Wrote {out} ({out.stat().st_size / 1e6:.1f} MB)")


def write_into(folder: Path, source: Run | Sweep) -> Path:
    """For `run --report`."""
    from des.report.report import Report

    return Report(source).save(folder / "report.html")
