"""Women of every month of age, followed through birth rates that change.

A woman who has just given birth cannot deliver again for some months. For births to come out at a
table's rate, the others must conceive faster by exactly the share who cannot. That share follows
from the births of the months before, so after a change it depends on the old rates, and in a table
by parity on how the women were spread over the parities when the run began.

Every array has a row for each parity, and a column for each month of age at the birth.
"""

from collections import deque
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Grid: TypeAlias = NDArray[np.float64]

# Where too few were able to deliver, this part of the shortfall is made up in each later month.
_CATCHING_UP = 1 / 12


class Cohorts:
    """`women` are shares that add to 1 at each age. `too_soon[k]` is the share who cannot deliver
    k + 1 months after a delivery, and `recent[k]` those who delivered that long ago."""

    def __init__(
        self, month: int, women: Grid, too_soon: Sequence[float], recent: Sequence[Grid]
    ) -> None:
        self.month = month
        self._women = women
        self._too_soon = too_soon
        self._recent = deque(recent, maxlen=len(too_soon))
        self._owed = np.zeros_like(women)

    def copy(self) -> "Cohorts":
        twin = Cohorts(self.month, self._women, self._too_soon, self._recent)
        twin._owed = self._owed
        return twin

    def advance(self, deliveries: Grid, babies: Sequence[float]) -> Grid:
        """Live one month at these deliveries a woman. Returns the probability of delivering in it,
        for a woman who is able to. `babies` are the shares of one, two, ... babies."""
        women, able = self._women, self._women.copy()
        for ago, (share, mothers) in enumerate(zip(self._too_soon, self._recent, strict=False), 1):
            able[:, ago:] -= share * mothers[:, :-ago]
        able = np.maximum(able, 0)
        due = deliveries * women
        wanted = due + _CATCHING_UP * self._owed * (deliveries > 0)
        chances: Grid = np.where(women > 0, wanted > 0, deliveries).astype(np.float64)
        np.divide(wanted, able, out=chances, where=able > wanted)
        self.month += 1
        if len(women) == 1:
            self._recent.appendleft(due)
            return chances
        delivered = np.minimum(wanted, able)
        entering, top = np.zeros_like(women), len(women) - 1
        for parity, mothers in enumerate(delivered):
            for count, share in enumerate(babies, 1):
                entering[min(parity + count, top)] += share * mothers
        self._recent.appendleft(entering)
        self._owed = _a_month_older(self._owed + due - delivered)
        self._women = _a_month_older(women - delivered + entering)
        self._women[0, 0] = 1
        return chances


def _a_month_older(grid: Grid) -> Grid:
    older = np.zeros_like(grid)
    older[:, 1:] = grid[:, :-1]
    return older
