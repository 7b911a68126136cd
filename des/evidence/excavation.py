"""An excavation: houses that are known only by phase, as occupied, built, divided or abandoned.

A house here is a building, with all the parts that it was divided into.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from des.analysis.columns import NEVER, Floats, Ints, whole
from des.analysis.communities.area import Area
from des.analysis.spells import Spells
from des.evidence.measure import MEAN, Measure, Rows, as_units, yes_or_no
from des.evidence.observation import Observation

STATES = ("occupied", "built", "divided", "abandoned")
HEADER = ("house", "phase", "years", *STATES)
# A house that is empty for less than this, and does not fall, shows no sign of it.
_ABANDONED_MONTHS = 10 * 12

MEASURES = (
    Measure("occupied", "use", "Houses occupied in a phase"),
    Measure("always_occupied", "use", "Houses occupied in every phase"),
    Measure("phases_in_use", "use", "Mean unbroken phases of use", MEAN),
    Measure("deserted", "changes", "Occupied houses that are not so in the next phase"),
    Measure("reoccupied", "changes", "Deserted houses that are occupied in the next phase"),
    Measure("abandoned", "changes", "Occupied houses that are abandoned within the phase"),
    Measure("built", "building", "Occupied houses that are built within the phase"),
    Measure("divided", "building", "Occupied houses that are divided within the phase"),
    Measure(
        "overstatement", "hidden", "Occupied in a phase, for each lived in at once", MEAN, True
    ),
)


def measured(states: Floats, lived_in: Floats | None = None) -> Floats:
    """`states` is by house, phase and STATES: 1, 0, or NaN if unknown. `lived_in` is the share of
    each phase for which each house was."""
    occupied, *others = np.moveaxis(states, 2, 0)
    is_on, is_off = occupied == 1, occupied == 0
    is_whole = ~np.isnan(occupied).any(axis=1)
    was_used = np.cumsum(is_on, axis=1) > 0

    def share(these: Any, among: Any) -> tuple[Floats, Floats]:
        return (these & among).sum(axis=1), among.sum(axis=1)

    is_next_known = (is_on | is_off)[:, 1:]
    spells = (np.diff(is_on.astype(int), axis=1, prepend=0) == 1).sum(axis=1)
    ratios: dict[str, tuple[Any, Any]] = {
        "occupied": share(is_on, is_on | is_off),
        "always_occupied": (is_on.all(axis=1), is_whole),
        "phases_in_use": (is_on.sum(axis=1) * is_whole, spells * is_whole),
        "deserted": share(is_off[:, 1:], is_on[:, :-1] & is_next_known),
        "reoccupied": share(is_on[:, 1:], (is_off & was_used)[:, :-1] & is_next_known),
    }
    for name, state in zip(STATES[1:], others, strict=True):
        ratios[name] = share(state == 1, is_on & ~np.isnan(state))
    if lived_in is not None:
        ratios["overstatement"] = is_on.sum(axis=1), (lived_in * is_on).sum(axis=1)
    return as_units(MEASURES, ratios, len(states))


class _Site:
    def __init__(self, area: Area) -> None:
        houses, homes = area.run.arrow["houses"], area.run.arrow["residences"]
        ids, self._built = whole(houses, "id"), whole(houses, "built")
        buildings = whole(houses, "building") if "building" in houses.column_names else ids
        self.ids, self._of_house = np.unique(buildings, return_inverse=True)
        self._is_part = buildings != ids
        order = np.argsort(ids)
        house = whole(homes, "house")
        place = self._of_house[order[np.searchsorted(ids[order], house)]]
        stays = Spells(place, whole(homes, "start"), whole(homes, "end"))
        self._used = used = stays.take(np.flatnonzero(area.has_houses(house))).merged(touching=True)
        is_last = np.diff(used.key, append=-1) != 0
        falls = np.zeros(len(self.ids), dtype=np.int64)
        np.maximum.at(falls, self._of_house, whole(houses, "ruined"))
        until = np.where(falls[used.key] < NEVER, NEVER, area.run.months)
        empty_months = np.where(is_last, until, np.roll(used.start, -1)) - used.end
        self._is_left = (used.end < NEVER) & (empty_months >= _ABANDONED_MONTHS)

    def phases(self, edges: Ints) -> tuple[Floats, Floats]:
        """The states of every building, and the share of each phase for which it was lived in."""
        used, count = self._used, len(self.ids)
        lived_in, states = np.zeros((count, len(edges) - 1)), np.zeros((count, len(edges) - 1, 4))
        for phase, (first, after) in enumerate(pairwise(edges)):
            months = used.end.clip(first, after) - used.start.clip(first, after)
            lived_in[:, phase] = np.bincount(used.key, months, count) / (after - first)
            # What stood when the run began was built before it.
            is_new = (max(first, 1) <= self._built) & (self._built < after)
            states[self._of_house[is_new & ~self._is_part], phase, 1] = 1
            states[self._of_house[is_new & self._is_part], phase, 2] = 1
            states[used.key[self._is_left & (first < used.end) & (used.end <= after)], phase, 3] = 1
        states[:, :, 0] = lived_in > 0
        return states, lived_in


def _dug(
    site: _Site, observation: Observation, year: int, random: np.random.Generator
) -> tuple[Ints, Floats, Floats]:
    """A house that was never lived in during these phases leaves nothing to find."""
    ends = np.cumsum([0, *observation.phase_lengths])
    states, lived_in = site.phases(12 * (year + 1 - ends[-1] + ends))
    if gaps := (observation.like or {}).get("unknown"):
        unknown = np.array([[mark == "?" for mark in row] for row in gaps])
        chosen = unknown[random.integers(len(gaps), size=len(states))]
        states[chosen.reshape(states.shape)] = np.nan
    found = np.flatnonzero((states[:, :, 0] == 1).any(axis=1))
    if observation.size is not None and observation.size < len(found):
        found = np.sort(random.choice(found, observation.size, replace=False))
    return site.ids[found], states[found], lived_in[found]


def observe(
    area: Area, observation: Observation, year: int, random: np.random.Generator
) -> tuple[list[str], Rows]:
    ids, states, lived_in = _dug(_Site(area), observation, year, random)
    rows: Rows = [
        (
            house,
            phase + 1,
            years,
            *yes_or_no(states[at, phase]),
            round(lived_in[at, phase] * years, 2),
        )
        for at, house in enumerate(ids.tolist())
        for phase, years in enumerate(observation.phase_lengths)
    ]
    return [*HEADER, "years_lived_in"], rows


def records(
    area: Area, observation: Observation, years: list[int], random: np.random.Generator
) -> Iterator[Floats]:
    site = _Site(area)
    for year in years:
        ids, states, lived_in = _dug(site, observation, year, random)
        if len(ids):
            yield measured(states, lived_in)
