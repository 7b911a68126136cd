"""Spans of years, added up into the rows of a table without going through the years."""

import attrs
import numpy as np

from des.analysis.columns import Floats, Ints


@attrs.frozen
class Spans:
    """Each holds for the person at place `who`, at the end of the years `first <= year < after`."""

    who: Ints
    first: Ints
    after: Ints

    def within(self, window: "Spans") -> tuple["Spans", Ints]:
        """The parts inside each person's one span in `window`, and which spans have such a part."""
        first = np.maximum(self.first, window.first[self.who])
        after = np.minimum(self.after, window.after[self.who])
        kept = np.flatnonzero(first < after)
        return Spans(self.who[kept], first[kept], after[kept]), kept

    def levels(self) -> tuple["Spans", Ints]:
        """Spans that do not overlap and cover the same years, with how many of these cover each."""
        bits = int(self.after.max(initial=0)).bit_length()
        person = self.who << bits
        # An end sorts before a start in the same year. Narrow numbers sort twice as fast.
        kind = np.int32 if int(person.max(initial=0)) + 2**bits < 2**30 else np.int64
        changes: Ints = np.concatenate(
            [(person + self.first) * 2 + 1, (person + self.after) * 2], dtype=kind
        )
        changes.sort()
        level, when = np.cumsum((changes & 1) * 2 - 1, dtype=np.int64), changes >> 1
        kept = np.flatnonzero((level[:-1] > 0) & (when[:-1] < when[1:]))
        first, after = when[kept].astype(np.int64), when[kept + 1].astype(np.int64)
        year = 2**bits - 1
        return Spans(first >> bits, first & year, after & year), level[kept]

    def shared_with(self, other: "Spans") -> "Spans":
        """The years in which a person has both a span of these and one of the others."""
        both = zip(*(attrs.astuple(each.levels()[0]) for each in (self, other)), strict=True)
        spans, level = Spans(*map(np.concatenate, both)).levels()
        return Spans(spans.who[level == 2], spans.first[level == 2], spans.after[level == 2])


@attrs.frozen
class Rows:
    """Where a person counts: in row `offset`, or if rows move with time, in row `offset + year`."""

    size: int
    offset: Ints
    move: bool

    def total(self, spans: Spans, weights: Ints | Floats | None = None) -> Floats:
        """The years' ends that fall in each row."""
        return self._total(spans, self.offset[spans.who], self.size, weights)

    def total_age(self, spans: Spans, cohort: Ints) -> Floats:
        """The sum, over the same, of the ages of those born in the years `cohort`."""
        if not self.move:
            return self.total(spans, (spans.first + spans.after - 1) / 2 - cohort)
        born = self.total(spans, self.offset[spans.who] + cohort)
        return np.arange(self.size) * self.total(spans) - born

    def total_by_level(self, spans: Spans, level: Ints) -> Floats:
        """As `total`, for each level from 0 up."""
        levels = int(level.max(initial=0)) + 1
        offset = self.offset[spans.who] + level * self.size
        return self._total(spans, offset, levels * self.size, None).reshape(levels, self.size)

    def _total(
        self, spans: Spans, offset: Ints, size: int, weights: Ints | Floats | None
    ) -> Floats:
        if not self.move:
            years = spans.after - spans.first
            found = np.bincount(offset, years if weights is None else years * weights, size)
            return found.astype(np.float64)
        starts = np.bincount(offset + spans.first, weights, size + 1)
        ends = np.bincount(offset + spans.after, weights, size + 1)
        return np.cumsum(starts - ends, dtype=np.float64)[:size]
