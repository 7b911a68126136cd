"""What a run's tables do not hold of the world, as named stores of whole numbers."""

from collections.abc import Collection, Iterator
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32

from des.person_fields import IN_STATE
from des.vocabulary import MISSING
from des.world.person import Person
from des.world.records import ROWS_IN_PART
from des.world.world import World

TOTALS: Final = ["founders", "births", "arrivals", "deaths", "departures"]
EMPTIED_BY: Final = "emptied by"
Store = tuple[str, Collection[int], Collection[int]]  # its name, its keys and its values


class _Unusual:
    """One field of the living, for those in whom it differs from a newcomer's."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.ids = vec[i32]()
        self.values = vec[i32]()
        self._usual = _column([Person(0, False, 0, 0)], name)[0]

    def add(self, people: list[Person]) -> None:
        values = _column(people, self.name)
        for at in range(len(values)):
            if values[at] != self._usual:
                self.ids = append(self.ids, people[at].id)
                self.values = append(self.values, values[at])


def _column(people: list[Person], name: str) -> vec[i32]:
    """The last line serves any field, but takes twenty times as long as those that name one."""
    match name:
        case "stage":
            return vec[i32]([person.stage for person in people])
        case "partnership":
            return vec[i32]([int(person.partnership) for person in people])
        case "partnership_seq":
            return vec[i32]([person.partnership_seq for person in people])
        case "seeks_cohabitation":
            return vec[i32]([int(person.seeks_cohabitation) for person in people])
        case "seeks_same_sex":
            return vec[i32]([int(person.seeks_same_sex) for person in people])
        case "alone_until":
            return vec[i32]([person.alone_until for person in people])
        case "pregnancy":
            return vec[i32]([int(person.pregnancy) for person in people])
        case "pregnancy_seq":
            return vec[i32]([person.pregnancy_seq for person in people])
        case "conceived_with":
            return vec[i32]([_cell(person.conceived_with) for person in people])
        case "resting_until":
            return vec[i32]([person.resting_until for person in people])
        case "born_here":
            return vec[i32]([int(person.born_here) for person in people])
    return vec[i32]([_cell(getattr(person, name)) for person in people])


def _cell(value: object) -> int:
    if isinstance(value, int):
        return int(value)
    return value.id if isinstance(value, Person) else 0


def stores(world: World) -> Iterator[Store]:
    living, fields = world.living(), [_Unusual(field.name) for field in IN_STATE]
    for start in range(0, len(living), ROWS_IN_PART):
        part = living[start : start + ROWS_IN_PART]
        for field in fields:
            field.add(part)
    while fields:
        field = fields.pop(0)
        yield f"person {field.name}", memoryview(field.ids), memoryview(field.values)
    titles = list(world.stock.titles.values())
    ids = memoryview(vec[i32]([title.id for title in titles]))
    yield "title house", ids, memoryview(vec[i32]([title.house.id for title in titles]))
    yield "title owner", ids, memoryview(vec[i32]([title.owner.id for title in titles]))
    yield "title seq", ids, memoryview(vec[i32]([title.seq for title in titles]))
    empty = [house for house in world.stock.houses.values() if house.empty_since != MISSING]
    ids = memoryview(vec[i32]([house.id for house in empty]))
    yield "house empty_since", ids, memoryview(vec[i32]([house.empty_since for house in empty]))
    empty = [house for house in world.stock.houses.values() if house.emptied_by]
    ids = memoryview(vec[i32]([house.id for house in empty]))
    yield EMPTIED_BY, ids, memoryview(vec[i32]([house.emptied_by for house in empty]))
    totals = [*[getattr(world, name) for name in TOTALS], world.stock.titles_issued]
    yield "world totals", range(len(totals)), totals
