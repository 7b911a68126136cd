"""`scale_by` and [regulation] under a table of birth rates: they multiply a woman's births.

The more births she has, the more of her time she is pregnant or resting, so her chance of
conceiving must rise by more than her factor.
"""

import math
from typing import Final

from librt.vecs import vec

from des.rates.waits import ByAge, Draw, Wait, hazard_of
from des.scenario.schema import Scenario
from des.scenario.timed import Pregnancy
from des.vocabulary import NEVER

_OLDEST_MONTHS: Final = 12 * 200


def _conceiving(rate: float, unable: float, scale: float) -> float:
    """`unable` is the share of the time in which a woman at this rate cannot conceive."""
    able = 1 - scale * unable
    return scale * rate / able if able > scale * rate else 1.0


class Schedule:
    """By month of age at conception: deliveries and the share unable, for a factor of 1."""

    def __init__(self, rates: list[float], unable: list[float]) -> None:
        self._rates = vec[float](rates)
        self._unable = vec[float](unable)
        self._most_rate, self._most_unable = max(rates, default=0.0), max(unable, default=0.0)
        fertile = [age for age, rate in enumerate(rates) if rate]
        self._first, self._after = (fertile[0], fertile[-1] + 1) if fertile else (0, 0)

    def conceiving(self, age: int, scale: float) -> float:
        if not self._first <= age < self._after:
            return 0.0
        return _conceiving(self._rates[age], self._unable[age], scale)

    def age_at_conception(self, age: int, scale: float, draw: Draw) -> int:
        """Skips to the months that would succeed at her highest chance, and tries each at its own
        share of that."""
        best = _conceiving(self._most_rate, self._most_unable, scale)
        hazard, age = hazard_of(best), max(age, self._first)
        while best > 0:
            skipped = -math.log(1.0 - draw()) / hazard
            if skipped >= self._after - age:
                break
            age += int(skipped)
            if draw() * best < self.conceiving(age, scale):
                return age
            age += 1
        return NEVER


class PersonalFertility:
    def __init__(self, scenario: Scenario, settings: Pregnancy) -> None:
        self.is_on = settings.scale_by is not None or scenario.regulates(settings)
        self._lead = settings.gestation_months
        self._months_apart = settings.gestation_months + sum(settings.rest_months) / 2
        self._allowances = [1.0, 1.0]
        attribute = (scenario.attributes or {}).get(settings.scale_by or "")
        if attribute is not None and all(attribute.shape):
            # Imported here, so that a fault in a scenario is reported before numpy has been loaded.
            from des.rates.heterogeneity import allowances

            self._allowances = allowances(*attribute.shape)

    def conceiving(self, rate: float, usual: float, scale: float) -> float:
        """In a month, where a factor of 1 has the chance `usual` and deliveries at this `rate`."""
        allowance = self._allowance(rate * self._months_apart)
        return _conceiving(rate, 1 - rate / usual, scale * allowance) if rate else 0.0

    def yearly(self, usual: float, scale: float) -> float:
        return min(usual * scale * self._allowance(usual), 1.0)

    def schedule(self, usual: Wait, deliveries: ByAge) -> Schedule:
        rates, unable = [], []
        is_open = deliveries.at(deliveries.open_from) > 0
        for age in range(_OLDEST_MONTHS if is_open else deliveries.open_from):
            rate, chance = deliveries.at(age + self._lead), usual.chance(age, 1)
            allowance = self._allowance(rate * self._months_apart) if rate and chance else 0.0
            rates.append(rate * allowance)
            unable.append((1 - rate / chance) * allowance if allowance else 0.0)
        return Schedule(rates, unable)

    def _allowance(self, share_of_ceiling: float) -> float:
        steps = self._allowances
        place = min(share_of_ceiling, 0.999999) * (len(steps) - 1)
        below = int(place)
        return steps[below] + (place - below) * (steps[below + 1] - steps[below])
