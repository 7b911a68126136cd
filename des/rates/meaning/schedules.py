"""The numbers of each series, as they are written, beside bands of age that are known to meet."""

from collections.abc import Callable

import attrs

from des.errors import InputError
from des.files import cells
from des.files.table import Table, quoted, warn
from des.rates.rate_file import When, whom
from des.rates.shape import years
from des.rates.shape.bands import Band, join, missing_row
from des.rates.shape.series import Cells, Series, Shape, locate

# From these ages on few are at risk, and publishers leave gaps.
OLD_AGE_YEARS = 80
_FERTILE_AGES = (15, 50)
_LARGEST = 1e15  # and what is under its inverse is 0


@attrs.frozen
class Schedule:
    """`values` has None where the oldest ages of a table of mortality have no number."""

    series: Series
    cells: Cells
    starts: tuple[float, ...]
    end: float | None  # None if the last band is open, or its label gives only its start
    values: list[float | None]

    @property
    def when(self) -> When:
        return self.series.when

    @property
    def last(self) -> Band:
        return self.cells.bands[-1]

    @property
    def known(self) -> list[float]:
        return [value or 0.0 for value in self.values]

    def per(self, people: float) -> "Schedule":
        values = [None if value is None else value / people for value in self.values]
        return attrs.evolve(self, values=values)


class Numbers:
    """Reads the cells of the columns of numbers. A percent sign is part of the number."""

    def __init__(self, shape: Shape) -> None:
        self.table = shape.table
        self._number: Callable[[str], float] = shape.table.number_reader(*shape.layout.values)

    def at(self, column: int, row: int) -> float | None:
        text = self.table.columns[column][row]
        if cells.is_missing(text):
            return None
        try:
            value = self._number(text.rstrip("% \xa0"))
            if not 0 <= value <= _LARGEST:
                raise cells.CellError(f"expected 0 or more, up to {_LARGEST:g}")
        except cells.CellError as error:
            raise self.error(column, row, str(error)) from None
        value *= value * _LARGEST >= 1
        return value / 100 if text.endswith("%") else value

    def has_percents(self, one: Cells) -> bool:
        return any(self.table.columns[one.column][row].endswith("%") for row in one.rows)

    def error(self, column: int, row: int, problem: str) -> InputError:
        found, name = self.table.columns[column][row], self.table.header[column]
        return self.table.error(
            row, f"found {quoted(found)} in the column {quoted(name)}, {problem}."
        )

    def beside(self, schedule: Schedule, measure: str, age: float) -> float | None:
        """Another column of the same life table, at one age."""
        other = schedule.series.measures.get(measure)
        if other is None:
            return None
        at = next((at for at, one in enumerate(other.bands) if one.lower == age), None)
        return None if at is None else self.at(other.column, other.rows[at])


def read_schedules(
    numbers: Numbers, series: list[Series], measure: str, event: str
) -> list[Schedule]:
    """A year that lacks numbers is left out if there are others, so the year before holds on."""
    table = numbers.table
    read = []
    faults: dict[object, InputError] = {}
    fringes = False
    for one in series:
        own = one.measures[measure]
        values = [numbers.at(own.column, row) for row in own.rows]
        for row, band, value in zip(own.rows, own.bands, values, strict=True):
            if value is None and not (_may_be_missing(band, event) and any(values)):
                problem = "which is a missing value: expected a number"
                faults.setdefault(one.when.get("year"), numbers.error(own.column, row, problem))
                break
        read.append((one, own, values))
    whole = [each for each in read if each[0].when.get("year") not in faults]
    if not whole or None in faults:
        raise next(iter(faults.values()))
    if faults:
        absent = [int(str(year)) for year in faults]
        is_gap = max(absent) > min(int(each[0].when["year"]) for each in whole)
        warn(
            f"{table.source}: numbers are missing for {years.listed(absent)}, so those years are "
            "left out." + " A year's rates hold until the next that has any." * is_gap
        )
    schedules = []
    for one, own, values in whole:
        if event != "death" and None in values:
            fringes, values = True, [value or 0.0 for value in values]
        schedules.append(Schedule(one, own, *_joined(table, own, event), values))
    if fringes:
        warn(
            f"{table.source}: missing rates under age {_FERTILE_AGES[0]} or from "
            f"{_FERTILE_AGES[1]} on are taken as 0."
        )
    _check_whole(table, schedules)
    return schedules


def _may_be_missing(band: Band, event: str) -> bool:
    if event == "pregnancy":
        return (band.upper or band.lower) < _FERTILE_AGES[0] + (
            band.form == "under"
        ) or band.lower >= _FERTILE_AGES[1]
    return event == "death" and band.lower >= OLD_AGE_YEARS


def _joined(table: Table, own: Cells, event: str) -> tuple[tuple[float, ...], float | None]:
    bands = own.bands
    starts, end = join(bands, "ages", locate(table, own.rows))
    if (at := missing_row(bands)) is not None:
        raise table.error(
            own.rows[at],
            f"there is a gap between the ages {bands[at - 1].label!r} and {bands[at].label!r}. "
            "If one row is meant to cover it, write the bands in full, as in 15-19.",
        )
    if event == "death" and starts[0]:
        raise table.error(
            own.rows[0], f"the ages start at {bands[0].label}, expected mortality from age 0."
        )
    if bands[0].form == "under" and event not in ("death", "emigration") and len(starts) > 1:
        # Births "under 15" are not births to infants: the band is as wide as the next.
        following = starts[2] if len(starts) > 2 else end or 2 * starts[1]
        starts = (max(0.0, 2 * starts[1] - following), *starts[1:])
    return starts, end


def _check_whole(table: Table, schedules: list[Schedule]) -> None:
    """A year that lacks rows would take an earlier year's in silence."""
    last = max(schedules, key=lambda one: max(one.cells.rows))
    count = len(last.starts)
    by_year: dict[object, dict[str, Schedule]] = {}
    for one in schedules:
        if one.starts[:count] == last.starts and one.starts[count:] and last.last.form != "open":
            raise table.error(
                last.cells.rows[-1],
                f"the ages for {whom(last.when)} stop at {last.last.label}, and those "
                f"for {whom(one.when)} go on to {one.last.label}. The file seems cut short.",
            )
        people = whom({key: value for key, value in one.when.items() if key != "year"})
        by_year.setdefault(one.when.get("year"), {})[people] = one
    everyone = {people: one for year in by_year.values() for people, one in year.items()}
    for year, present in by_year.items():
        for people in sorted(everyone.keys() - present.keys()):
            raise table.error(
                everyone[people].cells.rows[0],
                f"there are rows for {people} here, but none in {year}.",
            )
