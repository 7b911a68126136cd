"""Arguments and output that several commands share."""

from __future__ import annotations

import os
import runpy
import shlex
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from des.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from des.results.run import Run
    from des.scenario.loading import Source
    from des.scenario.schema import Scenario

_PLUGIN = "oikos_plugin"

RunFolder = Annotated[
    Path | None, typer.Argument(metavar="RUN", help="A run folder. Default: the newest in runs/.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. Can be repeated."),
]
Community = Annotated[
    str | None, typer.Option(metavar="NAME", help="Only this one of the run's communities.")
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file that registers your own rules."),
]


def program() -> str:
    """The command that the user typed to start Oikos, for suggesting the next one."""
    if "DES_COMMAND" in os.environ:
        return shlex.quote(os.environ["DES_COMMAND"])
    return "python -m des.main" if sys.argv[0].endswith("main.py") else "des"


def quoted(path: Path) -> str:
    return shlex.quote(str(path))


def open_run(folder: Path | None, even_if_edited: bool = False) -> Run:
    from des.results.folder import newest, read
    from des.results.run import Run

    if folder is None:
        folder = newest()
        print(f"Reading {folder}", file=sys.stderr)
    run = Run(*read(folder, even_if_edited))
    if run.cut_short:
        print(
            f"{folder} was cut short after {run.months // 12} years: {run.cut_short}",
            file=sys.stderr,
        )
    return run


def load_plugins(files: list[Path] | None) -> None:
    for file in files or ():
        if not file.is_file():
            raise InputError(f"--plugin: {file}: no such file.")
        try:
            runpy.run_path(str(file), run_name=_PLUGIN)
        except SyntaxError as error:
            raise InputError(f"{file}: line {error.lineno}: {error.msg}.") from None


def fault_in_plugin(error: BaseException) -> str | None:
    """The traceback from the user's own code on, or None if that had no part in the error."""
    step = error.__traceback__
    while step is not None:
        if step.tb_frame.f_globals.get("__name__") == _PLUGIN:
            return "".join(traceback.format_exception(type(error), error, step)).rstrip()
        step = step.tb_next
    # SimPy raises a copy of a process's error, with the error itself as its cause.
    return None if error.__cause__ is None else fault_in_plugin(error.__cause__)


def read_scenario(
    source: Source, settings: list[str] | None, flags: dict[str, object] | None = None
) -> Scenario:
    """`flags` are settings that have options of their own; those not given are None."""
    from des.scenario.loading import load, parse_override
    from des.simulation import REGISTERED

    overrides = dict(parse_override(setting) for setting in settings or ())
    for key, value in (flags or {}).items():
        if value is not None and overrides.setdefault(key, value) != value:
            raise InputError(f"{key} is given twice, as {value} and as {overrides[key]}.")
    return load(source, overrides, REGISTERED, "command line")


def show(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)


def show_pairs(pairs: Iterable[tuple[str, str]]) -> None:
    pairs = list(pairs)
    width = max(len(heading) for heading, _ in pairs)
    show(f"  {heading:<{width}}  {text}" for heading, text in pairs)


def show_csv(frame: pd.DataFrame) -> None:
    from des.results.spreadsheet import write_rows

    cells = frame.astype(object).where(frame.notna(), None)
    write_rows(sys.stdout, list(frame.columns), cells.itertuples(index=False, name=None))
