"""Partners and parents within a household, from relation, order, age, status and surname."""

from collections.abc import Iterator

import attrs

from des.files.draft import NOBODY, Draft
from des.files.relations import NOT_KIN, Term, kin_term

_KIN = "kin"
_YOUNGEST_PARTNER = 12
YOUNGEST_PARENT = 12  # where the words name the parent
_CHILDBEARING = (15, 50)  # where the parent has to be chosen
_OLDEST_FATHER = 75
_USUAL_GAP = 3  # years by which a husband is older
_FURTHEST_ROWS = 60
_EVER_MARRIED = ("married", "cohabiting", "widowed", "separated", "divorced")
_IMPOSSIBLE = 1000.0
_HEAD = kin_term("")


@attrs.frozen
class Habits:
    """What the whole listing shows of how it was written."""

    wives_take_surnames: bool
    has_statuses: bool
    in_law_may_mean_step: bool

    @classmethod
    def of(cls, draft: Draft) -> "Habits":
        alike = [
            draft.surname[row] == draft.surname[row - 1]
            for row, term in enumerate(draft.terms[: len(draft.surname)])
            if term and term.paths == ("S",) and row and draft.head[row - 1] and draft.surname[row]
        ]
        has_young_in_laws = any(
            term and term.paths == ("CS",) and born is not None and -born < 12 * _YOUNGEST_PARTNER
            for term, born in zip(draft.terms, draft.born, strict=True)
        )
        return cls(sum(alike) > 0.8 * len(alike), any(draft.status), has_young_in_laws)


class Inference:
    """One head and those listed under them. Only the `open` kinds of link are set."""

    def __init__(self, draft: Draft, rows: list[int], habits: Habits, open_: set[str]) -> None:
        self._draft, self._rows, self._habits, self._open = draft, rows, habits, open_
        self.former_spouses: list[int] = []  # the head's, whose rows are marked dead or absent
        self._place = {row: place for place, row in enumerate(rows)}
        self._head = next((row for row in rows if draft.head[row]), NOBODY)
        if self._head != NOBODY:
            draft.terms[self._head] = _HEAD
        self._paths = {row: term.paths if (term := draft.terms[row]) else () for row in rows}

    def link(self) -> dict[int, tuple[str, ...]]:
        """Returns the paths that each row can still be."""
        if self._open:
            self._read_blanks()
            self._unmarried_couples()
            self._read_old_usage()
        if "partner" in self._open:
            self._heads_spouses()
            self._couples()
        self._former_spouses()
        self._narrow()
        if self._open - {"partner"}:
            self._heads_parents()
            for row in self._rows:
                self._parents_of(row)
        return self._paths

    # What a row says.

    def _group(self, row: int) -> str | None:
        """Links stay within kin, within servants, and so on. None if that is unknown."""
        term = self._draft.terms[row]
        if term is None or term.relation is None:
            return _KIN if self._paths[row] else None
        return term.relation if term.relation in NOT_KIN else _KIN

    def _kin_at(self, path: str) -> list[int]:
        return [r for r, paths in self._paths.items() if path in paths and self._group(r) == _KIN]

    def _before(self, row: int) -> int:
        """The row just above on the page."""
        place, position = self._place[row], self._draft.position
        above = self._rows[place - 1]
        return above if place and position[row] - position[above] == 1 else NOBODY

    def _same_surname(self, one: int, other: int) -> bool | None:
        names = self._draft.surname
        return names[one] == names[other] if names and names[one] and names[other] else None

    def _older_by(self, elder: int, row: int) -> float | None:
        one, other = self._draft.born[elder], self._draft.born[row]
        is_unknown = one is None or other is None or elder in self._draft.gone
        return None if is_unknown or one is None or other is None else (other - one) / 12

    def _is_under(self, row: int, age: int) -> bool:
        years = self._draft.years(row)
        return years is not None and years < age

    def _is_married(self, row: int) -> bool:
        return self._draft.status[row] in ("married", "cohabiting")

    def _is_free(self, row: int) -> bool:
        """Whether a partner could be found for them here."""
        draft = self._draft
        if draft.partner[row] != NOBODY or row in draft.co_wife_of or row in draft.gone:
            return False
        if self._is_married(row):
            return not self._is_under(row, _YOUNGEST_PARTNER)
        # Where others have a status, the young go without because they are single.
        youngest = 20 if self._habits.has_statuses else _CHILDBEARING[0]
        return draft.status[row] is None and not self._is_under(row, youngest)

    def _could_bear(self, parent: int, row: int) -> bool:
        gap = self._older_by(parent, row)
        oldest = _OLDEST_FATHER if self._draft.male[parent] else _CHILDBEARING[1]
        return gap is None or _CHILDBEARING[0] - 1 <= gap <= oldest

    def _reread(self, row: int, term: Term, how: str) -> None:
        self._draft.terms[row], self._paths[row] = term, term.paths
        self._draft.oddities.add(how, self._draft.name(row))

    # Relations that are missing, or do not mean what they seem to.

    def _read_blanks(self) -> None:
        draft, first = self._draft, self._rows[0]
        if self._head == NOBODY and first in draft.unstated:
            self._head, self._paths[first], draft.head[first] = first, ("",), True
            draft.oddities.add("no relation, and first, so taken as the head", draft.name(first))
        for row in self._rows if self._head != NOBODY else ():
            if row not in draft.unstated or row == self._head:
                continue
            if not self._same_surname(row, self._head):
                continue
            gap, is_next = self._older_by(self._head, row), self._before(row) == self._head
            is_match = draft.male[row] != draft.male[self._head] and abs(gap or 0) < 18
            if is_next and is_match and self._is_free(row) and self._is_free(self._head):
                self._paths[row], what = ("S",), "spouse"
            elif (
                gap
                and self._could_bear(self._head, row)
                and draft.status[self._head] != "never_married"
            ):
                if draft.status[row] in _EVER_MARRIED and not draft.male[row]:
                    continue
                self._paths[row], what = ("C",), "child"
            else:
                continue
            how = f"no relation, and taken by surname and age as the head's {what}"
            draft.oddities.add(how, draft.name(row))

    def _read_old_usage(self) -> None:
        """Until late in the 1800s a son-in-law was often a stepson."""
        for row in self._kin_at("CS"):
            is_single = self._draft.status[row] == "never_married"
            is_young = self._draft.status[row] is None and not self._is_free(row)
            is_alone = self._draft.partner[row] == NOBODY
            if self._paths[row] == ("CS",) and is_alone and (is_single or is_young):
                term = kin_term("SC", male=self._draft.male[row])
                self._reread(row, term, "a child-in-law who never married, taken as a stepchild")
        if self._head != NOBODY and self._draft.status[self._head] == "never_married":
            for row in [] if self._kin_at("S") else self._kin_at("SP"):
                if self._paths[row] == ("SP",):
                    how = "a parent-in-law of a head who never married, taken as a step-parent"
                    self._reread(row, kin_term("PS", male=self._draft.male[row]), how)

    # Couples.

    def _marry(self, one: int, other: int) -> None:
        self._draft.infer("partner", one, other)
        self._draft.infer("partner", other, one)

    def _unmarried_couples(self) -> None:
        """A single or divorced "daughter-in-law" beside a son lives with him."""
        draft = self._draft
        if "partner" not in self._open or self._habits.in_law_may_mean_step:
            return
        for row in self._rows:
            if not self._paths[row] or self._paths[row][0][-1:] != "S":
                continue
            above = self._before(row)
            if above in (NOBODY, self._head) or draft.male[above] == draft.male[row]:
                continue
            are_apt = all(
                draft.status[each] in ("never_married", "divorced", "separated")
                and draft.partner[each] == NOBODY
                and not self._is_under(each, _CHILDBEARING[0])
                for each in (above, row)
            )
            is_in_law = all(path[-1:] == "S" for path in self._paths[row])
            is_theirs = self._group(above) == self._group(row) and any(self._joins(above, row))
            if are_apt and is_in_law and is_theirs:
                self._marry(above, row)

    def _heads_spouses(self) -> None:
        draft, head = self._draft, self._head
        for row in self._kin_at("S"):
            term = draft.terms[row]
            if draft.partner[row] != NOBODY or row in draft.co_wife_of:
                continue
            is_taken = head != NOBODY and draft.partner[head] != NOBODY
            is_single = draft.status[row] == "never_married"
            if self._is_under(row, _YOUNGEST_PARTNER) or (is_taken and is_single):
                self._reread(
                    row, Term(None), "a spouse who is a child, or single, taken as unknown"
                )
            elif self._takes_row_above(row, is_taken) or head == NOBODY:
                continue
            elif term and term.male is not None and term.male != draft.male[row]:
                draft.slip(row, "a male wife or a female husband", draft.name(row))
            elif row in draft.gone and (is_taken or len(self._kin_at("S")) > 1):
                continue
            elif not is_taken:
                self._marry(head, row)
            elif draft.male[head] and not (draft.male[row] or draft.male[draft.partner[head]]):
                draft.co_wife_of[row] = head
                draft.inferred.setdefault(row, []).append("partner")
            else:
                self._reread(row, Term(None), "a second husband, taken as unknown")

    def _former_spouses(self) -> None:
        draft = self._draft
        for row in self._kin_at("S") if self._head != NOBODY else ():
            if row in draft.gone and draft.partner[row] == NOBODY:
                self.former_spouses.append(row)
                draft.past_unions.append((self._head, row))

    def _takes_row_above(self, row: int, head_is_taken: bool) -> bool:
        """A bare "wife" under a married son or lodger is his, as are the children after her."""
        draft, above, head = self._draft, self._before(row), self._head
        if above in (NOBODY, head) or draft.male[above] == draft.male[row]:
            return False
        if not (self._is_free(above) and self._is_married(above)) or not draft.terms[above]:
            return False
        is_heads = head != NOBODY and not head_is_taken and self._is_free(head)
        is_heads = is_heads and draft.male[head] != draft.male[row]
        has_his_name = self._same_surname(row, above) and self._same_surname(row, head) is False
        if is_heads and not has_his_name:
            return False
        if above in self._kin_at("S"):  # a second couple, and neither is the head's spouse
            self._reread(above, Term(None), "a second husband, taken as unknown")
        self._marry(above, row)
        self._reread(row, self._term_from(above, "S"), "a spouse, taken as that of the row above")
        for child in self._rows[self._place[row] + 1 :]:
            is_theirs = self._could_bear(row, child) and self._could_bear(above, child)
            if self._paths[child] != ("C",) or self._group(child) != _KIN or not is_theirs:
                break
            if self._same_surname(child, above) is False or self._is_married(child):
                break
            how = "a child, taken as that of the couple above"
            self._reread(child, self._term_from(above, "C"), how)
        return True

    def _term_from(self, row: int, step: str) -> Term:
        group, paths = self._group(row), self._paths[row]
        if group == _KIN:
            return kin_term(*(path + step for path in paths)) if paths else Term("other_kin")
        return Term(group, (step,)) if group else Term(None)

    def _couples(self) -> None:
        draft = self._draft
        free = [row for row in self._rows if row != self._head and self._is_free(row)]
        free = [row for row in free if self._paths[row] != ("S",) or self._group(row) != _KIN]
        men, women = ([row for row in free if draft.male[row] == male] for male in (True, False))
        costs = {
            (man, woman): cost
            for man in men
            for woman in women
            if (cost := self._cost_of_couple(man, woman)) < _IMPOSSIBLE
        }
        for man, woman in _cheapest_pairs(costs):
            self._marry(man, woman)

    def _joins(self, one: int, other: int) -> Iterator[tuple[str, str]]:
        """The paths under which the words make them a couple."""
        for ours in self._paths[one]:
            for theirs in self._paths[other]:
                if (
                    theirs == f"{ours}S"
                    or ours == f"{theirs}S"
                    or (ours == theirs != "" and ours[-1] == "P")
                ):
                    yield ours, theirs

    def _cost_of_couple(self, man: int, woman: int) -> float:
        draft, groups = self._draft, (self._group(man), self._group(woman))
        apart = abs(self._place[man] - self._place[woman])
        if apart > _FURTHEST_ROWS or (groups[0] != groups[1] and {*groups} != {_KIN, None}):
            return _IMPOSSIBLE
        if NOBODY != draft.mother[man] == draft.mother[woman]:
            return _IMPOSSIBLE
        first, second = sorted((man, woman), key=self._place.__getitem__)
        is_next = self._before(second) == first
        stated = self._is_married(man) + self._is_married(woman)
        named = self._same_surname(man, woman) if self._habits.wives_take_surnames else None
        gap = self._older_by(man, woman)
        joins = list(self._joins(first, second)) if groups[0] == groups[1] else []
        are_alike = self._paths[man] == self._paths[woman]
        if joins and (not are_alike or joins[0][0][-1:] == "P" or stated == 2 or is_next):
            cost = 3.0 * (are_alike and joins[0][0] != joins[0][1])
            cost += 6 * (named is False) + (0 if groups[0] == _KIN else apart)
            if is_next:
                cost -= 8 if any(theirs.endswith("S") for _, theirs in joins) else 4
        elif (
            stated < 2
            and not (named and is_next and not self._habits.has_statuses and groups[0] in NOT_KIN)
        ) or named is False:
            return _IMPOSSIBLE
        elif groups[0] in NOT_KIN or (are_alike and self._paths[man]):
            # A married son and a married "daughter" are a couple only if she has his surname.
            are_siblings = groups[0] == _KIN and self._paths[man][0] in ("C", "B", "SC", "SB")
            if not is_next or (are_siblings and not named):
                return _IMPOSSIBLE
            cost = 2 + (not draft.male[first])
        elif not (self._paths[man] and self._paths[woman]):
            cost = 1 + (not draft.male[first]) if is_next else 8
        else:
            return _IMPOSSIBLE
        if (
            gap is not None
            and not -15 <= gap <= 30
            and not (is_next + bool(joins) + (stated == 2) > 1)
        ):
            return _IMPOSSIBLE
        if gap is not None and not -22 <= gap <= 40 and not is_next and joins[0][0][-1:] != "P":
            return _IMPOSSIBLE
        by_age = 0 if gap is None else min(((gap - _USUAL_GAP) / 6) ** 2, 7)
        # The square keeps husbands and wives in the same order, where they are listed apart.
        return cost + by_age + 4 * (2 - stated) + min(apart, 20) ** 2 / 60

    def _narrow(self) -> None:
        """Of the paths that a word can mean, keep those that fit the partner and the status."""
        draft = self._draft
        for row in self._rows:
            paths, other = self._paths[row], draft.partner[row]
            if len(paths) < 2 and paths:
                continue
            if other in self._place and self._group(row) == self._group(other):
                paths = tuple(dict.fromkeys(ours for ours, _ in self._joins(row, other))) or paths
            elif draft.status[row] == "never_married" or self._is_under(row, _CHILDBEARING[0]):
                paths = tuple(path for path in paths if path[-1:] != "S") or paths
            self._paths[row] = paths

    # Parents.

    def _set_parent(self, row: int, parent: int) -> None:
        draft = self._draft
        kind = "father" if draft.male[parent] else "mother"
        gap = self._older_by(parent, row)
        is_possible = gap is None or gap >= YOUNGEST_PARENT
        if kind in self._open and draft.links(kind)[row] == NOBODY and is_possible:
            draft.infer(kind, row, parent)

    def _heads_parents(self) -> None:
        """And those of everyone else whose parent is named by a path: a spouse's, a sibling's."""
        draft = self._draft
        elders = [row for row in self._rows if any(path[-1:] == "P" for path in self._paths[row])]
        for elder in elders:
            path = next(path for path in self._paths[elder] if path[-1:] == "P")[:-1]
            term = draft.terms[elder]
            children = self._kin_at(path) if self._group(elder) == _KIN else []
            if term and term.via_male is not None:
                children = [row for row in children if draft.male[row] == term.via_male]
            siblings = self._kin_at(f"{path}B") if self._group(elder) == _KIN else []
            siblings = [row for row in siblings if self._is_likeliest(row, f"{path}B")]
            for row in children[:1] + siblings:
                gap = self._older_by(elder, row)
                if draft.male[elder] or gap is None or gap <= _CHILDBEARING[1] + 5:
                    self._set_parent(row, elder)

    def _is_likeliest(self, row: int, path: str) -> bool:
        """A sister-in-law with the head's surname is a brother's widow, not a wife's sister."""
        if self._paths[row][0] == path:
            return True
        is_couple = self._draft.partner[row] != NOBODY
        if is_couple:
            return self._place[row] < self._place.get(self._draft.partner[row], 0)
        is_named = self._head != NOBODY and self._same_surname(row, self._head)
        return not is_named and not self._kin_at("P")

    def _parents_of(self, row: int) -> None:
        draft = self._draft
        if row == self._head or NOBODY not in (draft.mother[row], draft.father[row]):
            return
        if self._group(row) == _KIN and self._paths[row][:1] in (("C",), ("SC",)):
            self._heads_child(row)
            return
        ends_in_child = any(path[-1:] == "C" for path in self._paths[row])
        is_vague = self._paths[row] in ((), ("",)) and draft.status[row] not in _EVER_MARRIED
        if not (ends_in_child or is_vague):
            return
        costs = [(self._cost_of_parent(row, each), each) for each in self._rows if each != row]
        cost, parent = min(costs, default=(_IMPOSSIBLE, NOBODY))
        if cost < _IMPOSSIBLE:
            self._set_parent(row, parent)
            other = draft.partner[parent]
            if other != NOBODY and self._is_other_parent(other, row):
                self._set_parent(row, other)

    def _is_other_parent(self, other: int, row: int) -> bool:
        is_strange = self._draft.male[other] and self._same_surname(other, row) is False
        return self._could_bear(other, row) and not is_strange

    def _heads_child(self, row: int) -> None:
        draft, head = self._draft, self._head
        is_own = self._paths[row][0] == "C"
        if is_own and head != NOBODY:
            self._set_parent(row, head)
        spouses = self._kin_at("S")
        if head != NOBODY:
            spouses = [s for s in spouses if head in (draft.partner[s], draft.co_wife_of.get(s))]
            spouses += self.former_spouses
        if is_own and head != NOBODY:
            spouses = [each for each in spouses if self._is_other_parent(each, row)]
        else:
            spouses = [each for each in spouses if (self._older_by(each, row) or 99) > 0]
        # Co-wives are each followed by their own children, unless they are listed together.
        above = [each for each in spouses if self._place[each] < self._place[row]]
        while len(above) > 1 and self._before(above[-1]) == above[-2]:
            above.pop()
        if spouses:
            self._set_parent(row, above[-1] if above else spouses[0])

    def _cost_of_parent(self, row: int, parent: int) -> float:
        draft, group = self._draft, self._group(row)
        other, place = draft.partner[parent], self._place[parent]
        other = other if other in self._place else NOBODY
        if abs(place - self._place[row]) > _FURTHEST_ROWS or row == other or parent == self._head:
            return _IMPOSSIBLE
        if self._group(parent) != group and {group, self._group(parent)} != {_KIN, None}:
            return _IMPOSSIBLE
        given = draft.father[row] if draft.male[parent] else draft.mother[row]
        known = draft.mother[row] if draft.male[parent] else draft.father[row]
        if given != NOBODY or known not in (NOBODY, other) or not self._could_bear(parent, row):
            return _IMPOSSIBLE
        is_named = self._words_allow(row, parent)
        follows = self._follows(row, parent, other)
        if not is_named and (self._paths[row] not in ((), ("",)) and self._paths[parent]):
            return _IMPOSSIBLE
        if not is_named and not self._may_be_vague_parent(row, parent, follows):
            return _IMPOSSIBLE
        named = self._same_surname(parent, row)
        if named is False and (draft.male[parent] or self._habits.wives_take_surnames):
            return _IMPOSSIBLE
        cost = 0.0 if is_named else 3.0
        if other != NOBODY and not self._is_other_parent(other, row):
            cost += 5
        if draft.status[parent] not in _EVER_MARRIED and other == NOBODY:
            if not self._may_be_lone_parent(row, parent, follows, named):
                return _IMPOSSIBLE
            cost += 4
        mother = other if draft.male[parent] else parent
        if mother == NOBODY:
            cost += 1.5
        elif (gap := self._older_by(mother, row)) is not None:
            cost += max(20 - gap, gap - 38, 0) / 2
        return cost + self._cost_of_order(row, parent, other, follows)

    def _words_allow(self, row: int, parent: int) -> bool:
        term, male = self._draft.terms[row], self._draft.male[parent]
        via = term.via_male if term else None
        for path in self._paths[row]:
            if path[-1:] == "C" and self._group(row) == self._group(parent):
                if path[:-1] in self._paths[parent] and via in (None, male):
                    return True
                is_in_law = f"{path[:-1]}S" in self._paths[parent]
                if is_in_law and via != male:
                    return True
        return False

    def _may_be_vague_parent(self, row: int, parent: int, follows: bool) -> bool:
        """Where one of the two is only a relative, a lodger or the like."""
        if self._paths[row] not in ((), ("",)) or self._older_by(parent, row) is None:
            return False
        if self._group(row) in ("servant", "lodger", "visitor"):
            is_young = self._is_under(row, _YOUNGEST_PARTNER)
            return follows and (bool(self._same_surname(parent, row)) or is_young)
        if self._paths[parent][:1] in (("S",), ("C",), ("CS",), ("B",), ("P",)):
            return False  # the listing would have had a word for their child
        return follows or (not self._paths[parent] and self._is_under(row, _CHILDBEARING[0]))

    def _may_be_lone_parent(self, row: int, parent: int, follows: bool, named: bool | None) -> bool:
        """Someone not known to have married. An aunt is often just above an orphan by chance."""
        draft, term = self._draft, self._draft.terms[row]
        if self._group(row) != _KIN:
            return follows and bool(named or (term and term.paths == ("C",)))
        if (
            draft.status[parent] is None
            and self._paths[parent][:1]
            and self._paths[parent][0][-1:] == "S"
        ):
            return True
        if not follows:
            return False
        if not self._habits.has_statuses or (term and term.via_male is not None):
            return True
        # She is out of her place among her brothers and sisters, or the child interrupts them.
        return not draft.male[parent] and any(
            self._paths[each] == self._paths[parent]
            and draft.status[each] not in _EVER_MARRIED
            and (self._place[each] > self._place[row] or self._is_junior_above(each, parent))
            for each in self._rows
        )

    def _is_junior_above(self, one: int, sister: int) -> bool:
        is_younger = (self._older_by(sister, one) or 0) > 0 and not self._draft.male[one]
        return is_younger and self._place[one] < self._place[sister]

    def _follows(self, row: int, parent: int, other: int) -> bool:
        """Whether the row above is the parent, their partner or a child of theirs."""
        above = self._before(row)
        family = {parent, other} - {NOBODY}
        return above != NOBODY and not family.isdisjoint(
            (above, self._draft.mother[above], self._draft.father[above])
        )

    def _cost_of_order(self, row: int, parent: int, other: int, follows: bool) -> float:
        draft, above = self._draft, self._before(row)
        family = {parent, other} - {NOBODY}
        if follows and above not in family:  # children come eldest first
            return 0 if (self._older_by(above, row) or 0) >= 0 else 2.5
        if follows:
            # Where the wives are listed together, the last has no more claim than the first.
            top = self._before(above)
            is_in_a_run = top != NOBODY and top not in family and self._is_married(top)
            is_in_a_run = is_in_a_run and self._paths[top] == self._paths[above]
            return 2.2 if is_in_a_run and above != other and other != NOBODY else 0
        has_children = any(
            draft.mother[each] in family or draft.father[each] in family
            for each in self._rows[: self._place[row]]
        )
        is_below = all(self._place[each] > self._place[row] for each in family)
        return 2 + has_children + 2 * is_below + self._place[parent] / 100


def _cheapest_pairs(costs: dict[tuple[int, int], float]) -> list[tuple[int, int]]:
    """As many couples as can be, at the least cost in all."""
    men, women = (list(dict.fromkeys(pair[side] for pair in costs)) for side in (0, 1))
    if len(men) == len(women) == len(costs):
        return list(costs)
    if len(men) == 1 or len(women) == 1:
        return [min(costs, key=costs.__getitem__)]
    from scipy.optimize import linear_sum_assignment

    # One more couple is worth this much, so that it does not part two who are listed together.
    unmatched = 14.0
    matrix = [[min(costs.get((m, w), _IMPOSSIBLE), unmatched) for w in women] for m in men]
    chosen = ((men[m], women[w]) for m, w in zip(*linear_sum_assignment(matrix), strict=True))
    return [pair for pair in chosen if pair in costs]
