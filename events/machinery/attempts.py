"""Attempts that go on through a change of chances.

Starting the wait again would hold everyone back, so that a higher chance could lower the rate.
Under a table with cases, a person's chances can change at any time, and each attempt is booked in
turn. Under others, only the attempt that succeeds is. When those chances change, the month of the
next attempt is drawn as it would have been, given that all since the wait began have failed.
"""

from des.kernel.ledger import NOT_PENDING
from des.rates.waits import Attempts, months_left, uniform_months
from des.scenario.schema import Scenario
from des.scenario.timed import Timed
from des.world.person import Person

from .chances import ByTable, Chances, Since
from .community import Community


def attempts_of(chances: Chances, person: Person, month: int) -> Attempts:
    assert isinstance(chances, ByTable)
    wait = chances.wait(person, month)
    assert isinstance(wait, Attempts)
    return wait


def _is_one_by_one(settings: Scenario, section: Timed) -> bool:
    attribute = (settings.attributes or {}).get(section.scale_by or "")
    is_lifelong = attribute is not None and attribute.distribution is not None
    has_changing_scale = section.scale_by is not None and not is_lifelong
    return bool(section.variables) or has_changing_scale or settings.regulates(section)


class Attempting:
    def __init__(
        self, here: Community, name: str, section: Timed, lead_months: int, since: Since
    ) -> None:
        self._here = here
        self._name = name
        self._every_months = section.every_months or (1, 1)
        self.is_one_by_one = _is_one_by_one(here.settings, section)
        self._lead_months = lead_months
        self._since = since
        # Twice the month in which each wait began, and one more if it began with an attempt.
        self._began = here.since(f"attempts of {name}")
        self._draw = here.streams.uniform(f"next attempt of {name}")
        self._before: ByTable | None = None
        self._before_key = (-1, 0)

    def begin_waiting(self, person: Person, month: int) -> None:
        self._began.put(person.id, 2 * month)

    def begin_with_attempt(self, person: Person, month: int) -> None:
        self._began.put(person.id, 2 * month + 1)

    def is_followed(self, person: Person) -> bool:
        """Whether what is booked for them is an attempt. Version 0.1.0 booked successes."""
        return self.is_one_by_one and self._began.has(person.id)

    def interval(self) -> int:
        return uniform_months(self._every_months, self._draw)

    def next_month(self, person: Person, booked: int, now: int) -> int:
        """Those who were making no attempts, or whose next is further off than the new intervals
        allow, join as if they had long been making them."""
        born, before = person.born, self._chances_before()
        if booked != NOT_PENDING and before is not None and self._began.has(person.id):
            age: int | None = booked - born
            if not _is_one_by_one(self._here.settings_before(), before.section):
                began, was_attempt = divmod(self._began.get(person.id), 2)
                wait = attempts_of(before, person, now)
                scale = before.scale(person)
                age = wait.next_attempt(
                    began - born, was_attempt == 1, now - born, self._draw, scale
                )
            is_sooner = self._every_months[1] < (before.section.every_months or (1, 1))[1]
            if age is not None and not (is_sooner and born + age >= now + self._every_months[1]):
                return born + age
        return now + months_left(self._every_months, self._draw)

    def _chances_before(self) -> ByTable | None:
        here = self._here
        section: Timed | None = here.settings_before().section(self._name)
        year = here.year_before(self._lead_months)
        if self._before_key != (year, id(section)):
            self._before, self._before_key = None, (year, id(section))
            if section is not None and section.kind == "per_attempt":
                self._before = ByTable(self._name, section.by_chance_in(year), year, self._since)
        return self._before
