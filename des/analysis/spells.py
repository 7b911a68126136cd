"""Spells of time, and how long they last when some were not seen from start to end."""

import attrs
import numpy as np

from des.analysis.columns import LONG_AGO, NEVER, Floats, Ints, Window, covering, sorting


def in_order(key: Ints, month: Ints) -> Ints:
    """One number that sorts by `key`, which must be under 2**31, and then by month."""
    return key * 2**32 + (month - LONG_AGO)


def order_of(key: Ints, month: Ints) -> Ints:
    """The rows by `key` and then by month. Ties keep their order."""
    return sorting(key, in_order(key, month))


@attrs.frozen
class Spells:
    """Each covers `start <= month < end`. An end of NEVER is still open."""

    key: Ints  # what it is a spell of: usually a house
    start: Ints
    end: Ints

    def take(self, rows: Ints | slice) -> "Spells":
        return Spells(self.key[rows], self.start[rows], self.end[rows])

    def rows_of(self, first: int, after: int) -> slice:
        """Where the keys `first <= key < after` are, in spells that are sorted."""
        return slice(*np.searchsorted(self.key, [first, after]).tolist())

    def merged(self, touching: bool) -> "Spells":
        """Sorted, with the spells of one key joined where they overlap, or also where they touch.
        Spells that began and ended in one month were never there at a month's end, and go."""
        order = np.flatnonzero(self.start < self.end)
        order = order[order_of(self.key[order], self.start[order])]
        key, start, end = self.key[order], self.start[order], self.end[order]
        if not len(key):
            return Spells(key, start, end)
        reach = np.maximum.accumulate(in_order(key, end))
        first = np.flatnonzero(np.r_[True, in_order(key, start)[1:] >= reach[:-1] + touching])
        return Spells(key[first], start[first], np.maximum.reduceat(end, first))


def unbroken(house: Ints, holder: Ints, start: Ints, end: Ints) -> tuple[Spells, Ints]:
    """Each holder's unbroken spells in each house, keyed by house, and the holder of each."""
    pairs = house * 2**32 + holder
    order = sorting(house, pairs)
    pairs = pairs[order]
    is_new = np.diff(pairs, prepend=pairs[:1] - 1) != 0
    spells = Spells(np.cumsum(is_new) - 1, start[order], end[order]).merged(touching=True)
    houses, holders = np.divmod(pairs[is_new][spells.key], 2**32)
    return Spells(houses, spells.start, spells.end), holders


@attrs.frozen
class Survival:
    """A Kaplan-Meier curve, with a row for each duration that the clock can give."""

    years: Floats
    at_risk: Ints
    ended: Ints
    surviving: Floats
    standard_error: Floats  # Greenwood's

    @property
    def median_years(self) -> float | None:
        """None if more than half outlast the longest duration seen."""
        reached = np.flatnonzero(self.surviving <= 0.5 + 1e-12)
        return float(self.years[reached[0]]) if len(reached) else None


def kaplan_meier(start: Ints, end: Ints, window: Window) -> Survival:
    """A spell begun in the burn-in is at risk only from the length it had reached by the first
    month measured, and one still open up to the last step. Those there from month 0 are left
    out, since they may be older than the run."""
    known = (start > 0) & (end >= window.first) & (window.first < window.after)
    start, end = start[known], end[known]
    # In steps of the clock, less one: the shortest spell lasts a step, and is row 0.
    shortest = (window.first - start + window.step - 1) // window.step - 1
    longest = (np.minimum(end, window.after - window.step) - start) // window.step - 1
    size = int(longest.max(initial=-1)) + 1
    at_risk = covering(shortest, longest + 1, size)
    # Nothing is known of survival beyond a duration at which no spell was seen.
    size = int(np.argmin(np.r_[at_risk, 0] > 0))
    at_risk = at_risk[:size]
    ended = np.bincount(longest[(end < NEVER) & (longest >= 0)], minlength=size)[:size]
    surviving = np.cumprod(1 - ended / at_risk, dtype=np.float64)
    variance = np.cumsum(ended / (at_risk * np.maximum(at_risk - ended, 1)))
    years = np.arange(1, size + 1) * window.step / 12
    return Survival(years, at_risk, ended, surviving, surviving * np.sqrt(variance))


def without(stays: Spells, people: Ints, others: Spells, theirs: Ints) -> tuple[Spells, Ints]:
    """As `unbroken`, less the time that the same people spent in `others`, which lie within."""
    house, who = np.r_[stays.key, others.key], np.r_[people, theirs]
    house, who = np.tile(house, 2), np.tile(who, 2)
    month = np.r_[stays.start, others.start, stays.end, others.end]
    steps = np.repeat([1, -1, -1, 1], [len(people), len(theirs)] * 2)
    order = np.lexsort((month, who, house))
    house, who, month = house[order], who[order], month[order]
    # Each person's steps add up to nothing, so one running total serves them all.
    is_in = np.flatnonzero(np.cumsum(steps[order]) == 1)
    return unbroken(house[is_in], who[is_in], month[is_in], month[is_in + 1])
