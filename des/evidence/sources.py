"""The kinds of source, each with its file, its way of observing a run, and its measures."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from des.analysis.columns import Floats, Lives
from des.analysis.communities.area import Area
from des.analysis.communities.whereabouts import Whereabouts
from des.errors import InputError, InputWarning
from des.evidence import (
    burials,
    burials_file,
    excavation,
    excavation_file,
    listing,
    listing_measures,
)
from des.evidence.measure import Evidence, Measure, Rows, values_of
from des.evidence.observation import BURIALS, EXCAVATION, LISTING, Observation, users_observation
from des.evidence.tables import names_of
from des.files import cells
from des.files.archive import read_unpacked
from des.files.atomic import check_new, new_file
from des.files.people import LISTING_KEYS, PopulationOptions
from des.files.table import read_table
from des.results.run import Run
from des.results.spreadsheet import write_rows

Random = np.random.Generator


class Source(NamedTuple):
    measures: Sequence[Measure]
    read: Callable[[Path, PopulationOptions], Evidence]
    observe: Callable[[Area, Observation, int, Random], tuple[list[str], Rows]]
    # The units of each record that a run leaves in these years.
    records: Callable[[Area, Observation, list[int], Random], Iterator[Floats]]
    noun: str


SOURCES = {
    LISTING: Source(
        listing_measures.MEASURES, listing.read, listing.observe, listing.records, "households"
    ),
    EXCAVATION: Source(
        excavation.MEASURES, excavation_file.read, excavation.observe, excavation.records, "houses"
    ),
    BURIALS: Source(
        burials.MEASURES, burials_file.read, burials.observe, burials.records, "burials"
    ),
}
# A table with one of these columns is of that kind.
_SIGNS = {
    EXCAVATION: ("phase", "occupied"),
    BURIALS: (
        *(burials_file.SPELLINGS["male_line"]),
        *(burials_file.SPELLINGS["female_line"]),
        "first_degree",
    ),
}


def read_evidence(path: Path, kind: str | None, options: PopulationOptions) -> Evidence:
    if not path.exists():
        raise InputError(f"{path}: no such file.")
    if (path / "run.json").exists():
        raise InputError(f"{path}: this is a run. `observe` writes the record that it would leave.")
    kind = kind or _kind_of(path, options)
    if kind != BURIALS and path.is_dir():
        raise InputError(f"{path}: this is a folder. Name the file that holds the {kind}.")
    for key in LISTING_KEYS[1:] if kind != LISTING else ():
        if getattr(options, key):
            raise InputError(f"{path}: `{key}` is for a listing, and this is read as {kind}.")
    return SOURCES[kind].read(path, options)


def _kind_of(path: Path, options: PopulationOptions) -> str:
    def score(row: list[str]) -> int:
        names = set(map(cells.name_of, row))
        return sum(len(names.intersection(signs)) for signs in _SIGNS.values())

    if path.is_dir():
        return BURIALS
    names = set(options.columns or ())
    # If it is no such table, the reader of listings says what is wrong.
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
        names.update(names_of(read_table(*read_unpacked(path), options, score, "")))
    if names.issuperset(_SIGNS[EXCAVATION]):
        return EXCAVATION
    return BURIALS if names.intersection(_SIGNS[BURIALS]) else LISTING


def _area(run: Run, observation: Observation) -> Area:
    return Area(Whereabouts(run, Lives(run)), observation.community)


def records_of(run: Run, observation: Observation) -> list[Floats]:
    """On each of its dates that the run reached with enough people."""
    years = [year for year in observation.dates(run.scenario) if year < run.months // 12]
    records, random = SOURCES[observation.kind].records, np.random.default_rng(run.seed)
    return list(records(_area(run, observation), observation, years, random))


def columns_of(run: Run, observation: Observation) -> dict[str, float | None]:
    """For a sweep or a calibration: each measure, pooled over a run's records."""
    measures = SOURCES[observation.kind].measures
    totals = [each.sum(axis=0) for each in records_of(run, observation)]
    values = values_of(sum(totals, np.zeros((len(measures), 2)))).tolist()
    return {
        f"{observation.kind}_{measure.name}": None if np.isnan(value) else value
        for measure, value in zip(measures, values, strict=True)
    }


def observe(
    run: Run, kind: str, out: str | Path | None = None, seed: int | None = None, **settings: Any
) -> pd.DataFrame:
    """The record that a "listing", an "excavation" or "burials" would be of the run. It is also
    written to `out`, if that is given. docs/evidence.md lists the `settings`."""
    if not isinstance(run, Run):
        raise InputError(f"found {run!r}, expected a run from des.simulate or des.load_run.")
    if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
        raise InputError(f"seed: found {seed!r}, expected a whole number, 0 or more.")
    observation, years = users_observation({**settings, "as": kind}), run.months // 12
    observation.check(run.scenario, years)
    if out is not None:
        check_new(Path(out))
    year = years - 1 if observation.year is None else observation.year - run.scenario.first_year
    source, random = SOURCES[kind], np.random.default_rng(run.seed if seed is None else seed)
    area = _area(run, observation)
    header, rows = source.observe(area, observation, year, random)
    if not rows:
        asked = observation.size or burials.SIZE
        few = (
            f"fewer than {asked} died in one community"
            if kind == BURIALS
            else "no house was lived in"
        )
        raise InputError(f"the run leaves no such record, as {few} then.")
    frame = pd.DataFrame(rows, columns=header)
    found = frame[header[0]].nunique()
    if found < (observation.size or 0):
        message = f"the run has only {found:,} {source.noun} to give, of {observation.size:,}."
        warnings.warn(message, InputWarning, stacklevel=2)
    if out is not None:
        with new_file(Path(out)) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            write_rows(file, header, rows)
    return frame
