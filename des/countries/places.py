"""Finding a country or region by its name or its numeric code."""

import difflib
import re
from pathlib import Path

import attrs

from des.errors import InputError
from des.files.table import quoted
from des.rates.rate_file import RateOptions
from des.rates.reading import read_one_table
from des.rates.shape.names import is_place, squashed
from des.rates.shape.selection import listed

_FIRST_REGION = 900
# ISO 3166's codes for names that are far from the UN's.
_EVERYDAY_NAMES = {
    "southkorea": 410,
    "northkorea": 408,
    "ivorycoast": 384,
    "russia": 643,
    "laos": 418,
    "czechrepublic": 203,
    "burma": 104,
    "swaziland": 748,
    "capeverde": 132,
    "drcongo": 180,
}
_CODE = re.compile(r"[0-9]{1,9}")


@attrs.frozen
class Place:
    code: int
    name: str

    @property
    def is_region(self) -> bool:
        return self.code >= _FIRST_REGION

    @property
    def where(self) -> dict[str, int]:
        """By code, as two places may share a name and two files may spell one differently."""
        return {"country_code": self.code}

    def __str__(self) -> str:
        return f"{self.name} ({'region ' * self.is_region}{self.code})"


def places_in(path: Path) -> list[Place]:
    table = read_one_table(path, RateOptions())
    columns = [table.columns[at] for at, name in enumerate(table.header) if is_place(name)]
    codes = [column for column in columns if all(map(_CODE.fullmatch, column))]
    names = [column for column in columns if column not in codes]
    if not codes or not names:
        raise InputError(
            f"{table.source}: expected a column country_code of whole numbers, and a column name "
            f"or country. Its columns are: {listed(table.header)}."
        )
    rows = zip(codes[0], names[0], strict=True)
    return list(dict.fromkeys(Place(int(code), " ".join(name.split())) for code, name in rows))


def find_place(path: Path, wanted: str) -> Place:
    """Case, accents and punctuation do not matter, nor does what a name has in brackets."""
    places, plain = places_in(path), squashed(wanted)
    if _CODE.fullmatch(wanted.strip()):
        found = [place for place in places if place.code == int(wanted)]
    else:
        found = [place for place in places if plain and plain in _spellings(place.name)]
        found = found or [place for place in places if place.code == _EVERYDAY_NAMES.get(plain)]
    if len(found) > 1:
        raise InputError(
            f"{path}: {quoted(wanted)} could be {' or '.join(map(str, found))}. Give the code."
        )
    if not found:
        near = " or ".join(map(str, _near(plain, places)))
        hint = f"Did you mean {near}?" if near else f"It has: {listed(map(str, places))}."
        raise InputError(f"{path}: found no country or region {quoted(wanted)}. {hint}")
    return found[0]


def _spellings(name: str) -> set[str]:
    return {squashed(name), squashed(name.partition("(")[0])}


def _near(plain: str, places: list[Place]) -> list[Place]:
    """Those with these initials or this in their name, or else with a name that is spelt alike."""
    names = {place: squashed(place.name) for place in places}
    found = [p for p in places if plain and plain == "".join(filter(str.isupper, p.name)).lower()]
    found = found or [place for place, name in names.items() if len(plain) > 2 and plain in name]
    alike = difflib.get_close_matches(plain, names.values(), n=3)
    return found[:6] or [place for each in alike for place in places if names[place] == each]
