"""Reading a population file: a row a person."""

import gc
from pathlib import Path

from des.errors import InputError
from des.files.listing import read_listing
from des.files.people import Couple, Individual, Population, PopulationOptions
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
    # Nothing read forms a cycle, and searching millions of new objects for one doubles the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        with within_memory(path):
            if path.suffix.lower() == ".opop":
                return read_socsim_population(path, options)
            _refuse_socsim_keys(path, options)
            return read_listing(path, options, need_ages)
    finally:
        if collecting:
            gc.enable()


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
