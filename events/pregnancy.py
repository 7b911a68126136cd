"""Conception: while a woman and her partner each have fewer children than they want."""

import math

from des.kernel.trace import Event
from des.rates.waits import hazard_of
from des.scenario.life_events import UNION_ENDS, LifeEvent
from des.scenario.periods import periods
from des.scenario.sections import Birth as BirthSettings
from des.scenario.timed import Pregnancy as Settings
from des.scenario.yearly import ByYear
from des.world.person import Person
from des.world.states import NOT_PREGNANT

from .birth import Birth, conceive
from .machinery.birth_rates import ByBirthRates
from .machinery.chances import Chances
from .machinery.community import Community
from .machinery.risk import Risk
from .machinery.targets import Targets
from .mid_course import MidCourse
from .postpartum import Postpartum


class Conception(Risk):
    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self._settings = settings
        self._births: Birth = here.rules["birth"]
        self._needs_partner = settings.among == "partnered"
        self._is_rate = settings.kind == "rate"
        self._gestation = here.settings.gestation_months
        self._babies = (here.settings.birth or BirthSettings()).babies_per_delivery
        Postpartum(here, settings)
        self._mid_course = MidCourse(here, settings)
        if self._mid_course.waits_for_all_founders:
            here.after_founding.append(self._start_listed)
        # Where any woman may conceive and nobody's wishes are counted, a partner changes nothing.
        has_wishes = any(period.children_wanted for _, period in periods(here.plan))
        self._partner_matters = self._needs_partner or has_wishes
        reviewed_after = ("delivery", *(("pair", *UNION_ENDS) if self._partner_matters else ()))
        super().__init__(here, event, settings, reviewed_after, self._gestation)
        here.on_change(("birth",), self.carry_on)
        here.on_change(("children_wanted",), self._after_new_wishes)

    def applies(self, person: Person) -> bool:
        return not person.male and person.pregnancy == NOT_PREGNANT and self._wants_child(person)

    def _wants_child(self, woman: Person) -> bool:
        if not self._partner_matters:
            return True
        if len(woman.children) >= woman.children_wanted:
            return False
        partner = woman.partner
        if partner is None or not partner.male:
            return not self._needs_partner
        return len(partner.children) < partner.children_wanted

    def opens(self, person: Person, now: int) -> int:
        return person.resting_until if person.resting_until > now else now

    def month(self, subject: int, now: int) -> int | None:
        woman = self.people[subject]
        if self.attempts is not None and woman.resting_until > now:
            # The rest ends with an attempt, where a pairing starts the wait for one.
            return self.month_from_attempt(woman, woman.resting_until)
        return super().month(subject, now)

    def happen(self, person: Person) -> None:
        conceive(self.here, person, "")
        self._births.deliveries.book(person.id, self.clock.now + self._gestation)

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

    def _after_new_wishes(self, person: Person) -> None:
        """A man who moves here may come after his wife, so he brings her up to date."""
        partner = person.partner
        woman = partner if person.male and partner is not None and self.here.name else person
        if self.pending.has(woman.id):
            self.review(woman)
        else:
            self.carry_on(woman)

    def make_chances(self, year: int) -> Chances:
        if self._is_rate:
            return ByBirthRates(self.here, self._settings, year, self.since)
        return super().make_chances(year)

    def shares_chances_by(self) -> int:
        if not self._is_rate:
            return super().shares_chances_by()
        attribute = (self.here.settings.attributes or {}).get(self._settings.scale_by or "")
        return hash((id(self.here.birth_history()), attribute))

    def is_drawn_yearly(self) -> bool:
        if not self._is_rate or self.clock.step_months > 1 or not self._settings.top_parity:
            return super().is_drawn_yearly()
        now = self.clock.now
        return bool(self.here.birth_history().settles_in(now - 1) > now)

    # A target counts babies. Deaths in pregnancy and twins would make that inexact if mothers were
    # chosen at conception, so they are chosen in the month of delivery.

    def aim(self, targets: tuple[ByYear, ...]) -> None:
        Targets(self.here, self.name, targets, "delivery", self, "birth")

    def counted(self, event: Event) -> int:
        return event.other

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
        if person.male or not self._wants_child(person):
            return 0.0
        deliveries, age = rates.deliveries(person, now), now - person.born
        usual = math.fsum(deliveries.at(age + month) for month in range(self.clock.step_months))
        return usual * rates.scale(person)

    def expected(self, hazard: float) -> float:
        return self._babies * (hazard if self._is_rate else super().expected(hazard))

    def bring_about(self, person: Person, most: int) -> None:
        self.slot.cancel(person.id)
        conceive(self.here, person, "to meet a target")
        self._births.deliver(person, most)
        self.trace.publish()
