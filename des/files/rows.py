"""Cutting text into rows of cells, and telling a table's header and notes from its data."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import attrs

from des.errors import InputError
from des.files.cells import SEX_OF, is_number
from des.files.workbook import MOST_COLUMNS, Row

# How much a row looks like the header: 0 if it cannot be, and otherwise the higher the better.
HeaderScore = Callable[[list[str]], int]

TITLE_LINES = 200
LONGEST_LINE = 100_000
_DELIMITERS = ("\t", ";", ",", "|", " ")
_STARTS_A_NOTE = re.compile(
    r"[#*©†]|\(\w\) |\[\w\] |(sources?|notes?|footnotes?|total|sum|grand total|copyright|quelle"
    r"|generated|exported|printed|downloaded|last (modified|updated)|end of|page)\b"
    r"|\(?\d+ (rows?|records?)\b",
    re.IGNORECASE,
)


@attrs.frozen
class Start:
    """Where a table starts."""

    title: list[Row]
    line: int
    header: list[str]
    merit: tuple[int, int, int]


def lines_of(text: str, source: str, skipped: int = 0) -> Iterator[str]:
    # Not str.splitlines, which also breaks at characters that no editor counts as a line's end.
    for line, match in enumerate(re.finditer(r".*\n|.+", text), skipped + 1):
        if match.end() - match.start() > LONGEST_LINE:
            raise InputError(
                f"{source}, line {line}: expected at most {LONGEST_LINE:,} characters in a line."
            )
        yield match[0]


def split(
    lines: Iterable[str], delimiter: str, source: str, skipped: int = 0, strict: bool = True
) -> Iterator[Row]:
    """Each row with its last line's number. A space for `delimiter` means any run of blanks."""
    if delimiter == " ":
        for line, text in enumerate(lines, skipped + 1):
            if '"' in text:
                yield line, [word.strip('"').strip() for word in re.findall(r'"[^"]*"|\S+', text)]
            else:
                yield line, text.split()
        return
    # Blanks after a closing quote, and the ="007" that keeps a spreadsheet from reading a number.
    mark = re.escape(delimiter)
    loose = re.compile(rf'(?<=[^"{mark}]") +(?={mark}|$)|(?<![^{mark}])=(?=")')
    tidy = (loose.sub("", text) if '"' in text else text for text in lines)
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = skipped
    try:
        for cells in reader:
            line = skipped + reader.line_num
            yield line, list(map(str.strip, cells))
    except csv.Error:
        if strict:
            raise InputError(
                f"{source}, line {line + 1}: a quotation mark opens a cell and does not close it. "
                "The file may be cut short."
            ) from None


def find_in_text(text: str, source: str, score: HeaderScore) -> tuple[Start, str] | None:
    """The table's start and its delimiter."""
    lines = list(islice(lines_of(text, source), TITLE_LINES))
    declared = re.match(r'"?sep ?=(.)', text, re.IGNORECASE)
    found, head = [], "".join(lines)
    for delimiter in (declared[1],) if declared and declared[1] in _DELIMITERS else _DELIMITERS:
        if delimiter != " " and delimiter not in head:
            continue
        start = find_start(list(split(lines, delimiter, source, strict=False)), score)
        if start is not None:
            found.append((start, delimiter))
    return max(found, key=lambda pair: pair[0].merit, default=None)


def find_start(rows: list[Row], score: HeaderScore) -> Start | None:
    """The likeliest header: a title may use its words, but has no rows of its width below."""
    rows = [row for row in rows[:TITLE_LINES] if any(row[1])]
    best = None
    for at, (line, cells) in enumerate(rows):
        if len(cells) > 1 and (points := score(cells[: MOST_COLUMNS + 1])):
            below = [row for _, row in rows[at + 1 : at + 3]]
            fits = any(len(row) == len(cells) and any(map(is_number, row)) for row in below)
            merit = (fits, points, -line)
            if best is None or merit > best.merit:
                best = Start(rows[:at], line, cells, merit)
    return best


def is_data(cells: list[str]) -> bool:
    """Whether a row above the header is mostly numbers, as no title is."""
    filled = [cell for cell in cells if cell]
    numeric = sum(re.fullmatch(r"[\d.,+-]+", cell) is not None for cell in filled)
    return numeric >= 2 and numeric * 2 > len(filled)


def is_note(cells: list[str], width: int, spaced: bool) -> bool:
    """Whether a row is a remark. A row cut short must not pass for one, so it takes evidence."""
    filled = [cell for cell in cells if cell]
    text = " ".join(filled)
    if not spaced and len(cells) == width and any(cell.lower() in SEX_OF for cell in cells[1:]):
        return False
    if _STARTS_A_NOTE.match(text):
        # A person may be #12 or be called Page, but then has a full row.
        full = (
            len(cells) == width and len(filled) > 1 and any(map(is_number, filled)) and not spaced
        )
        return not full or filled[0].lower() in ("total", "grand total", "sum")
    if not re.search(r"[^\W\d]{3}", filled[0]):
        return set(text) <= set("-=_+|` ") and len(text) > 2
    if spaced:
        numbers = sum(map(is_number, filled))
        return numbers * 2 < len(filled) > 2 and (len(cells) != width or numbers == 0)
    sentence = ":" in filled[0] or len(filled[0].split()) > 2
    return sentence and (len(filled) == 1 or (len(cells) != width and len(filled) <= 3))


def is_plain_note(cells: list[str]) -> bool:
    """Whether a remark says that it is one, as a row with only a long name does not."""
    text = " ".join(cells).strip()
    return bool(_STARTS_A_NOTE.match(text)) or ":" in text or not re.search(r"[^\W_]", text)
