"""A table of numbers by age that says what its numbers are."""

import math
from functools import lru_cache

import attrs

from des.rates.waits import Attempts, ByAge, Hazard, Wait, hazard_of

KINDS = ("per_year", "per_month", "per_band", "rate", "per_attempt")


def to_months(years: float) -> int:
    return round(years * 12)


def by_band(ages: tuple[float, ...], values: float | tuple[float, ...]) -> tuple[float, ...]:
    """One value for each band. A single number stands for all of them."""
    return values if isinstance(values, tuple) else (values,) * len(ages)


def by_month(ages: tuple[float, ...], values: float | tuple[float, ...]) -> list[float]:
    """The value at each month of age: zero below the first band, and the last for all later."""
    values = by_band(ages, values)
    numbers = [0.0] * to_months(ages[0])
    for value, end in zip(values, ages[1:], strict=False):
        numbers += [value] * (to_months(end) - len(numbers))
    return [*numbers, values[-1]]


@lru_cache(maxsize=64)
def lookup(ages: tuple[float, ...], values: float | tuple[float, ...]) -> ByAge:
    """`by_month`, made once for all who ask, so that it stays in the processor's cache."""
    return ByAge([float(number) for number in by_month(ages, values)])


@attrs.frozen
class RateTable:
    """`values[i]` holds from `ages[i]` to the next age, and is zero below the first.

    `certain_at` is an age at which the event happens to everyone left. It also closes the last
    band, which `per_band` needs in order to know that band's width. `multiplier` scales the
    hazard at every age, and `scaling`, which is (ages, multipliers), scales it again by age.
    """

    kind: str
    ages: tuple[float, ...]
    values: tuple[float, ...]
    multiplier: float = 1.0
    every_months: tuple[int, int] = (1, 1)
    certain_at: float | None = None
    scaling: tuple[tuple[float, ...], tuple[float, ...]] = ((0,), (1,))

    def by_month(self) -> list[float]:
        return by_month(self.ages, self.values)

    def wait(self) -> Wait:
        """The waiting time to the event."""
        return _wait(self)

    def _new_wait(self) -> Wait:
        certain_from = None if self.certain_at is None else to_months(self.certain_at)
        if self.kind == "per_attempt":
            hazards = self.scaled([hazard_of(chance) for chance in self.by_month()])
            chances = [-math.expm1(-hazard) for hazard in hazards]
            return Attempts(chances, self.every_months, certain_from)
        return Hazard(self.scaled(self._hazards()), certain_from)

    def scaled(self, numbers: list[float]) -> list[float]:
        """Numbers by month of age, times the multipliers. Zero times a certainty is zero."""
        factors = [factor * self.multiplier for factor in by_month(*self.scaling)]
        numbers = numbers + numbers[-1:] * (len(factors) - len(numbers))
        factors += factors[-1:] * (len(numbers) - len(factors))
        return [n * factor if factor else 0.0 for n, factor in zip(numbers, factors, strict=True)]

    def _hazards(self) -> list[float]:
        if self.kind == "rate":
            return [rate / 12 for rate in self.by_month()]
        if self.kind == "per_year":
            return [hazard_of(chance) / 12 for chance in self.by_month()]
        if self.kind == "per_month":
            return [hazard_of(chance) for chance in self.by_month()]
        hazards = [0.0] * to_months(self.ages[0])
        ends = self.ages[1:] if self.certain_at is None else (*self.ages[1:], self.certain_at)
        for chance, end in zip(self.values, ends, strict=False):
            # An equal share of the band's events falls in each month, among ever fewer people.
            width = to_months(end) - len(hazards)
            hazards += [hazard_of(chance / (width - chance * month)) for month in range(width)]
        return [*hazards, 0.0]


# The runs of a study share their tables, and a small run would spend a tenth of its time on them.
_wait = lru_cache(maxsize=16)(RateTable._new_wait)
