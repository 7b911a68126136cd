"""Founders and births for the years before the first, which lead to its population by age and sex.

Each cohort is projected backwards to its birth, under the first period's mortality.
"""

from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from des.countries.country import Country, Pyramid
from des.countries.counts import OLDEST_YEARS
from des.countries.projection import AGES, Floats, Rates, in_bands, single_years
from des.errors import InputError

# Older cohorts have too few survivors to tell how many were born.
MATCHED_YEARS = 80
_STEP_YEARS = 5


class Births(NamedTuple):
    first: int
    after: int
    multiplier: float  # on the first period's birth rates
    share_male: float


@attrs.frozen
class BurnIn:
    founders: Pyramid  # in the units of the first year's population
    births: list[Births]


def plan_burn_in(country: Country, pyramid: Pyramid, years: int) -> BurnIn:
    rates = Rates(country, country.first_year)
    cohorts = _cohorts(country, rates, pyramid, years + OLDEST_YEARS)
    founders = in_bands(cohorts[:, years:] * rates.surviving, pyramid[0].bounds)
    people, steps = single_years(founders), []
    # The steps go by the age that their babies will have in the first year, the eldest first.
    for oldest, youngest in pairwise([years, *reversed(range(0, years, _STEP_YEARS))]):
        boys, girls = cohorts[:, youngest:oldest].sum(axis=1).tolist()
        share_male, length = boys / (boys + girls), oldest - youngest
        # No baby of a step is a mother within it, so its births are in proportion to the rates.
        unscaled, mothers = [], people
        for _ in range(length):
            unscaled.append(rates.births(mothers))
            mothers = rates.aged(mothers)
        if not sum(unscaled):
            raise InputError(f"a burn-in needs births, and {country.place.name}'s rates give none.")
        multiplier = (boys + girls) / sum(unscaled)
        for births in unscaled:
            people = rates.a_year_on(people, births * multiplier, share_male)
        first = country.first_year - oldest
        steps.append(Births(first, first + length, multiplier, share_male))
    return BurnIn(founders, steps)


def _cohorts(country: Country, rates: Rates, pyramid: Pyramid, count: int) -> Floats:
    """The boys and girls born in each of the `count` years before the first, the latest first."""
    bounds = [bound for bound in pyramid[0].bounds[:-1] if bound <= MATCHED_YEARS]
    living, shares = (
        np.array([sex.counts for sex in in_bands(each, bounds)]) if len(bounds) > 2 else np.zeros(1)
        for each in (single_years(pyramid), rates.surviving)
    )
    if not (living.all() and shares.all()):
        raise InputError(
            f"a burn-in needs men and women in each of several bands of age under {MATCHED_YEARS}, "
            f"which {country.place.name} does not have in {country.first_year}."
        )
    known = np.repeat(living / shares, np.diff(bounds), axis=1)
    totals = known.sum(axis=0)
    slope = np.polyfit(AGES[: len(totals)], np.log(totals), 1)[0]
    earlier = totals[-1] * np.exp(slope * np.arange(1, count - len(totals) + 1))
    return np.hstack([known, np.outer([rates.share_male, 1 - rates.share_male], earlier)])
