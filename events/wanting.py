"""Wanting a partner, to marry or to live with: from a table's first age, and after a time alone."""

import math

from des.kernel.trace import Event
from des.rates.table import by_month
from des.scenario.timed import Timed
from des.scenario.yearly import ByYear
from des.world.person import Person
from des.world.seekers import MEN, SAME_SEX, TO_COHABIT
from des.world.states import ALONE, CHILD, SINGLE

from .machinery.engine import Engine
from .machinery.risk import UNION_ENDS, Risk
from .machinery.targets import Targets
from .marriage import is_free_to_marry


class Wanting(Risk):
    """Success makes a person a seeker in one market, which ends their chance of the other."""

    def __init__(self, engine: Engine, name: str, settings: Timed, rivals: bool) -> None:
        self._market = TO_COHABIT if name == "cohabit" else 0
        self._detail = "cohabitation" if self._market else ""
        pair = engine.scenario.pair
        self._same_sex_share = float(pair.same_sex_share) if pair else 0.0
        self._same_sex_draw = engine.streams.uniform("same sex")
        self._seeking_since = engine.since("seeking")
        events = ("give_up", "divorce", "attribute", *UNION_ENDS)
        super().__init__(
            engine, name, settings, "wanting", (*events, "want_partner") if rivals else events
        )

    def applies(self, person: Person) -> bool:
        if person.partnership != SINGLE and person.partnership != ALONE:
            return False
        return self._market == TO_COHABIT or is_free_to_marry(person)

    def opens(self, person: Person, now: int) -> int:
        return person.alone_until if person.alone_until > now else now

    def aim(self, targets: tuple[ByYear, ...], phase: str) -> None:
        Targets(self.engine, self.name, targets, phase, self, "want_partner")

    def counted(self, event: Event) -> int:
        return event.person if event.detail == self._detail else 0

    def happen(self, person: Person) -> None:
        pool = self._market + (MEN if person.male else 0)
        if self._same_sex_share and self._same_sex_draw() < self._same_sex_share:
            pool += SAME_SEX
        self.world.start_seeking(person, pool)
        self._seeking_since.put(person.id, self.clock.now)
        person.partnership_seq = self.trace.record(
            "want_partner", person.id, 0, person.house, person.partnership_seq, self._detail
        )


class Singles:
    def __init__(self, engine: Engine) -> None:
        self._people = engine.world.people
        self._clock = engine.clock
        self._trace = engine.trace
        scenario, alone = engine.scenario, engine.scenario.alone
        named = (("want_partner", scenario.want_partner), ("cohabit", scenario.cohabit))
        sections = {name: section for name, section in named if section is not None}
        self._first_age = [
            min(
                (a for s in sections.values() if (a := s.first_age_months(male)) is not None),
                default=None,
            )
            for male in (False, True)
        ]
        self._mean_months_alone = by_month(alone.ages, alone.mean_months) if alone else []
        self._draw = engine.streams.uniform("alone")
        self._birthdays = engine.calendar("marriageable", "ageing", self._become_marriageable)
        if alone:
            for event in UNION_ENDS:
                engine.trace.subscribe(event, self._stay_alone)
        self._wants = [Wanting(engine, n, s, len(sections) > 1) for n, s in sections.items()]
        engine.on_entry(self._welcome)
        engine.on_change(("want_partner", "cohabit"), self._welcome)
        engine.on_change(("alone",), self._after_new_times_alone)

    def _welcome(self, person: Person) -> None:
        first_age = self._first_age[1 if person.male else 0]
        if first_age is None or person.partnership != CHILD:
            return
        if self._clock.now < person.born + first_age:
            self._birthdays.book(person.id, person.born + first_age)
        else:
            self._birthdays.cancel(person.id)
            self._become_marriageable(person.id)

    def _become_marriageable(self, subject: int) -> None:
        person = self._people[subject]
        person.change_partnership("marriageable")
        person.partnership_seq = self._trace.record("marriageable", subject, 0, person.house)
        for want in self._wants:
            want.review(person)

    def _stay_alone(self, ending: Event) -> None:
        now, means = self._clock.now, self._mean_months_alone
        for person in (self._people[ending.person], self._people[ending.other]):
            if person.partnership == ALONE:
                mean_months = means[min(now - person.born, len(means) - 1)]
                person.alone_until = now + round(-mean_months * math.log(1.0 - self._draw()))

    def _after_new_times_alone(self, person: Person) -> None:
        """The time alone has no memory, so what is left of it can be drawn again."""
        now, means = self._clock.now, self._mean_months_alone
        if person.alone_until <= now:
            return
        person.alone_until = now
        if means:
            age = (person.unions[-1].end or 0) - person.born
            mean_months = means[min(age, len(means) - 1)]
            person.alone_until += 1 + int(-mean_months * math.log(1.0 - self._draw()))
        for want in self._wants:
            want.redraw(person)
