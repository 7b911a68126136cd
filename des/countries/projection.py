"""The cohort-component method, in single years. Arrays have a row for each sex, by age."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from des.countries.country import Country, Pyramid
from des.countries.counts import OLDEST_YEARS, ByAge
from des.errors import InputError
from des.rates.life_table import lotka_growth
from des.rates.rate_file import RateFile
from des.rates.table import RateTable

Floats = NDArray[np.float64]
AGES: Floats = np.arange(0.5, OLDEST_YEARS, dtype=np.float64)  # the middle of each year of age


def single_years(pyramid: Pyramid) -> Floats:
    """Spread evenly within each band, as founders are."""
    people = np.zeros((2, OLDEST_YEARS))
    for row, sex in zip(people, pyramid, strict=True):
        widths = np.diff(sex.bounds)
        row[: sex.bounds[-1]] = np.repeat(sex.counts / widths, widths)
    return people


def in_bands(people: Floats, bounds: Sequence[int]) -> Pyramid:
    """Those beyond the last bound are left out."""
    men, women = np.add.reduceat(people[:, : bounds[-1]], bounds[:-1], axis=1).tolist()
    return ByAge(tuple(bounds), tuple(men)), ByAge(tuple(bounds), tuple(women))


def _table(rates: RateFile, year: int) -> RateTable:
    begun = [case for case in rates.cases if int(case.when.get("year", year)) <= year]
    case = max(begun, key=lambda case: int(case.when.get("year", year)))
    return RateTable(rates.kind, case.ages, case.values, certain_at=rates.max_age)


class Rates:
    """One year's mortality and fertility."""

    def __init__(self, country: Country, year: int) -> None:
        waits = [_table(rates, year).wait() for rates in country.deaths]
        months = range(1, 12 * OLDEST_YEARS + 1)
        alive = np.array([[1 - wait.chance(0, month) for month in months] for wait in waits])
        # Of a year's births, the share alive at the end of that year and of each later one.
        self.surviving: Floats = alive.reshape(2, -1, 12).mean(axis=2)
        monthly = _table(country.births, year).by_month()
        self.fertility: Floats = np.take(monthly, 12 * np.arange(OLDEST_YEARS), mode="clip")
        self.share_male = country.share_male(year)
        self._country, self._year = country, year

    def aged(self, people: Floats) -> Floats:
        """The survivors a year on, with no babies yet."""
        later = np.zeros_like(people)
        before, after = self.surviving[:, :-1], self.surviving[:, 1:]
        np.divide(people[:, :-1] * after, before, out=later[:, 1:], where=before > 0)
        return later

    def births(self, people: Floats) -> float:
        """In the year that these people begin."""
        return float(self.fertility @ (people[1] + self.aged(people)[1]) / 2)

    def a_year_on(self, people: Floats, births: float, share_male: float) -> Floats:
        later = self.aged(people)
        later[:, 0] = births * np.array([share_male, 1 - share_male]) * self.surviving[:, 0]
        return later

    def stable(self) -> Floats:
        """The population that these rates would lead to, at no size in particular."""
        daughters = self.fertility * self.surviving[1] * (1 - self.share_male)
        if not daughters.any():
            raise InputError(
                f"{self._country.place.name} has no births in {self._year}, so its rates give no "
                "stable population to start from."
            )
        growth = lotka_growth(np.repeat(daughters / 12, 12).tolist())
        sexes = np.array([[self.share_male], [1 - self.share_male]])
        people: Floats = sexes * self.surviving * np.exp(-growth * AGES)
        return people
