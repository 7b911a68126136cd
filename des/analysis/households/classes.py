"""The Cambridge Group (Hammel-Laslett) classes. docs/household-types.md states the conventions."""

from collections.abc import Callable
from typing import Final

from des.analysis.columns import NOBODY
from des.analysis.households.ties import Member, Residents, Tie, nearest_tie

CLASSES = {1: "solitary", 2: "no_family", 3: "simple", 4: "extended", 5: "multiple"}
COMPLEX = (4, 5)
INDETERMINATE = "6"
SUBCLASSES = {
    "1a": "a widowed person alone",
    "1b": "a person alone",
    "2a": "siblings",
    "2b": "relatives",
    "2c": "people with no evident kinship",
    "3a": "a couple",
    "3b": "a couple with children",
    "3c": "a lone father with children",
    "3d": "a lone mother with children",
    "4a": "a family with kin of a generation above",
    "4b": "a family with kin of a generation below",
    "4c": "a family with kin of its own generation",
    "4d": "a family with kin of several generations",
    "5a": "the head's family and another above it",
    "5b": "the head's family and another below it",
    "5c": "families side by side",
    "5d": "families of siblings",
    "5e": "a mix of families",
}

_FAR: Final = 1000  # beyond the distance of any tie


class Part:
    """A conjugal family unit, or one person who belongs to none."""

    __slots__ = ("adults", "children", "distance", "is_kin", "is_unit", "level")

    def __init__(self, adult: Member) -> None:
        self.adults = [adult]
        self.children: list[Member] = []
        self.is_unit = False
        self.is_kin = False  # those with no tie to the family do not alter the class
        self.level = 0  # in generations above the unit from which the household is seen
        self.distance = _FAR  # of the tie that gave that level


class Household:
    __slots__ = ("_parts", "rests_on_adults", "subclass")

    def __init__(self, subclass: str, parts: list[Part], rests_on_adults: bool = False) -> None:
        self.subclass, self._parts = subclass, parts
        self.rests_on_adults = rests_on_adults  # complex, and no child's tie was needed to say how

    @property
    def unrelated_rows(self) -> list[int]:
        unrelated = [part for part in self._parts if not part.is_kin]
        return [member.row for part in unrelated for member in part.adults + part.children]

    @property
    def has_unmarried_parent(self) -> bool:
        return any(part.is_unit and part.adults[0].status == "single" for part in self._parts)


def head_of(residents: Residents, shares: dict[int, float]) -> Member:
    """The resident with the largest share of the house, else the eldest married man, else the
    eldest. `shares` is by row; a head whom a listing names counts as the owner."""
    members, owner = residents.members, None
    for member in members:
        if member.row in shares and (owner is None or shares[member.row] > shares[owner.row]):
            owner = member
    return owner or next((m for m in members if m.male and m.status == "partnered"), members[0])


def subclass_alone(member: Member) -> str:
    return "1a" if member.status == "widowed" else "1b"


def classify(residents: Residents, shares: dict[int, float]) -> Household:
    """Class one or more residents, with servants and lodgers already set aside."""
    if len(residents.members) == 1:
        return Household(subclass_alone(residents.members[0]), [])
    parts = _parts(residents)
    units = [part for part in parts if part.is_unit]
    if not units:
        return _no_family(parts)
    if len(units) == 1:
        return _one_family(units[0], parts)
    return _several_families(units, parts, head_of(residents, shares))


def _parts(residents: Residents) -> list[Part]:
    parts: list[Part] = []
    children: list[tuple[Member, int]] = []
    for member in residents.members:
        parent = _lives_under(member, residents)
        if parent != NOBODY:
            children.append((member, parent))
        elif partners_part := _part_of(member.partner, parts):
            partners_part.adults.append(member)
            partners_part.is_unit = True
        else:
            parts.append(Part(member))
    # A step-parent has a resident child, so heads a unit even under their own parents' roof.
    if step_parents := [parent for _, parent in children if not _part_of(parent, parts)]:
        parts += [Part(residents.member(row)) for row in sorted(set(step_parents))]
    for child, parent in children:
        if not _part_of(child.row, parts) and (part := _part_of(parent, parts)):
            part.children.append(child)
            part.is_unit = True
    return parts


def _lives_under(member: Member, residents: Residents) -> int:
    """The parent or step-parent in whose unit this person is a child, or NOBODY."""
    if member.partner_is_here or member.children_here:
        return NOBODY
    if member.mother_is_here:
        return member.mother
    if member.father_is_here:
        return member.father
    return next((row for row in member.step_parents() if residents.has(row)), NOBODY)


def _part_of(adult: int, parts: list[Part]) -> Part | None:
    return next((part for part in parts for each in part.adults if each.row == adult), None)


def _no_family(parts: list[Part]) -> Household:
    for part in parts:
        one = part.adults[0]
        part.is_kin = any(one.tie(other.adults[0]) for other in parts if other is not part)
    kin = [part.adults[0] for part in parts if part.is_kin]
    if not kin:
        return Household("2c", parts)
    siblings = _connected(len(kin), lambda a, b: kin[a].shares_a_parent(kin[b]))
    return Household("2a" if siblings else "2b", parts)


def _one_family(unit: Part, parts: list[Part]) -> Household:
    """Directions are seen from the unit, whoever heads the household."""
    by_adults = _place(unit, parts)
    kin = [part for part in parts if part.is_kin and part is not unit]
    if kin:
        direction = _direction(kin, 0)
        subclass = "4d" if direction is None else ("4b", "4c", "4a")[direction + 1]
    elif len(unit.adults) == 2:
        subclass = "3b" if unit.children else "3a"
    else:
        subclass = "3c" if unit.adults[0].male else "3d"
    return Household(subclass, parts, by_adults and len(parts) > 1)


def _several_families(units: list[Part], parts: list[Part], head: Member) -> Household:
    heads_part = _part_of(head.row, parts) or next(part for part in units if head in part.children)
    origin = heads_part if heads_part.is_unit else units[0]
    by_adults = _place(origin, parts)
    if not all(unit.is_kin for unit in units):
        return Household("5e", parts)
    if all(unit.level == 0 for unit in units):
        return Household("5d" if _is_frereche(units, parts) else "5c", parts, by_adults)
    # A head who belongs to no unit sees them all, the origin too, from their own generation.
    viewer = heads_part if heads_part.is_kin else origin
    direction = _direction([unit for unit in units if unit is not viewer], viewer.level)
    return Household(
        "5a" if direction == 1 else "5b" if direction == -1 else "5e", parts, by_adults
    )


def _is_frereche(units: list[Part], parts: list[Part]) -> bool:
    def are_siblings(a: int, b: int) -> bool:
        ties = (one.tie(other) for one in units[a].adults for other in units[b].adults)
        return any(tie and tie.as_siblings for tie in ties)

    def is_parent(relative: Member) -> bool:
        ties = (adult.tie(relative) for unit in units for adult in unit.adults)
        return any(tie and tie.generation == 1 and tie.distance <= 4 for tie in ties)

    relatives = (part.adults[0] for part in parts if not part.is_unit)
    return _connected(len(units), are_siblings) and not any(map(is_parent, relatives))


def _place(origin: Part, parts: list[Part]) -> bool:
    """Mark the parts that are kin to `origin`, directly or through the rest, with their levels.
    The nearest ties decide, and adults' before children's. True if adults' ties placed them all."""
    origin.is_kin = True
    placed = [origin]
    for by_adults in (True, False):
        reached = placed.copy()
        while reached and len(placed) < len(parts):
            nearest = _reach_from(reached.pop(), parts, by_adults)
            if nearest and not reached:
                nearest.is_kin = True
                placed.append(nearest)
                reached.append(nearest)
        if len(placed) == len(parts):
            return by_adults
    return False


def _reach_from(part: Part, parts: list[Part], by_adults: bool) -> Part | None:
    """Offer a level to each part not yet placed, and return the one with the nearest tie so far."""
    nearest: Part | None = None
    for other in parts:
        if not other.is_kin:
            tie = nearest_tie(part.adults, other.adults) if by_adults else _between_any(part, other)
            if tie and tie.distance < other.distance:
                other.distance, other.level = tie.distance, part.level + tie.generation
            if other.distance < (nearest.distance if nearest else _FAR):
                nearest = other
    return nearest


def _between_any(part: Part, other: Part) -> Tie | None:
    """A child's tie is shifted to the generation of its unit's adults."""
    nearest, theirs = None, other.adults + other.children
    for one in part.adults + part.children:
        for two in theirs:
            if tie := one.tie(two):
                shift = (two in other.children) - (one in part.children)
                nearest = Tie(tie.distance, tie.generation + shift, False).or_nearer(nearest)
    return nearest


def _direction(parts: list[Part], level: int) -> int | None:
    """1 if all of them are above `level`, -1 if below, 0 if on it, and None for a mix."""
    first = _sign(parts[0].level - level)
    return first if all(_sign(part.level - level) == first for part in parts) else None


def _connected(count: int, linked: Callable[[int, int], bool]) -> bool:
    reached = [0]
    for one in reached:
        reached += [other for other in range(count) if other not in reached and linked(one, other)]
    return len(reached) == count


def _sign(number: int) -> int:
    return (number > 0) - (number < 0)
