"""People's attributes: those that change at set ages, and those that are given once."""

from bisect import bisect_right
from itertools import accumulate

from des.kernel.streams import weighted
from des.rates.table import to_months
from des.scenario.sections import Attribute
from des.world.person import Person, Value

from .machinery.community import Community
from .traits import Trait


def change_attribute(here: Community, person: Person, name: str, value: Value, cause: int) -> int:
    here.world.set_attribute(person, name, value, here.clock.now)
    return here.trace.record("attribute", person.id, 0, person.house, cause, f"{name} = {value}")


def install(here: Community) -> None:
    for name, settings in (here.settings.attributes or {}).items():
        (Trait if settings.distribution else Attributes)(here, name, settings)


class Attributes:
    """One attribute. A value from a population file holds until the next of its ages."""

    def __init__(self, here: Community, name: str, settings: Attribute) -> None:
        self._here = here
        self._name = name
        self._values = settings.values or ()
        self._from = "mother" if settings.from_mother else settings.from_parent or ""
        self._starts = [to_months(age) for age in settings.ages or ()]
        self._totals = [float(t) for t in accumulate(settings.shares or [1] * len(self._values))]
        self._draw = here.streams.uniform(f"attribute {name}")
        self._birthdays = here.calendar(f"attribute {name}", "ageing", self._advance)
        here.on_entry(self._welcome)
        here.on_change(("attributes",), self._after_new_settings)

    def _welcome(self, person: Person) -> None:
        value = self._first_value(person)
        if person.attribute(self._name) is None and self._can_take(person, value):
            self._here.world.set_attribute(person, self._name, value, self._here.clock.now)
        self._book(person)

    def _after_new_settings(self, person: Person) -> None:
        """Those who had the value for their age take the new one at once."""
        before = (self._here.settings_before().attributes or {}).get(self._name)
        if self._starts and before is not None and before.ages is not None:
            now = self._here.clock.now
            band = bisect_right([to_months(age) for age in before.ages], now - person.born) - 1
            is_by_age = person.attribute(self._name) == (before.values or ())[band]
            is_due = self._birthdays.pending.get(person.id) == now
            if is_by_age or is_due or self._name == "marital_status":
                self._advance(person.id)
        elif self._starts and self._here.name and person.attribute(self._name) is not None:
            self._advance(person.id)  # it stood still while they lived where it is not kept by age
        self._welcome(person)

    def _first_value(self, person: Person) -> Value:
        if self._starts:
            return self._values[self._band(person)]
        for parent in self._parents(person) if self._from else ():
            theirs = None if parent is None else parent.attribute(self._name)
            if theirs is not None:
                return theirs
        return self._values[weighted(self._totals, self._draw)]

    def _parents(self, person: Person) -> tuple[Person | None, ...]:
        """In the order in which they are asked."""
        is_his = self._from in ("father", "same_sex" if person.male else "opposite_sex")
        return (person.father, person.mother) if is_his else (person.mother,)

    def _can_take(self, person: Person, value: Value) -> bool:
        if self._name == "marital_status":
            return person.marital_status != value and person.marital_status in self._values
        return person.attribute(self._name) != value

    def _band(self, person: Person) -> int:
        return bisect_right(self._starts, self._here.clock.now - person.born) - 1

    def _book(self, person: Person) -> None:
        following = self._band(person) + 1
        if following < len(self._starts):
            self._birthdays.book(person.id, person.born + self._starts[following])
        else:
            self._birthdays.cancel(person.id)

    def _advance(self, subject: int) -> None:
        person = self._here.world.people[subject]
        value = self._values[self._band(person)]
        if self._can_take(person, value):
            change_attribute(self._here, person, self._name, value, 0)
        self._book(person)
