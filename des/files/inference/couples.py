"""Who is whose partner."""

from des.files.draft import NOBODY
from des.files.inference.members import (
    CHILDBEARING,
    FURTHEST_ROWS,
    IMPOSSIBLE,
    KIN,
    YOUNGEST_PARTNER,
    Members,
)
from des.files.relations import NOT_KIN, Term, kin_term

_USUAL_GAP = 3  # years by which a husband is older


def link_couples(home: Members) -> None:
    if "partner" in home.open:
        _heads_spouses(home)
        _couples(home)
    _former_spouses(home)
    _narrow(home)


def link_unmarried_couples(home: Members) -> None:
    """A single or divorced "daughter-in-law" beside a son lives with him."""
    draft = home.draft
    if "partner" not in home.open or home.habits.in_law_may_mean_step:
        return
    for row in home.rows:
        if not home.paths[row] or home.paths[row][0][-1:] != "S":
            continue
        above = home.before(row)
        if above in (NOBODY, home.head) or draft.male[above] == draft.male[row]:
            continue
        are_apt = all(
            draft.status[each] in ("never_married", "divorced", "separated")
            and draft.partner[each] == NOBODY
            and not home.is_under(each, CHILDBEARING[0])
            for each in (above, row)
        )
        is_in_law = all(path[-1:] == "S" for path in home.paths[row])
        is_theirs = home.group(above) == home.group(row) and any(home.joins(above, row))
        if are_apt and is_in_law and is_theirs:
            home.marry(above, row)


def _heads_spouses(home: Members) -> None:
    draft, head = home.draft, home.head
    for row in home.kin_at("S"):
        term = draft.terms[row]
        if draft.partner[row] != NOBODY or row in draft.co_wife_of:
            continue
        is_taken = head != NOBODY and draft.partner[head] != NOBODY
        is_single = draft.status[row] == "never_married"
        if home.is_under(row, YOUNGEST_PARTNER) or (is_taken and is_single):
            home.reread(row, Term(None), "a spouse who is a child, or single, taken as unknown")
        elif _takes_row_above(home, row, is_taken) or head == NOBODY:
            continue
        elif term and term.male is not None and term.male != draft.male[row]:
            draft.slip(row, "a male wife or a female husband", draft.name(row))
        elif row in draft.gone and (is_taken or len(home.kin_at("S")) > 1):
            continue
        elif not is_taken:
            home.marry(head, row)
        elif draft.male[head] and not (draft.male[row] or draft.male[draft.partner[head]]):
            draft.co_wife_of[row] = head
            draft.inferred.setdefault(row, []).append("partner")
        else:
            home.reread(row, Term(None), "a second husband, taken as unknown")


def _former_spouses(home: Members) -> None:
    draft = home.draft
    for row in home.kin_at("S") if home.head != NOBODY else ():
        if row in draft.gone and draft.partner[row] == NOBODY:
            home.former_spouses.append(row)
            draft.past_unions.append((home.head, row))


def _takes_row_above(home: Members, row: int, head_is_taken: bool) -> bool:
    """A bare "wife" under a married son or lodger is his, as are the children after her."""
    draft, above, head = home.draft, home.before(row), home.head
    if above in (NOBODY, head) or draft.male[above] == draft.male[row]:
        return False
    if not (home.is_free(above) and home.is_married(above)) or not draft.terms[above]:
        return False
    is_heads = head != NOBODY and not head_is_taken and home.is_free(head)
    is_heads = is_heads and draft.male[head] != draft.male[row]
    has_his_name = home.same_surname(row, above) and home.same_surname(row, head) is False
    if is_heads and not has_his_name:
        return False
    if above in home.kin_at("S"):  # a second couple, and neither is the head's spouse
        home.reread(above, Term(None), "a second husband, taken as unknown")
    home.marry(above, row)
    home.reread(row, _term_from(home, above, "S"), "a spouse, taken as that of the row above")
    for child in home.rows[home.place[row] + 1 :]:
        is_theirs = home.could_bear(row, child) and home.could_bear(above, child)
        if home.paths[child] != ("C",) or home.group(child) != KIN or not is_theirs:
            break
        if home.same_surname(child, above) is False or home.is_married(child):
            break
        how = "a child, taken as that of the couple above"
        home.reread(child, _term_from(home, above, "C"), how)
    return True


def _term_from(home: Members, row: int, step: str) -> Term:
    group, paths = home.group(row), home.paths[row]
    if group == KIN:
        return kin_term(*(path + step for path in paths)) if paths else Term("other_kin")
    return Term(group, (step,)) if group else Term(None)


def _couples(home: Members) -> None:
    draft = home.draft
    free = [row for row in home.rows if row != home.head and home.is_free(row)]
    free = [row for row in free if home.paths[row] != ("S",) or home.group(row) != KIN]
    men, women = ([row for row in free if draft.male[row] == male] for male in (True, False))
    costs = {
        (man, woman): cost
        for man in men
        for woman in women
        if (cost := _cost_of_couple(home, man, woman)) < IMPOSSIBLE
    }
    for man, woman in _cheapest_pairs(costs):
        home.marry(man, woman)


def _cost_of_couple(home: Members, man: int, woman: int) -> float:
    """The lower the likelier. The weights were set on a survey that also has pointers."""
    groups = {home.group(man), home.group(woman)}
    apart = abs(home.place[man] - home.place[woman])
    if apart > FURTHEST_ROWS or (len(groups) > 1 and groups != {KIN, None}):
        return IMPOSSIBLE
    if NOBODY != home.draft.mother[man] == home.draft.mother[woman]:
        return IMPOSSIBLE
    first, second = sorted((man, woman), key=home.place.__getitem__)
    is_next = home.before(second) == first
    stated = home.is_married(man) + home.is_married(woman)
    joins = list(home.joins(first, second)) if len(groups) == 1 else []
    are_parents = bool(joins) and joins[0][0] == joins[0][1]
    if not _gap_is_possible(home, man, woman, is_next, bool(joins) + (stated == 2), are_parents):
        return IMPOSSIBLE
    are_alike = home.paths[man] == home.paths[woman]
    if joins and (not are_alike or are_parents or stated == 2 or is_next):
        cost = 3.0 * (are_alike and not are_parents) + 6 * (
            _share_a_name(home, man, woman) is False
        )
        cost += 0 if groups == {KIN} else apart
        if is_next:  # and more so with the in-law second
            cost -= 8 if any(theirs.endswith("S") for _, theirs in joins) else 4
    else:
        cost = _cost_without_words(home, first, second, is_next, stated == 2)
    gap = home.older_by(man, woman)
    by_age = 0 if gap is None else min(((gap - _USUAL_GAP) / 6) ** 2, 7)
    # The square keeps husbands and wives in the same order, where they are listed apart.
    return cost + by_age + 4 * (2 - stated) + min(apart, 20) ** 2 / 60


def _share_a_name(home: Members, one: int, other: int) -> bool | None:
    return home.same_surname(one, other) if home.habits.wives_take_surnames else None


def _gap_is_possible(
    home: Members, man: int, woman: int, is_next: bool, signs: int, are_parents: bool
) -> bool:
    """The more else points to a couple, the further apart their ages may be."""
    gap = home.older_by(man, woman)
    if gap is None or -15 <= gap <= 30:
        return True
    return is_next + signs > 1 and (is_next or are_parents or -22 <= gap <= 40)


def _cost_without_words(
    home: Members, first: int, second: int, is_next: bool, are_married: bool
) -> float:
    """Two lodgers, a nephew and a "niece", or someone who is only a relative."""
    group, paths = home.group(first), home.paths[first]
    named, wife_is_first = _share_a_name(home, first, second), not home.draft.male[first]
    could_be = named and is_next and group in NOT_KIN and not home.habits.has_statuses
    if named is False or not (are_married or could_be):
        return IMPOSSIBLE
    if group in NOT_KIN or (paths and paths == home.paths[second]):
        # A married son and a married "daughter" are a couple only if she has his surname.
        are_siblings = group == KIN and paths[0] in ("C", "B", "SC", "SB")
        return 2 + wife_is_first if is_next and (named or not are_siblings) else IMPOSSIBLE
    if paths and home.paths[second]:
        return IMPOSSIBLE
    return 1 + wife_is_first if is_next else 8


def _narrow(home: Members) -> None:
    """Of the paths that a word can mean, keep those that fit the partner and the status."""
    draft = home.draft
    for row in home.rows:
        paths, other = home.paths[row], draft.partner[row]
        if len(paths) < 2 and paths:
            continue
        if other in home.place and home.group(row) == home.group(other):
            paths = tuple(dict.fromkeys(ours for ours, _ in home.joins(row, other))) or paths
        elif draft.status[row] == "never_married" or home.is_under(row, CHILDBEARING[0]):
            paths = tuple(path for path in paths if path[-1:] != "S") or paths
        home.paths[row] = paths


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
    matrix = [[min(costs.get((m, w), IMPOSSIBLE), unmatched) for w in women] for m in men]
    chosen = ((men[m], women[w]) for m, w in zip(*linear_sum_assignment(matrix), strict=True))
    return [pair for pair in chosen if pair in costs]
