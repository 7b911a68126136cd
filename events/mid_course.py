"""Under a table of birth rates, some newcomers are already pregnant or have just given birth.

Otherwise a run would open with nine months of no births, and its first year would fall far short.
"""

from collections.abc import Callable, Sequence

from des.rates.waits import uniform_months
from des.scenario.timed import Pregnancy as Settings
from des.scenario.yearly import of_year
from des.world.person import Person

from .machinery.birth_rates import ByBirthRates
from .machinery.engine import Engine


class MidCourse:
    """`conceive` is given a woman and the month in which she is due."""

    def __init__(
        self, engine: Engine, settings: Settings, conceive: Callable[[Person, int], None]
    ) -> None:
        self._engine = engine
        self._clock = engine.clock
        self._settings = settings
        self._gestation = settings.gestation_months
        self._rest_months = settings.rest_months
        self._draw = engine.streams.uniform("rest after delivery")
        self._conceive = conceive

    def start(self, woman: Person, rates: ByBirthRates) -> None:
        now = self._clock.now
        if self._clock.step_months > 1:
            # She has had the chance of the step before she entered.
            if woman.born < now and self._draw() < rates.chance(woman, now - 12, 12):
                self._expect(woman, now)
            return
        least, most = self._rest_months
        youngest = self._rest_after_youngest(woman)
        left, deliveries = self._draw(), rates.deliveries(woman, now)
        first_due = max(youngest + self._gestation + least, now - most + 1)
        for due in range(now + self._gestation - 1, first_due - 1, -1):
            left -= deliveries.at(due - woman.born)
            if left < 0:
                if due < now:
                    woman.resting_until = due + uniform_months(self._rest_months, self._draw)
                else:
                    self._expect(woman, due)
                return

    def start_listed(self, women: Sequence[Person], rates: ByBirthRates) -> None:
        """For founders whose file shows who has lately given birth. Those cannot be due soon, so
        the others of their age and kind are the more likely to be."""
        now = self._clock.now
        alike: dict[object, list[Person]] = {}
        for woman in women:
            self._rest_after_youngest(woman)
            kind = rates.key(woman, now), (now - woman.born) // 60
            alike.setdefault(kind, []).append(woman)
        for group in alike.values():
            deliveries = rates.deliveries(group[0], now)
            left = {woman: self._draw() for woman in group}
            for due in range(now, now + self._gestation):
                able = [w for w in group if w.resting_until <= due - self._gestation]
                wanted = sum(deliveries.at(due - woman.born) for woman in group)
                possible = sum(deliveries.at(due - woman.born) for woman in able)
                for woman in able if possible else []:
                    if left[woman] >= 0:
                        left[woman] -= deliveries.at(due - woman.born) * wanted / possible
                        if left[woman] < 0:
                            self._expect(woman, due)

    def _rest_after_youngest(self, woman: Person) -> int:
        """Returns the month of that birth."""
        now = self._clock.now
        youngest = woman.children[-1].born if woman.children else now - 1200
        if youngest > now - self._gestation - self._rest_months[1]:
            woman.resting_until = youngest + uniform_months(self._rest_months, self._draw)
        return youngest

    def _expect(self, woman: Person, due: int) -> None:
        if of_year(self._settings.targets, self._engine.year(due - self._clock.now)) is None:
            self._conceive(woman, due)
