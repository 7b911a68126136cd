"""Conception, of which a birth follows."""

import math

from des.rates.waits import hazard_of
from des.scenario.life_events import LifeEvent
from des.scenario.timed import Pregnancy as Settings
from des.world.person import Person

from .birth import conceive
from .direct_births import DirectBirths
from .fertility import Fertility
from .machinery.birth_rates import ByBirthRates
from .machinery.chances import Chances
from .machinery.community import Community
from .mid_course import MidCourse
from .postpartum import Postpartum


def rule(here: Community, event: LifeEvent, settings: Settings) -> Fertility:
    return (DirectBirths if settings.is_at_birth else Conception)(here, event, settings)


class Conception(Fertility):
    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self._is_rate = settings.kind == "rate"
        self._gestation = here.settings.gestation_months
        Postpartum(here, settings)
        self._mid_course = MidCourse(here, settings)
        if self._mid_course.waits_for_all_founders:
            here.after_founding.append(self._start_listed)
        super().__init__(here, event, settings)

    def opens(self, person: Person, now: int) -> int:
        return max(int(person.resting_until), now)

    def month(self, subject: int, now: int) -> int:
        woman = self.people[subject]
        if self.attempts is not None and woman.resting_until > now:
            # The rest ends with an attempt, where a pairing starts the wait for one.
            return self.month_from_attempt(woman, woman.resting_until)
        return super().month(subject, now)

    def happen(self, person: Person) -> None:
        conceive(self.here, person, "")
        self.births.deliveries.book(person.id, self.clock.now + self._gestation)

    def welcome(self, person: Person) -> None:
        if person.male:
            return
        rates = self.this_year() if self._mid_course.is_for(person) else None
        if isinstance(rates, ByBirthRates) and self.applies(person):
            self._mid_course.start(person, rates)
        self.review(person)

    def _start_listed(self) -> None:
        women, rates = [each for each in self.here.living() if self.applies(each)], self.this_year()
        assert isinstance(rates, ByBirthRates)
        self._mid_course.start_listed(women, rates)
        for woman in women:
            self.redraw(woman)

    def make_chances(self, year: int) -> Chances:
        if self._is_rate:
            return ByBirthRates(self.here, self.settings, year, self.since)
        return super().make_chances(year)

    def shares_chances_by(self) -> int:
        if not self._is_rate:
            return super().shares_chances_by()
        attribute = (self.here.settings.attributes or {}).get(self.settings.scale_by or "")
        return hash((id(self.here.birth_history()), attribute))

    def is_drawn_yearly(self) -> bool:
        if not self._is_rate or self.clock.step_months > 1 or not self.settings.top_parity:
            return super().is_drawn_yearly()
        now = self.clock.now
        return bool(self.here.birth_history().settles_in(now - 1) > now)

    def weight(self, person: Person) -> float:
        conceived = self.clock.now - self._gestation
        if not self.applies(person) or conceived < person.born:
            return 0.0
        if person.resting_until > conceived + self.clock.step_months - 1:
            return 0.0
        return self.this_year().chance(person, conceived, self.clock.step_months)

    def hazard(self, person: Person, weight: float) -> float:
        rates, now = self.this_year(), self.clock.now
        if not isinstance(rates, ByBirthRates):
            return hazard_of(weight)
        if person.male or not self.wants_child(person):
            return 0.0
        deliveries, age = rates.deliveries(person, now), now - person.born
        usual = math.fsum(deliveries.at(age + month) for month in range(self.clock.step_months))
        return usual * rates.scale(person)

    def expected(self, hazard: float) -> float:
        return self.babies * (hazard if self._is_rate else super().expected(hazard))

    def bring_about(self, person: Person, most: int) -> None:
        self.slot.cancel(person.id)
        conceive(self.here, person, "to meet a target")
        self.births.deliver(person, most)
        self.trace.publish()
