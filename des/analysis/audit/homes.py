"""Who could leave home, and who headed a household, at each moment of a run."""

from functools import cached_property

import numpy as np

from des.analysis.audit.states import TICKS, States, Track, keys
from des.analysis.columns import LONG_AGO, NEVER, NOBODY, Ints, expand, whole
from des.scenario.trace_events import is_built_in

_TITLE_EVENTS = (
    *("build", "inherit", "claim", "gift", "cede", "handover"),
    *("lapse", "ownerless", "ruin", "divide", "merge"),
)


class Homes:
    def __init__(self, states: States, adult_age_months: int) -> None:
        self._states = states
        self._adult_age_months = adult_age_months

    @cached_property
    def house(self) -> Track:
        states, moves = self._states, self._states.rows("birth", "move", "resettle")
        return Track(0, (moves.who, moves.tick, moves.house), (states.everyone, states.gone, 0))

    @cached_property
    def _adult_from(self) -> Ints:
        """The tick of coming of age, or of an earlier union or child."""
        states = self._states
        ticks = (states.lives.born + self._adult_age_months) * TICKS
        for track in (states.partner, states.parity):
            np.minimum.at(ticks, track.who, track.tick)
        return ticks

    @cached_property
    def is_adult(self) -> Track:
        return Track(0, (self._states.everyone, self._adult_from, 1))

    @cached_property
    def _stays(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Person, house, first tick and last."""
        track = self.house
        kept = (track.value != 0) & (np.roll(track.who, -1) == track.who)
        return track.who[kept], track.value[kept], track.tick[kept], np.roll(track.tick, -1)[kept]

    @cached_property
    def _owners_at_home(self) -> tuple[Ints, Ints, Ints, Ints, Ints]:
        """The parts of `_stays` spent in a house of one's own, each with the rank of its share."""
        states, table = self._states, self._states.run.arrow["ownerships"]
        owner, house = states.lives.rows(table, "owner"), whole(table, "house")
        rows = states.rows(*(e for e in _TITLE_EVENTS if is_built_in(states.run.scenario, e)))
        changes = Track(0, (rows.house, rows.tick, 0))
        start, end = (
            np.maximum(changes.since(house, (month + 1) * TICKS), month * TICKS)
            for month in (whole(table, "start"), whole(table, "end"))
        )
        rank = np.unique(-table["share"].to_numpy(), return_inverse=True)[1]
        who, home, came, went = self._stays
        first, after = (np.searchsorted(who, owner, side) for side in ("left", "right"))
        title, stay = expand(first, after - first)
        start, end = np.maximum(start[title], came[stay]), np.minimum(end[title], went[stay])
        kept = (home[stay] == house[title]) & (start < end)
        return who[stay][kept], home[stay][kept], start[kept], end[kept], rank[title][kept]

    @cached_property
    def owns_home(self) -> Track:
        who, _, start, end, _ = self._owners_at_home
        return Track(0, (who, end, 0), (who, start, 1))

    @cached_property
    def is_head(self) -> Track:
        """The resident with the largest share, or else the eldest adult."""
        who, house, start, end = self._stays
        adults = who, house, np.maximum(start, self._adult_from[who]), end, np.full(len(who), NEVER)
        who, house, start, end, rank = (
            np.r_[owners, others]
            for owners, others in zip(self._owners_at_home, adults, strict=True)
        )
        # Between two turns of a house, the same people are in line to head it.
        turns, origin = np.unique(np.r_[keys(house, start), keys(house, end)], return_index=True)
        ticks = np.r_[start, end][origin]
        first, after = (np.searchsorted(turns, keys(house, tick)) for tick in (start, end))
        claim, turn = expand(first, np.maximum(after - first, 0))
        lives, person = self._states.lives, who[claim]
        order = np.lexsort((lives.id[person], lives.born[person], rank[claim], turn))
        best = order[np.diff(turn[order], prepend=-1) != 0]
        return Track(
            0, (person[best], ticks[turn[best] + 1], 0), (person[best], ticks[turn[best]], 1)
        )

    @cached_property
    def is_servant(self) -> Track:
        rows = self._states.rows("hired", "leave_service")
        return Track(0, (rows.who, rows.tick, self._states.kind_of("leave_service", "hired")))

    def parents_house(self, parent: Ints) -> Track:
        everyone = self._states.everyone
        link = Track(NOBODY, (everyone, np.full(len(everyone), LONG_AGO * TICKS), parent))
        return self.house.seen_through(link)
