"""The world as packed rows and plain columns, ready to become a run's tables."""

from collections.abc import Iterator, Sequence
from typing import Final

from librt.vecs import extend, vec
from mypy_extensions import i32

from des.kernel.words import Words
from des.person_fields import IN_TABLE, Field
from des.vocabulary import COMMUNITY, MISSING
from des.world.person import NO_LIMIT, Person, Union
from des.world.spells import STILL_OPEN, Ownerships
from des.world.states import DEAD, GONE
from des.world.world import World

# Made one by one, as the lists of a large run take much memory.
Columns = Iterator[tuple[str, Sequence[object]]]
FLOWS: Final = ("births", "deaths", "arrivals", "departures")
# So few stay in the processor's cache while each of their columns is read.
ROWS_IN_PART: Final = 4000


class Packed:
    """Some rows of a table, by column. A word is held as its number in `words`."""

    def __init__(self) -> None:
        self.columns: dict[str, vec[i32]] = {}
        self.words = Words()

    def add(self, name: str, cells: vec[i32]) -> None:
        self.columns[name] = extend(self.columns[name], cells) if name in self.columns else cells

    def word(self, text: str | None) -> int:
        return MISSING if text is None else self.words.number(text)


def people(everyone: list[Person]) -> Packed:
    packed = Packed()
    for start in range(0, len(everyone) or 1, ROWS_IN_PART):
        part = everyone[start : start + ROWS_IN_PART]
        for field in IN_TABLE:
            packed.add(field.column or field.name, _column(part, field, packed))
    return packed


def _column(people: list[Person], field: Field, packed: Packed) -> vec[i32]:
    """The last line serves any field, but takes twenty times as long as those that name one."""
    match field.name:
        case "id":
            return vec[i32]([person.id for person in people])
        case "male":
            female, male = packed.word(field.words[0]), packed.word(field.words[1])
            return vec[i32]([male if person.male else female for person in people])
        case "born":
            return vec[i32]([person.born for person in people])
        case "died":
            return vec[i32]([_month_gone(person, DEAD) for person in people])
        case "left":
            return vec[i32]([_month_gone(person, GONE) for person in people])
        case "mother":
            return vec[i32]([_id(person.mother) for person in people])
        case "father":
            return vec[i32]([_id(person.father) for person in people])
        case "entered":
            return vec[i32]([person.entered for person in people])
        case "marital_status":
            return vec[i32]([packed.word(person.marital_status) for person in people])
        case "children_wanted":
            return vec[i32]([_wish(person.children_wanted) for person in people])
    return vec[i32]([_cell(getattr(person, field.name), field, packed) for person in people])


def _cell(value: object, field: Field, packed: Packed) -> int:
    if isinstance(value, bool):
        return packed.word(field.words[value])
    if isinstance(value, int):
        return MISSING if value == field.null else value
    if isinstance(value, str):
        return packed.word(value)
    return value.id if isinstance(value, Person) else MISSING


def _id(person: Person | None) -> int:
    return MISSING if person is None else person.id


def _month_gone(person: Person, state: int) -> int:
    return int(person.gone_in) if person.partnership == state else MISSING


def _wish(number: int) -> int:
    return MISSING if number == NO_LIMIT else number


def unions(every: list[Union]) -> Packed:
    packed = Packed()
    for start in range(0, len(every) or 1, ROWS_IN_PART):
        part = every[start : start + ROWS_IN_PART]
        packed.add("id", vec[i32]([union.id for union in part]))
        packed.add("partner_1", vec[i32]([union.wife.id for union in part]))
        packed.add("partner_2", vec[i32]([union.husband.id for union in part]))
        packed.add("start", vec[i32]([union.start for union in part]))
        packed.add("end", vec[i32]([union.end for union in part]))
        packed.add("end_reason", vec[i32]([packed.word(union.end_reason) for union in part]))
        packed.add("married", vec[i32]([union.married for union in part]))
        packed.add("divorced", vec[i32]([union.divorced for union in part]))
    return packed


def attributes(world: World) -> Iterator[tuple[str, Sequence[object] | memoryview]]:
    """Everyone's latest values, which are the further columns of the people table."""
    for name in sorted(world.columns):
        yield name, world.columns[name].values(len(world.people.everyone))


def houses(world: World) -> Packed:
    stock, packed = world.stock.houses.values(), Packed()
    packed.add("id", vec[i32]([house.id for house in stock]))
    packed.add("capacity", vec[i32]([house.capacity for house in stock]))
    packed.add("built", vec[i32]([house.built for house in stock]))
    packed.add("ruined", vec[i32]([house.ruined_in for house in stock]))
    if world.communities:
        names = [packed.word(name) for name in world.communities]
        packed.add(COMMUNITY, vec[i32]([names[house.community] for house in stock]))
    if any(house.building for house in stock):
        packed.add("building", vec[i32]([house.building or house.id for house in stock]))
        packed.add("merged_into", vec[i32]([house.merged_into or MISSING for house in stock]))
    return packed


def ties(world: World) -> Columns:
    spells = world.ties.spells
    yield "kind", [tie.kind for tie in spells]
    yield "person", [tie.person.id for tie in spells]
    yield "other", [tie.other.id for tie in spells]
    yield "house", [tie.house or None for tie in spells]
    yield "start", [tie.start for tie in spells]
    yield "end", [tie.end for tie in spells]


def ownerships(world: World) -> tuple[list[memoryview], list[str]]:
    """The packed rows of those that have ended and those still held, and their words."""
    past, held = world.stock.past_ownerships, Ownerships()
    held.words = past.words
    for title in world.stock.titles.values():
        held.add_title(title, STILL_OPEN)
    return past.rows.parts() + held.rows.parts(), past.words.texts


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
