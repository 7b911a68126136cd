"""The cells of an Excel workbook, as the text that a CSV file would hold."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Any, cast

from des.errors import InputError
from des.files.cells import tidy

Row = tuple[int, list[str]]

MOST_COLUMNS = 2000
_MOST_ROWS = 1_048_576  # Excel's own limit
_MOST_CELLS = 20_000_000
_MOST_UNPACKED_BYTES = 500_000_000
_PIECE_BYTES = 1_000_000
# Real sheets shrink 5 to 30 times. A small file is harmless however well it packs.
_MOST_SHRINKING = 200
_HARMLESS_BYTES = 10_000_000
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)["']""")
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")


def read_sheets(
    data: bytes, source: str, wanted: str | int | None, decimal: str
) -> dict[str, list[Row]]:
    """The rows of the sheet wanted, or else of every visible sheet."""
    import openpyxl

    try:
        has_formulas = _inspect(data, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            typed = openpyxl.load_workbook(io.BytesIO(data), True) if has_formulas else None
            sheets = {}
            room = _MOST_CELLS
            for sheet in _choose(book.worksheets, wanted, source):
                place = f"{source}, sheet {sheet.title!r}"
                rows = sheets[sheet.title] = [
                    (line, ["" if value is None else _text(value, decimal) for value in values])
                    for line, values in _rows(sheet, place, True, room)
                ]
                if rows:
                    room -= max(rows[-1][0], len(rows) * max(len(row) for _, row in rows))
                _fill_merged(rows, _merged_ranges(sheet))
                if typed is not None:
                    _check_computed(sheet, typed[sheet.title], place)
            return sheets
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets out whatever its zip and XML parsers raise
        raise InputError(
            f"{source}: this workbook or archive is damaged or cut short ({str(error)[:100]}). "
            "Save it again as .xlsx or CSV."
        ) from None


def _inspect(data: bytes, source: str) -> bool:
    """Refuse what is no workbook or is too large, and say whether it has formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > min(_MOST_UNPACKED_BYTES, max(_HARMLESS_BYTES, _MOST_SHRINKING * len(data))):
            raise InputError(
                f"{source}: unpacks to {unpacked / 1e6:,.0f} MB, expected at most "
                f"{_MOST_UNPACKED_BYTES / 1e6:,.0f} MB and {_MOST_SHRINKING} times its own size. "
                "Save the table as CSV."
            )
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{source}: found a zip archive that is not an .xlsx workbook. "
                "Unpack it, or save the table as .xlsx or CSV."
            )
        return sum(_has_formulas(archive, part) for part in archive.infolist()) > 0


def _has_formulas(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    """Read in pieces, so that a part larger than it declares fails its checksum at little cost."""
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("no spreadsheet packs its files this way")
    found, window = False, b""
    with archive.open(part) as file:
        while piece := file.read(_PIECE_BYTES):
            window = window[-100:] + piece
            if b"<!ENTITY" in window and "/media/" not in part.filename:
                raise ValueError("it defines XML entities")
            found = found or _FORMULA.search(window) is not None
    return found and part.filename.startswith("xl/worksheets/")


def _choose(sheets: list[Any], wanted: str | int | None, source: str) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        if sheet.title.strip().casefold() == str(wanted).strip().casefold():
            return [sheet]
    if isinstance(wanted, int) and 1 <= wanted <= len(sheets):
        return [sheets[wanted - 1]]
    raise InputError(
        f"{source}: `sheet` is {wanted!r}, expected a number from 1 to {len(sheets)} or one of: "
        f"{', '.join(sheet.title for sheet in sheets)}."
    )


def _rows(
    sheet: Any, place: str, values_only: bool, room: int = _MOST_CELLS
) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs declare too few cells, and some far too many
    filled = width = 0
    for line, row in enumerate(sheet.iter_rows(values_only=values_only), 1):
        if line > _MOST_ROWS or len(row) > MOST_COLUMNS:
            raise InputError(
                f"{place}, line {line}: expected at most {_MOST_ROWS:,} rows and "
                f"{MOST_COLUMNS:,} columns."
            )
        if row:
            filled, width = filled + 1, max(width, len(row))
            if max(line, filled * width) > room:
                raise InputError(
                    f"{place}, line {line}: expected at most {_MOST_CELLS:,} cells in a workbook, "
                    "counting blank ones. Save the table as CSV."
                )
            yield line, row


def _merged_ranges(sheet: Any) -> list[tuple[int, int, int, int]]:
    """Left, top, right and bottom, from 1. openpyxl gives these only for a sheet loaded whole."""
    from openpyxl.utils import range_boundaries

    found: dict[bytes, None] = {}
    window = b""
    with sheet._get_source() as file:
        while piece := file.read(_PIECE_BYTES):
            window = window[-100:] + piece
            found.update(dict.fromkeys(_MERGED.findall(window)))
    return [cast(tuple[int, int, int, int], range_boundaries(ref.decode())) for ref in found]


def _fill_merged(rows: list[Row], ranges: list[tuple[int, int, int, int]]) -> None:
    """A merged cell's text holds for every row and column that it spans. It stays single where it
    stands alone, as a title does, and makes no row or column that would otherwise be empty."""
    if not ranges:
        return
    filled = {line: row for line, row in rows if any(row)}
    lines = list(filled)
    columns = sorted({at for row in filled.values() for at, text in enumerate(row, 1) if text})
    room = _MOST_CELLS
    for left, top, right, bottom in ranges:
        first = filled.get(top, [])
        if len(first) < left or sum(map(bool, first)) < 2:
            continue
        across = columns[bisect_left(columns, left) : bisect_right(columns, right)]
        for line in lines[bisect_left(lines, top) : bisect_right(lines, bottom)] if across else ():
            row = filled[line]
            room -= max(len(across), across[-1] - len(row))
            if room < 0:
                raise ValueError("its merged cells span too many others")
            row += [""] * (across[-1] - len(row))
            for column in across:
                row[column - 1] = first[left - 1]


def _check_computed(sheet: Any, typed: Any, place: str) -> None:
    """A formula that no spreadsheet has worked out would read as a blank."""
    both = zip(_rows(sheet, place, False), _rows(typed, place, False), strict=True)
    for (line, cells), (_, formulas) in both:
        for cell, formula in zip(cells, formulas, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise InputError(
                    f"{place}, line {line}: the formula in {formula.coordinate} has no saved "
                    "value. Open the workbook in a spreadsheet and save it again."
                )


def _text(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value).replace(".", decimal)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return tidy(str(value)).strip()
