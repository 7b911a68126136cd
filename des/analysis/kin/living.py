"""How many relatives of each kind a person has alive, by that person's age."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from scipy import sparse

from des.analysis.columns import LONG_AGO, NEVER, NOBODY, Floats, Ints, Window, covering
from des.analysis.communities.area import Area
from des.analysis.kin.unknown import children_unknown_from, parents_known

Links: TypeAlias = "sparse.csr_array[np.bool_]"

KINDS = (
    *("parents", "grandparents", "siblings", "children", "cousins"),
    *("mothers", "maternal_siblings"),
)
# Pairs of cousins far outnumber people, so they are found for this many people at a time.
_BATCH = 20_000
# Kin are counted halfway through each year of age. That is also what a step of the annual clock
# leaves behind, as its births and deaths cover a whole year.
_MONTHS_AFTER_BIRTHDAY = 6


def living_kin(area: Area, window: Window) -> dict[str, Ints | Floats]:
    """Mean numbers by age. Each kind is averaged over those whose kin of that kind are all known,
    and is NaN where there are none. The others make its unknown share. People count where they
    live, and their kin wherever those do."""
    lives, stays = area.lives, area.stays
    counted = lives.born[stays.who] + _MONTHS_AFTER_BIRTHDAY
    first, after = np.maximum(stays.start, window.first), np.minimum(stays.end, window.after)
    youngest, beyond = _ages(first, counted), _ages(after, counted)
    seen = youngest < beyond
    size = int(beyond[seen].max(initial=0))

    family = _Family(area)
    totals, egos = ({kind: np.zeros(size) for kind in KINDS} for _ in range(2))
    people = np.flatnonzero(seen)
    for batch in np.split(people, range(_BATCH, len(people), _BATCH)):
        for kind, kin, unknown_from in family.of(stays.who[batch]):
            # Nobody knows whether an emigrant is still alive.
            until = np.minimum(unknown_from, _earliest(kin, lives.left))
            known_until = np.minimum(beyond[batch], _ages(until, counted[batch]))
            egos[kind] += covering(youngest[batch], known_until, size)
            place, relative = kin.nonzero()
            ego = batch[place]
            totals[kind] += covering(
                np.maximum(youngest[ego], _ages(lives.entered[relative], counted[ego])),
                np.minimum(known_until[place], _ages(lives.gone[relative], counted[ego])),
                size,
            )
    everyone = covering(youngest, beyond, size)
    return {
        "age": np.arange(size),
        "people": everyone,
        **{kind: _over(totals[kind], egos[kind]) for kind in KINDS},
        **{f"{kind}_unknown": _over(everyone - egos[kind], everyone) for kind in KINDS},
    }


class _Family:
    def __init__(self, area: Area) -> None:
        lives = self._lives = area.lives
        self._mothers = _links(lives.mother)
        self._parents = self._mothers + _links(lives.father)
        self._grandparents = self._parents @ self._parents
        self._children = self._parents.T.tocsr()
        self._grandchildren = self._grandparents.T.tocsr()
        self._has_mother = parents_known(lives) & (lives.mother != NOBODY)
        self._has_parents = self._has_mother & (lives.father != NOBODY)
        self._children_until = children_unknown_from(lives, area.within_reach)
        self._grandchildren_until = np.minimum(
            self._children_until, _earliest(self._children, self._children_until)
        )

    def of(self, batch: Ints) -> Iterator[tuple[str, Links, Ints]]:
        """Each kind, each person's recorded kin, and the month from which there may be more."""
        lives, known = self._lives, self._has_parents
        all_four = known[batch] & known[lives.mother[batch]] & known[lives.father[batch]]
        one, two, four = (
            np.where(each, NEVER, LONG_AGO)
            for each in (self._has_mother[batch], known[batch], all_four)
        )
        mothers, parents = self._mothers[batch], self._parents[batch]
        grandparents = self._grandparents[batch]
        oneself = sparse.eye_array(len(lives), dtype=bool, format="csr")[batch]
        same_parent = parents @ self._children
        yield "mothers", mothers, one
        yield "parents", parents, two
        yield "grandparents", grandparents, four
        yield "children", self._children[batch], self._children_until[batch]
        until = np.minimum(one, _earliest(mothers, self._children_until))
        yield "maternal_siblings", mothers @ self._children > oneself, until
        until = np.minimum(two, _earliest(parents, self._children_until))
        yield "siblings", same_parent > oneself, until
        until = np.minimum(four, _earliest(grandparents, self._grandchildren_until))
        yield "cousins", grandparents @ self._grandchildren > same_parent, until


def _over(part: Floats, total: Floats | Ints) -> Floats:
    return part / np.where(total > 0, total, np.nan)


def _ages(month: Ints, counted: Ints) -> Ints:
    """The first age whose count falls in `month` or later."""
    return -((counted - month) // 12)


def _earliest(kin: Links, months: Ints) -> Ints:
    """For each row, the least of its relatives' `months`."""
    place, relative = kin.nonzero()
    found = np.full(kin.shape[0], NEVER)
    np.minimum.at(found, place, months[relative])
    return found


def _links(parent: Ints) -> Links:
    child = np.flatnonzero(parent != NOBODY)
    links = np.ones(len(child), dtype=bool), (child, parent[child])
    return sparse.csr_array(links, shape=(len(parent), len(parent)))
