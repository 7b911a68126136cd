"""Kin whom a listing implies and does not list, such as the parents of a head and his brother.

Words often settle that someone is kin, and how, where no link between residents can show it. The
people on the path between them are added as absent, so that a census and a run both see the tie.
"""

from des.files.draft import ABSENT, DEAD, NOBODY
from des.files.inference.members import YOUNGEST_PARENT, Members
from des.files.relations import KIN_RELATIONS, NOT_KIN

_GENERATIONS_UP = 3  # as far as the classes look for kin
_GENERATION_YEARS = 18


class ImpliedKin:
    def __init__(self, home: Members) -> None:
        draft, rows = home.draft, home.rows
        self._draft, self._rows, self._paths, self._head = draft, rows, home.paths, home.head
        self._made: dict[tuple[int, str, object], int] = {}
        self._former: dict[int, list[int]] = {}
        for spouse in home.former_spouses:
            self._remember(self._head, spouse)
        for wife in rows:
            if wife in draft.co_wife_of:
                self._remember(wife, draft.co_wife_of[wife])

    def tie_to_head(self) -> set[int]:
        """Returns the rows that are now the head's kin."""
        kin = [row for row in self._rows if self._is_kin(row)]
        kin.sort(key=lambda row: (len(self._paths[row][0]) if self._paths[row] else 9, row))
        if not kin and self._head == NOBODY:
            return set()
        start = self._head if self._head != NOBODY else kin[0]
        tied, tried = self._tied_to(start), set[int]()
        for row in kin:
            if row in tied or row in tried:
                continue
            if self._head == NOBODY:
                is_wife = self._paths[start] == ("S",) and not self._draft.male[start]
                self._head = self._draft.imply(is_wife or self._paths[start] != ("S",))
                self._attach(start)
            tried |= self._tied_to(row)
            if start not in self._tied_to(row):
                self._attach(row)
            tied = self._tied_to(start)
        return tied

    def _is_kin(self, row: int) -> bool:
        term = self._draft.terms[row]
        return term is not None and term.relation in KIN_RELATIONS

    def _is_stranger(self, row: int) -> bool:
        term = self._draft.terms[row]
        return term is not None and term.relation in NOT_KIN

    def _remember(self, one: int, other: int) -> None:
        self._former.setdefault(one, []).append(other)
        self._former.setdefault(other, []).append(one)

    def _forebears(self, row: int) -> set[int]:
        draft = self._draft
        found = level = {row, draft.partner[row], *self._former.get(row, ())} - {NOBODY}
        for _ in range(_GENERATIONS_UP):
            level = {p for each in level for p in (draft.mother[each], draft.father[each])}
            level.discard(NOBODY)
            found = found | level
        return found

    def _tied_to(self, start: int) -> set[int]:
        family = [row for row in self._rows if not self._is_stranger(row)]
        waiting = {row: self._forebears(row) for row in family if row != start}
        tied, known = {start}, self._forebears(start)
        while reached := [row for row, theirs in waiting.items() if not known.isdisjoint(theirs)]:
            for row in reached:
                known |= waiting.pop(row)
            tied.update(reached)
        return tied

    def _path(self, row: int) -> str:
        draft = self._draft
        if self._paths[row]:
            return self._paths[row][0]
        # "Relative" says no more, so the tie is the furthest that counts, and age gives its level.
        ours, heads = draft.years(row), draft.years(self._head)
        gap = 0 if ours is None or heads is None else ours - heads
        return (
            "PPBC" if gap > _GENERATION_YEARS else "PBCC" if gap < -_GENERATION_YEARS else "PPBCC"
        )

    def _attach(self, row: int) -> None:
        draft, path, term = self._draft, self._path(row), self._draft.terms[row]
        if path == "P" and self._head < draft.count:
            path = "PS"  # not the head's own mother, by the links or by age
        is_direct = len(path) == 1 and path != "B" and self._head < draft.count
        if not path or is_direct or self._ages_deny(row, path):
            hint = ' (links = "fill" infers those that are blank)' * bool(draft.given)
            draft.oddities.add(f"a relation that the ages or the links deny{hint}", draft.name(row))
            return
        person = self._head
        for place, step in enumerate(path[:-1], 2):
            is_last = place == len(path)
            male = term.via_male if term and is_last else None
            if is_last and path[-1] == "S":
                male = not draft.male[row]
            # Children of one surname share a parent. A widow's husband is hers alone.
            key = row if "S" in path[place - 1 :] else draft.surname[row] if draft.surname else ""
            person = self._step(person, step, male, key, is_last and path[-1] != "B")
        self._join(person, path[-1], row)

    def _ages_deny(self, row: int, path: str) -> bool:
        """As of a grandson who is older than the head."""
        ours, heads = self._draft.years(row), self._draft.years(self._head)
        if ours is None or heads is None or {row, self._head} & self._draft.gone.keys():
            return False
        gap = {"C": heads - ours, "P": ours - heads}.get(path[0], 0)
        return set(path) in ({"C"}, {"P"}) and gap < YOUNGEST_PARENT * len(path)

    def _step(self, person: int, step: str, male: bool | None, key: object, is_new: bool) -> int:
        """With `is_new`, never a resident: a link to one would have been found already."""
        draft = self._draft
        if step == "S" and draft.partner[person] != NOBODY and not is_new:
            return draft.partner[person]
        if step == "P":
            for is_father in (True, False) if male is None else (male,):
                parent = (draft.father if is_father else draft.mother)[person]
                if parent == NOBODY:
                    return self._new_parent(person, is_father)
                if not is_new or draft.household[parent] is None:
                    return parent
            return draft.imply(bool(male))  # which ties nobody to the head
        name = (person, step, "" if step == "S" else (key, male))
        if name not in self._made:
            is_male = not draft.male[person] if step == "S" else male is not False
            self._made[name] = draft.imply(is_male)
            self._join(person, step, self._made[name])
        return self._made[name]

    def _new_parent(self, row: int, male: bool) -> int:
        draft = self._draft
        links, others = (draft.father, draft.mother) if male else (draft.mother, draft.father)
        parent = links[row] = draft.imply(male)
        other = others[row]
        is_alone = other in self._rows and draft.partner[other] == NOBODY
        if is_alone and draft.status[other] in ("widowed", "married") and other not in self._former:
            self._former_union(other, parent)
        return parent

    def _join(self, person: int, step: str, row: int) -> None:
        """Make `row` the spouse, child, parent or sibling of `person`."""
        draft = self._draft
        if step == "S":
            self._former_union(person, row)
        elif step == "B":
            self._siblings(person, row)
        else:
            parent, child = (person, row) if step == "C" else (row, person)
            if self._has_parent(child, draft.male[parent]) and self._is_unsexed(parent):
                draft.male[parent] = not draft.male[parent]
            if not self._has_parent(child, draft.male[parent]):
                self._set_parent(child, parent)

    def _has_parent(self, row: int, male: bool) -> bool:
        return (self._draft.father if male else self._draft.mother)[row] != NOBODY

    def _is_unsexed(self, row: int) -> bool:
        """Whether nothing rests yet on the sex of an implied person."""
        draft = self._draft
        if row < draft.count:
            return False
        implied = range(row, len(draft.male))
        parents = {
            links[r] for r in (*self._rows, *implied) for links in (draft.mother, draft.father)
        }
        return row not in parents and row not in self._former

    def _set_parent(self, child: int, parent: int) -> None:
        draft = self._draft
        (draft.father if draft.male[parent] else draft.mother)[child] = parent
        other, kind = draft.partner[parent], draft.mother if draft.male[parent] else draft.father
        if child >= draft.count and other != NOBODY and draft.male[other] != draft.male[parent]:
            kind[child] = other if kind[child] == NOBODY else kind[child]

    def _siblings(self, one: int, other: int) -> None:
        draft = self._draft
        for links, male in ((draft.father, True), (draft.mother, False)):
            if links[one] == links[other] == NOBODY:
                links[other] = self._new_parent(one, male)
            for known, unknown in ((one, other), (other, one)):
                # Between two who are listed, a link to a resident would have been found already.
                is_new = unknown >= draft.count or draft.household[links[known]] is None
                if links[unknown] == NOBODY != links[known] and is_new:
                    links[unknown] = links[known]

    def _former_union(self, one: int, other: int) -> None:
        draft = self._draft
        absent, present = (one, other) if one >= draft.count else (other, one)
        if absent < draft.count:
            return
        # A widow's or a remarried man's is dead. Of any other, nothing is known.
        is_dead = draft.status[present] == "widowed" or draft.partner[present] != NOBODY
        draft.gone[absent] = DEAD if is_dead else ABSENT
        draft.past_unions.append((present, absent))
        self._remember(one, other)
        theirs, ours = (
            (draft.father, draft.mother) if draft.male[absent] else (draft.mother, draft.father)
        )
        if present == self._head or draft.partner[present] != NOBODY:
            return
        for child in self._rows:
            is_stepchild = self._paths[child][:1] == ("SC",)
            if ours[child] == present and theirs[child] == NOBODY and not is_stepchild:
                theirs[child] = absent
