"""Spells of time at risk, and the state of things when a rule's turn comes in each."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from des.analysis.audit.states import TICKS, States, Track, keys
from des.analysis.columns import Flags, Ints, expand

BANDS = np.array([0, 1, *range(5, 101, 5)])
_BAND_BY_MONTH = np.searchsorted(12 * BANDS, np.arange(12 * BANDS[-1] + 1), side="right") - 1


def band_of(age_months: Ints) -> Ints:
    return _BAND_BY_MONTH.take(age_months, mode="clip")


@attrs.frozen
class Spells:
    """The steps in the months `first <= month < after`, through which nothing changed for `who`."""

    who: Ints
    first: Ints
    after: Ints

    def where(self, kept: Flags | Ints) -> "Spells":
        rows = np.flatnonzero(kept) if kept.dtype == bool else kept
        return Spells(self.who[rows], self.first[rows], self.after[rows])

    def cut(self, who: Ints, month: Ints, step: int) -> "Spells":
        """Begin a new spell at the first step from each of these months, which are in order of
        person and month, as the spells are."""
        if not len(who):
            return self
        month = -(-month // step) * step
        cuts = keys(who, month)
        distinct = np.flatnonzero(np.r_[True, cuts[1:] != cuts[:-1]])
        cuts, month = cuts[distinct], month[distinct]
        passed = np.searchsorted(cuts, keys(self.who, self.first), side="right")
        pieces = np.searchsorted(cuts, keys(self.who, self.after)) - passed + 1
        parent, place = expand(passed - 1, pieces)
        first, last = month[place], np.cumsum(pieces) - 1
        first[last - pieces + 1] = self.first
        after = np.roll(first, -1)
        after[last] = self.after
        return Spells(self.who[parent], first, after)

    def cut_everyone(self, months: Ints, step: int) -> "Spells":
        first, after = (np.searchsorted(months, edge) for edge in (self.first, self.after))
        spell, place = expand(first, after - first)
        return self.cut(self.who[spell], months[place], step)


@attrs.frozen
class Turn:
    """A rule's place in the month. It goes by the state of things `lag` months earlier."""

    states: States
    place: int
    lag: int = 0

    def first_month_after(self, tick: Ints) -> Ints:
        return (tick - self.place) // TICKS + 1 + self.lag

    def tick(self, spells: Spells) -> Ints:
        """Nothing is known of a newcomer before they came, so their state then stands in."""
        tick = (spells.first - self.lag) * TICKS + self.place
        return np.maximum(tick, self.states.entered[spells.who] + 1)

    def read(self, track: Track, spells: Spells) -> Ints:
        return track.before(spells.who, self.tick(spells))

    def cut(self, spells: Spells, *tracks: Track) -> Spells:
        for track in tracks:
            spells = spells.cut(track.who, self.first_month_after(track.tick), self.states.step)
        return spells

    def keep(self, spells: Spells, test: Callable[..., Flags], *tracks: Track) -> Spells:
        spells = self.cut(spells, *tracks)
        return spells.where(test(*(self.read(track, spells) for track in tracks)))

    def keep_any(self, spells: Spells, track: Track, values: Sequence[int]) -> Spells:
        return self.keep(spells, lambda found: np.isin(found, values), track)

    def present(self, first: int, after: int) -> Spells:
        """Those who are there when the rule's turn comes, even if it is the end of them."""
        states, step = self.states, self.states.step
        came, went = ((tick - self.place) // TICKS + 1 for tick in (states.entered, states.gone))
        if self.place == states.place["death"]:
            came -= states.lives.born_here  # babies meet the risk of their first step at once
        came, went = np.maximum(came, first), np.minimum(went, after)
        spells = Spells(states.everyone, came + -came % step, went + -went % step)
        return spells.where(spells.first < spells.after)
