"""Personal factors with a mean of 1, as tables by a person's normal score."""

import math
from functools import cache
from typing import Final

import numpy as np
from numpy.typing import NDArray

FURTHEST_SCORE: Final = 8.0
_SCORES = np.linspace(-FURTHEST_SCORE, FURTHEST_SCORE, 3201)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_TERMS = 30
_LOADS = 200


def _factors(distribution: str, variance: float) -> NDArray[np.float64]:
    if not variance:
        return np.ones_like(_SCORES)
    if distribution == "lognormal":
        spread = np.log1p(variance)
        return np.exp(np.sqrt(spread) * _SCORES - spread / 2)  # type: ignore[no-any-return]
    if distribution == "socsim":
        uniform = np.array([math.erfc(-score / math.sqrt(2)) / 2 for score in _SCORES])
        return uniform * (2.178 + uniform * (-1.764 + uniform * 1.995))  # type: ignore[no-any-return]
    from scipy.special import gammainccinv, gammaincinv, ndtr

    # Each tail from its own end, where the probabilities keep their precision.
    tail, shape = ndtr(-np.abs(_SCORES)), 1 / variance
    return variance * np.where(_SCORES < 0, gammaincinv(shape, tail), gammainccinv(shape, tail))


@cache
def factors(distribution: str, variance: float) -> list[float]:
    """At even steps of the score, from -FURTHEST_SCORE to FURTHEST_SCORE."""
    return _factors(distribution, variance).tolist()  # type: ignore[no-any-return]


@cache
def correlation_of_scores(distribution: str, variance: float, correlation: float) -> float:
    """That under which the factors themselves have this correlation, by Mehler's expansion."""
    if not variance or correlation in (0, 1):
        return correlation
    weighted, terms = _WEIGHTS * factors(distribution, variance), []
    before, hermite = np.ones_like(_SCORES), _SCORES
    for order in range(1, _TERMS):
        terms.append(float(weighted @ hermite) ** 2)
        before, hermite = hermite, (_SCORES * hermite - order**0.5 * before) / (order + 1) ** 0.5
    trials = np.linspace(0, 1, 1001)
    found = np.polynomial.polynomial.polyval(trials, [0, *terms]) / sum(terms)
    return round(float(np.interp(correlation, found, trials)), 6)


@cache
def allowances(distribution: str, variance: float) -> list[float]:
    """Nobody gives birth faster than pregnancy and its rest allow. At even steps of a rate's share
    of that ceiling, from 0 to 1: the factor on all rates that makes up for those who hit it."""
    values = np.array(factors(distribution, variance))
    below, above = np.cumsum(_WEIGHTS * values), 1 - np.cumsum(_WEIGHTS)
    # If those above each value are at the ceiling, the mean share of it that is reached is this.
    usable = (values > 1e-6) & (above > 1e-9)
    reached = below[usable] / values[usable] + above[usable]
    allowance = reached[::-1] ** -1 / values[usable][::-1]
    return np.interp(np.linspace(0, 1, _LOADS + 1), reached[::-1], allowance, left=1).tolist()  # type: ignore[no-any-return]
