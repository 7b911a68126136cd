"""People's attributes: those that change at set ages, and those that are given once."""

from bisect import bisect_right
from itertools import accumulate

from des.kernel.streams import weighted
from des.rates.table import to_months
from des.scenario.sections import Attribute
from des.world.person import Person, Value

from .machinery.engine import Engine


def change_attribute(engine: Engine, person: Person, name: str, value: Value, cause: int) -> int:
    engine.world.set_attribute(person, name, value, engine.clock.now)
    return engine.trace.record("attribute", person.id, 0, person.house, cause, f"{name} = {value}")


class Attributes:
    """One attribute. A value from a population file holds until the next of its ages."""

    def __init__(self, engine: Engine, name: str, settings: Attribute) -> None:
        self._engine = engine
        self._name = name
        self._values = settings.values
        self._from_mother = settings.from_mother
        self._starts = [to_months(age) for age in settings.ages or ()]
        self._totals = [float(t) for t in accumulate(settings.shares or [1] * len(self._values))]
        self._draw = engine.streams.uniform(f"attribute {name}")
        self._birthdays = engine.calendar(f"attribute {name}", "ageing", self._advance)
        engine.on_entry(self._welcome)
        engine.on_change(("attributes",), self._after_new_settings)

    def _welcome(self, person: Person) -> None:
        value = self._first_value(person)
        if self._name not in person.attributes and self._can_take(person, value):
            self._engine.world.set_attribute(person, self._name, value, self._engine.clock.now)
        self._book(person)

    def _after_new_settings(self, person: Person) -> None:
        """Those who had the value for their age take the new one at once."""
        before = (self._engine.settings_before().attributes or {}).get(self._name)
        if self._starts and before is not None and before.ages is not None:
            now = self._engine.clock.now
            band = bisect_right([to_months(age) for age in before.ages], now - person.born) - 1
            is_by_age = person.attributes.get(self._name) == before.values[band]
            is_due = self._birthdays.pending.get(person.id) == now
            if is_by_age or is_due or self._name == "marital_status":
                self._advance(person.id)
        self._welcome(person)

    def _first_value(self, person: Person) -> Value:
        if self._starts:
            return self._values[self._band(person)]
        mother = person.mother
        if self._from_mother and mother is not None and self._name in mother.attributes:
            return mother.attributes[self._name]
        return self._values[weighted(self._totals, self._draw)]

    def _can_take(self, person: Person, value: Value) -> bool:
        if self._name == "marital_status":
            return person.marital_status != value and person.marital_status in self._values
        return person.attributes.get(self._name) != value

    def _band(self, person: Person) -> int:
        return bisect_right(self._starts, self._engine.clock.now - person.born) - 1

    def _book(self, person: Person) -> None:
        following = self._band(person) + 1
        if following < len(self._starts):
            self._birthdays.book(person.id, person.born + self._starts[following])
        else:
            self._birthdays.cancel(person.id)

    def _advance(self, subject: int) -> None:
        person = self._engine.world.people[subject]
        value = self._values[self._band(person)]
        if self._can_take(person, value):
            change_attribute(self._engine, person, self._name, value, 0)
        self._book(person)
