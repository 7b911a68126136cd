"""Mortality beyond a table's last age, by Kannisto's logistic curve, which the UN and the Human
Mortality Database use there: the logit of the death rate rises in a straight line with age."""

import math
from collections.abc import Sequence

import attrs

_LAST_AGE_YEARS = 115
_FITTED_YEARS = 10
# A table's own slope is kept within those of known populations, as a few noisy ages can give any.
_SLOPES = (0.06, 0.16)
_USUAL_SLOPE = 0.11
_HIGHEST_RATE = 0.9


@attrs.frozen
class Curve:
    age: float
    logit: float  # at that age
    slope: float

    def rate(self, age: float) -> float:
        return 1 / (1 + math.exp(min(-self.logit - self.slope * (age - self.age), 50)))

    def steps(self, age: float) -> tuple[list[float], list[float]]:
        """Ages from this one on, and the rate for each year. The last holds for ever."""
        ages = [age + year for year in range(max(math.ceil(_LAST_AGE_YEARS - age), 1))]
        return ages, [self.rate(each + 0.5) for each in ages]

    def years_left(self, age: float) -> float:
        alive, years = 1.0, 0.0
        *closed, last = self.steps(age)[1]
        for rate in closed:
            dying = alive * -math.expm1(-rate)
            alive, years = alive - dying, years + dying / rate
        return years + alive / last

    def giving(self, years_left: float, age: float) -> "Curve | None":
        """The same slope, at the level that gives this life expectancy. None if no level does."""
        low, high = -15.0, 5.0
        if not Curve(age, high, self.slope).years_left(age) < years_left < _LAST_AGE_YEARS - age:
            return None
        for _ in range(24):
            curve = Curve(age, (low + high) / 2, self.slope)
            is_low = curve.years_left(age) > years_left
            low, high = (curve.logit, high) if is_low else (low, curve.logit)
        return curve


def fitted(
    starts: Sequence[float], widths: Sequence[float], rates: Sequence[float | None]
) -> Curve | None:
    """Through the last ten years of age that have rates, each weighted by its deaths."""
    known = [(a, n, m) for a, n, m in zip(starts, widths, rates, strict=True) if m]
    points = []
    alive = 1.0
    for start, width, rate in known:
        if start + width > known[-1][0] + known[-1][1] - _FITTED_YEARS:
            dying = alive * -math.expm1(-rate * width)
            alive -= dying
            capped = min(rate, _HIGHEST_RATE)
            # Those at risk in a band are younger than its middle, as its people die.
            middle = start + width / 2 - min(rate * width, 2) * width / 12
            points.append((middle, math.log(capped / (1 - capped)), dying))
    total = sum(weight for _, _, weight in points)
    if not total:
        return None
    age, logit = (sum(point[at] * point[2] for point in points) / total for at in (0, 1))
    spread = sum(weight * (x - age) ** 2 for x, _, weight in points)
    rise = sum(weight * (x - age) * (y - logit) for x, y, weight in points)
    slope = rise / spread if spread > 1e-9 * total else _USUAL_SLOPE
    return Curve(age, logit, min(max(slope, _SLOPES[0]), _SLOPES[1]))
