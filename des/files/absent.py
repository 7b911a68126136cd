"""Rows for those who are dead or away, and ages that a run needs and the listing lacks."""

from collections.abc import Iterator
from statistics import median_low

from des.files.draft import ABSENT, DEAD, NOBODY, Draft
from des.files.people import PopulationOptions

_GENERATION_MONTHS = 25 * 12
_YOUNGEST_PARENT_MONTHS = 15 * 12


def find_absent(draft: Draft, options: PopulationOptions, deaths_are_marked: bool) -> None:
    """A row with no household that serves to link residents is not one more living person."""
    household, dead = draft.household, list(draft.gone.values()).count(DEAD)
    if dead:
        draft.notes.append(f"kept {dead:,} of the rows only as dead kin, as they are so marked.")
    if away := len(draft.gone) - dead:
        draft.notes.append(f"kept {away:,} of the rows only as absent kin, as they are so marked.")
    meant = options.no_household or ("living" if deaths_are_marked else None)
    if meant == "living" or None not in household or not any(household):
        return
    loose = {row for row, name in enumerate(household) if name is None} - draft.left_out
    found = set(loose) if meant else set()
    reached = [row for row, name in enumerate(household) if name is not None]
    for row in reached:
        is_widowed = draft.status[row] == "widowed" or row in found
        for other in (
            draft.mother[row],
            draft.father[row],
            draft.partner[row] if is_widowed else -1,
        ):
            if other in loose and other not in found:
                found.add(other)
                reached.append(other)
    rows = sorted(found - draft.gone.keys())
    for row in rows:
        is_mourned = draft.partner[row] != NOBODY and draft.status[draft.partner[row]] == "widowed"
        draft.gone[row] = DEAD if is_mourned or meant == DEAD else ABSENT
    if rows and not meant:
        draft.notes.append(
            f"left out {len(rows):,} with no household, who are kept only as the absent kin of "
            f"residents: {'; '.join(map(draft.name, rows[:5]))}{'; ...' * (len(rows) > 5)}. "
            'Set no_household = "dead" or "living" if that is what they are.'
        )


def without_age(draft: Draft) -> list[int]:
    """The living rows that have none."""
    if None not in draft.born:
        return []
    apart = draft.left_out | draft.gone.keys()
    return [row for row, born in enumerate(draft.born) if born is None and row not in apart]


def estimate_ages(draft: Draft) -> None:
    """From a partner, else from others of the same relation and status, within what the ages of
    parents and children allow. The dead may have their age at death, which is put right too."""
    if None not in draft.born and not draft.gone:
        return
    born = list(draft.born)
    children: dict[int, list[int]] = {}
    alike: dict[object, list[int]] = {}
    for row, month in enumerate(born):
        for parent in (draft.mother[row], draft.father[row]):
            if parent != NOBODY and (born[parent] is None or parent in draft.gone):
                children.setdefault(parent, []).append(row)
        if month is not None and row not in draft.gone:
            for kind in _kinds(draft, row):
                alike.setdefault(kind, []).append(month)
    usual = {kind: median_low(months) for kind, months in alike.items()}
    partners = dict(enumerate(draft.partner)) | {gone: one for one, gone in draft.past_unions}
    rows = [row for row, month in enumerate(born) if month is None or row in draft.gone]
    for row in _children_first(rows, children):
        guess = born[row]
        eldest = min((m for c in children.get(row, ()) if (m := born[c]) is not None), default=None)
        if guess is not None and (eldest is None or guess < eldest):
            continue
        guess = None if partners[row] == NOBODY else born[partners[row]]
        if guess is None and (eldest is None or row not in draft.gone):
            guess = next((usual[k] for k in _kinds(draft, row) if k in usual), -_GENERATION_MONTHS)
        if eldest is not None and (guess is None or guess > eldest - _YOUNGEST_PARENT_MONTHS):
            guess = eldest - _GENERATION_MONTHS
        assert guess is not None
        for steps, month in _forebears_born(draft, row):
            latest = 0 if eldest is None else month + (eldest - month) * steps // (steps + 1)
            guess = max(guess, min(month + steps * _YOUNGEST_PARENT_MONTHS, latest))
        born[row] = draft.estimated[row] = min(guess, 0 if eldest is None else eldest - 1)
    _drop_links_that_cannot_be(draft, born, rows)


def _drop_links_that_cannot_be(draft: Draft, born: list[int | None], rows: list[int]) -> None:
    """No age may fit between someone's parent and child."""
    for row in rows:
        for links in (draft.mother, draft.father):
            if links[row] != NOBODY and (born[links[row]] or 0) >= (born[row] or 0):
                kind = (
                    "too young to be the forebear of those linked to them, so the link is dropped"
                )
                parent = links[row]
                if parent < draft.count or row < draft.count:
                    draft.oddities.add(kind, draft.name(parent if parent < draft.count else row))
                links[row] = NOBODY


def _kinds(draft: Draft, row: int) -> list[object]:
    term = draft.terms[row]
    relation = term.relation if term else None
    return [(relation, draft.status[row]), ("status", draft.status[row]), "anyone"]


def _children_first(rows: list[int], children: dict[int, list[int]]) -> Iterator[int]:
    waiting = set(rows)
    for first in rows:
        stack = [first] if first in waiting else []
        waiting.discard(first)
        while stack:
            child = next((c for c in children.get(stack[-1], ()) if c in waiting), None)
            if child is None:
                yield stack.pop()
            else:
                waiting.remove(child)
                stack.append(child)


def _forebears_born(draft: Draft, row: int) -> Iterator[tuple[int, int]]:
    """The nearest with a known age: how many generations up, and the month."""
    level = {row}
    for steps in range(1, 5):
        level = {p for each in level for p in (draft.mother[each], draft.father[each])} - {NOBODY}
        for parent in sorted(level):
            if (month := draft.born[parent]) is not None and parent not in draft.gone:
                level.remove(parent)
                yield steps, month
