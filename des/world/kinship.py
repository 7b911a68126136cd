"""Relationships by blood and by union. Links pass through the dead, and through either parent."""

from collections.abc import Iterable, Iterator

from des.world.person import Person

# The search for kin stops at second cousins, which keeps its cost independent of the population.
FURTHEST_DEGREE = 6


def parents(person: Person) -> list[Person]:
    father, mother = person.father, person.mother
    if father is None:
        return [] if mother is None else [mother]
    return [father] if mother is None else [father, mother]


def eldest_first(people: Iterable[Person]) -> list[Person]:
    """Twins rank in the order of their ids."""
    return sorted(people, key=lambda person: (person.born, person.id))


def siblings(person: Person) -> list[Person]:
    """Full and half, living and dead, eldest first."""
    found = {child.id: child for parent in parents(person) for child in parent.children}
    found.pop(person.id, None)
    return eldest_first(found.values())


def lineage(person: Person, generations: int) -> list[list[Person]]:
    """The person, their parents, their grandparents and so on, a list a generation."""
    levels = [[person]]
    for _ in range(generations):
        above = [parent for member in levels[-1] for parent in parents(member)]
        if not above:
            break
        levels.append(above)
    return levels


def kin_by_degree(person: Person) -> Iterator[list[Person]]:
    """Relatives in rings, eldest first: parents and children are at 1, siblings 2, cousins 4."""
    seen = {person.id}
    ancestors = ring = [person]
    for _ in range(FURTHEST_DEGREE):
        # Only ancestors lead upwards: a child's other parent is no blood relative.
        ancestors = [parent for member in ancestors for parent in parents(member)]
        reached = ancestors + [child for member in ring for child in member.children]
        ring = eldest_first({kin.id: kin for kin in reached if kin.id not in seen}.values())
        seen.update(kin.id for kin in ring)
        yield ring


def degree(one: Person, other: Person) -> int:
    """Steps from one to the other through a common ancestor; above FURTHEST_DEGREE if unrelated."""
    steps_up: dict[int, int] = {}
    for steps, level in enumerate(lineage(one, FURTHEST_DEGREE // 2)):
        for ancestor in level:
            steps_up.setdefault(ancestor.id, steps)
    through = (
        steps + steps_up[ancestor.id]
        for steps, level in enumerate(lineage(other, FURTHEST_DEGREE // 2))
        for ancestor in level
        if ancestor.id in steps_up
    )
    return min(through, default=FURTHEST_DEGREE + 1)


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
        if set(self._ancestry(one)).isdisjoint(self._ancestry(other)):
            return False
        theirs = lineage(other, self._generations)
        return any(
            (up, down) in self._ties and not set(level).isdisjoint(their_level)
            for up, level in enumerate(lineage(one, self._generations))
            for down, their_level in enumerate(theirs)
        )

    def _ancestry(self, person: Person) -> list[Person]:
        """`lineage` in one flat list, for the quick test that clears nearly every couple."""
        found = [person]
        start = 0
        for _ in range(self._generations):
            level = found[start:]
            start = len(found)
            for member in level:
                if member.mother is not None:
                    found.append(member.mother)
                if member.father is not None:
                    found.append(member.father)
        return found
