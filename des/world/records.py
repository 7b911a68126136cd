"""The world as packed rows and plain columns, ready to become a run's tables."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Final

from librt.vecs import extend, vec
from mypy_extensions import i32

from des.vocabulary import MISSING
from des.world.houses import STILL_OPEN
from des.world.person import NO_LIMIT, Person, Union
from des.world.world import World

# Made one by one, as the lists of a large run take much memory.
Columns = Iterator[tuple[str, Sequence[object]]]
FLOWS: Final = ("births", "deaths", "arrivals", "departures")
_ROWS_IN_PART: Final = 50_000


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
            part.add(_person(person, part))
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


def _person(person: Person, part: Packed) -> vec[i32]:
    return vec[i32](
        [
            person.id,
            part.word("M" if person.male else "F"),
            person.born,
            _month(person.died),
            MISSING if person.mother is None else person.mother.id,
            MISSING if person.father is None else person.father.id,
            person.entered,
            _month(person.left),
            part.word(person.marital_status),
            MISSING if person.children_wanted == NO_LIMIT else person.children_wanted,
        ]
    )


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


def attributes(world: World) -> Columns:
    """Everyone's latest values, which are the further columns of the people table."""
    for name in world.attributes.names():
        if name != "marital_status":
            yield name, [person.attributes.get(name) for person in world.people.everyone]


def houses(world: World) -> Columns:
    stock = list(world.stock.houses.values())
    yield "id", [house.id for house in stock]
    yield "capacity", [house.capacity for house in stock]
    yield "built", [house.built for house in stock]
    yield "ruined", [house.ruined for house in stock]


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
                "houses": stock.standing,
                "occupied": stock.occupied.count,
                "unhoused": world.population - stock.housed,
                "overcrowded": stock.overcrowded,
            }
        )
        self._before = totals

    def reopen(self, rows: list[dict[str, int]]) -> None:
        self.rows, self._before = rows, self._totals()

    def _totals(self) -> dict[str, int]:
        return {flow: getattr(self._world, flow) for flow in FLOWS}

    def columns(self) -> Columns:
        return ((name, [row[name] for row in self.rows]) for name in self.rows[0])
