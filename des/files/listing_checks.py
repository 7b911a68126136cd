"""`population_checks`, put only to those rows of a listing that could fail one."""

from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import NDArray

from des.files import population_checks as checks
from des.files.draft import NOBODY, Draft
from des.files.people import Individual


class _People(Sequence[Individual]):
    """The listed rows as people whose ids are their rows, made when asked for."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft

    def __len__(self) -> int:
        return self._draft.count

    @overload
    def __getitem__(self, row: int) -> Individual: ...
    @overload
    def __getitem__(self, row: slice) -> Sequence[Individual]: ...
    def __getitem__(self, row: int | slice) -> Individual | Sequence[Individual]:
        draft = self._draft
        if isinstance(row, slice) or row >= draft.count:
            raise IndexError(row)
        partner, mother, father = (
            link if NOBODY < link < draft.count else None
            for link in (draft.partner[row], draft.mother[row], draft.father[row])
        )
        # The dead may have their age at death, and a status and household that no longer hold.
        is_here = row not in draft.gone
        is_whole = is_here and partner not in draft.gone and row not in draft.co_wife_of
        return Individual(
            row,
            draft.labels[row],
            draft.male[row],
            draft.born[row] or 0,
            household=draft.household[row] if is_whole or partner is None else None,
            partner=partner,
            mother=mother,
            father=father,
            marital_status=draft.status[row] if is_whole else None,
            head=draft.head[row] and not draft.by_relations,
            age_known=is_here and draft.born[row] is not None,
        )


class _Faults(checks.Findings):
    def __init__(self, draft: Draft) -> None:
        super().__init__(draft.source)
        self._draft, self.row = draft, NOBODY

    def add(self, kind: str, example: str) -> None:
        self._draft.fault(self.row, kind, example)


def check_draft(draft: Draft) -> None:
    people, faults = _People(draft), _Faults(draft)
    checker = checks.Checks(
        people.__getitem__, lambda one: draft.name(one.id), faults, draft.oddities
    )
    suspects, ages_rise = _suspects(draft)
    if not ages_rise:
        kept = (people[row] for row in range(draft.count) if row not in draft.left_out)
        for faults.row, circle in checker.cycles(kept):
            faults.add("a cycle of ancestry", circle)
    for faults.row in suspects:
        if faults.row not in draft.left_out and faults.row not in draft.reasons:
            checker.person(people[faults.row])


def _suspects(draft: Draft) -> tuple[list[int], bool]:
    """And whether every parent is known to be older than the child, which rules out a cycle."""
    count, rows = draft.count, np.arange(len(draft.male))
    born = np.array(draft.born, dtype=float)  # None becomes NaN, which fails every comparison
    male, partner = np.frombuffer(bytes(draft.male), bool), np.fromiter(draft.partner, np.int64)
    suspect, ages_rise = np.zeros(len(rows), dtype=bool), True
    for links, is_father in ((draft.mother, False), (draft.father, True)):
        parent = np.fromiter(links, np.int64)
        has, months = (parent != NOBODY) & (parent < count), born - born[parent]
        is_usual = (months >= 12 * checks.YOUNGEST_PARENT_YEARS) & (
            is_father | (months <= 12 * checks.OLDEST_MOTHER_YEARS)
        )
        suspect |= has & ~(is_usual & (male[parent] == is_father))
        ages_rise &= bool(np.all(months[has] > 0))
        suspect |= has & (parent == partner)
    household, status = codes_of(draft.household), codes_of(draft.status)
    is_plain = (partner[partner] == rows) & (partner != rows) & (status == status[partner])
    is_plain &= (household == household[partner]) & (born <= -12 * checks.YOUNGEST_PARTNER_YEARS)
    suspect |= (partner != NOBODY) & ~is_plain
    suspect[partner[suspect & (partner != NOBODY)]] = True
    is_wed = np.fromiter(map({"married", "cohabiting"}.__contains__, draft.status), bool)
    suspect |= (partner == NOBODY) & is_wed
    head = np.frombuffer(bytes(draft.head), bool)
    suspect |= head & (np.bincount(household[head], minlength=len(rows))[household] > 1)
    return np.flatnonzero(suspect[:count]).tolist(), ages_rise


def codes_of(values: Sequence[object]) -> NDArray[np.int64]:
    """For each value, the place where it first comes, so that equal values get equal numbers."""
    first: dict[object, int] = {}
    return np.fromiter(map(first.setdefault, values, range(len(values))), np.int64, len(values))
