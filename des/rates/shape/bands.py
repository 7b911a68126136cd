"""Bands of ages or durations, as tables label them: 0, 1-4, 12-, 85+, <1, [15,20)."""

import html
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from des.errors import InputError
from des.files import cells
from des.rates.shape.names import code_and_label

_OLDEST_YEARS = 200
_NUMBER = r"(\d{1,4}(?:[.,]\d+)?)"
_FORMS = {
    "from": rf"{_NUMBER}",
    "onwards": rf"{_NUMBER} ?-",
    "up_to": rf"{_NUMBER} (?:and|or|&) (?:under|less|younger|below)|(?:<=|≤|up to) ?{_NUMBER}",
    "range": rf"{_NUMBER} ?(?:--?|to|bis|_|\.\.) ?{_NUMBER}|\[{_NUMBER}[,;] ?{_NUMBER}\]",
    "until": rf"\[{_NUMBER}[,;-] ?{_NUMBER}[)\[]|{_NUMBER} ?(?:-|to) ?(?:<|under) ?{_NUMBER}",
    "open": rf"{_NUMBER} ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up))"
    rf"|(?:>=|≥) ?{_NUMBER}|\[{_NUMBER}[,;] ?inf[)\]]",
    "under": rf"(?:<|under|less than|below) ?{_NUMBER}",
}
# Eurostat's Y_LT1 and Y_GE85, the WHO's AGELT1 and AGEGROUP_YEARS85PLUS, and R's X15.19.
_CODES = {
    r"^(y_|(agegroup_)?(age|years))lt": "<",
    r"^y_ge": ">=",
    r"^agegroup_": "",
    r"^x(\d+)\.(\d+)$": r"\1-\2",
    r"^x(\d+)\.$": r"\1+",
    r"^x(?=\d+$)": "",
}
_UNITS = re.compile(r"(?<![a-z])(years?( old)?|yrs?|y|aged?s?|jahre?|ans?)(?![a-z])")


class Band(NamedTuple):
    lower: float
    upper: float | None  # as written; only its neighbours tell whether a "range" includes it
    form: str
    label: str


class Bands(NamedTuple):
    starts: tuple[float, ...]
    end: float | None  # None if the last band is open


@lru_cache(maxsize=4096)
def band(label: str) -> Band:
    cells.refuse_date(label)
    text = html.unescape(code_and_label(label)[-1]).lower().lstrip("'")
    text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    for code, words in _CODES.items():
        text = re.sub(code, words, text)
    text = " ".join(_UNITS.sub(" ", text).split())
    for form, pattern in _FORMS.items():
        if match := re.fullmatch(pattern, text, re.ASCII):
            bounds = [float(part.replace(",", ".")) for part in match.groups() if part]
            if form in ("under", "up_to"):
                bounds, form = [0.0, bounds[0] + (form == "up_to")], "under"
            if max(bounds) > _OLDEST_YEARS or bounds != sorted(bounds):
                break
            if any(abs(bound * 12 - round(bound * 12)) > 0.05 for bound in bounds):
                raise cells.CellError("expected years that come to a whole number of months")
            lower, *upper = (round(bound * 12) / 12 for bound in bounds)
            return Band(lower, upper[0] if upper else None, form, label)
    raise cells.CellError(f"expected years from 0 to {_OLDEST_YEARS}, such as 0, 1-4 or 85+")


def is_band(label: str) -> bool:
    try:
        band(label)
    except cells.CellError:
        return False
    return True


def join(bands: Sequence[Band], what: str, error: Callable[[int, str], InputError]) -> Bands:
    """Check that `bands`, which are in order, meet. `error` takes a place among them."""
    # 15-19 is followed by 20, but some write 15-20 and then 20-25.
    ranges = [(a, b) for a, b in pairwise(bands) if a.form == "range"]
    touching = sum(a.upper == b.lower for a, b in ranges)
    included = 0 if touching > 1 and touching * 2 > len(ranges) else 1
    if touching == len(ranges) == 1 and bands[-1].form == "open":
        included = 0
    among_ranges = any(one.form in ("range", "until") for one in bands)

    def end_of(one: Band) -> float | None:
        if one.upper is not None:
            return one.upper + included * (one.form == "range")
        single_year = among_ranges and one.form == "from" and one is not bands[-1]
        return one.lower + 1 if single_year else None

    for at, (one, after) in enumerate(pairwise(bands), 1):
        end = end_of(one)
        pair = f"{one.label!r} and {after.label!r}"
        if one.form == "open" or one.lower == after.lower or (end or 0) > after.lower:
            raise error(at, f"the {what} {pair} overlap.")
        if end is not None and end < after.lower:
            raise error(at, f"there is a gap between the {what} {pair}.")
    end = end_of(bands[-1])
    if end is not None and end <= bands[-1].lower:
        raise error(len(bands) - 1, f"the band {bands[-1].label!r} has no width.")
    return Bands(tuple(one.lower for one in bands), end)


def finest(bands: Sequence[Band], has_value: Sequence[bool]) -> list[int]:
    """The places of the bands to use, where some repeat the others more coarsely: 15-19 beside 15
    to 19, or 85+ beside 85 to 94 and 95+. The finer are used if they are all there."""
    starts = Counter(one.lower for one in bands)
    dropped: set[int] = set()
    for at, one in sorted(enumerate(bands), key=lambda pair: -pair[1].lower):
        is_wide = one.form == "open" or (one.form == "range" and one.upper != one.lower)
        if starts[one.lower] == 1 or not is_wide:
            continue
        top = math.inf if one.upper is None else one.upper
        inner = [
            place
            for place, other in enumerate(bands)
            if place != at and place not in dropped and one.lower <= other.lower <= top
        ]
        last = max((bands[place] for place in inner), key=lambda each: each.lower, default=one)
        is_filled = last.form == "open" if one.upper is None else top in (last.lower, last.upper)
        if last.lower == one.lower or (not is_filled and one.upper is not None):
            continue
        is_complete = is_filled and all(has_value[place] for place in inner)
        dropped.update([at] if is_complete or not has_value[at] else inner)
    return [place for place in range(len(bands)) if place not in dropped]


def missing_row(bands: Sequence[Band]) -> int | None:
    """Among evenly spaced lower bounds, the place that follows a hole."""
    steps = [after.lower - one.lower for one, after in pairwise(bands)]
    if len(steps) < 3 or any(one.form in ("range", "until") for one in bands):
        return None
    usual, count = Counter(steps).most_common(1)[0]
    for at, step in enumerate(steps):
        beside = steps[max(at - 1, 0) : at] + steps[at + 1 : at + 2]
        # A wide first or last band is common, but not one of two years.
        telling = len(beside) == 2 or (step, usual) == (2, 1)
        if telling and count * 2 > len(steps) and step > usual >= max(beside):
            return at + 1
    return None
