"""The lines of a run's summary about its communities. They count the burn-in too."""

from collections.abc import Iterator

import numpy as np

from des.analysis.columns import NEVER, Window
from des.analysis.communities.area import Area
from des.analysis.communities.flows import exogamy_share
from des.analysis.communities.whereabouts import REASONS
from des.analysis.stories.sentences import count

_MOST_LINES = 6
_LONGEST_NAME = 24


def lines(area: Area) -> Iterator[str]:
    if not area.run.scenario.communities:
        return
    yield from _populations(area)
    moves = np.bincount(area.whereabouts.moves.why, minlength=len(REASONS)).tolist()
    ways = "on marriage", "with a spouse", "by relocation", "by your own rules"
    made = [f"{number:,} {way}" for number, way in zip(moves, ways, strict=True) if number]
    yield f"moves between them: {', '.join(made) or 'none'}"
    if (share := exogamy_share(area, Window.of(area.run, 0))) is not None:
        yield f"{share:.1%} of all unions joined people of two communities"


def _populations(area: Area) -> Iterator[str]:
    where, lives = area.whereabouts, area.lives
    is_here = (lives.entered < NEVER) & (lives.gone == NEVER)
    start, end = (
        np.bincount(places, minlength=len(where.names)).tolist()
        for places in (where.first[lives.founder], where.last[is_here])
    )
    rows = list(zip(map(_brief, where.names), start, end, strict=True))
    if len(rows) > _MOST_LINES:
        shown = _MOST_LINES - 1
        rows[shown:] = [(count(len(rows) - shown, "other"), sum(start[shown:]), sum(end[shown:]))]
    cells = [(name, f"{first:,}", f"{last:,}") for name, first, last in rows]
    a, b, c = (max(map(len, column)) for column in zip(*cells, strict=True))
    for name, first, last in cells:
        yield f"{name:<{a}}  {first:>{b}} at the start, {last:>{c}} at the end"


def _brief(name: str) -> str:
    name = "".join(each if each.isprintable() else " " for each in name)
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."
