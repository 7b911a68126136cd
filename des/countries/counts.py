"""The UN's tables that hold no rates: population by age, net migration and the sex ratio."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import attrs

from des.countries.places import Place
from des.errors import InputError
from des.files import cells
from des.rates.rate_file import RateOptions
from des.rates.reading import read_one_table
from des.rates.shape.bands import join
from des.rates.shape.layout import find_layout
from des.rates.shape.series import Cells, Shape, find_series, locate

OLDEST_YEARS = 130
_OPEN_BAND_YEARS = 5
_LARGEST = 1e12


class Period(NamedTuple):
    first: int
    after: int
    value: float


@attrs.frozen
class ByAge:
    """`bounds` has one more than the bands."""

    bounds: tuple[int, ...]
    counts: tuple[float, ...]


def read_periods(
    path: Path, place: Place, low: float = -_LARGEST, high: float = _LARGEST
) -> list[Period]:
    """One number for each year or period, with no gaps."""
    shape, years = _by_year(path, place, has_ages=False)
    read = _reader(shape, low, high)
    periods = []
    for year, one in years.items():
        first, last = shape.spans[year]
        # 1950-1955 is five years, and so is 1950-1954.
        after = last if last > first and (last - first) % 5 == 0 else last + 1
        periods.append(Period(first, after, read(one)[0]))
    for earlier, later in pairwise(periods):
        if earlier.after != later.first:
            raise InputError(
                f"{path}: one period ends as {earlier.after} begins, and the next begins in "
                f"{later.first}. Expected periods that meet."
            )
    return periods


def read_population(path: Path, place: Place) -> dict[int, ByAge]:
    """By year. An open last band, such as 100+, is taken to be five years wide."""
    shape, years = _by_year(path, place, has_ages=True)
    read = _reader(shape, 0, _LARGEST)
    found = {}
    for year, one in years.items():
        starts, end = join(one.bands, "ages", locate(shape.table, one.rows))
        bounds = (*starts, starts[-1] + _OPEN_BAND_YEARS if end is None else end)
        if end is not None or bounds[0] or bounds[-1] > OLDEST_YEARS or any(b % 1 for b in bounds):
            raise InputError(
                f"{path}: the ages of {place.name} run from {one.bands[0].label!r} to "
                f"{one.bands[-1].label!r}. Expected whole years from 0 to an open band such as "
                f"100+, which starts by {OLDEST_YEARS - _OPEN_BAND_YEARS}."
            )
        found[year] = ByAge(tuple(map(int, bounds)), tuple(read(one)))
        if not any(found[year].counts):
            raise InputError(f"{path}: {place.name} has nobody in {year}.")
    return found


def _by_year(path: Path, place: Place, has_ages: bool) -> tuple[Shape, dict[int, Cells]]:
    options = RateOptions(where=place.where)
    table, layout = find_layout(read_one_table(path, options), options)
    shape = find_series(table, layout, options) if layout.values else None
    if (
        shape is None
        or not shape.spans
        or ("age" in layout.keys) != has_ages
        or any(one.when.keys() - {"year"} or len(one.measures) > 1 for one in shape.series)
    ):
        rows = "a row for each age" if has_ages else "one row for each country"
        raise InputError(
            f"{path}: expected {rows}, and a column for each year or period. "
            f"{layout.understood(table)}"
        )
    years = {
        int(one.when.get("year", min(shape.spans))): next(iter(one.measures.values()))
        for one in shape.series
    }
    return shape, dict(sorted(years.items()))


def _reader(shape: Shape, low: float, high: float) -> Callable[[Cells], list[float]]:
    """A missing number is an error, and not a zero."""
    number = partial(_within, shape.table.number_reader(*shape.layout.values), low, high)
    return lambda one: shape.table.only(one.column, one.rows).convert(0, number)


def _within(number: Callable[[str], float], low: float, high: float, text: str) -> float:
    value = number(text)
    if not low <= value <= high:
        raise cells.CellError(f"expected a number from {low:g} to {high:g}")
    return value
