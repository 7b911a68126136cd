"""A census listing as evidence, from a file or from a run."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from des.analysis.columns import Floats
from des.analysis.communities.area import Area
from des.analysis.stories.sentences import count
from des.errors import InputWarning
from des.evidence.enumerator import HEADER, Enumerator
from des.evidence.listing_measures import MEASURES, Measured
from des.evidence.measure import Evidence, Rows
from des.evidence.observation import LISTING, Observation
from des.files.listing import listing_from_rows
from des.files.people import PopulationOptions
from des.files.population import read_population, reading_in_bulk
from des.files.table import warn

# Blanks are seldom at random: it is the children who have no age, and the single no status. So a
# measure is unknown if the first share of its cases are, and the second is worth a warning.
_MOST_UNKNOWN, _FEW_UNKNOWN = 0.1, 0.02


def read(path: Path, options: PopulationOptions) -> Evidence:
    with reading_in_bulk(path):
        found = Measured(read_population(path, options, need_ages=False))
    units, names = found.units, np.array([each.name for each in MEASURES])
    unknown = np.array([found.unknown.get(name, 0) for name in names])
    shares = unknown / np.maximum(unknown + units[:, :, 1].sum(axis=0), 1)
    is_lost = shares > _MOST_UNKNOWN
    units[:, is_lost] = 0
    for these, what in (
        (is_lost, f"are not used, as over {_MOST_UNKNOWN:.0%} of their cases are unknown"),
        (~is_lost & (shares > _FEW_UNKNOWN), "leave out some cases that are unknown"),
    ):
        if these.any():
            each = (f"{n} ({s:.0%})" for n, s in zip(names[these], shares[these], strict=True))
            warn(
                f"{path.name}: for want of an age, a marital status or a relation, these measures "
                f"{what}: {', '.join(each)}."
            )
    if absent := [column for column in found.lacks if column != "surname"]:
        warn(
            f"{path.name}: most people have no {' and no '.join(absent)}, so the "
            "measures that need it are not used."
        )
    # A listing that has links needs no relations, and a simulated one has nothing else.
    like = {"lacks": [column for column in found.lacks if column != "relation"]}
    return Evidence(LISTING, path.name, len(units), "household", units, {"like": like})


def _sampled(
    households: dict[int, Rows], observation: Observation, random: np.random.Generator
) -> Rows:
    houses = sorted(households)
    if observation.size is not None and observation.size < len(houses):
        houses = sorted(random.choice(houses, observation.size, replace=False).tolist())
    return [row for house in houses for row in households[house]]


def observe(
    area: Area, observation: Observation, year: int, random: np.random.Generator
) -> tuple[list[str], Rows]:
    households = Enumerator(area).households(12 * year + 11)
    if unhoused := area.yearly["unhoused"][year].as_py():
        message = f"the listing leaves out {count(unhoused, 'person', 'people')} with no house."
        warnings.warn(message, InputWarning, stacklevel=2)
    return list(HEADER), _sampled(households, observation, random)


def records(
    area: Area, observation: Observation, years: list[int], random: np.random.Generator
) -> Iterator[Floats]:
    """Each is written out and read back, so that it loses whatever a real one does."""
    enumerator, lacks = Enumerator(area), (observation.like or {}).get("lacks", ())
    kept = [place for place, column in enumerate(HEADER) if column not in lacks]
    for year in years:
        listed = _sampled(enumerator.households(12 * year + 11), observation, random)
        rows = [[row[place] for place in kept] for row in listed]
        if rows:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                options = PopulationOptions(set_aside=True)
                population = listing_from_rows([HEADER[at] for at in kept], rows, "a run", options)
                units = Measured(population).units
            yield units
