"""Finding the header of a table of rates, and making one row of it if it has several."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from des.files import cells
from des.files.rows import HeaderScore, Start
from des.files.workbook import Row
from des.rates.rate_file import RateOptions
from des.rates.shape.bands import band, is_band
from des.rates.shape.names import JOINT, NAMELESS, describe, is_place, role_of
from des.rates.shape.publishers import publisher_of
from des.rates.shape.years import calendar_span

_MOST_ROWS = 4
_SURELY = 100
# Eurostat's first cell holds several: "freq,sex,age,geo\TIME_PERIOD".
_PACKED = re.compile(r"(\w+(?:,\w+)+)\\\w+")
_RATE = re.compile(r"\d{0,3}[.,]\d{3}")
_R_VECTOR = ["", "x"]
_NO_NAME = ("", "Unnamed: 0", "...1")


def header_score(options: RateOptions) -> HeaderScore:
    given = {cells.name_of(name) for name in (options.columns or {}).values()}
    given |= {cells.name_of(options.column)} if options.column else set()

    def score(row: list[str]) -> int:
        # Rows of rates are most of a file, and not worth a closer look.
        if _RATE.match(row[-1]) or _RATE.match(row[len(row) // 2]):
            return 0
        row = _unpacked_header(row)
        if publisher_of(row).name or row == _R_VECTOR:
            return _SURELY
        roles = {role_of(cell) for cell in row} - {None, "measure"}
        named = len(given & {cells.name_of(cell) for cell in row}) if given else 0
        described = sum(describe(cell) is not None for cell in row)
        values = described + named + ages_across(row)
        if roles:
            has_ages = bool(roles & {"age", "age_from", "duration"}) and sum(map(bool, row)) > 1
            return len(roles) + min(values, 3) if values or has_ages else 0
        is_matrix = described == len(row) > 1 or _are_ages(row[1:])
        return named or int(values > 0 and (row[0] in _NO_NAME or is_matrix or _names_place(row)))

    return score


def _names_place(row: list[str]) -> bool:
    return any(map(is_place, row[:5]))


def _are_ages(texts: list[str]) -> bool:
    """Three or more labels of age, which rise."""
    filled = [text for text in texts if text]
    if len(filled) < 3 or not all(map(is_band, filled)):
        return False
    starts = [band(text).lower for text in filled]
    return all(start.is_integer() for start in starts) and starts[:3] == sorted(set(starts[:3]))


def ages_across(header: list[str]) -> bool:
    """Whether the ages are the names of columns."""
    has_column = any(role_of(name) in ("age", "age_from") for name in header)
    return not has_column and sum(is_band(name.rpartition(JOINT)[2]) for name in header) > 1


def _unpacked_header(row: list[str]) -> list[str]:
    packed = _PACKED.fullmatch(row[0])
    return [*packed[1].split(","), *row[1:]] if packed else row


def whole_header(start: Start, rows: Iterable[Row], delimiter: str) -> tuple[Start, Iterator[Row]]:
    """`start` with a name for each column, and the rows of data below it."""
    below = (row for row in rows if any(row[1]))
    if _PACKED.fullmatch(start.header[0]):
        start = Start(start.title, start.line, _unpacked_header(start.header), start.merit)
        return start, ((line, [*row[0].split(","), *row[1:]]) for line, row in below)
    stack, title, line = [start.header], list(start.title), start.line
    following = list(islice(below, _MOST_ROWS))
    while len(following) > 1 and delimiter != " " and _is_heading(following[0][1], stack[-1]):
        line, row = following.pop(0)
        stack.append(row)
    while title and len(stack) < _MOST_ROWS and delimiter != " " and _spans(title[-1][1], stack):
        stack.insert(0, title.pop()[1])
    header = _joined(stack) if len(stack) > 1 else list(start.header)
    if following and _lacks_a_corner(header, following[0][1], delimiter):
        header.insert(0, "")
    if header[0] in _NO_NAME and any(row[0] for _, row in following):
        header = [NAMELESS, "value"] if header == _R_VECTOR else [NAMELESS, *header[1:]]
    data = (row for row in chain(following, below) if row[1] not in stack)
    return Start(title, line, header, start.merit), data


def _is_known(cell: str) -> bool:
    return role_of(cell) is not None or describe(cell) is not None


def _is_heading(row: list[str], above: list[str]) -> bool:
    """Whether a row below the header is more of it: names or years, or ages under one name."""
    filled = [cell for cell in row if cell]
    if row == above or any(map(cells.is_missing, filled)):
        return False
    if len(filled) == 1 and row[0]:
        return role_of(row[0]) is not None
    numbers = [c for c in filled if (cells.is_number(c) or is_band(c)) and not calendar_span(c)]
    if numbers:
        return _are_ages(numbers) and all(role_of(c) for c in filled if c not in numbers)
    return sum(map(_is_known, filled)) * 2 >= len(filled)


def _spans(row: list[str], stack: list[list[str]]) -> bool:
    """Whether the row above the header tells its columns apart, as "Males" and "Females" do."""
    labels = {cell for cell in row if cell and role_of(cell) is None}
    if not labels or any(row[max(map(len, stack)) :]):
        return False
    names = [name for name in _joined(stack) if name and role_of(name) is None]
    if len(set(names)) < len(names):
        return len(labels) > 1 or (not row[0] and all(map(_is_known, labels)))
    is_above_numbers = not row[0] or role_of(row[0]) is not None
    return is_above_numbers and sum(map(bool, row)) > 1 and all(map(_is_known, labels))


def _joined(stack: list[list[str]]) -> list[str]:
    width = max(map(len, stack))
    rows = [[" ".join(cell.split()) for cell in row] + [""] * (width - len(row)) for row in stack]
    for at in reversed(range(len(rows) - 1)):
        under = [JOINT.join(filter(None, column)) for column in zip(*rows[at + 1 :], strict=True)]
        rows[at] = _spread(rows[at], under)
    return [JOINT.join(dict.fromkeys(filter(None, column))) for column in zip(*rows, strict=True)]


def _spread(labels: list[str], under: list[str]) -> list[str]:
    """A label holds for the columns up to the next. Where the names below come in blocks that
    repeat, it holds for its block, wherever in that it stands."""
    blocks: list[list[int]] = [[]]
    seen: set[str] = set()
    for at, name in enumerate(under):
        if name in seen:
            blocks.append([])
            seen.clear()
        blocks[-1].append(at)
        seen |= {name} - {""}
    own = [{labels[at] for at in block if role_of(labels[at]) is None} - {""} for block in blocks]
    spread = list(labels)
    if len(blocks) > 1 and all(len(each) == 1 for each in own):
        for block, (label,) in zip(blocks, own, strict=True):
            for at in block:
                spread[at] = labels[at] or label * bool(under[at])
        return spread
    latest = ""
    for at, label in enumerate(labels):
        latest = label or latest
        spread[at] = label or latest * bool(under[at])
    return spread


def _lacks_a_corner(header: list[str], row: list[str], delimiter: str) -> bool:
    """R's write.table gives the names of the rows no heading, not even a blank."""
    if len(row) != len(header) + 1 or not row[-1] or delimiter == "":
        return False
    return not any(map(role_of, header)) or (row[0] == "1" and delimiter in (" ", "\t"))
