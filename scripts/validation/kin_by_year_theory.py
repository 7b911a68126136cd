"""Living kin in the female line under rates that change by year, in monthly steps.

Women are grouped by month of birth. Like DemoKin's model, this lets births fall independently.
"""

import numpy as np
from scipy.optimize import brentq

from des.analysis.columns import Floats

_FERTILE_MONTHS = 12 * 56


class Cohorts:
    """`surviving` and `daughters` are by age and year. The population begins as the stable one
    of the first year, which must be long before any that is asked for."""

    def __init__(self, surviving: Floats, daughters: Floats) -> None:
        size = 12 * surviving.shape[1] + 1
        # A row for each month of birth, and a column for each month.
        self._alive, self._bearing = alive, bearing = np.zeros((2, size, size))
        for born in range(size - 1):
            ages = np.arange(min(12 * len(surviving), size - 1 - born))
            cell = ages // 12, (born + ages) // 12
            alive[born, born + ages + 1] = np.cumprod(surviving[cell] ** (1 / 12))
            bearing[born, born + ages + 1] = daughters[cell] / 12
        np.fill_diagonal(alive, 1)
        self._net = net = alive * bearing
        months = np.arange(size)
        growth = brentq(lambda r: net[0] @ np.exp(-r * months) - 1, -0.01, 0.01)
        births = np.exp(growth * months)
        for month in range(_FERTILE_MONTHS, size):
            births[month] = births @ net[:, month]
        # The probability of each month of birth for a woman's mother, who was alive to bear her.
        self._mothers = net.T * births / births[:, None]
        self._from_birth = bearing.T * births / births[:, None]
        self._sisters = np.tril(self._mothers @ bearing) + np.triu(self._from_birth @ net, 1)

    def living_kin(self, years: int) -> dict[str, Floats]:
        """By completed age, after this many years."""
        alive, up, down = self._alive[:, 12 * years], self._mothers, self._net
        mother, sisters = self._from_birth @ alive, self._sisters @ alive
        nieces = self._sisters @ (down @ alive)
        found = {
            "mother": mother,
            "grandparents": up @ mother,
            "great_grandparents": up @ (up @ mother),
            "children": self._bearing @ alive,
            "grandchildren": self._bearing @ (down @ alive),
            "great_grandchildren": self._bearing @ (down @ (down @ alive)),
            "siblings": sisters,
            "nieces_nephews": nieces,
            "aunts_uncles": up @ sisters,
            "cousins": up @ nieces,
        }
        youngest_first = slice(12 * years, 12 * (years - 100), -1)
        return {k: kin[youngest_first].reshape(-1, 12).mean(axis=1) for k, kin in found.items()}
