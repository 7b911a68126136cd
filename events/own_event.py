"""A life event of the user's own, from `des.register("event", name)`."""

from typing import Any

from des.scenario.life_events import LifeEvent
from des.scenario.timed import Timed
from des.world.person import Person

from .machinery.community import Community
from .machinery.registry import RULES
from .machinery.risk import Risk


class OwnEvent(Risk):
    def __init__(self, here: Community, event: LifeEvent, settings: Timed) -> None:
        given = RULES["event"][event.name]
        rule = given() if isinstance(given, type) else given
        self._effect: Any = getattr(rule, "happen", rule if callable(rule) else None)
        self._condition: Any = getattr(rule, "applies", None)
        self._is_once = event.once
        self._had_it = here.since(f"own event {event.name}")
        super().__init__(here, event, settings)

    def applies(self, person: Person) -> bool:
        return not (self._is_once and self._had_it.has(person.id))

    def is_ready(self, person: Person) -> bool:
        return self._condition is None or bool(self._condition(person, self.clock.now))

    def happen(self, person: Person) -> None:
        if self._is_once:
            self._had_it.put(person.id, self.clock.now)
        seq = self.record(person)
        self.review(person)
        if self._effect is not None:
            self._effect(self.here.engine.controls, person, seq)
