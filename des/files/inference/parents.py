"""Who is whose child."""

from des.files.draft import NOBODY
from des.files.inference.members import (
    CHILDBEARING,
    EVER_MARRIED,
    FURTHEST_ROWS,
    IMPOSSIBLE,
    KIN,
    YOUNGEST_PARENT,
    YOUNGEST_PARTNER,
    Members,
)


def link_parents(home: Members) -> None:
    if home.open - {"partner"}:
        _heads_parents(home)
        for row in home.rows:
            _parents_of(home, row)


def _set_parent(home: Members, row: int, parent: int) -> None:
    draft = home.draft
    kind = "father" if draft.male[parent] else "mother"
    gap = home.older_by(parent, row)
    is_possible = gap is None or gap >= YOUNGEST_PARENT
    if kind in home.open and draft.links(kind)[row] == NOBODY and is_possible:
        draft.infer(kind, row, parent)


def _heads_parents(home: Members) -> None:
    """And those of everyone else whose parent is named by a path: a spouse's, a sibling's."""
    draft = home.draft
    elders = [row for row in home.rows if any(path[-1:] == "P" for path in home.paths[row])]
    for elder in elders:
        path = next(path for path in home.paths[elder] if path[-1:] == "P")[:-1]
        term = draft.terms[elder]
        children = home.kin_at(path) if home.group(elder) == KIN else []
        if term and term.via_male is not None:
            children = [row for row in children if draft.male[row] == term.via_male]
        siblings = home.kin_at(f"{path}B") if home.group(elder) == KIN else []
        siblings = [row for row in siblings if _is_likeliest(home, row, f"{path}B")]
        for row in children[:1] + siblings:
            gap = home.older_by(elder, row)
            if draft.male[elder] or gap is None or gap <= CHILDBEARING[1] + 5:
                _set_parent(home, row, elder)


def _is_likeliest(home: Members, row: int, path: str) -> bool:
    """A sister-in-law with the head's surname is a brother's widow, not a wife's sister."""
    if home.paths[row][0] == path:
        return True
    is_couple = home.draft.partner[row] != NOBODY
    if is_couple:
        return home.place[row] < home.place.get(home.draft.partner[row], 0)
    is_named = home.head != NOBODY and home.same_surname(row, home.head)
    return not is_named and not home.kin_at("P")


def _parents_of(home: Members, row: int) -> None:
    draft = home.draft
    if row == home.head or NOBODY not in (draft.mother[row], draft.father[row]):
        return
    if home.group(row) == KIN and home.paths[row][:1] in (("C",), ("SC",)):
        _heads_child(home, row)
        return
    ends_in_child = any(path[-1:] == "C" for path in home.paths[row])
    is_vague = home.paths[row] in ((), ("",)) and draft.status[row] not in EVER_MARRIED
    if not (ends_in_child or is_vague):
        return
    costs = [(_cost_of_parent(home, row, each), each) for each in home.rows if each != row]
    cost, parent = min(costs, default=(IMPOSSIBLE, NOBODY))
    if cost < IMPOSSIBLE:
        _set_parent(home, row, parent)
        other = draft.partner[parent]
        if other != NOBODY and _is_other_parent(home, other, row):
            _set_parent(home, row, other)


def _is_other_parent(home: Members, other: int, row: int) -> bool:
    is_strange = home.draft.male[other] and home.same_surname(other, row) is False
    return home.could_bear(other, row) and not is_strange


def _heads_child(home: Members, row: int) -> None:
    draft, head = home.draft, home.head
    is_own = home.paths[row][0] == "C"
    if is_own and head != NOBODY:
        _set_parent(home, row, head)
    spouses = home.kin_at("S")
    if head != NOBODY:
        spouses = [s for s in spouses if head in (draft.partner[s], draft.co_wife_of.get(s))]
        spouses += home.former_spouses
    if is_own and head != NOBODY:
        spouses = [each for each in spouses if _is_other_parent(home, each, row)]
    else:
        spouses = [each for each in spouses if (home.older_by(each, row) or 99) > 0]
    # Co-wives are each followed by their own children, unless they are listed together.
    above = [each for each in spouses if home.place[each] < home.place[row]]
    while len(above) > 1 and home.before(above[-1]) == above[-2]:
        above.pop()
    if spouses:
        _set_parent(home, row, above[-1] if above else spouses[0])


def _cost_of_parent(home: Members, row: int, parent: int) -> float:
    draft, group = home.draft, home.group(row)
    other, place = draft.partner[parent], home.place[parent]
    other = other if other in home.place else NOBODY
    if abs(place - home.place[row]) > FURTHEST_ROWS or row == other or parent == home.head:
        return IMPOSSIBLE
    if home.group(parent) != group and {group, home.group(parent)} != {KIN, None}:
        return IMPOSSIBLE
    given = draft.father[row] if draft.male[parent] else draft.mother[row]
    known = draft.mother[row] if draft.male[parent] else draft.father[row]
    if given != NOBODY or known not in (NOBODY, other) or not home.could_bear(parent, row):
        return IMPOSSIBLE
    is_named = _words_allow(home, row, parent)
    follows = _follows(home, row, parent, other)
    if not is_named and (home.paths[row] not in ((), ("",)) and home.paths[parent]):
        return IMPOSSIBLE
    if not is_named and not _may_be_vague_parent(home, row, parent, follows):
        return IMPOSSIBLE
    named = home.same_surname(parent, row)
    # The child of somebody's spouse, as "son's wife's son", has the name of an earlier marriage.
    is_step = is_named and any(
        path[-2:] == "SC" and path[:-1] in home.paths[parent] for path in home.paths[row]
    )
    if named is False and not is_step and (draft.male[parent] or home.habits.wives_take_surnames):
        return IMPOSSIBLE
    cost = 0.0 if is_named else 3.0
    if other != NOBODY and not _is_other_parent(home, other, row):
        cost += 5
    if draft.status[parent] not in EVER_MARRIED and other == NOBODY:
        if not _may_be_lone_parent(home, row, parent, follows, named):
            return IMPOSSIBLE
        cost += 4
    mother = other if draft.male[parent] else parent
    if mother == NOBODY:
        cost += 1.5
    elif (gap := home.older_by(mother, row)) is not None:
        cost += max(20 - gap, gap - 38, 0) / 2
    return cost + _cost_of_order(home, row, parent, other, follows)


def _words_allow(home: Members, row: int, parent: int) -> bool:
    term, male = home.draft.terms[row], home.draft.male[parent]
    via = term.via_male if term else None
    for path in home.paths[row]:
        if path[-1:] == "C" and home.group(row) == home.group(parent):
            if path[:-1] in home.paths[parent] and via in (None, male):
                return True
            is_in_law = f"{path[:-1]}S" in home.paths[parent]
            if is_in_law and via != male:
                return True
    return False


def _may_be_vague_parent(home: Members, row: int, parent: int, follows: bool) -> bool:
    """Where one of the two is only a relative, a lodger or the like."""
    if home.paths[row] not in ((), ("",)) or home.older_by(parent, row) is None:
        return False
    if home.group(row) in ("servant", "lodger", "visitor"):
        is_young = home.is_under(row, YOUNGEST_PARTNER)
        return follows and (bool(home.same_surname(parent, row)) or is_young)
    if home.paths[parent][:1] in (("S",), ("C",), ("CS",), ("B",), ("P",)):
        return False  # the listing would have had a word for their child
    return follows or (not home.paths[parent] and home.is_under(row, CHILDBEARING[0]))


def _may_be_lone_parent(
    home: Members, row: int, parent: int, follows: bool, named: bool | None
) -> bool:
    """Someone not known to have married. An aunt is often just above an orphan by chance."""
    draft, term = home.draft, home.draft.terms[row]
    if home.group(row) != KIN:
        return follows and bool(named or (term and term.paths == ("C",)))
    if (
        draft.status[parent] is None
        and home.paths[parent][:1]
        and home.paths[parent][0][-1:] == "S"
    ):
        return True
    if not follows:
        return False
    if not home.habits.has_statuses or (term and term.via_male is not None):
        return True
    # She is out of her place among her brothers and sisters, or the child interrupts them.
    return not draft.male[parent] and any(
        home.paths[each] == home.paths[parent]
        and draft.status[each] not in EVER_MARRIED
        and (home.place[each] > home.place[row] or _is_junior_above(home, each, parent))
        for each in home.rows
    )


def _is_junior_above(home: Members, one: int, sister: int) -> bool:
    is_younger = (home.older_by(sister, one) or 0) > 0 and not home.draft.male[one]
    return is_younger and home.place[one] < home.place[sister]


def _follows(home: Members, row: int, parent: int, other: int) -> bool:
    """Whether the row above is the parent, their partner or a child of theirs."""
    above = home.before(row)
    family = {parent, other} - {NOBODY}
    return above != NOBODY and not family.isdisjoint(
        (above, home.draft.mother[above], home.draft.father[above])
    )


def _cost_of_order(home: Members, row: int, parent: int, other: int, follows: bool) -> float:
    draft, above = home.draft, home.before(row)
    family = {parent, other} - {NOBODY}
    if follows and above not in family:  # children come eldest first
        return 0 if (home.older_by(above, row) or 0) >= 0 else 2.5
    if follows:
        # Where the wives are listed together, the last has no more claim than the first.
        top = home.before(above)
        is_in_a_run = top != NOBODY and top not in family and home.is_married(top)
        is_in_a_run = is_in_a_run and home.paths[top] == home.paths[above]
        return 2.2 if is_in_a_run and above != other and other != NOBODY else 0
    has_children = any(
        draft.mother[each] in family or draft.father[each] in family
        for each in home.rows[: home.place[row]]
    )
    is_below = all(home.place[each] > home.place[row] for each in family)
    return 2 + has_children + 2 * is_below + home.place[parent] / 100
