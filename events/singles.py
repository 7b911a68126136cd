"""Becoming old enough to want a partner, and the time alone after a union."""

import math

from des.kernel.trace import Event
from des.rates.table import lookup
from des.scenario.life_events import UNION_ENDS
from des.world.person import Person, if_known
from des.world.states import ALONE, CHILD

from .machinery.community import Community
from .machinery.risk import Risk


def install(here: Community) -> None:
    if here.settings.want_partner or here.settings.cohabit or here.settings.alone:
        Singles(here)


class Singles:
    def __init__(self, here: Community) -> None:
        self._here = here
        self._people = here.world.people
        self._clock = here.clock
        self._trace = here.trace
        settings, alone = here.settings, here.settings.alone
        named = (("want_partner", settings.want_partner), ("cohabit", settings.cohabit))
        sections = {name: section for name, section in named if section is not None}
        self._sections = list(sections)
        self._made: list[Risk] = []
        self._first_age = [
            min(
                (a for s in sections.values() if (a := s.first_age_months(male)) is not None),
                default=None,
            )
            for male in (False, True)
        ]
        self._mean_months_alone = lookup(alone.ages, alone.mean_months) if alone else None
        self._draw = here.streams.uniform("alone")
        self._birthdays = here.calendar("marriageable", "ageing", self._become_marriageable)
        if alone:
            for event in UNION_ENDS:
                here.on(event, self._stay_alone)
        here.on_entry(self._welcome)
        here.on_change(("want_partner", "cohabit"), self._welcome)
        here.on_change(("alone",), self._after_new_times_alone)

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
        if person.partnership != CHILD:  # someone chose them sooner
            return
        person.change_partnership("marriageable")
        # A founder from a warm-up may still be in their time alone.
        detail = "alone" if person.alone_until > self._clock.now else ""
        person.partnership_seq = self._trace.record(
            "marriageable", subject, 0, person.house, 0, detail
        )
        for want in self._wants():
            want.review(person)

    def _wants(self) -> list[Risk]:
        """They are made after this rule."""
        if not self._made:
            self._made = [self._here.rules[name] for name in self._sections]
        return self._made

    def _stay_alone(self, ending: Event) -> None:
        self._draw_time_alone(self._people[ending.person])
        self._draw_time_alone(self._people[ending.other])

    def _draw_time_alone(self, person: Person) -> None:
        now, means = self._clock.now, self._mean_months_alone
        if person.partnership == ALONE and means is not None:
            mean_months = means.at(now - person.born)
            person.alone_until = now + round(-mean_months * math.log(1.0 - self._draw()))

    def _after_new_times_alone(self, person: Person) -> None:
        """The time alone has no memory, so what is left of it can be drawn again."""
        now, means = self._clock.now, self._mean_months_alone
        if person.alone_until <= now:
            return
        person.alone_until = now
        if means is not None:
            age = (if_known(person.latest_union.end) or 0) - person.born
            mean_months = means.at(age)
            person.alone_until += 1 + int(-mean_months * math.log(1.0 - self._draw()))
        for want in self._wants():
            want.redraw(person)
