"""Separation factors: how long those who die in a band of age live within it (a life table's ax).

Under 5 they are Coale and Demeny's, as Preston, Heuveline and Guillot give them (Demography, 2001,
table 3.3), and from 15 Greville's. The UN builds its abridged tables so. A table by single years
takes Andreev and Kingkade's factor for infants (2015), as the Human Mortality Database does.
"""

import math
from collections.abc import Sequence

# By sex: each piece is the death rate of infants up to which it holds, an intercept and a slope.
_Pieces = dict[str, tuple[tuple[float, float, float], ...]]
_INFANTS: _Pieces = {
    "M": ((0.107, 0.045, 2.684), (math.inf, 0.330, 0)),
    "F": ((0.107, 0.053, 2.800), (math.inf, 0.350, 0)),
}
_CHILDREN: _Pieces = {
    "M": ((0.107, 1.651, -2.816), (math.inf, 1.352, 0)),
    "F": ((0.107, 1.522, -1.518), (math.inf, 1.361, 0)),
}
_INFANTS_BY_SINGLE_YEARS: _Pieces = {
    "M": ((0.0230, 0.14929, -1.99545), (0.08307, 0.02832, 3.26021), (math.inf, 0.29915, 0)),
    "F": ((0.01724, 0.14903, -2.05527), (0.06891, 0.04667, 3.88089), (math.inf, 0.31411, 0)),
}
_GREVILLE_FROM_YEARS = 15
# Greville's formula is for bands that many survive. Beyond this, rate times width, it fails.
_MOST_HAZARD = 2.0


def _factor(pieces: _Pieces, sex: object, rate: float) -> float:
    """A table for both sexes takes the mean."""
    chosen = [pieces[str(sex)]] if sex in pieces else list(pieces.values())
    lines = [next(piece for piece in each if rate < piece[0]) for each in chosen]
    return sum(intercept + slope * rate for _, intercept, slope in lines) / len(lines)


def years_lived(
    starts: Sequence[float], widths: list[float], rates: Sequence[float], sex: object
) -> list[float | None]:
    """For each closed band. None where a constant hazard serves."""
    found: list[float | None] = []
    for at, (start, width, rate) in enumerate(zip(starts, widths, rates, strict=True)):
        lived = None
        if (start, width) == (0, 1):
            lived = _factor(_INFANTS_BY_SINGLE_YEARS if widths[1:2] == [1] else _INFANTS, sex, rate)
        elif (start, width) == (1, 4) and at == 1:
            lived = _factor(_CHILDREN, sex, rates[0])
        elif (start, width) == (0, 5):
            # A line through the first five years of Coale and Demeny's West tables.
            lived = min(0.35 + 25 * rate, 1.05)
        elif width > 1 and 5 <= start < _GREVILLE_FROM_YEARS:
            lived = width / 2
        elif width > 1 and start >= _GREVILLE_FROM_YEARS and rate * width < _MOST_HAZARD:
            before, after = max(at - 1, 0), min(at + 1, len(rates) - 1)
            years = starts[after] - starts[before] + (widths[after] - widths[before]) / 2
            is_known = rates[before] > 0 and rates[after] > 0
            slope = math.log(rates[after] / rates[before]) / years if is_known else 0.0
            lived = width / 2 - width**2 / 12 * (rate - min(max(slope, -0.2), 0.2))
        found.append(lived if lived is None or 0 < lived * rate < 0.999 else None)
    return found
