"""Conception: while a woman and her partner each have fewer children than they want."""

import math

from des.kernel.trace import Event
from des.rates.waits import hazard_of, uniform_months
from des.scenario.periods import periods
from des.scenario.sections import Birth as BirthSettings
from des.scenario.timed import Pregnancy as Settings
from des.scenario.yearly import ByYear
from des.world.person import LONG_AGO, Person
from des.world.states import NOT_PREGNANT

from .birth import Birth
from .machinery.birth_rates import ByBirthRates
from .machinery.chances import Chances
from .machinery.engine import Engine
from .machinery.risk import UNION_ENDS, Risk
from .machinery.targets import Targets
from .mid_course import MidCourse


def _lists_babies(engine: Engine) -> bool:
    """Whether the founders come from a file that links babies to their mothers."""
    listed = engine.plan.founders.population
    return listed is not None and any(one.mother and one.born > -12 for one in listed.people)


class Conception(Risk):
    def __init__(self, engine: Engine, settings: Settings, births: Birth) -> None:
        self._settings = settings
        self._births = births
        self._needs_partner = settings.among == "partnered"
        self._is_rate = settings.kind == "rate"
        self._rest_months = settings.rest_months
        self._is_annual = engine.clock.step_months > 1
        self._gestation = engine.scenario.gestation_months
        self._spare = self._gestation - settings.gestation_months
        self._babies = (engine.scenario.birth or BirthSettings()).babies_per_delivery
        self._rest_draw = engine.streams.uniform("rest after delivery")
        self._mid_course = MidCourse(engine, settings, self._conceive_before_start)
        self._shows_births = self._is_rate and not self._is_annual and _lists_babies(engine)
        if self._shows_births:
            engine.after_founding.append(self._start_listed)
        engine.trace.subscribe("delivery", self._rest)
        if self._needs_partner and settings.kind == "per_attempt":
            engine.trace.subscribe("pair", self._start_afresh)
        # Where any woman may conceive and nobody's wishes are counted, a partner changes nothing.
        has_wishes = any(period.children_wanted for _, period in periods(engine.plan))
        self._partner_matters = self._needs_partner or has_wishes
        reviewed_after = ("delivery", *(("pair", *UNION_ENDS) if self._partner_matters else ()))
        engine.on_change(("pregnancy",), self._after_new_rest)
        super().__init__(
            engine, "pregnancy", settings, "conception", reviewed_after, self._gestation
        )
        engine.on_change(("birth",), self.carry_on)
        engine.on_change(("children_wanted",), self._after_new_wishes)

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

    def chances_in(self, year: int) -> Chances:
        if self._is_rate:
            return ByBirthRates(self.engine, self._settings, year, self.since)
        return super().chances_in(year)

    def month(self, subject: int, now: int) -> int | None:
        woman = self.people[subject]
        if self.attempts is not None and woman.resting_until > now:
            # The rest ends with an attempt, where a pairing starts the wait for one.
            return self.month_from_attempt(woman, woman.resting_until)
        return super().month(subject, now)

    def is_drawn_yearly(self) -> bool:
        if not self._is_rate or self._is_annual or not self._settings.top_parity:
            return super().is_drawn_yearly()
        now = self.clock.now
        return bool(self.engine.birth_history().settles_in(now - 1) > now)

    def _after_new_wishes(self, person: Person) -> None:
        if self.pending.has(person.id):
            self.review(person)
        else:
            self.carry_on(person)

    def _after_new_rest(self, woman: Person) -> None:
        """A rest that is under way keeps its place in the range: a long one stays a long one."""
        before, now = self.engine.settings_before().pregnancy, self.clock.now
        if before is None or woman.resting_until < now or not woman.children:
            return
        (old_least, old_most), (least, most) = before.rest_months, self._rest_months
        delivered = woman.children[-1].born
        old_spare = 12 - before.gestation_months if self._is_annual else 0
        months = woman.resting_until - delivered + old_spare
        if (old_least, old_most) != (least, most) and old_least <= months <= old_most:
            place = (months - old_least + self._rest_draw()) / (old_most - old_least + 1)
            months = least + int(place * (most - least + 1))
            # A rest ends with an attempt only if it is still to end.
            soonest = now if self.attempts is None else now + 1
            woman.resting_until = max(delivered + months - self._spare, soonest)

    def welcome(self, person: Person) -> None:
        if person.male:
            return
        is_listed = self._shows_births and not self.engine.is_immigrant(person)
        rates = None if person.born_here or is_listed else self.this_year()
        if isinstance(rates, ByBirthRates) and self.applies(person):
            self._mid_course.start(person, rates)
        self.review(person)

    def _start_listed(self) -> None:
        women, rates = (
            [each for each in self.world.living() if self.applies(each)],
            self.this_year(),
        )
        assert isinstance(rates, ByBirthRates)
        self._mid_course.start_listed(women, rates)
        for woman in women:
            self.redraw(woman)

    def _conceive_before_start(self, woman: Person, due: int) -> None:
        self._conceive(woman, "before the start")
        self._births.deliveries.book(woman.id, due)

    def _start_afresh(self, pair: Event) -> None:
        self.people[pair.person].unions[-1].wife.resting_until = LONG_AGO

    def _rest(self, delivery: Event) -> None:
        rest = uniform_months(self._rest_months, self._rest_draw)
        # On the annual clock a table of births already allows for the time between them, and the
        # months by which a pregnancy was rounded up count towards the rest.
        if not (self._is_annual and self._is_rate):
            self.people[delivery.person].resting_until = max(delivery.month + rest - self._spare, 0)

    def happen(self, person: Person) -> None:
        self._conceive(person, "")
        self._births.deliveries.book(person.id, self.clock.now + self._gestation)

    def _conceive(self, woman: Person, detail: str) -> None:
        partner = woman.partner
        father = woman.conceived_with = partner if partner and partner.male else None
        woman.change_pregnancy("pregnancy")
        woman.pregnancy_seq = self.trace.record(
            "pregnancy",
            woman.id,
            father.id if father else 0,
            woman.house,
            woman.partnership_seq if father else 0,
            detail,
        )

    # A target counts babies. Deaths in pregnancy and twins would make that inexact if mothers were
    # chosen at conception, so they are chosen in the month of delivery.

    def aim(self, targets: tuple[ByYear, ...], phase: str) -> None:
        Targets(self.engine, self.name, targets, "delivery", self, "birth")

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
        return math.fsum(deliveries.at(age + month) for month in range(self.clock.step_months))

    def expected(self, hazard: float) -> float:
        return self._babies * (hazard if self._is_rate else super().expected(hazard))

    def bring_about(self, person: Person, most: int) -> None:
        self.slot.cancel(person.id)
        self._conceive(person, "to meet a target")
        self._births.deliver(person, most)
        self.trace.publish()
