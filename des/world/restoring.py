"""The world back from a run's tables, and the stores of what those tables do not hold."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from des.world.attributes import value_of
from des.world.houses import STILL_OPEN, Ownership, Title
from des.world.kinship import eldest_first
from des.world.person import Person, Union
from des.world.saving import MACHINES, NUMBERS, STATES, TOTALS
from des.world.states import (
    DEAD,
    GONE,
    SEEKING,
)
from des.world.world import World

Stores = dict[str, dict[int, int]]
Rows = Iterable[Mapping[str, Any]]


def restore(world: World, tables: Mapping[str, Rows], stores: Stores) -> None:
    """Fill an empty world. The stores that it uses are taken out of `stores`."""
    _restore_people(world, tables["people"], stores)
    people = world.people
    for row in tables["unions"]:
        wife, husband = people[row["partner_1"]], people[row["partner_2"]]
        union = Union(row["id"], wife, husband, row["start"], row["married"])
        union.end, union.end_reason, union.divorced = row["end"], row["end_reason"], row["divorced"]
        world.add_union(union)
    for person in people.everyone:
        if len(person.unions) > 1:
            person.unions = tuple(sorted(person.unions, key=Union.order))
    for row in tables["attributes"]:
        value = value_of(row["value"], row["number"])
        world.set_attribute(people[row["person"]], row["name"], value, row["start"])
    _restore_houses(world, tables, stores)
    *totals, world.stock.titles_issued = stores.pop("world totals").values()
    for name, total in zip(TOTALS, totals, strict=True):
        setattr(world, name, total)


def link_parents(links: Iterable[tuple[Person, Person | None, Person | None]]) -> None:
    """Give each child its mother and father, and each parent their children, eldest first."""
    broods: dict[Person, list[Person]] = {}
    for child, mother, father in links:
        child.mother, child.father = mother, father
        for parent in (mother, father):
            if parent is not None:
                broods.setdefault(parent, []).append(child)
    for parent, children in broods.items():
        parent.children = tuple(eldest_first(children))


def _restore_people(world: World, rows: Rows, stores: Stores) -> None:
    people, parents = world.people, []
    for row in rows:
        person = Person(row["id"], row["sex"] == "M", row["born"], row["entered"])
        person.died, person.left = row["died"], row["left"]
        if row["children_wanted"] is not None:
            person.children_wanted = row["children_wanted"]
        if person.died is not None or person.left is not None:
            person.alive = False
            person.partnership = person.pregnancy = GONE if person.died is None else DEAD
        parents.append((world.add(person), row["mother"], row["father"]))
    link_parents(
        (child, people.get(mother or 0), people.get(father or 0))
        for child, mother, father in parents
    )
    for name in NUMBERS:
        for subject, number in stores.pop(f"person {name}", {}).items():
            setattr(people[subject], name, number)
    for name in MACHINES:
        for subject, place in stores.pop(f"person {name}", {}).items():
            setattr(people[subject], name, STATES[place])
    for subject, father in stores.pop("person conceived_with", {}).items():
        people[subject].conceived_with = people[father]
    for subject in stores.pop("person born_here", {}):
        people[subject].born_here = True
    for person in world.living():
        if person.partnership == SEEKING:
            world.seekers[person.pool].enter(person)


def _restore_houses(world: World, tables: Mapping[str, Rows], stores: Stores) -> None:
    stock, people = world.stock, world.people
    for row in tables["houses"]:
        house = stock.build(row["capacity"], row["built"], row["id"])
        if row["ruined"] is not None:
            stock.ruin(house, row["ruined"])
    for row in tables["residences"]:
        if row["end"] is None:
            stock.move_in(people[row["person"]], stock.houses[row["house"]], row["start"])
        else:
            stock.residences.extend((row["person"], row["house"], row["start"], row["end"]))
    held = {}
    for row in tables["ownerships"]:
        share = Fraction(*map(int, row["fraction"].split(" of ")))
        end = STILL_OPEN if row["end"] is None else row["end"]
        spell = Ownership(row["house"], row["owner"], share, row["start"], end, row["how"])
        if end == STILL_OPEN:
            held[spell.house, spell.owner] = spell
        else:
            stock.past_ownerships.append(spell)
    owners, seqs = stores.pop("title owner", {}), stores.pop("title seq", {})
    for title, number in stores.pop("title house", {}).items():
        spell = held[number, owners[title]]
        house, owner = stock.houses[number], people[spell.owner]
        stock.enrol(Title(title, house, owner, spell.share, spell.how, seqs[title], spell.start))
    empty_since = stores.pop("house empty_since", {})
    for house in stock.houses.values():
        house.empty_since = empty_since.get(house.id)
