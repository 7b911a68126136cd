"""Who, in a listed household, is a servant or a lodger."""

import re
from collections.abc import Sequence
from functools import lru_cache

from des.files.people import Individual
from des.vocabulary import LODGING, SERVICE

RELATION_COLUMNS = ("role", "relation", "relationship", "relation_to_head", "relationship_to_head")
KIN = "kin"
LODGES = re.compile(r"\b(lodger|boarder|visitor|inmate)")
SERVES = re.compile(r"servant|slave|maid\b|apprentice|housekeeper")
# The first role with a word in the cell wins, so that a "lodger's wife" is a lodger.
_ROLES = {
    LODGING: LODGES,
    SERVICE: SERVES,
    KIN: re.compile(
        r"(?<!non.)(?<!non)(?<!not a )(?<!no )\b(great|step)?(grand)?(kin|relative|wife|husband"
        r"|spouse|partner|son|daughter|child|father|mother|parent|brother|sister|sibling|uncle"
        r"|aunt|nephew|niece|cousin)\b"
    ),
}


_ROLE_OF: dict[str, tuple[str, ...]] = {
    "servant": (SERVICE,),
    "lodger": (LODGING,),
    "visitor": (LODGING,),
    "unrelated": (),
    "head": (),
}


@lru_cache(maxsize=10_000)
def _roles_in(cell: str) -> tuple[str, ...]:
    said = cell.lower().replace("_", " ")
    return tuple(role for role, words in _ROLES.items() if words.search(said))


def _said_of(person: Individual) -> tuple[str, ...]:
    if person.relation is not None:
        return _ROLE_OF.get(person.relation, (KIN,))
    # The words were not understood, or the run was saved before people had a `relation`.
    given = person.attributes
    return _roles_in(" ".join([str(given[name]) for name in RELATION_COLUMNS if name in given]))


def roles(members: Sequence[Individual]) -> dict[int, str | None]:
    """By id, what the relation of each member of one household calls them."""
    said = {one.id: _said_of(one) for one in members}
    found = {number: next(iter(words), None) for number, words in said.items()}
    # A "son, apprentice" is a son if the links say so, and a "servant's son" is not.
    family = [one for one in members if found[one.id] not in (SERVICE, LODGING)]
    for one in members:
        if said[one.id] == (SERVICE, KIN) and any(_line(one) & _line(other) for other in family):
            found[one.id] = KIN
    return found


def outsiders(members: Sequence[Individual]) -> dict[int, str]:
    """The kind of tie of each servant and lodger, by id. A head is neither, and those with nobody
    over them are a household of their own."""
    said = roles(members)
    found = {
        one.id: role
        for one in members
        if (role := said[one.id]) is not None and role != KIN and not one.head
    }
    return found if len(found) < len(members) else {}


def has_outsiders(people: Sequence[Individual]) -> bool:
    return any(
        role != KIN
        for one in people
        if one.household and (one.attributes or one.relation)
        for role in _said_of(one)
    )


def _line(person: Individual) -> set[int | None]:
    """Ids that a parent and child, or two siblings, have in common."""
    return {person.id, person.mother, person.father} - {None}
