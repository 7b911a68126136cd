"""The world back from a run's tables, and the stores of what those tables do not hold."""

from collections.abc import Iterable, Mapping
from typing import Any

from des.person_fields import IN_STATE, IN_TABLE
from des.vocabulary import COMMUNITY, MISSING
from des.world.attributes import value_of
from des.world.houses import Title
from des.world.kinship import eldest_first
from des.world.person import Person, Union, or_missing
from des.world.saving import EMPTIED_BY, TOTALS
from des.world.spells import from_words
from des.world.states import SEEKING
from des.world.ties import Tie
from des.world.world import World

Stores = dict[str, dict[int, int]]
Rows = Iterable[Mapping[str, Any]]


def restore(world: World, tables: Mapping[str, Rows], stores: Stores) -> None:
    """Fill an empty world. The stores that it uses are taken out of `stores`."""
    _restore_people(world, tables["people"], stores)
    people = world.people
    for row in tables["unions"]:
        wife, husband = people[row["partner_1"]], people[row["partner_2"]]
        union = Union(row["id"], wife, husband, or_missing(row["start"]))
        union.married, union.divorced = or_missing(row["married"]), or_missing(row["divorced"])
        union.close(or_missing(row["end"]), row["end_reason"])
        world.add_union(union)
    for person in people.everyone:
        person.sort_unions()
    for row in tables["attributes"]:
        value = value_of(row["value"], row["number"])
        world.set_attribute(people[row["person"]], row["name"], value, row["start"])
    numbers = {name: number for number, name in enumerate(world.communities)}
    for person in world.living():
        person.community = numbers[str(person.attribute(COMMUNITY))] if numbers else 0
        if person.partnership == SEEKING:
            world.seekers.enter(person)
    _restore_houses(world, tables, stores, numbers)
    *totals, world.stock.titles_issued = stores.pop("world totals").values()
    for name, total in zip(TOTALS, totals, strict=True):
        setattr(world, name, total)


def restore_ties(world: World, rows: Rows) -> None:
    for row in rows:
        person, other = world.people[row["person"]], world.people[row["other"]]
        tie = Tie(row["kind"], person, other, row["house"] or 0, row["start"])
        tie.end = row["end"]
        world.ties.add(tie)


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
    plain = [field for field in IN_TABLE if field.kind != "person" and field.has_slot]
    for row in rows:
        person = Person(0, False, 0, 0)
        for field in plain:
            value = row[field.column or field.name]
            value = bool(field.words.index(value)) if field.kind == "flag" else value
            setattr(person, field.name, field.null if value is None else value)
        person.date_departure(row["died"], row["left"])
        parents.append((world.add(person), row["mother"], row["father"]))
    link_parents(
        (child, people.get(mother or 0), people.get(father or 0))
        for child, mother, father in parents
    )
    # Format 1 kept a seeker's pool as the sum of 1 for a man, 2 to cohabit and 4 for the same sex.
    for subject, pool in stores.pop("person pool", {}).items():
        people[subject].seeks_cohabitation = bool(pool & 2)
        people[subject].seeks_same_sex = bool(pool & 4)
    for field in IN_STATE:
        read = {"flag": bool, "person": people.get}
        decode: Any = read.get(field.kind, int)
        for subject, number in stores.pop(f"person {field.name}", {}).items():
            setattr(people[subject], field.name, decode(number))


def _restore_houses(
    world: World, tables: Mapping[str, Rows], stores: Stores, communities: dict[str, int]
) -> None:
    stock, people = world.stock, world.people
    houses = list(tables["houses"])
    divided = {row["building"] for row in houses if row.get("building", row["id"]) != row["id"]}
    for row in houses:
        community = communities[row[COMMUNITY]] if communities else 0
        house = stock.build(row["capacity"], row["built"], community, row["id"])
        if row.get("building") in divided:
            stock.add_part(house, row["building"])
            house.merged_into = row["merged_into"] or 0
        if row["ruined"] is not None:
            stock.ruin(house, row["ruined"])
    for row in tables["residences"]:
        if row["end"] is None:
            stock.move_in(people[row["person"]], stock.houses[row["house"]], row["start"])
        else:
            spell = stock.residences.add(row["person"], row["house"], row["start"])
            stock.residences.end(spell, row["end"])
    held = {}
    for row in tables["ownerships"]:
        if row["end"] is None:
            held[row["house"], row["owner"]] = row
        else:
            names = ("house", "owner", "start", "end", "how", "fraction")
            stock.past_ownerships.add(*(row[name] for name in names))
    owners, seqs = stores.pop("title owner", {}), stores.pop("title seq", {})
    for title, number in stores.pop("title house", {}).items():
        row = held[number, owners[title]]
        house, owner, share = (
            stock.houses[number],
            people[row["owner"]],
            from_words(row["fraction"]),
        )
        stock.enrol(Title(title, house, owner, share, row["how"], seqs[title], row["start"]))
    empty_since = stores.pop("house empty_since", {})
    for house in stock.houses.values():
        house.empty_since = empty_since.get(house.id, MISSING)
    # A run may also have saved one for each community, as "emptied by in NAME".
    for name in [name for name in stores if name.startswith(EMPTIED_BY)]:
        for number, seq in stores.pop(name).items():
            stock.houses[number].emptied_by = seq
