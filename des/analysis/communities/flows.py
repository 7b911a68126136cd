"""The people and the unions that crossed between communities."""

import numpy as np
from numpy.typing import ArrayLike

from des.analysis.columns import Window, ratio
from des.analysis.communities.area import Area
from des.analysis.communities.whereabouts import REASONS


def flows(area: Area, window: Window) -> dict[str, ArrayLike]:
    """The moves into, out of or within an area. Only kinds of move that were made have a row."""
    moves, names = area.whereabouts.moves, np.array(area.whereabouts.names, dtype=object)
    seen = window.holds(moves.month) & (area.has(moves.origin) | area.has(moves.destination))
    kinds = np.c_[moves.origin, moves.destination, moves.why, area.lives.male[moves.who]][seen]
    kinds, people = np.unique(kinds, axis=0, return_counts=True)
    origin, destination, why, male = kinds.T
    return {
        "origin": names[origin],
        "destination": names[destination],
        "why": np.array(REASONS)[why],
        "sex": np.array(["F", "M"])[male],
        "people": people,
    }


def exogamy_share(area: Area, window: Window) -> float | None:
    """Of those who lived here and formed a union, the share whose partner lived in another
    community. For a whole run that is the share of unions."""
    couples = area.whereabouts.couples
    ours = area.has(couples.place) & couples.is_new & window.holds(couples.month)
    return ratio((ours & (couples.place != couples.place[::-1])).sum(), ours.sum())
