"""The people and couples of a listing that has been read."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from des.files.draft import ABSENT, DEAD, NOBODY, Draft
from des.files.people import Couple, Individual, Population, by_row, from_columns

IMPLIED = "implied_by_listing"
_LAST_MONTH = -1  # when the dead and the absent are taken to have gone, as no listing says


def population_of(draft: Draft, source: str) -> Population:
    count, out = len(draft.male), draft.left_out
    ids, labels = numbers(draft)
    named: list[int | None] = [*ids, None]  # NOBODY is the last
    born, known = draft.born[:], [True] * count
    if None in born:
        born, known = [month or 0 for month in born], [month is not None for month in born]
    whole_years, partner, household = draft.whole_years[:], draft.partner[:], draft.household[:]
    attributes = by_row(draft.attributes, draft.count)
    attributes += [{IMPLIED: 1} for _ in range(draft.count, count)]
    for row, month in draft.estimated.items():
        born[row], known[row], whole_years[row] = month, False, False
    for row in draft.gone:
        household[row], whole_years[row] = None, False
        if partner[row] != NOBODY:
            partner[partner[row]], partner[row] = NOBODY, NOBODY
    columns: dict[str, Sequence[Any]] = {
        "id": ids,
        "label": labels,
        "male": draft.male,
        "born": born,
        "whole_years": whole_years,
        "household": household,
        "partner": list(map(named.__getitem__, partner)),
        "mother": list(map(named.__getitem__, draft.mother)),
        "father": list(map(named.__getitem__, draft.father)),
        "marital_status": draft.status,
        "head": draft.head,
        "attributes": attributes,
        "age_known": known,
    }
    if any(draft.terms):
        columns["relation"] = [term and term.relation for term in draft.terms]
    for name, values in {
        "died": {row: _LAST_MONTH for row, how in draft.gone.items() if how == DEAD},
        "left": {row: _LAST_MONTH for row, how in draft.gone.items() if how == ABSENT},
        "co_wife_of": {row: ids[man] for row, man in draft.co_wife_of.items()},
    }.items():
        if values:
            columns[name] = list(map(values.get, range(count)))
    everyone = from_columns(Individual, columns)
    if out:
        everyone = tuple(compress(everyone, (row not in out for row in range(count))))
    is_all_here = ABSENT not in draft.gone.values()
    return Population(
        people=tuple(everyone if is_all_here else (p for p in everyone if p.left is None)),
        unions=_unions(draft, ids),
        source=source,
        emigrants=() if is_all_here else tuple(p for p in everyone if p.left is not None),
        set_aside=tuple(draft.set_aside.items()),
        unsettled=tuple(sorted(draft.unsettled - draft.set_aside.keys())),
        unplaced=tuple(sorted(draft.unplaced - draft.set_aside.keys())),
    )


def numbers(draft: Draft) -> tuple[list[int], list[str]]:
    """Ids and labels, with those of the implied after the file's."""
    first = max(draft.ids) + 1
    more = range(first, first + len(draft.male) - draft.count)
    taken = set(draft.labels) if more else set()
    labels = [f"implied {n}" if str(n) in taken else str(n) for n in more]
    return [*draft.ids, *more], [*draft.labels, *labels]


def _unions(draft: Draft, ids: list[int]) -> tuple[Couple, ...]:
    status, gone, wed = draft.status, draft.gone, ("married", None)
    wives, husbands = _pairs(draft)
    columns: dict[str, Sequence[Any]] = {
        "id": range(1, len(wives) + 1),
        "partner_1": [ids[row] for row in wives],
        "partner_2": [ids[row] for row in husbands],
        "married": [
            status[one] in wed and status[other] in wed
            for one, other in zip(wives, husbands, strict=True)
        ],
    }
    if gone:
        pairs = list(zip(wives, husbands, strict=True))
        fates = [{gone.get(one), gone.get(other)} - {None} for one, other in pairs]
        columns["end"] = [_LAST_MONTH if fate else None for fate in fates]
        columns["end_reason"] = [
            "death" if DEAD in fate else "emigration" if fate else None for fate in fates
        ]
        columns["married"] = [
            married or (bool(fate) and "cohabiting" not in (status[one], status[other]))
            for married, fate, (one, other) in zip(columns["married"], fates, pairs, strict=True)
        ]
        columns["married_month"] = [
            _LAST_MONTH if fate and married else None
            for married, fate in zip(columns["married"], fates, strict=True)
        ]
    return from_columns(Couple, columns)


def _pairs(draft: Draft) -> tuple[list[int], list[int]]:
    """The wives and the husbands, in the order in which each couple's second row comes."""
    partner = np.fromiter(draft.partner, np.int64)
    is_second = (partner != NOBODY) & (partner < np.arange(len(partner)))
    is_second[list(draft.left_out)] = False
    past = np.array(draft.past_unions, np.int64).reshape(-1, 2)
    one, other = np.r_[np.c_[partner[is_second], np.flatnonzero(is_second)], past].T
    male = np.frombuffer(bytes(draft.male), bool)
    is_turned = male[one] & ~male[other]
    return np.where(is_turned, other, one).tolist(), np.where(is_turned, one, other).tolist()
