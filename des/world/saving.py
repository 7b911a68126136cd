"""What a run's tables do not hold of the world, as named stores of whole numbers."""

from collections.abc import Iterator
from typing import Final

from librt.vecs import extend, vec
from mypy_extensions import i32

from des.world.person import Person
from des.world.states import ALONE, CHILD, NOT_PREGNANT, PAIRED, PREGNANT, SEEKING, SINGLE
from des.world.world import World

# Saved runs name a state by its place here, so add only at the end.
STATES: Final = [CHILD, SINGLE, SEEKING, PAIRED, ALONE, NOT_PREGNANT, PREGNANT]
MACHINES: Final = ["partnership", "pregnancy"]
NUMBERS: Final = [
    "stage",
    "partnership_seq",
    "pool",
    "pregnancy_seq",
    "alone_until",
    "resting_until",
]
PERSON_STORES: Final = [
    f"person {name}" for name in (*NUMBERS, *MACHINES, "conceived_with", "born_here")
]
TOTALS: Final = ["founders", "births", "arrivals", "deaths", "departures"]


def people(world: World) -> vec[i32]:
    """Rows of an id and then PERSON_STORES: first a newcomer's, then one for each of the living.
    A store holds only the values that differ from the newcomer's."""
    rows = _row(Person(0, False, 0, 0))
    for person in world.living():
        rows = extend(rows, _row(person))
    return rows


def _row(person: Person) -> vec[i32]:
    return vec[i32](
        [
            person.id,
            person.stage,
            person.partnership_seq,
            person.pool,
            person.pregnancy_seq,
            person.alone_until,
            person.resting_until,
            STATES.index(person.partnership),
            STATES.index(person.pregnancy),
            0 if person.conceived_with is None else person.conceived_with.id,
            int(person.born_here),
        ]
    )


def stores(world: World) -> Iterator[tuple[str, dict[int, int]]]:
    titles, houses = list(world.stock.titles.values()), list(world.stock.houses.values())
    yield "title house", {title.id: title.house.id for title in titles}
    yield "title owner", {title.id: title.owner.id for title in titles}
    yield "title seq", {title.id: title.seq for title in titles}
    yield "house empty_since", {h.id: h.empty_since for h in houses if h.empty_since is not None}
    totals = [getattr(world, name) for name in TOTALS]
    yield "world totals", dict(enumerate([*totals, world.stock.titles_issued]))
