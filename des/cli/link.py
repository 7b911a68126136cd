"""`link`: a listing as a population file."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from des.cli import common

Reading = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A TOML file that says how to read the listing."),
]


def link(
    source: Annotated[Path, typer.Argument(metavar="FILE", help="A listing.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new CSV file. Default: print it.")
    ] = None,
    settings: common.Settings = None,
    reading: Reading = None,
) -> None:
    """Write a listing as a population file, marking each link that was inferred."""
    from des.analysis.listings import linked
    from des.results.spreadsheet import write_rows

    header, rows = linked(source, out, reading_settings(settings, reading))
    if out is None:
        write_rows(sys.stdout, header, rows)
    else:
        print(f"Wrote {len(rows):,} people to {common.quoted(out)}")


def reading_settings(settings: list[str] | None, reading: Path | None) -> dict[str, object]:
    """What `--set` and `--reading` say of a listing, for `listing_options`."""
    from des.scenario.loading import parse_override

    given = dict(parse_override(setting) for setting in settings or ())
    return given if reading is None else {**given, "reading": str(reading)}
