"""Reads what a batch of events will need into the processor's cache, as `Sheet.fetch` does.

Each loop takes one step further from the ids. Nothing here changes the world.
"""

from librt.vecs import append, vec
from mypy_extensions import i64

from des.world.houses import House
from des.world.person import Person
from des.world.world import World


def fetch_people(world: World, ids: vec[i64]) -> vec[Person | None]:
    people = world.people.at_hand(ids)
    for person in people:
        world.glanced ^= _glance(person)
    return people


def fetch_circles(world: World, people: vec[Person | None]) -> vec[i64]:
    """Their partners, unions, children and homes. Returns the ids of the partners."""
    found = vec[Person]([person for person in people if person is not None])
    partners, seen = vec[i64](), 0
    for person in found:
        seen ^= _glance(person.partner) ^ len(person.children)
        if person.union is not None:
            seen ^= int(person.union.id)
    for person in found:
        partner = person.partner
        if partner is not None:
            partners = append(partners, partner.id)
            seen ^= len(partner.children)
    if world.stock.housed:
        seen ^= _fetch_homes(world, found)
    world.glanced ^= seen
    return partners


def _fetch_homes(world: World, people: vec[Person]) -> int:
    homes = vec[House | None]([world.stock.home_of(person) for person in people])
    seen = 0
    for house in homes:
        if house is not None:
            seen ^= len(house.residents) ^ len(house.titles)
    for house in homes:
        if house is not None and house.residents and house.titles:
            seen ^= house.residents[0].id ^ house.titles[0].id
    for person in people:
        seen ^= _glance(person.mother) ^ _glance(person.father) ^ len(person.titles)
        for child in person.children:
            seen ^= _glance(child)
    return seen


def _glance(person: Person | None) -> int:
    """Fields from all along a person, who spans three lines of the cache."""
    if person is None:
        return 0
    return person.id ^ int(person.row) ^ int(person.partnership)
