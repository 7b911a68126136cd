"""The spells of a run's servants, lodgers and adopted sons."""

from collections import Counter

import attrs
import numpy as np

from des.analysis.columns import Ints, Lives, Words, whole
from des.analysis.selection import where
from des.analysis.spells import Spells
from des.results.arrays import of_numbers
from des.results.run import Run, ties_of


@attrs.frozen
class Tied:
    spells: Spells  # keyed by house
    who: Ints
    other: Ints

    @classmethod
    def of(
        cls, run: Run, lives: Lives, *kinds: str, house: int | None = None, at_the_end: bool = False
    ) -> "Tied":
        ties = ties_of(run)
        ties = ties.filter(of_numbers(Words(ties["kind"]).are(*kinds)))
        ties = ties if house is None else where(ties, house, "house")
        ties = ties.filter(ties["end"].is_null()) if at_the_end else ties
        spells = Spells(whole(ties, "house", 0), whole(ties, "start"), whole(ties, "end"))
        tied = cls(spells, lives.rows(ties, "person"), lives.rows(ties, "other"))
        return tied.take(np.flatnonzero(spells.start < spells.end))

    def take(self, rows: Ints) -> "Tied":
        return Tied(self.spells.take(rows), self.who[rows], self.other[rows])

    def at(self, month: int) -> "Tied":
        return self.take(np.flatnonzero((self.spells.start <= month) & (month < self.spells.end)))

    def by_house(self, month: int) -> Counter[int]:
        return Counter(self.at(month).spells.key.tolist())
