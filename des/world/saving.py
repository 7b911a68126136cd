"""What a run's tables do not hold of the world, as named stores of whole numbers."""

from collections.abc import Iterator
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32

from des.person_fields import IN_STATE
from des.world.person import Person
from des.world.world import World

PERSON_STORES: Final = [f"person {field.name}" for field in IN_STATE]
TOTALS: Final = ["founders", "births", "arrivals", "deaths", "departures"]


def people(world: World) -> vec[i32]:
    """Rows of an id and then PERSON_STORES: first a newcomer's, then one for each of the living.
    A store holds only the values that differ from the newcomer's."""
    names = [field.name for field in IN_STATE]
    places = [{word: place for place, word in enumerate(field.words)} for field in IN_STATE]
    rows = vec[i32](capacity=(1 + len(names)) * (1 + world.population))
    for person in [Person(0, False, 0, 0), *world.living()]:
        rows = append(rows, person.id)
        for at in range(len(names)):
            value: object = getattr(person, names[at])
            if isinstance(value, int):
                rows = append(rows, value)
            elif isinstance(value, str):
                rows = append(rows, places[at][value])
            else:
                rows = append(rows, value.id if isinstance(value, Person) else 0)
    return rows


def stores(world: World) -> Iterator[tuple[str, dict[int, int]]]:
    titles, houses = list(world.stock.titles.values()), list(world.stock.houses.values())
    yield "title house", {title.id: title.house.id for title in titles}
    yield "title owner", {title.id: title.owner.id for title in titles}
    yield "title seq", {title.id: title.seq for title in titles}
    yield "house empty_since", {h.id: h.empty_since for h in houses if h.empty_since is not None}
    totals = [getattr(world, name) for name in TOTALS]
    yield "world totals", dict(enumerate([*totals, world.stock.titles_issued]))
