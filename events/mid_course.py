"""Under a table of birth rates, some newcomers are already pregnant or have just given birth.

Otherwise a run would open with nine months of no births, and its first year would fall far short.
"""

from collections.abc import Sequence

from des.rates.waits import uniform_months
from des.scenario.timed import Pregnancy as Settings
from des.scenario.yearly import of_year
from des.vocabulary import BEFORE_THE_START
from des.world.person import Person

from .birth import Birth, conceive
from .machinery.birth_rates import ByBirthRates
from .machinery.community import Community


class MidCourse:
    def __init__(self, here: Community, settings: Settings) -> None:
        self._here = here
        self._clock = here.clock
        self._settings = settings
        self._gestation = settings.gestation_months
        self._rest_months = settings.rest_months
        self._draw = here.streams.uniform("rest after delivery")
        self._births: Birth = here.rules["birth"]
        self._is_rate = settings.kind == "rate"
        listed = here.plan.founders.population
        self.waits_for_all_founders = (
            self._is_rate
            and here.clock.step_months == 1
            and here.clock.now == 0
            and listed is not None
            and any(one.mother and one.born > -12 for one in listed.people)
        )

    def is_for(self, newcomer: Person) -> bool:
        """Whether `start` is. Founders whose file links babies to mothers get `start_listed`."""
        if not self._is_rate or newcomer.born_here or self._here.is_from_warm_up(newcomer):
            return False
        return not self.waits_for_all_founders or self._here.is_immigrant(newcomer)

    def start(self, woman: Person, rates: ByBirthRates) -> None:
        now = self._clock.now
        if self._clock.step_months > 1:
            # She has had the chance of the step before she entered.
            if woman.born < now and self._draw() < rates.chance(woman, now - 12, 12):
                self._expect(woman, now)
            return
        least, most = self._rest_months
        youngest = self._rest_after_youngest(woman)
        left, deliveries, scale = self._draw(), rates.deliveries(woman, now), rates.scale(woman)
        first_due = max(youngest + self._gestation + least, now - most + 1)
        for due in range(now + self._gestation - 1, first_due - 1, -1):
            left -= scale * deliveries.at(due - woman.born)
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
                own = {w: rates.scale(w) * deliveries.at(due - w.born) for w in group}
                able = [w for w in group if w.resting_until <= due - self._gestation]
                wanted, possible = sum(own.values()), sum(own[woman] for woman in able)
                for woman in able if possible else []:
                    if left[woman] >= 0:
                        left[woman] -= own[woman] * wanted / possible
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
        if of_year(self._settings.targets, self._here.year(due - self._clock.now)) is None:
            conceive(self._here, woman, BEFORE_THE_START)
            self._births.deliveries.book(woman.id, due)
