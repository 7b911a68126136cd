"""`census`: the size and class of each household."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from des.cli import common, running
from des.cli.link import Reading, reading_settings
from des.errors import InputError


def census(
    source: Annotated[
        Path | None,
        typer.Argument(
            metavar="RUN|FILE",
            help="A run folder or a listing. Default: the newest run in runs/.",
        ),
    ] = None,
    year: Annotated[
        int | None,
        typer.Option(metavar="Y", help="Count at the end of this year. Default: the last."),
    ] = None,
    community: common.Community = None,
    settings: common.Settings = None,
    reading: Reading = None,
) -> None:
    """Print each household's size and Cambridge Group class, as CSV."""
    if source is not None and not source.exists():
        raise InputError(f"{source}: no such run folder or population file.")

    from des.results.spreadsheet import write_rows

    given = reading_settings(settings, reading)
    if source is not None and not source.is_dir():
        from des.analysis.households.census import COLUMNS
        from des.analysis.listings import census_of_file

        with running.without_collections():
            text = io.StringIO()  # a write for each of many short lines would take seconds
            write_rows(text, COLUMNS, census_of_file(source, year, community, given, "--"))
        sys.stdout.write(text.getvalue())
        return
    if given:
        raise InputError("--set and --reading say how to read a listing, and this is a run.")

    from des.analysis.columns import Lives
    from des.analysis.communities.area import Area
    from des.analysis.communities.whereabouts import Whereabouts
    from des.analysis.households import census as counting
    from des.analysis.households.timeline import Households
    from des.scenario.communities import plan_of

    run = common.open_run(source)
    if community is not None:
        plan_of(run.scenario, community, "--community")
    area = Area(Whereabouts(run, Lives(run)), community)
    households = Households(run, area.lives).within(area)
    entries = counting.census_of_run(area, households, year, "--year")
    write_rows(sys.stdout, *counting.with_communities(area, entries))
