"""The world as packed rows and plain columns, ready to become a run's tables."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Final

from librt.vecs import append, extend, vec
from mypy_extensions import i32

from des.person_fields import IN_TABLE
from des.vocabulary import COMMUNITY, MISSING
from des.world.houses import STILL_OPEN
from des.world.person import Person, Union
from des.world.world import World

# Made one by one, as the lists of a large run take much memory.
Columns = Iterator[tuple[str, Sequence[object]]]
FLOWS: Final = ("births", "deaths", "arrivals", "departures")
_ROWS_IN_PART: Final = 50_000
_NAMES: Final = [field.name for field in IN_TABLE]
_NULLS: Final = [MISSING if field.null is None else field.null for field in IN_TABLE]


class Packed:
    """Rows in the order of their table's columns. A word is held as its place in `words`."""

    def __init__(self) -> None:
        self.rows = vec[i32]()
        self.words: dict[str, int] = {}

    def add(self, row: vec[i32]) -> None:
        self.rows = extend(self.rows, row)

    def word(self, text: str | None) -> int:
        return MISSING if text is None else self.words.setdefault(text, len(self.words))


def people(world: World) -> Iterator[Packed]:
    everyone = world.people.everyone
    for start in range(0, len(everyone), _ROWS_IN_PART):
        part = Packed()
        for person in everyone[start : start + _ROWS_IN_PART]:
            _add_person(person, part)
        yield part


def unions(world: World) -> Iterator[Packed]:
    for start in range(0, len(world.unions), _ROWS_IN_PART):
        part = Packed()
        for union in world.unions[start : start + _ROWS_IN_PART]:
            part.add(_union(union, part))
        yield part


def residences(world: World) -> Iterator[Packed]:
    spells, size = world.stock.residences, 4 * _ROWS_IN_PART
    for start in range(0, len(spells), size):
        part = Packed()
        part.add(vec[i32](spells[start : start + size]))
        yield part


def _add_person(person: Person, part: Packed) -> None:
    rows = part.rows
    for at in range(len(_NAMES)):
        value: object = getattr(person, _NAMES[at])
        if isinstance(value, bool):
            rows = append(rows, part.word(IN_TABLE[at].words[value]))
        elif isinstance(value, int):
            rows = append(rows, MISSING if value == _NULLS[at] else value)
        elif isinstance(value, str):
            rows = append(rows, part.word(value))
        else:
            rows = append(rows, value.id if isinstance(value, Person) else MISSING)
    part.rows = rows


def _union(union: Union, part: Packed) -> vec[i32]:
    return vec[i32](
        [
            union.id,
            union.wife.id,
            union.husband.id,
            _month(union.start),
            _month(union.end),
            part.word(union.end_reason),
            _month(union.married),
            _month(union.divorced),
        ]
    )


def _month(month: int | None) -> int:
    return MISSING if month is None else month


def attributes(world: World) -> Iterator[tuple[str, Sequence[object] | memoryview]]:
    """Everyone's latest values, which are the further columns of the people table."""
    for name in sorted(world.columns):
        yield name, world.columns[name].values(len(world.people.everyone))


def houses(world: World) -> Columns:
    stock = list(world.stock.houses.values())
    yield "id", [house.id for house in stock]
    yield "capacity", [house.capacity for house in stock]
    yield "built", [house.built for house in stock]
    yield "ruined", [house.ruined for house in stock]
    if world.communities:
        yield COMMUNITY, [world.communities[house.community] for house in stock]
    if any(house.building for house in stock):
        yield "building", [house.building or house.id for house in stock]
        yield "merged_into", [house.merged_into or None for house in stock]


def ties(world: World) -> Columns:
    spells = world.ties.spells
    yield "kind", [tie.kind for tie in spells]
    yield "person", [tie.person.id for tie in spells]
    yield "other", [tie.other.id for tie in spells]
    yield "house", [tie.house or None for tie in spells]
    yield "start", [tie.start for tie in spells]
    yield "end", [tie.end for tie in spells]


def ownerships(world: World) -> Columns:
    spells = world.stock.ownerships()
    yield "house", [spell.house for spell in spells]
    yield "owner", [spell.owner for spell in spells]
    yield "share", [spell.share.numerator / spell.share.denominator for spell in spells]
    yield "start", [spell.start for spell in spells]
    yield "end", [None if spell.end == STILL_OPEN else spell.end for spell in spells]
    yield "how", [spell.how for spell in spells]
    yield "fraction", [_in_words(spell.share) for spell in spells]


def _in_words(share: Fraction) -> str:
    """The exact share. A spreadsheet would turn "1/3" into a date."""
    return "1 of 1" if share == 1 else f"{share.numerator} of {share.denominator}"


_YEARLY: Final = (
    *("year", "population", "men", "women", *FLOWS),
    *("houses", "occupied", "unhoused", "overcrowded"),
)


class Yearbook:
    """Counts at the end of each year, and the births, deaths and migrations within it."""

    def __init__(self, world: World, first_year: int) -> None:
        self._world = world
        self._first_year = first_year
        self.rows: list[dict[str, int]] = []
        self._before = dict.fromkeys(FLOWS, 0)

    def close_year(self) -> None:
        world, stock, totals = self._world, self._world.stock, self._totals()
        self.rows.append(
            {
                "year": self._first_year + len(self.rows),
                "population": world.population,
                "men": world.living_men,
                "women": world.population - world.living_men,
                **{flow: totals[flow] - self._before[flow] for flow in FLOWS},
                "houses": sum(site.standing for site in stock.sites),
                "occupied": sum(site.occupied.count for site in stock.sites),
                "unhoused": world.population - stock.housed,
                "overcrowded": stock.overcrowded,
            }
        )
        self._before = totals

    def reopen(self, rows: list[dict[str, int]]) -> None:
        self.rows, self._before = rows, {flow: sum(row[flow] for row in rows) for flow in FLOWS}

    def _totals(self) -> dict[str, int]:
        return {flow: getattr(self._world, flow) for flow in FLOWS}

    def columns(self) -> Columns:
        return ((name, [row[name] for row in self.rows]) for name in _YEARLY)
