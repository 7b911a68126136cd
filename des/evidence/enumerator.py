"""A year's households as an enumerator would write them: with relations to the head, and no
links."""

from collections.abc import Iterator

import numpy as np

from des.analysis.communities.area import Area
from des.analysis.households.classes import head_of
from des.analysis.households.ties import Member, Residents
from des.analysis.households.timeline import Households
from des.evidence.kin_words import KinWords
from des.evidence.measure import Rows

HEADER = ("household", "line", "surname", "relation", "sex", "age", "marital_status")
_STATUSES = {"single": "single", "partnered": "married", "widowed": "widowed", "parted": "divorced"}
_OLD_ENOUGH_TO_HEAD_MONTHS = 15 * 12


class Enumerator:
    def __init__(self, area: Area) -> None:
        self._households = Households(area.run, area.lives).within(area)
        self._pedigree = self._households.pedigree
        self._lines = area.lives.id[area.lives.line_of(area.lives.father)]

    def households(self, month: int) -> dict[int, Rows]:
        """Each occupied house's rows, at the end of a month."""
        words, outsiders = KinWords(self._pedigree, month), dict[int, list[tuple[Member, str]]]()
        for word, tied in (
            ("servant", self._households.servants),
            ("lodger", self._households.lodgers),
        ):
            now = tied.at(month)
            for house, row in np.c_[now.spells.key, now.who].tolist():
                outsiders.setdefault(house, []).append((Member(self._pedigree, row, month), word))
        found: dict[int, Rows] = {}
        for house, residents, shares in self._households.at(month):
            head = _head(residents, shares, month)
            family = list(_in_order(head, residents))
            relations = words.of_household(head.row, [each.row for each in family[1:]])
            listed = [(each, relations.get(each.row, "head")) for each in family]
            found[house] = [
                (house, line, *self._cells(member, relation, month))
                for line, (member, relation) in enumerate(listed + outsiders.get(house, []), 1)
            ]
        return found

    def _cells(self, member: Member, relation: str, month: int) -> tuple[object, ...]:
        """A surname passes in the male line, and a wife or widow has her husband's."""
        husbands = [] if member.male else self._pedigree.partners(member.row, month)
        name = f"S{self._lines[husbands[-1] if husbands else member.row]}"
        age = (month - member.born) // 12
        return name, relation, "FM"[member.male], age, _STATUSES[member.status]


def _head(residents: Residents, shares: dict[int, float], month: int) -> Member:
    """The run's, but a husband is written before his wife, and an adult before a child."""
    head = head_of(residents, shares)
    if month - head.born < _OLD_ENOUGH_TO_HEAD_MONTHS:
        parents = [each for each in residents.members if head.is_child_of(each)]
        head = (parents or residents.members)[0]
    if not head.male and head.partner_is_here and residents.member(head.partner).male:
        return residents.member(head.partner)
    return head


def _in_order(head: Member, residents: Residents) -> Iterator[Member]:
    """Each couple together, followed by its unmarried children."""
    members, done = residents.members, set[int]()

    def is_under(child: Member, couple: list[Member]) -> bool:
        is_own_unit = child.partner_is_here or child.children_here
        return not is_own_unit and any(child.is_child_of(parent) for parent in couple)

    adults = [each for each in members if not is_under(each, members)]
    for first in [head, *sorted(adults, key=lambda each: not each.is_child_of(head))]:
        couple = [first, *([residents.member(first.partner)] if first.partner_is_here else [])]
        if first is not head:
            couple.sort(key=lambda each: not each.male)
        for member in [*couple, *(each for each in members if is_under(each, couple))]:
            if member.row not in done:
                done.add(member.row)
                yield member
