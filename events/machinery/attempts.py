"""Attempts that go on through a change of chances.

Starting the wait again would hold everyone back, so that a higher chance could lower the rate.
Under a table with cases, a person's chances can change at any time, and each attempt is booked in
turn. Under others, only the attempt that succeeds is. When those chances change, the month of the
next attempt is drawn as it would have been, given that all since the wait began have failed.
"""

from des.kernel.ledger import NOT_PENDING
from des.rates.waits import Attempts, months_left, uniform_months
from des.scenario.timed import Timed
from des.world.person import Person

from .chances import ByTable, Chances, Since
from .engine import Engine


def attempts_of(chances: Chances, person: Person, month: int) -> Attempts:
    assert isinstance(chances, ByTable)
    wait = chances.wait(person, month)
    assert isinstance(wait, Attempts)
    return wait


class Attempting:
    def __init__(
        self, engine: Engine, name: str, section: Timed, lead_months: int, since: Since
    ) -> None:
        self._engine = engine
        self._name = name
        self._every_months = section.every_months or (1, 1)
        self.is_one_by_one = bool(section.variables)
        self._lead_months = lead_months
        self._since = since
        # Twice the month in which each wait began, and one more if it began with an attempt.
        self._began = engine.since(f"attempts of {name}")
        self._draw = engine.streams.uniform(f"next attempt of {name}")
        self._before: ByTable | None = None
        self._before_month = -1

    def begin_waiting(self, person: Person, month: int) -> None:
        self._began.put(person.id, 2 * month)

    def begin_with_attempt(self, person: Person, month: int) -> None:
        self._began.put(person.id, 2 * month + 1)

    def is_followed(self, person: Person) -> bool:
        """Whether what is booked for them is an attempt. Version 0.1.0 booked successes."""
        return self.is_one_by_one and self._began.has(person.id)

    def interval(self) -> int:
        return uniform_months(self._every_months, self._draw)

    def next_month(self, person: Person, booked: int) -> int:
        """Those who were making no attempts, or whose next is further off than the new intervals
        allow, join as if they had long been making them."""
        now, born, before = self._engine.clock.now, person.born, self._last_months_chances()
        if booked != NOT_PENDING and before is not None and self._began.has(person.id):
            age: int | None = booked - born
            if not before.variables:
                began, was_attempt = divmod(self._began.get(person.id), 2)
                wait = attempts_of(before, person, now)
                age = wait.next_attempt(began - born, was_attempt == 1, now - born, self._draw)
            is_sooner = self._every_months[1] < (before.section.every_months or (1, 1))[1]
            if age is not None and not (is_sooner and born + age >= now + self._every_months[1]):
                return born + age
        return now + months_left(self._every_months, self._draw)

    def _last_months_chances(self) -> ByTable | None:
        engine = self._engine
        if self._before_month != engine.clock.now:
            self._before, self._before_month = None, engine.clock.now
            section: Timed | None = getattr(engine.settings_before(), self._name)
            year = engine.year(self._lead_months - 1)
            if section is not None and section.kind == "per_attempt":
                self._before = ByTable(self._name, section.by_chance_in(year), year, self._since)
        return self._before
