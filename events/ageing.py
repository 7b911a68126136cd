"""Ageing: a person enters each stage of life on the birthday that starts it."""

from bisect import bisect_right

from des.rates.table import to_months
from des.scenario.sections import Ageing as Settings
from des.world.person import Person

from .machinery.community import Community


def install(here: Community) -> None:
    if here.settings.ageing:
        Ageing(here, here.settings.ageing)


class Ageing:
    def __init__(self, here: Community, settings: Settings) -> None:
        self._here = here
        self._people = here.world.people
        self._clock = here.clock
        self._trace = here.trace
        self._names = settings.stages
        self._starts = [to_months(age) for age in settings.ages]
        self._birthdays = here.calendar("age_stage", "ageing", self._advance)
        here.on_entry(self._welcome)
        here.on_change(("ageing",), self._after_new_stages)

    def _welcome(self, person: Person) -> None:
        person.stage = bisect_right(self._starts, self._clock.now - person.born) - 1
        if person.stage + 1 < len(self._starts):
            self._birthdays.book(person.id, person.born + self._starts[person.stage + 1])
        else:
            self._birthdays.cancel(person.id)

    def _after_new_stages(self, person: Person) -> None:
        """Those who are now in a stage of another name enter it, as on a birthday."""
        before, stage = self._here.settings_before().ageing, person.stage
        self._welcome(person)
        was = before.stages[stage] if before is not None and stage >= 0 else None
        if person.stage >= 0 and self._names[person.stage] != was:
            self._trace.record(
                "age_stage", person.id, 0, person.house, 0, self._names[person.stage]
            )

    def _advance(self, subject: int) -> None:
        person = self._people[subject]
        person.stage = stage = person.stage + 1
        self._trace.record("age_stage", subject, 0, person.house, 0, self._names[stage])
        if stage + 1 < len(self._starts):
            self._birthdays.book(subject, person.born + self._starts[stage + 1])
