"""The class of a household after each change to it. Most of the time of the house measures goes
here, so it avoids classing afresh where it can."""

from typing import Final

from des.analysis.households.classes import SUBCLASSES, classify, subclass_alone
from des.analysis.households.ties import Column, Member, Pedigree, Residents, residents_of

# The kinds of change to a house.
LEAVES: Final = 0
ARRIVES: Final = 1
OWN_UNION: Final = 2  # a resident's union begins or ends
PARENTS_UNION: Final = 3
LOSES: Final = 4
GAINS: Final = 5
BUILT: Final = 6
ADOPTS: Final = 7
HIRES: Final = 8
DISMISSES: Final = 9

_CODES: Final = {label: code for code, label in enumerate(SUBCLASSES, 1)}


class _House:
    """Its residents and owners, and their class, which is kept until a change may alter it."""

    def __init__(self) -> None:
        self.residents = Residents()
        self.servants = 0
        self._shares: dict[int, float] = {}
        self._code, self._is_known, self._rests_on_adults = 0, True, False

    def arrive(self, member: Member) -> None:
        self.residents.add(member)
        self._is_known = self._is_known and self._can_spare(member)

    def leave(self, row: int) -> None:
        member = self.residents.member(row)
        self._is_known = self._is_known and self._can_spare(member)
        self.residents.remove(member)

    def after_own_union(self, row: int, month: int) -> None:
        self.residents.after_own_union(self.residents.member(row), month)
        self._is_known = False

    def after_parents_union(self, row: int, month: int) -> None:
        if self.residents.member(row).after_parents_union(month):
            self._is_known = False

    def after_adoption(self, pedigree: Pedigree, month: int) -> None:
        rows = [member.row for member in self.residents.members]
        self.residents = residents_of(pedigree, rows, month)
        self._is_known = False

    def gain(self, row: int, share: float) -> None:
        self._shares[row] = share
        self._is_known = self._is_known and not self.residents.has(row)

    def lose(self, row: int) -> None:
        del self._shares[row]
        self._is_known = self._is_known and not self.residents.has(row)

    def code(self) -> int:
        if not self._is_known:
            members, self._rests_on_adults = self.residents.members, False
            if not members:
                self._code = 0
            elif subclass := _of_one_family(members):
                self._code = _CODES[subclass]
            else:
                found = classify(self.residents, self._shares)
                self._code, self._rests_on_adults = _CODES[found.subclass], found.rests_on_adults
            self._is_known = True
        return self._code

    def _can_spare(self, member: Member) -> bool:
        """Most changes are the births, deaths and departures of children. They leave the class of
        a complex household standing if its adults' ties settle it, the child's parents are a unit
        without it, and it is nobody's partner or parent, nor an owner."""
        if not self._rests_on_adults:
            return False
        if not member.mother_is_here or member.children_here or member.status != "single":
            return False
        mother = self.residents.member(member.mother)
        if not mother.partner_is_here or (
            member.father_is_here and member.father != mother.partner
        ):
            return False
        return member.row not in self._shares


def classify_each_state(
    pedigree: Pedigree,
    shares: list[float],
    owners: list[int],
    months: Column,
    subjects: Column,
    kinds: Column,
    ends_month: bytes,
    ends_house: bytes,
) -> tuple[list[int], list[int]]:
    """The subclass, counted from 1, and the size after each change that ends a month of its house.
    Both are 0 for an empty house. The subject of a change is a person's row, or else a title: a
    place in `shares` and `owners`."""
    codes: list[int] = []
    sizes: list[int] = []
    house = _House()
    for place in range(len(ends_month)):
        kind, subject = kinds[place], subjects[place]
        if kind == ARRIVES:
            house.arrive(Member(pedigree, subject, months[place]))
        elif kind == LEAVES:
            house.leave(subject)
        elif kind == GAINS:
            house.gain(owners[subject], shares[subject])
        elif kind == LOSES:
            house.lose(owners[subject])
        elif kind == OWN_UNION:
            house.after_own_union(subject, months[place])
        elif kind == PARENTS_UNION:
            house.after_parents_union(subject, months[place])
        elif kind == ADOPTS:
            house.after_adoption(pedigree, months[place])
        elif kind == HIRES:
            house.servants += 1
        elif kind == DISMISSES:
            house.servants -= 1
        if ends_month[place]:
            codes.append(house.code())
            sizes.append(len(house.residents.members) + house.servants)
        if ends_house[place]:
            house = _House()
    return codes, sizes


def _of_one_family(members: list[Member]) -> str:
    """The subclass of one person, or of a couple or a parent with only their own unpartnered
    children, else ""."""
    one = members[0]
    if len(members) == 1:
        return subclass_alone(one)
    first, second = one.row, one.partner if one.partner_is_here else one.row
    for member in members:
        has_mother, has_father = member.mother_is_here, member.father_is_here
        if member.row == first or member.row == second:
            if has_mother or has_father:
                return ""
        elif (
            not (has_mother or has_father)
            or (has_mother and member.mother != first and member.mother != second)
            or (has_father and member.father != first and member.father != second)
            or member.partner_is_here
        ):
            return ""
    if first != second:
        return "3b" if len(members) > 2 else "3a"
    return "3c" if one.male else "3d"
