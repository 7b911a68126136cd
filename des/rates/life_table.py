"""What a table of mortality implies. Ages are in whole months unless a name says otherwise."""

import math
from collections.abc import Sequence
from functools import lru_cache

from des.rates.waits import Wait

_OLDEST_MONTHS = 12 * 2000
_NOBODY = 1e-12


@lru_cache(maxsize=4)
def survivors(death: Wait) -> tuple[float, ...] | None:
    """The share of newborns who reach each month of age, or None if some never die."""
    shares = [1.0]
    while shares[-1] > _NOBODY:
        if len(shares) > _OLDEST_MONTHS:
            return None
        shares.append(shares[-1] * (1 - death.chance(len(shares) - 1, 1)))
    return tuple(shares)


def life_expectancy_years(death: Wait) -> float | None:
    """At birth, with deaths falling in the middle of their month."""
    shares = survivors(death)
    return None if shares is None else (sum(shares) - 0.5) / 12


def lotka_growth(daughters: Sequence[float]) -> float:
    """The stable rate of growth a year, from a newborn girl's daughters in each month of age."""
    born = [(age / 12, each) for age, each in enumerate(daughters) if each]
    low, high = -1.0, 2.0
    for _ in range(50):
        rate = (low + high) / 2
        is_low = sum(each * math.exp(-rate * years) for years, each in born) > 1
        low, high = (rate, high) if is_low else (low, rate)
    return low
