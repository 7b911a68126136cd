"""`export`: a run in a format that other programs read."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from des.cli import common
from des.errors import InputError, suggest
from des.files.atomic import check_new

if TYPE_CHECKING:
    from des.results.run import Run


def _csv(run: Run, out: Path) -> str:
    from des.results.spreadsheet import write_folder

    if out.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(
            f"--out: found '{out}', but Oikos writes no workbooks. Name a folder, such as "
            f"'{out.with_suffix('')}', for CSV files that a spreadsheet opens."
        )
    check_new(out, is_folder=True)
    write_folder(out, run.arrow)
    return f"{', '.join(f'{name}.csv' for name in run.arrow)} in {out}"


def _gedcom(run: Run, out: Path) -> str:
    from des.results.gedcom import write_gedcom

    check_new(out)
    write_gedcom(run, out)
    return str(out)


def _graphml(run: Run, out: Path) -> str:
    from des.analysis.kin.network import write_graphml

    check_new(out)
    write_graphml(run, out)
    return str(out)


def _contacts(run: Run, out: Path) -> str:
    from des.analysis.contact_network import write_graphml

    check_new(out)
    write_graphml(run, out)
    return str(out)


def _socsim(run: Run, out: Path) -> str:
    from des.results.socsim import is_file_name, names_of, write_socsim

    names = names_of(out)
    if is_file_name(out):
        for name in names:
            check_new(name)
    else:
        check_new(out, is_folder=True)
    first = write_socsim(run, out)
    *others, last = (str(name) for name in names if name.exists())
    months = f"{first} to {first + run.months - 1}"
    return f"{', '.join(others)} and {last}. The run is SOCSIM's months {months}."


_WRITERS = {
    "csv": _csv,
    "gedcom": _gedcom,
    "graphml": _graphml,
    "contacts": _contacts,
    "socsim": _socsim,
}
_BY_SUFFIX = {".ged": "gedcom", ".graphml": "graphml", ".opop": "socsim", ".omar": "socsim"}


def export(
    out: Annotated[Path, typer.Option(metavar="PATH", help="The file or folder to write.")],
    folder: common.RunFolder = None,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="|".join(_WRITERS),
            help="Default: csv, unless PATH ends in .ged, .graphml or .opop.",
        ),
    ] = None,
) -> None:
    """Write a run in another format."""
    if form is None:
        form = _BY_SUFFIX.get(out.suffix.lower(), "csv")
    if form not in _WRITERS:
        raise InputError(f"--format: found '{form}'. {suggest(form, _WRITERS)}")
    print(f"Wrote {_WRITERS[form](common.open_run(folder), out)}")
