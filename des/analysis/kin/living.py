"""How many relatives of each kind a person has alive, by that person's age."""

import numpy as np

from des.analysis.columns import Floats, Ints, Window, covering
from des.analysis.communities.area import Area
from des.analysis.kin.family import Family, Kindred, batches

# Each column's kind of kin, and its line.
KINDS: dict[str, tuple[str, str | None]] = {
    **{
        kind: (kind, None)
        for kind in ("parents", "grandparents", "siblings", "children", "cousins")
    },
    "mothers": ("mother", None),
    "maternal_siblings": ("siblings", "maternal"),
}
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

    family = Family(area)
    totals, egos = ({kind: np.zeros(size) for kind in KINDS} for _ in range(2))
    for batch in batches(np.flatnonzero(seen)):
        kindred = Kindred(family, stays.who[batch])
        for name, (kind, line) in KINDS.items():
            ties = kindred.ties(kind, line)
            known_until = np.minimum(beyond[batch], _ages(ties.unknown_from, counted[batch]))
            egos[name] += covering(youngest[batch], known_until, size)
            ego = batch[ties.ego]
            totals[name] += covering(
                np.maximum(youngest[ego], _ages(ties.start, counted[ego])),
                np.minimum(known_until[ties.ego], _ages(ties.end, counted[ego])),
                size,
            )
    everyone = covering(youngest, beyond, size)
    return {
        "age": np.arange(size),
        "people": everyone,
        **{kind: _over(totals[kind], egos[kind]) for kind in KINDS},
        **{f"{kind}_unknown": _over(everyone - egos[kind], everyone) for kind in KINDS},
    }


def _over(part: Floats, total: Floats | Ints) -> Floats:
    return part / np.where(total > 0, total, np.nan)


def _ages(month: Ints, counted: Ints) -> Ints:
    """The first age whose count falls in `month` or later."""
    return -((counted - month) // 12)
