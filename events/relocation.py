"""Relocation: a household moves to another community. It has one chance, by its head."""

from itertools import accumulate

from des.kernel.streams import weighted
from des.kernel.trace import Event
from des.scenario.life_events import LifeEvent
from des.scenario.life_events import Relocation as Settings
from des.world.person import Person

from .housing.homes import homes_of
from .machinery.community import Community
from .migration import OfHouseholds


class Relocation(OfHouseholds):
    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self._totals = list(accumulate(settings.weights(here.world.communities, here.name)))
        self._where_draw = here.streams.uniform("destination")
        # Someone who arrives in this phase has had their turn in it.
        self._last_move = here.since("relocation")
        super().__init__(here, event, settings)

    def applies(self, person: Person) -> bool:
        return self._totals[-1] > 0

    def is_ready(self, person: Person) -> bool:
        return self._last_move.get(person.id) != self.clock.now and super().is_ready(person)

    def counted(self, event: Event) -> int:
        return event.person

    def counted_in(self, person: Person, event: Event) -> int:
        """Where they were."""
        return self.world.communities.index(event.detail)

    def happen(self, person: Person) -> None:
        there = self.here.all[weighted(self._totals, self._where_draw)]
        party = list(dict.fromkeys([person, *self.party(person)]))
        is_waiting = there.lodge is not None and person.id in homes_of(self.here).waiting
        needs_house = person.house != 0 or is_waiting or len(party) > 1
        seq = self.trace.record(self.name, person.id, 0, person.house, 0, self.here.name)
        for member in party:
            self._last_move.put(member.id, self.clock.now)
        self.review(person)
        there.take_in(party, seq)
        if there.lodge is not None and needs_house:
            there.lodge(party, 0, seq, "relocation")
