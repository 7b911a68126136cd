"""From a file to its tables of rates: one header, and only the rows that are wanted."""

from collections.abc import Iterable, Iterator
from itertools import islice

import attrs

from des.errors import InputError
from des.files.cells import is_number
from des.files.rows import Start, find_in_text, lines_of, split
from des.files.stream import TextStream
from des.files.table import Table, collect, no_header, sheets_with_tables
from des.files.workbook import Row
from des.rates.rate_file import RateOptions
from des.rates.shape.headers import header_score, whole_header
from des.rates.shape.selection import NoRowsError, Selection

_HEADER = (
    "one that names a column of ages and one of values, such as age, men, women. If its names are "
    'others, give them, as in `columns = { age = "...", value = "..." }`'
)


@attrs.frozen
class Sheet:
    """A sheet whose rows have yet to be looked at, as another may be the one wanted."""

    name: str
    source: str
    start: Start
    rows: list[Row]

    def table(self, options: RateOptions) -> Table:
        start, rows = whole_header(self.start, self.rows, "")
        wanted = Selection(options.where, start.header, self.source).of(rows)
        table = collect(start, wanted, self.source, "")
        return attrs.evolve(table, title=f"{table.title}\n{self.name}", decimal=options.decimal)


def sheets_in(data: bytes, source: str, options: RateOptions) -> list[Sheet]:
    found = sheets_with_tables(data, source, options, header_score(options), _HEADER)
    # A page of contents or notation can look like a header, but has no numbers below it.
    likely = {name: each for name, each in found.items() if _is_of_numbers(each[1])} or found
    return [Sheet(name, f"{source}, sheet {name!r}", *each) for name, each in likely.items()]


def _is_of_numbers(rows: list[Row]) -> bool:
    return sum(any(map(is_number, row)) for _, row in rows[:6]) * 2 > len(rows[:6])


def table_in(stream: TextStream, options: RateOptions) -> Table:
    source = stream.source
    found = find_in_text(stream.start, source, header_score(options))
    if found is None:
        raise no_header(source, islice(lines_of(stream.start, source), 200), _HEADER)
    try:
        table = _read(stream, *found, options, skipping=True)
    except NoRowsError:
        if not stream.rewind():
            raise
        table = _read(stream, *found, options, skipping=False)  # to say what the file does have
    except InputError as error:
        if found[0].merit[0]:
            raise
        raise InputError(
            f"{error} The header was taken to be line {found[0].line}, though no rows of numbers "
            "follow it. If that is wrong, leave just the row of names above the numbers."
        ) from None
    return attrs.evolve(table, decimal=options.decimal, guessed_encoding=stream.guessed_encoding)


def _read(
    stream: TextStream, first: Start, delimiter: str, options: RateOptions, skipping: bool
) -> Table:
    source = stream.source
    selection: Selection | None = None

    def rows_of(before: int, text: str) -> Iterable[Row]:
        skipped = max(first.line - before, 0)
        lines = islice(lines_of(text, source, before), skipped, None)
        return split(lines, delimiter, source, before + skipped)

    def rows() -> Iterator[Row]:
        """A block with no wanted row is not even cut into cells, but the last may have notes."""
        passed = None
        for block in stream.blocks():
            passed = block
            if not skipping or selection is None or selection.may_be_in(block[1]):
                passed = None
                yield from rows_of(*block)
        yield from rows_of(*passed) if passed else ()

    start, data = whole_header(first, rows(), delimiter)
    selection = Selection(options.where, start.header, source)
    return collect(start, selection.of(data), source, delimiter)
