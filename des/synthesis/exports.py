"""Finding the table in a census file: in long form, or as TableBuilder exports it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path

import attrs

from des.errors import InputError
from des.files.archive import is_zip, read_unpacked
from des.files.cells import is_number
from des.files.people import PopulationOptions
from des.files.rows import Start, find_in_text, find_start, lines_of, split
from des.files.table import Table, quoted, read_table, text_of
from des.files.workbook import Row, read_sheets
from des.synthesis.labels import spelling

AREA, COUNT = "area", "count"
MOST_UNPACKED_BYTES = 500_000_000


@attrs.frozen
class Found:
    table: Table
    columns: dict[str, int]  # the place of each column wanted; the area may be absent


def read_census(path: Path, wanted: Mapping[str, Sequence[str]]) -> Found:
    """`wanted` gives the headings that each column may have, in which * stands for any text."""
    data, source = read_unpacked(path, MOST_UNPACKED_BYTES)
    patterns = {name: [spelling(each) for each in (name, *more)] for name, more in wanted.items()}

    def places(header: list[str]) -> dict[str, list[int]]:
        spelt = list(enumerate(map(spelling, header)))
        found = {
            name: [at for at, text in spelt if any(fnmatchcase(text, each) for each in choices)]
            for name, choices in patterns.items()
        }
        return {name: at for name, at in found.items() if at}

    def score(header: list[str]) -> int:
        found = places(header)
        return len(found) if set(found) - {COUNT} else 0  # "Total" also labels rows

    table = _export(data, source, score, lambda header: COUNT not in places(header))
    if table is None:
        expected = f"the columns {', '.join(name for name in wanted if name != AREA)}"
        table = read_table(data, source, PopulationOptions(), score, expected)
    columns = places(table.header)
    for name in wanted:
        if name not in columns and name != AREA:
            raise InputError(
                f"{source}: found the columns {', '.join(map(quoted, table.header))}, expected "
                f"one named {' or '.join(map(quoted, (name, *wanted[name])))}. The rules "
                "(--rules) say which columns the tables have."
            )
        if len(columns.get(name, ())) > 1:
            first, second = (quoted(table.header[at]) for at in columns[name][:2])
            raise InputError(f"{source}: both {first} and {second} could be {name}. Remove one.")
    found = {name: at[0] for name, at in columns.items()}
    _fill_down(table, sorted({at for name, at in found.items() if name != COUNT}))
    return Found(table, found)


def _export(
    data: bytes,
    source: str,
    score: Callable[[list[str]], int],
    lacks_count: Callable[[list[str]], bool],
) -> Table | None:
    """The table of an export, which is known by a last column that has numbers and no heading."""
    candidates: list[tuple[Start, Iterable[Row], str]] = []
    if is_zip(data):
        for rows in read_sheets(data, source, None, ".").values():
            if start := find_start(rows, score):
                candidates.append((start, [row for row in rows if row[0] > start.line], ""))
    else:
        text, _ = text_of(data, source, PopulationOptions())
        if found := find_in_text(text, source, score):
            start, delimiter = found
            below = islice(lines_of(text, source), start.line, None)
            candidates.append((start, split(below, delimiter, source, start.line), delimiter))
    if len(candidates) == 1 and lacks_count(candidates[0][0].header):
        return _collect(*candidates[0], source)
    return None


def _collect(start: Start, rows: Iterable[Row], delimiter: str, source: str) -> Table | None:
    header = start.header[: max(at for at, name in enumerate(start.header, 1) if name)]
    count = len(header)
    columns: list[list[str]] = [[] for _ in range(count + 1)]
    lines: list[int] = []
    footer: Row | None = None
    for line, row in rows:
        if not any(row):
            continue
        cells = row + [""] * (count + 1 - len(row))
        if not lines and not cells[count]:
            return None
        if cells[0] and not any(cells[2:]) and not is_number(cells[1]):
            footer = footer or (line, cells)
        elif footer is not None:
            raise InputError(
                f"{source}, line {footer[0]}: found {quoted(footer[1][0])} among the rows, which "
                f"go on at line {line}. Expected one table, with no wafers."
            )
        elif any(cells[count + 1 :]):
            raise InputError(
                f"{source}, line {line}: found more than one count, expected a table with every "
                "variable in its rows."
            )
        else:
            lines.append(line)
            for column, text in zip(columns, cells, strict=False):
                column.append(text)
    if not lines:
        return None
    return Table(
        source=source,
        title="",
        notes="",
        header=[*header, COUNT],
        columns=columns,
        lines=lines,
        delimiter=delimiter,
    )


def _fill_down(table: Table, labelled: list[int]) -> None:
    """Blanks at the start of a row mean "as above"."""
    columns = [table.columns[at] for at in labelled[:-1]]
    for row in range(1, len(table.lines)):
        for column in columns:
            if column[row]:
                break
            column[row] = column[row - 1]
