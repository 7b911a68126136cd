"""Reading rates, whatever the file: plain or packed, text or a workbook, one or many."""

import glob
import math
import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import attrs

from des.errors import InputError, suggest
from des.files import cells
from des.files.archive import Opened, is_zip, members_beside, opened, read_up_to
from des.files.stream import FIRST_BYTES, TextStream
from des.files.table import Table
from des.files.text import within_memory
from des.rates import plausibility
from des.rates.combining import by_year, combined, each_doubt_once
from des.rates.meaning.tabular import read_tabular
from des.rates.meaning.totals import Totals, read_totals, scaled_to
from des.rates.rate_file import Case, RateFile, RateOptions
from des.rates.shape import years
from des.rates.shape.selection import listed
from des.rates.shape.tables import Sheet, sheets_in, table_in
from des.rates.socsim.rates import is_socsim, read_socsim
from des.rates.table import KINDS

__all__ = ["Case", "RateFile", "RateOptions", "read_one_table", "read_rates"]

T = TypeVar("T")

EACH_YEAR = "{year}"
# The UN's complete life tables for all countries unpack to about 1,000 MB each.
_MOST_BYTES = 5_000_000_000
_MOST_WORKBOOK_BYTES = 200_000_000
_MOST_SOCSIM_BYTES = 50_000_000
_SEXES = {"women": "F", "men": "M"}


def read_rates(path: Path, event: str, options: RateOptions) -> RateFile:
    """The rates that `path` gives for `event`, the name of a scenario section."""
    _check(options, event, str(path))
    with within_memory(path):
        if EACH_YEAR in str(path):
            rates = _read_each_year(path, event, options)
        else:
            rates = _read(path, event, options)
        if options.total_fertility is not None:
            rates = scaled_to(rates, _totals(options), options.year, str(path))
    plausibility.doubt(rates, event, str(path))
    return attrs.evolve(rates, source=path.name)


def read_one_table(path: Path, options: RateOptions) -> Table:
    """The rows that `where` picks, of a file laid out like rates that holds other numbers."""

    def of_sheets(sheets: list[Sheet], found: Opened) -> Table:
        if len(sheets) > 1:
            raise InputError(f"{found.source}: expected a table on one sheet alone.")
        return sheets[0].table(options)

    with within_memory(path):
        return _opening(path, options, lambda stream, _: table_in(stream, options), of_sheets)


def _opening(
    path: Path,
    options: RateOptions,
    of_text: Callable[[TextStream, str], T],
    of_sheets: Callable[[list[Sheet], Opened], T],
) -> T:
    with opened(path, _MOST_BYTES) as found:
        head = found.file.read(FIRST_BYTES)
        if is_zip(head):
            data = head + read_up_to(found, _MOST_WORKBOOK_BYTES)
            return of_sheets(sheets_in(data, found.source, options), found)
        return of_text(TextStream(found, head, options, _MOST_BYTES), found.name)


def _read(path: Path, event: str, options: RateOptions) -> RateFile:
    def of_text(stream: TextStream, name: str) -> RateFile:
        if is_socsim(stream.start):
            return read_socsim(stream.whole(_MOST_SOCSIM_BYTES), stream.source, event, options)
        _refuse_group(stream.source, options)
        return read_tabular(table_in(stream, options), name, event, options)

    def of_sheets(sheets: list[Sheet], found: Opened) -> RateFile:
        _refuse_group(found.source, options)
        return _read_sheets(sheets, found, event, options)

    return attrs.evolve(_opening(path, options, of_text, of_sheets), source=str(path))


def _read_sheets(sheets: list[Sheet], found: Opened, event: str, options: RateOptions) -> RateFile:
    """Sheets that are named for the sexes, or for periods, are read together."""

    def read(sheet: Sheet, **changes: str | int | None) -> RateFile:
        chosen = attrs.evolve(options, **changes)  # type: ignore[arg-type]
        rates = read_tabular(sheet.table(chosen), found.name, event, chosen)
        return attrs.evolve(rates, source=sheet.source)

    spans = {span: sheet for sheet in sheets if (span := years.calendar_span(sheet.name))}
    sexes = {cells.SEX_OF.get(cells.name_of(sheet.name)): sheet for sheet in sheets}
    if len(spans) == len(sheets) > 1:
        return _of_years(
            spans, found.source, options, lambda sheet: read(sheet, year=None, start_year=None)
        )
    if len(sheets) == 1:
        # Its name may be all that says which years it is for.
        is_dated = any(a <= (options.year or 0) <= b for a, b in spans)
        rates = read(sheets[0], year=None) if is_dated else None
        return rates if rates and "year" not in rates.cases[0].when else read(sheets[0])
    if {"F", "M"} <= sexes.keys() and len(sexes) == len(sheets):
        wanted = "women" if event == "pregnancy" else options.sex
        parts = [read(sexes[s], sex=word) for word, s in _SEXES.items() if wanted in (None, word)]
        return combined(parts, found.source)
    names = [sheet.name for sheet in sheets]
    raise InputError(
        f"{found.source}: several sheets hold a table. Set `sheet` to one of: {listed(names)}. "
        f'Write `sheet = "{names[0]}"`, or, if each sex has its own, '
        '`sheet = { men = "...", women = "..." }`.'
    )


def _of_years(
    parts: dict[years.Span, T], source: str, options: RateOptions, read: Callable[[T], RateFile]
) -> RateFile:
    wanted = sorted(years.needed(parts, options.year, options.start_year, source))
    if options.year is not None:
        return read(parts[wanted[0]])
    in_force = years.years_in_force(parts)
    with each_doubt_once():
        return by_year({in_force[span]: read(parts[span]) for span in wanted}, source)


def _read_each_year(pattern: Path, event: str, options: RateOptions) -> RateFile:
    pieces = str(pattern).split(EACH_YEAR)
    exact = re.escape(pieces[0]) + r"(-?\d{1,4})" + r"\1".join(map(re.escape, pieces[1:]))
    wild = "*".join(map(glob.escape, pieces))
    files: dict[years.Span, tuple[int, Path]] = {}
    for name in [*glob.glob(wild), *map(str, members_beside(pattern))]:  # noqa: PTH207
        if match := re.fullmatch(exact, name):
            files[int(match[1]), int(match[1])] = int(match[1]), Path(name)
    if not files:
        raise InputError(f"{pattern}: no file has this name with a year in place of {EACH_YEAR}.")
    needed = years.needed(files, options.year, options.start_year, str(pattern))
    found = sorted(year for year, _ in needed)
    step = min((b[0] - a[0] for a, b in pairwise(sorted(files))), default=1)
    if absent := [year for year in range(found[0], found[-1], step) if year not in found]:
        name = str(pattern).replace(EACH_YEAR, str(absent[0]))
        raise InputError(
            f"{name}: no such file. The years without one are: {years.listed(absent)}."
        )

    def read(file: tuple[int, Path]) -> RateFile:
        dated = attrs.evolve(options, year=None, start_year=None, year_in_name=file[0])
        return _read(file[1], event, dated)

    return _of_years(files, str(pattern), options, read)


def _totals(options: RateOptions) -> Totals:
    """Of several files, such as estimates and then projections, the first that has a year wins."""
    given = options.total_fertility
    if not isinstance(given, tuple):
        return {None: given or 0.0}
    plain = RateOptions(where=options.where, encoding=options.encoding, decimal=options.decimal)
    totals: Totals = {}
    for name in given:
        totals = {**read_totals(read_one_table(Path(name).expanduser(), plain), plain), **totals}
    if None in totals and len(totals) > 1:
        raise InputError(f"{given[0]}: expected years in every file of `total_fertility`.")
    return totals


def _refuse_group(source: str, options: RateOptions) -> None:
    if options.group is not None:
        raise InputError(f"{source}: `group` is only for SOCSIM rate files. Remove it.")


def _check(options: RateOptions, event: str, source: str) -> None:
    if options.kind not in (None, *KINDS):
        raise InputError(
            f"{source}: `kind` is {options.kind!r}. {suggest(str(options.kind), KINDS)}"
        )
    if options.sex not in (None, *_SEXES):
        raise InputError(f'{source}: `sex` is {options.sex!r}, expected "men" or "women".')
    if options.per is not None and not 1 <= options.per < math.inf:
        raise InputError(f"{source}: `per` is {options.per}, expected 1 or more, such as 1000.")
    if options.total_fertility is not None and event != "pregnancy":
        raise InputError(f"{source}: `total_fertility` is only for [pregnancy]. Remove it.")
