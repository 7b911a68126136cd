"""`synth`: people and households from census tables."""

import secrets
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from des.cli import common
from des.cli.progress import progress_bar
from des.cli.sweep import Jobs, Scheduler
from des.errors import InputError

_CHANGES_SHOWN = 5


def synth(
    persons: Annotated[Path, typer.Option(metavar="FILE", help="Counts of persons.")],
    households: Annotated[Path, typer.Option(metavar="FILE", help="Counts of households.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    ages: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Persons by single year of age.")
    ] = None,
    rules: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="australia, village or a TOML file.")
    ] = "australia",
    area: Annotated[str | None, typer.Option(metavar="NAME", help="Default: all areas.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Default: a new one.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Build linked people and households from census tables."""
    from des.files.atomic import check_new
    from des.study.workers import open_workers
    from des.synthesis.census import write_population
    from des.synthesis.model import load_model
    from des.synthesis.tables import read_areas

    if seed is not None and seed < 0:
        raise InputError(f"--seed: found {seed}, expected a whole number, 0 or more.")
    check_new(out, is_folder=True)
    seed = secrets.randbelow(1_000_000) if seed is None else seed
    model = load_model(rules)
    areas = read_areas(model, persons, households, ages, area)
    if len(areas) == 1 and jobs is None and scheduler is None:
        jobs = 1
    with open_workers(jobs, scheduler) as workers, progress_bar(len(areas), "areas") as progress:
        fits = write_population(model, areas, seed, out, workers, progress)["areas"]

    people, homes = (sum(fit[each]["built"] for fit in fits) for each in ("persons", "households"))
    where = f"{len(fits):,} areas" if len(fits) > 1 else fits[0]["area"]
    print(f"{f'{where}: ' if where else ''}{people:,} people in {homes:,} households, seed {seed}")
    common.show_pairs(_summary(fits))
    print(f"Wrote people.csv, households.csv and fit.json in {out}. fit.json lists every change.")


def _summary(fits: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    yield "Households", _error([fit["households"]["raw"] for fit in fits])
    least = sum(fit["persons"]["least_possible_error"] for fit in fits)
    raw = _error([fit["persons"]["raw"] for fit in fits])
    yield "Persons", f"{raw}; these households and rules allow no less than {least:,}"
    if len(fits) == 1:
        changes = sorted(fits[0]["changes"], key=lambda c: -abs(c["reconciled"] - c["raw"]))
        for place, change in enumerate(changes[:_CHANGES_SHOWN]):
            text = f"{', '.join(change['cell'].values())}: {change['raw']:,} to "
            yield "" if place else "Most changed", f"{text}{change['reconciled']:,}"
        return
    shares = [(fit["persons"]["raw"]["absolute_error_percent"], fit["area"]) for fit in fits]
    known = sorted((each for each in shares if each[0] is not None), reverse=True)
    if known:
        yield "Median area", f"{statistics.median(share for share, _ in known):.2f}%"
        yield "Worst areas", ", ".join(f"{name} {share:.2f}%" for share, name in known[:3])


def _error(measures: list[dict[str, Any]]) -> str:
    error, total = (sum(each[key] for each in measures) for key in ("absolute_error", "total"))
    share = f" ({error / total:.2%})" if total else ""
    return f"absolute error {error:,} in a table of {total:,}{share}"
