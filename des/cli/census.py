"""`census`: the size and class of each household."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from des.cli import common
from des.errors import InputError


def census(
    source: Annotated[
        Path | None,
        typer.Argument(
            metavar="RUN|FILE",
            help="A run folder or a population file. Default: the newest run in runs/.",
        ),
    ] = None,
    year: Annotated[
        int | None,
        typer.Option(metavar="Y", help="Count at the end of this year. Default: the last."),
    ] = None,
    community: common.Community = None,
) -> None:
    """Print each household's size and Cambridge Group class, as CSV."""
    if source is not None and not source.exists():
        raise InputError(f"{source}: no such run folder or population file.")

    from des.analysis.columns import Lives
    from des.analysis.communities.area import Area
    from des.analysis.communities.whereabouts import Whereabouts
    from des.analysis.households import census as counting
    from des.analysis.households.timeline import Households
    from des.files.population import read_population
    from des.results.spreadsheet import write_rows
    from des.scenario.communities import plan_of

    if source is None or source.is_dir():
        run = common.open_run(source)
        if community is not None:
            plan_of(run.scenario, community, "--community")
        area = Area(Whereabouts(run, Lives(run)), community)
        households = Households(run, area.lives).within(area)
        entries = counting.census_of_run(area, households, year, "--year")
        write_rows(sys.stdout, *counting.with_communities(area, entries))
    elif year is not None:
        raise InputError(f"--year is for a run, and {source} lists people on one date.")
    elif community is not None:
        raise InputError(f"--community is for a run, and {source} is a listing.")
    else:
        entries = counting.census_of_listing(read_population(source, need_ages=False))
        write_rows(sys.stdout, counting.COLUMNS, entries)
