"""What people are to each other on one date, by blood and by marriage.

This module is compiled, and runs for each change to each house. So it keeps to plain classes, lists
and loops, which become machine code, where tuples, sets and dicts would stay Python's.
"""

from collections.abc import Iterable
from typing import Final

import numpy as np
from numpy.typing import NDArray

from des.analysis.columns import LONG_AGO, NOBODY, Flags, Ints, Unions, expand

# Kin share a great-grandparent or someone nearer, so second cousins are the furthest.
GENERATIONS_UP: Final = 3
# What a population file's marital status says of unions that the file does not list.
STATUSES: Final = {
    "widowed": "widowed",
    "married": "partnered",
    "cohabiting": "partnered",
    "separated": "parted",
    "divorced": "parted",
}


class Tie:
    """The nearest path between two people, through a forebear that they or their partners share."""

    __slots__ = ("as_siblings", "distance", "generation")

    def __init__(self, distance: int, generation: int, as_siblings: bool) -> None:
        self.distance = distance  # two for each generation, and one for each marriage
        self.generation = generation  # of the second: 1 for a parent or aunt, -1 for a nephew
        self.as_siblings = as_siblings

    def or_nearer(self, other: "Tie | None") -> "Tie":
        """Of two at the same distance, the one to the younger generation counts as nearer."""
        if other is None or self.distance < other.distance:
            return self
        is_younger = self.distance == other.distance and self.generation < other.generation
        return self if is_younger else other


class Forebear:
    __slots__ = ("distance", "row")

    def __init__(self, row: int, distance: int) -> None:
        self.row, self.distance = row, distance


_PARENT: Final = Tie(2, 1, False)
_CHILD: Final = Tie(2, -1, False)
_SIBLING: Final = Tie(4, 0, True)


class Column:
    """Whole numbers in four bytes each, which keeps a big run small. Compiled code reads bytes
    directly, where an array would make it a Python object for each number."""

    def __init__(self, table: bytes, place: int, width: int) -> None:
        self._table, self._place, self._width = table, place, width

    def __getitem__(self, row: int) -> int:
        table, at = self._table, 4 * (row * self._width + self._place)
        low = table[at] + 0x100 * table[at + 1] + 0x10000 * table[at + 2]
        return low + 0x1000000 * ((table[at + 3] ^ 0x80) - 0x80)

    def take(self, rows: Ints) -> Ints:
        return np.frombuffer(self._table, "<i4")[self._place :: self._width][rows].astype(np.int64)


def side_by_side(*columns: Ints | Flags) -> list[Column]:
    """Stored row by row, so that one fetch from memory brings all the numbers of a row."""
    return _columns_of(np.stack(columns, axis=1, dtype="<i4"))


def _columns_of(table: NDArray[np.int32]) -> list[Column]:
    packed, width = table.tobytes(), table.shape[1]
    return [Column(packed, place, width) for place in range(width)]


def _by_person(unions: Unions) -> NDArray[np.int32]:
    """The partner, start, end and `by_death` of each person's unions, in order of their ends.
    It is filled a column at a time, as the summary of a big run has little memory to spare."""
    order = np.lexsort((np.tile(unions.end, 2), np.r_[unions.one, unions.other]))
    table = np.empty((len(order), 4), dtype="<i4")
    table[:, 0] = np.concatenate([unions.other, unions.one], dtype=np.int32)[order]
    for place, column in enumerate((unions.start, unions.end, unions.by_death), 1):
        table[:, place] = column.take(order, mode="wrap")
    return table


class Pedigree:
    """Parents and unions, by row."""

    def __init__(
        self,
        male: Flags,
        born: Ints,
        mother: Ints,
        father: Ints,
        unions: Unions,
        stated: dict[int, str] | None = None,
        adoptions: dict[int, list[tuple[int, int]]] | None = None,
    ) -> None:
        """`stated` is the marital status that people came with, which holds until a union.
        `adoptions` are each adopted son's parents, with the month."""
        self._adoptions = adoptions or {}
        self._stated = {row: STATUSES.get(said, "single") for row, said in (stated or {}).items()}
        self._partner, self._start, self._end, self._by_death = _columns_of(_by_person(unions))
        counts = np.bincount(np.r_[unions.one, unions.other], minlength=len(born))
        after = np.cumsum(counts)
        self.male, self.born, self.mother, self.father, self._first, self._after = side_by_side(
            male, born, mother, father, after - counts, after
        )

    def union_dates(self, people: Ints, after: Ints, before: Ints) -> tuple[Ints, Ints]:
        """Each month between their `after` and `before` in which a union of one of `people` began
        or ended, after their place."""
        first, beyond = self._first.take(people), self._after.take(people)
        place, union = expand(first, np.where(people == NOBODY, 0, beyond - first))
        start, end = self._start.take(union), self._end.take(union)
        after, before = after[place], before[place]
        began, ended = (np.flatnonzero((after < m) & (m < before)) for m in (start, end))
        return place[np.r_[began, ended]], np.r_[start[began], end[ended]]

    def marital_state(self, person: int, month: int) -> tuple[int, str]:
        """The partner, if any, and "single", "partnered", "widowed" or "parted"."""
        status = ""
        for union in range(self._first[person], self._after[person]):
            if self._start[union] <= month:
                if month < self._end[union]:
                    return self._partner[union], "partnered"
                status = "widowed" if self._by_death[union] else "parted"
        return NOBODY, status or self._stated.get(person, "single")

    def partners(self, person: int, month: int, since: int = LONG_AGO) -> list[int]:
        """Present partners and those parted by a death, from `since` on. A break-up ends a tie."""
        return [
            self._partner[union]
            for union in range(self._first[person], self._after[person])
            if self._start[union] <= month
            and (month < self._end[union] or self._by_death[union])
            and since <= self._end[union]
        ]

    def adopters(self, person: int, month: int) -> list[int]:
        return [parent for parent, since in self._adoptions.get(person, []) if since <= month]

    def is_adopted(self, person: int, month: int) -> bool:
        return bool(self._adoptions) and bool(self.adopters(person, month))

    def add_forebears(
        self, person: int, month: int, distance: int, generations: int, found: list[Forebear]
    ) -> None:
        if person != NOBODY and _add_forebear(person, distance, found) and generations:
            self.add_forebears(self.mother[person], month, distance + 2, generations - 1, found)
            self.add_forebears(self.father[person], month, distance + 2, generations - 1, found)
            if self._adoptions:
                for parent in self.adopters(person, month):
                    self.add_forebears(parent, month, distance + 2, generations - 1, found)


def _add_forebear(row: int, distance: int, found: list[Forebear]) -> bool:
    """Keeps `found` in order of row. False if it has a shorter way to this person already."""
    place = 0
    for known in found:
        if known.row == row:
            known.distance = min(known.distance, distance)
            return known.distance == distance
        if known.row > row:
            break
        place += 1
    found.insert(place, Forebear(row, distance))
    return True


class Member:
    """A resident as of one month. It holds good until a union of theirs or a parent's changes."""

    __slots__ = (
        *("_forebears", "_month", "_pedigree", "_step_parents"),
        *("born", "father", "male", "mother", "partner", "row", "status"),
        *("children_here", "father_is_here", "mother_is_here", "partner_is_here"),
    )

    def __init__(self, pedigree: Pedigree, row: int, month: int) -> None:
        self._pedigree, self._month = pedigree, month
        self.row = row
        self.male = bool(pedigree.male[row])
        self.born = pedigree.born[row]
        self.mother = pedigree.mother[row]
        self.father = pedigree.father[row]
        if pedigree.is_adopted(row, month):
            adopters = pedigree.adopters(row, month)
            self.mother = next((each for each in adopters if not pedigree.male[each]), NOBODY)
            self.father = next((each for each in adopters if pedigree.male[each]), NOBODY)
        self.partner, self.status = pedigree.marital_state(row, month)
        self._step_parents: list[int] | None = None
        self._forebears: list[Forebear] | None = None
        # `Residents` keeps these.
        self.mother_is_here = self.father_is_here = self.partner_is_here = False
        self.children_here = 0

    def after_parents_union(self, month: int) -> bool:
        """Catch up with a month in which a parent's union began or ended. True if that alters ties
        which have been asked for."""
        known, self._month, self._step_parents = self._step_parents, month, None
        if known is None or known == self.step_parents():
            return False
        self._forebears = None
        return True

    def after_own_union(self, month: int) -> None:
        self._month, self._forebears = month, None
        self.partner, self.status = self._pedigree.marital_state(self.row, month)

    def is_senior_to(self, other: "Member") -> bool:
        return self.born < other.born or (self.born == other.born and self.row < other.row)

    def is_child_of(self, other: "Member") -> bool:
        return self.mother == other.row or self.father == other.row

    def shares_a_parent(self, other: "Member") -> bool:
        return NOBODY != self.mother == other.mother or NOBODY != self.father == other.father

    def step_parents(self) -> list[int]:
        """A parent's other partners in this person's lifetime."""
        if self._step_parents is None:
            self._step_parents = [
                partner
                for parent in (self.father, self.mother)
                if parent != NOBODY
                for partner in self._pedigree.partners(parent, self._month, self.born)
                if partner != self.father and partner != self.mother
            ]
        return self._step_parents

    def forebears(self) -> list[Forebear]:
        """Each person through whom others can be kin, in order of row."""
        if self._forebears is None:
            found = self._forebears = []
            for step_parent in self.step_parents():
                _add_forebear(step_parent, 3, found)
            self._pedigree.add_forebears(self.row, self._month, 0, GENERATIONS_UP, found)
            for partner in self._pedigree.partners(self.row, self._month):
                self._pedigree.add_forebears(partner, self._month, 1, GENERATIONS_UP, found)
        return self._forebears

    def tie(self, other: "Member") -> Tie | None:
        """Of paths of one length, that which climbs least from this person."""
        theirs, place = other.forebears(), 0
        distance, up, down = -1, 0, 0
        for ours in self.forebears():
            while place < len(theirs) - 1 and theirs[place].row < ours.row:
                place += 1
            if theirs[place].row == ours.row:
                length = ours.distance + theirs[place].distance
                climb, descent = ours.distance // 2, theirs[place].distance // 2
                is_flatter = climb < up or (climb == up and descent < down)
                if distance < 0 or length < distance or (length == distance and is_flatter):
                    distance, up, down = length, climb, descent
        return None if distance < 0 else Tie(distance, up - down, up == down == 1)


class Residents:
    """Those who live together, eldest first. Each knows which of their closest kin are here."""

    __slots__ = ("members",)

    def __init__(self, members: Iterable[Member] = ()) -> None:
        self.members: list[Member] = []
        for member in members:
            self.add(member)

    def has(self, row: int) -> bool:
        return any(member.row == row for member in self.members)

    def member(self, row: int) -> Member:
        return next(member for member in self.members if member.row == row)

    def add(self, member: Member) -> None:
        place = 0
        for other in self.members:
            _meet(member, other, True)
            _meet(other, member, True)
            if other.is_senior_to(member):
                place += 1
        self.members.insert(place, member)

    def remove(self, member: Member) -> None:
        self.members.remove(member)
        for other in self.members:
            _meet(other, member, False)

    def after_own_union(self, member: Member, month: int) -> None:
        member.after_own_union(month)
        member.partner_is_here = self.has(member.partner)


def residents_of(pedigree: Pedigree, rows: list[int], month: int) -> Residents:
    return Residents([Member(pedigree, row, month) for row in rows])


def _meet(member: Member, other: Member, is_here: bool) -> None:
    """Tell `member` that `other` is here, or has gone."""
    if other.row == member.mother:
        member.mother_is_here = is_here
    if other.row == member.father:
        member.father_is_here = is_here
    if other.row == member.partner:
        member.partner_is_here = is_here
    if other.is_child_of(member):
        member.children_here += 1 if is_here else -1


def nearest_tie(ours: list[Member], theirs: list[Member]) -> Tie | None:
    """A parent, child or sibling among them decides, which spares a search of the forebears."""
    siblings = False
    for one in ours:
        for two in theirs:
            if one.is_child_of(two):
                return _PARENT
            if two.is_child_of(one):
                return _CHILD
            siblings = siblings or one.shares_a_parent(two)
    if siblings:
        return _SIBLING
    nearest = None
    for one in ours:
        for two in theirs:
            if tie := one.tie(two):
                nearest = tie.or_nearer(nearest)
    return nearest
