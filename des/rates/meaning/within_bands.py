"""From a life table's qx and ax to hazards that give the same years lived.

Deaths are not spread evenly over a band: most infant deaths come in the first weeks, and those at
85-89 early in the five years. So a band is cut into steps whose hazards follow a power of age.
Their sum gives qx exactly, and the power is the one that gives ax.
"""

import math

from des.rates.table import to_months
from des.rates.waits import hazard_of

_STEEPEST = 30.0  # as the log of the ratio of a band's last hazard to its first
_HALVINGS = 20


def shaped_rates(
    start: float, width: float, chance: float, years_lived: float
) -> tuple[list[float], list[float]]:
    """The ages within one band, and their rates per person-year."""
    first, end = to_months(start), to_months(start + width)
    step = 1 if first < 12 or (end - first) % 12 else 12
    months = range(first, end, step)
    hazards = _fit([month + step / 2 for month in months], chance, years_lived * 12 / step)
    return [month / 12 for month in months], [hazard * 12 / step for hazard in hazards]


def _fit(middles: list[float], chance: float, steps_lived: float) -> list[float]:
    total = hazard_of(chance)
    if len(middles) == 1 or chance < 1e-9:
        return [total / len(middles)] * len(middles)
    places = [math.log(m / middles[0]) / math.log(middles[-1] / middles[0]) for m in middles]
    low, high = -_STEEPEST, _STEEPEST
    for _ in range(_HALVINGS):
        slope = (low + high) / 2
        weights = [math.exp(slope * place) for place in places]
        scale = total / sum(weights)
        hazards = [weight * scale for weight in weights]
        if _mean_wait(hazards) < steps_lived:
            low = slope
        else:
            high = slope
    return hazards


def _mean_wait(hazards: list[float]) -> float:
    """In steps, among those who die."""
    alive, dead, waited = 1.0, 0.0, 0.0
    for step, hazard in enumerate(hazards):
        dying = alive * -math.expm1(-hazard)
        within = 0.5 if hazard < 1e-5 else 1 / hazard - 1 / math.expm1(hazard)
        waited += dying * (step + within)
        dead += dying
        alive -= dying
    return waited / dead
