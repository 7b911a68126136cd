"""Reading a population file: a row a person."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from des.errors import InputError
from des.files.listing import read_listing
from des.files.people import LISTING_KEYS, Couple, Individual, Population, PopulationOptions
from des.files.socsim_population import read_socsim_population
from des.files.text import within_memory

__all__ = ["Couple", "Individual", "Population", "PopulationOptions", "read_population"]


def read_population(
    path: Path, options: PopulationOptions | None = None, *, need_ages: bool = True
) -> Population:
    """Unless `need_ages`, an age may be blank, and that person's `age_known` is false."""
    options = options or PopulationOptions()
    if path.suffix.lower() == ".omar":
        raise InputError(f"{path}: this holds SOCSIM's unions. Name the .opop file beside it.")
    with reading_in_bulk(path):
        if path.suffix.lower() == ".opop":
            _refuse_listing_keys(path, options)
            return read_socsim_population(path, options)
        _refuse_socsim_keys(path, options)
        return read_listing(path, options, need_ages)


@contextmanager
def reading_in_bulk(path: Path) -> Iterator[None]:
    # Nothing read forms a cycle, and searching millions of new objects for one doubles the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        with within_memory(path):
            yield
    finally:
        if collecting:
            gc.enable()


def _refuse_listing_keys(path: Path, options: PopulationOptions) -> None:
    for key in LISTING_KEYS:
        if getattr(options, key):
            raise InputError(
                f"{path}: `{key}` is set, but this is a SOCSIM population. Leave the key out."
            )


def _refuse_socsim_keys(path: Path, options: PopulationOptions) -> None:
    for key, is_set in (
        ("drop_impossible_unions", options.drop_impossible_unions),
        ("emigrant_group", options.emigrant_group is not None),
    ):
        if is_set:
            raise InputError(
                f"{path}: `{key}` is set, but this is not a SOCSIM population (.opop). "
                "Leave the key out."
            )
