"""One reader for every table: text in any usual dialect, or a sheet of a workbook."""

import re
import warnings
from array import array
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any, Protocol, TypeVar, cast

import attrs

from des.errors import InputError, InputWarning
from des.files import cells
from des.files.archive import is_zip
from des.files.rows import (
    HeaderScore,
    Start,
    find_in_text,
    find_start,
    is_data,
    is_note,
    is_plain_note,
    lines_of,
    split,
)
from des.files.text import decode
from des.files.workbook import MOST_COLUMNS, Row, read_sheets

T = TypeVar("T")

_MOST_LINES = 20_000_000
_BATCH_ROWS = 5000
_QUICK_FROM_CHARACTERS = 200_000
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"BZh91AY": "a bzip2 archive. Unpack it first",
    b"\xfd7zXZ": "an xz archive, or an R data file. Unpack it, or write the table as CSV",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"RDX": "an R data file. Write the table with write.csv",
    b"X\n\0\0": "an R data file. Write the table with write.csv",
    b"%PDF": "a PDF document. Save the table as CSV",
    b"PAR1": "a Parquet file. Save the table as CSV",
}


class TableOptions(Protocol):
    @property
    def sheet(self) -> str | int | None: ...
    @property
    def encoding(self) -> str | None: ...
    @property
    def decimal(self) -> str | None: ...


@attrs.frozen(kw_only=True)
class Table:
    """Cells as trimmed text, a list for each column. Rows count from 0."""

    source: str
    title: str  # all above the header, and the sheet's name
    notes: str  # all below the data
    header: list[str]
    columns: Sequence[list[str]]
    lines: Sequence[int]
    delimiter: str = ""
    decimal: str | None = None
    guessed_encoding: bool = False

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.source}, line {self.lines[row]}: {message}")

    def convert(self, column: int, parse: Callable[[str], T]) -> list[T]:
        """Each distinct cell is parsed once, which is what makes millions of rows bearable."""
        texts = self.columns[column]
        parsed = {}
        for text in dict.fromkeys(texts):
            try:
                parsed[text] = parse(text)
            except cells.CellError as error:
                found = f"found {quoted(text)} in the column {quoted(self.header[column])}"
                raise self.error(texts.index(text), f"{found}, {error}.") from None
        return list(map(parsed.__getitem__, texts))

    def plain_numbers(self, column: int) -> Any:
        """As `PlainColumns.numbers`, or None if the table was not read in that way."""
        return None if isinstance(self.columns, list) else cast(Any, self.columns).numbers(column)

    def is_filled(self, column: int) -> bool:
        """Whether any cell is."""
        numbers = self.plain_numbers(column)
        return any(self.columns[column]) if numbers is None else bool(numbers.any())

    def number_reader(self, *columns: int) -> Callable[[str], float]:
        """Reads a cell such as 1,234 by the decimal mark that the rest of `columns` shows."""
        texts = {text.rstrip("% \xa0") for column in columns for text in set(self.columns[column])}
        shown = cells.decimals_shown(texts)
        if not shown and not any("," in text for text in texts):
            shown = set() if self.delimiter == ";" else {"."}
        elif not shown and self.delimiter == ";":
            shown = {","}
        usual = shown.pop() if len(shown) == 1 else None
        return lambda text: cells.number(text, self.decimal, usual)

    def keep(self, rows: Sequence[int]) -> "Table":
        columns = [[column[row] for row in rows] for column in self.columns]
        return attrs.evolve(self, columns=columns, lines=[self.lines[row] for row in rows])

    def only(self, column: int, rows: Sequence[int]) -> "Table":
        one = attrs.evolve(self, header=[self.header[column]], columns=[self.columns[column]])
        return one.keep(rows)

    def doubt_encoding(self, kept: Iterable[str]) -> None:
        """Warn if text that will be kept depends on a guess at the code page."""
        odd = next((t for t in kept if not t.isascii()), None) if self.guessed_encoding else None
        if odd is not None:
            warn(
                f"{self.source}: this is not UTF-8, and was read as Western European text, giving "
                f'{quoted(odd)}. Set `encoding`: "cp1252" if that is right, or the file\'s own '
                'code page, such as "cp1250" (Central European) or "cp1251" (Cyrillic).'
            )


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def quoted(text: str) -> str:
    return "a blank" if not text else repr(text if len(text) <= 60 else f"{text[:57]}...")


def text_of(data: bytes, source: str, options: TableOptions) -> tuple[str, bool]:
    """As `decode`, but naming what is often downloaded or saved in place of a table."""
    for magic, what in _NOT_TABLES.items():
        if data.startswith(magic):
            raise InputError(f"{source}: this is {what}.")
    if options.sheet is not None:
        raise InputError(f"{source}: `sheet` is set, but this is not an .xlsx workbook.")
    text, guessed = decode(data, source, options.encoding)
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError(
            f"{source}: this is a web page, not a table. A download may have saved the login page."
        )
    if (lines := text.count("\n")) > _MOST_LINES:
        raise InputError(f"{source}: found {lines:,} lines, expected at most {_MOST_LINES:,}.")
    return cells.tidy(text), guessed


def read_table(
    data: bytes, source: str, options: TableOptions, score: HeaderScore, expected: str
) -> Table:
    """The table under the header that `score` likes best. `expected` describes such a header."""
    if is_zip(data):
        table = _from_workbook(data, source, options, score, expected)
    else:
        text, guessed = text_of(data, source, options)
        table = _from_text(text, source, score, expected)
        table = attrs.evolve(table, guessed_encoding=guessed)
    return attrs.evolve(table, decimal=options.decimal)


def _from_text(text: str, source: str, score: HeaderScore, expected: str) -> Table:
    found = find_in_text(text, source, score)
    if found is None:
        raise no_header(source, islice(lines_of(text, source), 200), expected)
    start, delimiter = found
    if (table := _plain_table(text, start, source, delimiter)) is not None:
        return table
    below = islice(lines_of(text, source), start.line, None)
    return collect(start, split(below, delimiter, source, start.line), source, delimiter)


def _plain_table(text: str, start: Start, source: str, delimiter: str) -> Table | None:
    header = start.header
    is_plain = start.line == 1 and all(header) and header[0] != "Unnamed: 0" and delimiter != " "
    if len(text) < _QUICK_FROM_CHARACTERS or not is_plain or len(header) > MOST_COLUMNS:
        return None
    from des.files.plain_columns import plain_columns  # Arrow is slow to load

    columns = plain_columns(text, header, delimiter)
    if columns is None:
        return None
    lines = range(2, columns.count_of_rows + 2)
    return Table(
        source=source,
        title="",
        notes="",
        header=header,
        columns=columns,
        lines=lines,
        delimiter=delimiter,
    )


def _from_workbook(
    data: bytes, source: str, options: TableOptions, score: HeaderScore, expected: str
) -> Table:
    sheets = sheets_with_tables(data, source, options, score, expected)
    if len(sheets) > 1:
        raise InputError(
            f"{source}: several sheets hold a table. Set `sheet` to one of: {', '.join(sheets)}."
        )
    [(name, (start, below))] = sheets.items()
    table = collect(start, below, f"{source}, sheet {name!r}", "")
    return attrs.evolve(table, title=f"{table.title}\n{name}")


def sheets_with_tables(
    data: bytes, source: str, options: TableOptions, score: HeaderScore, expected: str
) -> dict[str, tuple[Start, list[Row]]]:
    """The header of each sheet that has one, and the rows below it."""
    sheets = read_sheets(data, source, options.sheet, options.decimal or ".")
    found = {}
    for name, rows in sheets.items():
        if all(not any(row[1:]) for _, row in rows):  # text pasted into the first column
            pasted = {line: row[0].replace("\n", " ") for line, row in rows}
            lines = [pasted.get(line, "") for line in range(1, max(pasted, default=0) + 1)]
            if in_text := find_in_text("\n".join(lines), source, score):
                rows = list(split(lines, in_text[1], source))
        # A sheet stores no trailing blanks, so its rows cannot be ragged.
        width = max((len(row) for _, row in rows), default=0)
        sheets[name] = [(line, row + [""] * (width - len(row))) for line, row in rows if any(row)]
        if start := find_start(sheets[name], score):
            found[name] = start, [row for row in sheets[name] if row[0] > start.line]
    if not found:
        shown = (", ".join(row) for rows in sheets.values() for _, row in rows[:200])
        raise no_header(source, shown, expected)
    return found


def no_header(source: str, lines: Iterable[str], expected: str) -> InputError:
    filled = [line.strip() for line in lines if line.strip()]
    if not filled:
        return InputError(f"{source}: the file is empty.")
    return InputError(
        f"{source}: found no header row, expected {expected}. It starts with {quoted(filled[0])}."
    )


def collect(start: Start, rows: Iterable[Row], source: str, delimiter: str) -> Table:
    """The rows below a header, less blank rows and notes."""
    header = start.header
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{source}: expected at most {MOST_COLUMNS:,} columns.")
    above = [line for line, row in start.title if is_data(row)]
    if len(above) > 1:
        raise InputError(
            f"{source}, line {above[0]}: found rows of numbers above the header on line "
            f"{start.line}, expected one table in a file."
        )
    width = len(header)
    named = max(at for at, name in enumerate(header, 1) if name)
    columns: list[list[str]] = [[] for _ in range(named)]
    lines = array("l")
    batch: list[list[str]] = []
    notes: list[Row] = []
    for line, row in rows:
        if not any(row) or row == header:
            continue
        if (len(row) != width or not row[0].isdigit()) and is_note(row, width, delimiter == " "):
            if not row[0].startswith("#"):
                notes.append((line, row))
            continue
        if notes:
            raise InputError(
                f"{source}, line {notes[0][0]}: found {quoted(' '.join(notes[0][1]).strip())} "
                f"among the rows, which go on at line {line}. Expected one table, with any notes "
                "above or below it."
            )
        if len(row) != named:
            if len(row) < named or any(row[named:]):
                raise _ragged(source, line, len(row), named, delimiter)
            row = row[:named]
        lines.append(line)
        batch.append(row)
        if len(batch) == _BATCH_ROWS:
            _store(batch, columns)
    _store(batch, columns)
    if not lines:
        raise InputError(f"{source}: found no rows below the header on line {start.line}.")
    if notes and notes[0][0] == lines[-1] + 1 and not is_plain_note(notes[0][1]):
        warn(
            f"{source}, line {notes[0][0]}: {quoted(' '.join(notes[0][1]).strip())} is taken for "
            "a note, not a row. If that is right, leave a blank line above it."
        )
    kept = [at for at in range(named) if _has_name(at, header, columns[at], lines, source)]
    return Table(
        source=source,
        title="\n".join(" ".join(row) for _, row in start.title),
        notes="\n".join(" ".join(row) for _, row in notes),
        header=[header[at] for at in kept],
        columns=[columns[at] for at in kept],
        lines=lines,
        delimiter=delimiter,
    )


def _store(batch: list[list[str]], columns: list[list[str]]) -> None:
    for column, texts in zip(columns, zip(*batch, strict=True), strict=False):
        shared: dict[str, str] = {}  # one copy of each text, to save memory
        column.extend(map(shared.setdefault, texts, texts))
    batch.clear()


def _ragged(source: str, line: int, found: int, expected: int, delimiter: str) -> InputError:
    hint = " Every column needs a name in the header."
    if found < expected:
        hint = " A value is missing, or the file is cut short."
    elif delimiter == ",":
        hint += " A decimal comma, or a comma in a text, needs quotation marks round its cell."
    return InputError(f"{source}, line {line}: found {found} cells, expected {expected}.{hint}")


def _has_name(
    at: int, header: list[str], column: list[str], lines: Sequence[int], source: str
) -> bool:
    """A column may go without a name if it is empty, or is the row numbers of R or pandas."""
    if header[at] and not (at == 0 and header[0] == "Unnamed: 0"):
        return True
    numbered = at == 0 and all(map(str.isdigit, column)) and len(set(column)) == len(column)
    if numbered or not any(column):
        return False
    row = next(row for row, text in enumerate(column) if text)
    raise InputError(
        f"{source}, line {lines[row]}: found {quoted(column[row])} in column {at + 1}, "
        "which has no name in the header."
    )
