"""Waiting times by age. Every age here is in whole months."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from des.vocabulary import NEVER

Draw = Callable[[], float]

# No draw reaches this hazard (the largest is 36.7), so it stands for certainty and can be summed.
_CERTAIN: Final = 50.0
# A wait longer than any run is allowed to be.
_FOREVER_MONTHS: Final = 10_000_000
# Beyond this many failed attempts their total length is drawn at once, as a normal variable.
_MANY_ATTEMPTS: Final = 200
_MOST_HISTORIES: Final = 10_000
# Compiled code would look these up in `math` at every call.
_expm1: Final = math.expm1
_log1p: Final = math.log1p


def hazard_of(chance: float) -> float:
    return math.inf if chance >= 1 else -_log1p(-chance)


def scaled(chance: float, scale: float) -> float:
    """The chance under `scale` times the hazard."""
    return 1.0 - math.pow(1.0 - chance, scale)


def uniform_months(months: tuple[int, int], draw: Draw) -> int:
    """A whole number in the range, both ends included."""
    return months[0] + int(draw() * (months[1] - months[0] + 1))


def normal(draw: Draw) -> float:
    return math.sqrt(-2 * math.log(1.0 - draw())) * math.cos(math.tau * draw())


def months_left(every_months: tuple[int, int], draw: Draw) -> int:
    """Until the next of a series of such intervals, for someone who has long been going through
    them. It may be 0."""
    while True:
        months = int(draw() * every_months[1])
        if uniform_months(every_months, draw) > months:
            return months


def last_up_to(rising: vec[float], value: float, first: i64) -> int:
    """A bisection from the place `first`, with no branch for the processor to guess wrong."""
    count = len(rising) - first
    while count > 1:
        half = count >> 1
        first += half * (rising[first + half] <= value)
        count -= half
    return first


class ByAge:
    """A number for each month of age. The last holds for all later ages, and 0 before birth."""

    def __init__(self, numbers: Sequence[float]) -> None:
        self._numbers = vec[float](numbers)
        self.open_from = len(numbers)

    def at(self, age: i64) -> float:
        if age >= len(self._numbers):
            return self._numbers[-1]
        return self._numbers[age] if age >= 0 else 0.0


class Wait(ABC):
    """`scale` multiplies one person's hazard. What is certain stays so, unless it is 0."""

    @abstractmethod
    def age_at_event(self, age: int, draw: Draw, scale: float = 1.0) -> int:
        """Draw the age at the event, for someone at risk from `age`. It may be NEVER."""

    @abstractmethod
    def chance(self, age: int, months: int, scale: float = 1.0) -> float:
        """The chance of the event within `months` months, from `age`."""


class Hazard(Wait):
    """A hazard for each month of age; the last holds for all later ages."""

    def __init__(self, hazards: Sequence[float], certain_from: int | None = None) -> None:
        hazards = list(hazards)
        if certain_from is not None:
            hazards = [*(hazards + hazards[-1:] * certain_from)[:certain_from], math.inf]
        capped = [min(hazard, _CERTAIN) for hazard in hazards]
        self._cumulative = vec[float](accumulate(capped[:-1], initial=0.0))
        self._open_from = len(capped) - 1
        self._open_hazard = capped[-1]
        self._certain_from = certain_from
        self._certain_ages = [age for age, hazard in enumerate(capped) if hazard == _CERTAIN]

    def age_at_event(self, age: int, draw: Draw, scale: float = 1.0) -> int:
        to_bear = -math.log(1.0 - draw())
        if scale == 1.0:
            return self._age_at(age, to_bear)
        return min(self._age_at(age, to_bear / scale) if scale else NEVER, self._limit(age, scale))

    def _limit(self, age: int, scale: float) -> int:
        """The first age from this one at which the event is certain."""
        if not scale:
            return NEVER if self._certain_from is None else max(age, self._certain_from)
        if age > self._open_from:
            return age if self._open_hazard == _CERTAIN else NEVER
        place = bisect_left(self._certain_ages, age)
        return self._certain_ages[place] if place < len(self._certain_ages) else NEVER

    def _age_at(self, age: int, to_bear: float) -> int:
        if age < self._open_from:
            cumulative = self._cumulative
            to_bear += cumulative[age]
            if to_bear < cumulative[-1]:
                return last_up_to(cumulative, to_bear, age)
            to_bear -= cumulative[-1]
            age = self._open_from
        if to_bear >= self._open_hazard * _FOREVER_MONTHS:
            return NEVER
        return age + int(to_bear / self._open_hazard)

    def chance(self, age: int, months: int, scale: float = 1.0) -> float:
        borne = self._borne_by(age + months) - self._borne_by(age)
        if scale != 1.0 and borne > _CERTAIN - 1 and self._limit(age, scale) < age + months:
            return 1.0
        return -_expm1(-borne * scale)

    def _borne_by(self, age: int) -> float:
        if age <= self._open_from:
            return self._cumulative[age]
        return self._cumulative[-1] + (age - self._open_from) * self._open_hazard


class Attempts(Wait):
    """Attempts at uniform intervals, each with the chance for the age at which it is made."""

    def __init__(
        self,
        chances: Sequence[float],
        every_months: tuple[int, int],
        certain_from: int | None = None,
    ) -> None:
        self._chances = vec[float](chances)
        self._open_from = len(chances) - 1
        self._open_hazard = hazard_of(chances[-1])
        self._shortest = every_months[0]
        self._spread = every_months[1] - every_months[0] + 1
        self._mean_gap = sum(every_months) / 2
        self._certain_from = certain_from
        # The monthly chance with the same mean wait, for a clock that cannot see single attempts.
        self._averaged = Hazard([hazard_of(p / self._mean_gap) for p in chances], certain_from)

    def age_at_event(self, age: int, draw: Draw, scale: float = 1.0) -> int:
        return self.age_at_event_from(
            age, age + self._shortest + int(draw() * self._spread), draw, scale
        )

    def age_at_event_from(self, age: int, first_attempt: int, draw: Draw, scale: float) -> int:
        """As `age_at_event`, where the age at the first attempt is known."""
        success, limit = self._age_at_success(first_attempt, draw, scale), self._certain_from
        if limit is not None and success > limit:
            return max(age, limit)
        return success

    def booked(self, age: int, attempt: int) -> int:
        """The age at an attempt, unless the event is certain before it."""
        limit = self._certain_from
        return attempt if limit is None or attempt < limit else max(age, limit)

    def succeeds(self, age: int, draw: Draw, scale: float) -> bool:
        is_certain = self._certain_from is not None and age >= self._certain_from
        return is_certain or self._is_success(min(age, self._open_from), draw(), scale)

    def _is_success(self, age: int, drawn: float, scale: float) -> bool:
        chance = self._chances[age]
        if scale == 1.0:
            return drawn < chance
        # The first test settles most attempts, without the cost of a power.
        return drawn < chance * max(scale, 1.0) and drawn < scaled(chance, scale)

    def next_attempt(
        self, began: int, was_attempt: bool, age: int, draw: Draw, scale: float
    ) -> int | None:
        """Draw the age at the first attempt from `age` on, for someone who has had no success since
        `began`. Histories are drawn until one has none, so None means that next to none does."""
        shortest, spread = self._shortest, self._spread
        for _ in range(_MOST_HISTORIES):
            at = began if was_attempt else began + shortest + int(draw() * spread)
            while at < age and not self._is_success(min(at, self._open_from), draw(), scale):
                at += shortest + int(draw() * spread)
            if at >= age:
                return at
        return None

    def _age_at_success(self, age: int, draw: Draw, scale: float) -> int:
        shortest, spread = self._shortest, self._spread
        while age < self._open_from:
            if self._is_success(age, draw(), scale):
                return age
            age += shortest + int(draw() * spread)
        to_bear = -math.log(1.0 - draw())
        if not scale or to_bear >= self._open_hazard * scale * _FOREVER_MONTHS:
            return NEVER
        failures = int(to_bear / (self._open_hazard * scale))
        if failures > _MANY_ATTEMPTS:
            deviation = math.sqrt(failures * (spread * spread - 1) / 12)
            return age + round(failures * self._mean_gap + normal(draw) * deviation)
        for _ in range(failures):
            age += shortest + int(draw() * spread)
        return age

    def chance(self, age: int, months: int, scale: float = 1.0) -> float:
        if scale == 1.0:
            return self._averaged.chance(age, months)
        if self._certain_from is not None and age + months > self._certain_from:
            return 1.0
        spared, usual, own = 1.0, 0.0, 0.0
        for each in range(age, age + months):
            if self._chances[min(each, self._open_from)] != usual:
                usual = self._chances[min(each, self._open_from)]
                own = scaled(usual, scale) / self._mean_gap
            spared *= 1 - own
        return 1 - spared
