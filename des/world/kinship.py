"""Relationships by blood and by union. Links pass through the dead, and through either parent."""

from collections.abc import Iterable, Iterator
from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from des.world.person import Person

# The search for kin stops at second cousins, which keeps its cost independent of the population.
FURTHEST_DEGREE: Final = 6


def parents(person: Person) -> list[Person]:
    father, mother = person.father, person.mother
    if father is None:
        return [] if mother is None else [mother]
    return [father] if mother is None else [father, mother]


def is_elder(one: Person, other: Person) -> bool:
    """Twins rank in the order of their ids."""
    return one.born < other.born or (one.born == other.born and one.id < other.id)


def eldest_first(people: Iterable[Person]) -> list[Person]:
    found = list(people)
    if any(is_elder(found[at], found[at - 1]) for at in range(1, len(found))):
        found.sort(key=_seniority)
    return found


def _seniority(person: Person) -> int:
    return person.born << 32 | person.id


def is_among(person: Person, people: list[Person]) -> bool:
    """As `in`, which would ask each of the others whether they are equal."""
    return any(each is person for each in people)


def once_each(people: list[Person]) -> list[Person]:
    """For a list as short as a family."""
    found: list[Person] = []
    for person in people:
        if not is_among(person, found):
            found.append(person)
    return found


def siblings(person: Person) -> list[Person]:
    """Full and half, living and dead, eldest first."""
    father, mother = person.father, person.mother
    found = [] if father is None else [child for child in father.children if child is not person]
    for child in () if mother is None else mother.children:
        if child is not person and (father is None or child.father is not father):
            found.append(child)
    return eldest_first(found)


def _pedigree(person: Person, generations: int) -> vec[i64]:
    """Ids at their Ahnentafel numbers: the person at 1, and the parents of n at 2n and 2n + 1.
    An unknown forebear is 0."""
    ids = vec[i64]([0] * (2 << generations))
    _fill(ids, person, 1)
    return ids


def _fill(ids: vec[i64], person: Person, number: i64) -> None:
    ids[number] = person.id
    if 2 * number < len(ids):
        if person.father is not None:
            _fill(ids, person.father, 2 * number)
        if person.mother is not None:
            _fill(ids, person.mother, 2 * number + 1)


def _blood_ties(one: Person, other: Person, generations: int) -> list[tuple[int, int]]:
    """For each common ancestor, the generations up to them from the one and from the other."""
    ours, theirs = _pedigree(one, generations), _pedigree(other, generations)
    ties = []
    for number in range(1, len(ours)):
        if ours[number] and ours[number] in theirs:
            for their_number in range(1, len(theirs)):
                if theirs[their_number] == ours[number]:
                    ties.append((_generation(number), _generation(their_number)))
    return ties


def _generation(number: int) -> int:
    return number.bit_length() - 1


def kin_by_degree(person: Person) -> Iterator[list[Person]]:
    """Relatives in rings, eldest first: parents and children are at 1, siblings 2, cousins 4."""
    seen = {person}
    ancestors = ring = [person]
    for _ in range(FURTHEST_DEGREE):
        # Only ancestors lead upwards: a child's other parent is no blood relative.
        ancestors = [parent for member in ancestors for parent in parents(member)]
        reached, ring = ancestors + [child for member in ring for child in member.children], []
        for kin in reached:
            if kin not in seen:
                seen.add(kin)
                ring.append(kin)
        yield eldest_first(ring)


def degree(one: Person, other: Person) -> int:
    """Steps from one to the other through a common ancestor; above FURTHEST_DEGREE if unrelated."""
    nearest = FURTHEST_DEGREE + 1
    for up, down in _blood_ties(one, other, FURTHEST_DEGREE // 2):
        nearest = min(nearest, up + down)
    return nearest


def partners(person: Person) -> list[Person]:
    """Past and present, married or not."""
    return [union.other(person) for union in person.unions]


def is_affine(tie: str, one: Person, other: Person) -> bool:
    """Whether `one` is that to `other`. A step-parent is any partner of a parent but the other."""
    if tie == "step_parent":
        return one not in parents(other) and any(one in partners(p) for p in parents(other))
    if tie == "step_sibling":
        is_linked = any(is_affine("step_parent", parent, other) for parent in parents(one))
        return is_linked and one not in siblings(other)
    if tie == "former_partner":
        return one in partners(other)
    if tie == "parent_in_law":
        return any(one in parents(partner) for partner in partners(other))
    return any(one in siblings(partner) for partner in partners(other))


class Bar:
    """A bar on pairing. Each tie is the generations from the two up to a common ancestor."""

    def __init__(self, ties: Iterable[tuple[int, int]]) -> None:
        self._ties = {ordered for tie in ties for ordered in (tie, tie[::-1])}
        self._generations = max((up for up, _ in self._ties), default=0)

    def forbids(self, one: Person, other: Person) -> bool:
        return any(tie in self._ties for tie in _blood_ties(one, other, self._generations))
