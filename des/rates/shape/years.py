"""Years and periods, as tables label them: 1918, 1950-1955, 2017/19."""

import re
from collections.abc import Collection
from itertools import pairwise

from des.errors import InputError
from des.files import cells
from des.rates.shape.names import code_and_label

Span = tuple[int, int]


def span(text: str) -> Span:
    plain = cells.plain_code(code_and_label(text)[-1])
    pattern = r"(-?\d{1,4})|(\d{1,4}) ?(?:[-\u2013/_]|to) ?(\d{4}|\d\d)"
    match = re.fullmatch(pattern, plain, re.ASCII)
    if match and match[1]:
        return int(match[1]), int(match[1])
    if match:
        first, last = int(match[2]), int(match[3])
        if len(match[3]) == 2:
            last = first + (last - first) % 100
        if first <= last and (len(match[3]) == 4 or last - first <= 10):
            return first, last
    raise cells.CellError("expected a year such as 1918, or years such as 1950-1954")


def calendar_span(text: str) -> Span | None:
    """For a cell that need not be a year at all, so a small number is not taken for one."""
    try:
        found = span(text)
    except cells.CellError:
        return None
    return found if 1000 <= found[0] < 3000 else None


def years_in_force(spans: Collection[Span]) -> dict[Span, int]:
    """The year from which each period's rates hold: its first, or its middle where periods overlap,
    as three-year tables do. 1950-1955 ends where 1955-1960 starts, which is no overlap."""
    ordered = sorted(set(spans))
    overlap = any(later[0] < earlier[1] for earlier, later in pairwise(ordered))
    return {each: sum(each) // 2 if overlap else each[0] for each in ordered}


def needed(spans: Collection[Span], year: int | None, start: int | None, source: str) -> set[Span]:
    """The period that holds `year`, or else all that a run from `start` can meet."""
    years = years_in_force(spans)
    if year is not None:
        holding = [each for each in years if each[0] <= year <= each[1]]
        if not holding:
            nearest = min((end for each in years for end in each), key=lambda end: abs(end - year))
            raise InputError(
                f"{source}: `year` is {year}, which the file does not have. Its years run from "
                f"{min(years)[0]} to {max(years)[1]}, and the nearest is {nearest}."
            )
        inner = [
            a for a in holding if not any(b != a and a[0] <= b[0] <= b[1] <= a[1] for b in holding)
        ]
        return {min(inner, key=lambda each: abs(years[each] - year))}
    for earlier, later in pairwise(years):
        if (later[1] <= earlier[1] and later[0] < earlier[1]) or later[0] == earlier[0]:
            raise InputError(
                f"{source}: the periods {earlier[0]}-{earlier[1]} and {later[0]}-{later[1]} "
                "overlap, and one lies within the other. Remove one, or choose a `year`."
            )
    begun = [each for each in years.values() if start is not None and each <= start]
    return {each for each in years if not begun or years[each] >= max(begun)}


def listed(years: Collection[int]) -> str:
    """As in "1914 to 1918, 1940"."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and runs[-1][1] == year - 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    words = [str(a) if a == b else f"{a} to {b}" for a, b in runs]
    return ", ".join(words if len(words) <= 8 else [*words[:6], "...", words[-1]])
