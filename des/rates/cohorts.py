"""Women of every month of age, followed through birth rates that change.

A woman who has just given birth cannot deliver again for some months. For births to come out at a
table's rate, the others must conceive faster by exactly the share who cannot. That share follows
from the births of the months before, so after a change it depends on the old rates, and in a table
by parity on how the women were spread over the parities when the run began.

Every array has a row for each parity, and a column for each month of age at the birth.
"""

from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

Grid: TypeAlias = NDArray[np.float64]

# Where too few were able to deliver, this part of the shortfall is made up in each later month.
_CATCHING_UP = 1 / 12


@attrs.frozen
class Mothers:
    """Those who conceived `ago` months before, and the share of them who still cannot again."""

    women: Grid
    ago: int
    gestation_months: int
    unable: float = 1.0

    def a_month_on(self, rest_months: tuple[int, int]) -> "Mothers":
        """A rest that is under way follows new settings. One that has ended stays so."""
        (least, most), ago = rest_months, self.ago + 1
        resting = (most - ago + self.gestation_months) / (most - least + 1)
        return Mothers(self.women, ago, self.gestation_months, min(self.unable, resting))


class Cohorts:
    """`women` are shares that add to 1 at each age."""

    def __init__(self, month: int, women: Grid, recent: Sequence[Mothers]) -> None:
        self.month = month
        self._women = women
        self._recent = list(recent)
        self._owed = np.zeros_like(women)

    def copy(self) -> "Cohorts":
        twin = Cohorts(self.month, self._women, self._recent)
        twin._owed = self._owed
        return twin

    def advance(
        self,
        deliveries: Grid,
        babies: Sequence[float],
        gestation_months: int,
        rest_months: tuple[int, int],
    ) -> Grid:
        """Live one month of conceptions, for these deliveries a woman. Returns the probability of
        conceiving, for a woman who is able to. `babies` are the shares of one, two, ... babies."""
        women, able = self._women, self._women.copy()
        later = (mothers.a_month_on(rest_months) for mothers in self._recent)
        self._recent = [mothers for mothers in later if mothers.unable > 0]
        for mothers in self._recent:
            able[:, mothers.ago :] -= mothers.unable * mothers.women[:, : -mothers.ago]
        able = np.maximum(able, 0)
        due = deliveries * women
        wanted = due + _CATCHING_UP * self._owed * (deliveries > 0)
        chances: Grid = np.where(women > 0, wanted > 0, deliveries).astype(np.float64)
        np.divide(wanted, able, out=chances, where=able > wanted)
        self.month += 1
        if len(women) == 1:
            self._recent.append(Mothers(due, 0, gestation_months))
            return chances
        delivered = np.minimum(wanted, able)
        entering, top = np.zeros_like(women), len(women) - 1
        for parity, row in enumerate(delivered):
            for count, share in enumerate(babies, 1):
                entering[min(parity + count, top)] += share * row
        self._recent.append(Mothers(entering, 0, gestation_months))
        self._owed = _a_month_older(self._owed + due - delivered)
        self._women = _a_month_older(women - delivered + entering)
        self._women[0, 0] = 1
        return chances


def _a_month_older(grid: Grid) -> Grid:
    older = np.zeros_like(grid)
    older[:, 1:] = grid[:, :-1]
    return older
