"""How a timed section becomes a month, or a step's chance, for one person in one year."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable
from numbers import Real
from typing import Final

from librt.vecs import vec

from des.errors import InputError
from des.kernel.streams import Draw
from des.rates.cases import Profile, Value
from des.rates.logistic import Logistic
from des.rates.table import by_month, to_months
from des.rates.waits import Wait, hazard_of
from des.scenario.timed import Timed
from des.scenario.values import OLDEST_AGE, SettingError
from des.vocabulary import NEVER
from des.world.person import Person

from .registry import RULES

Since = Callable[[Person], int]
_MOST_REMEMBERED: Final = 200_000
_OF_MEN: Final[tuple[Value | None, ...]] = (True,)
_OF_WOMEN: Final[tuple[Value | None, ...]] = (False,)


def marital_status(person: Person) -> str:
    if person.partner is not None and not person.latest_union.is_marriage:
        return "cohabiting"
    return person.marital_status


class Chances(ABC):
    def __init__(self, name: str, section: Timed, year: int, since: Since) -> None:
        self.name = name
        self.section = section
        self.year = year
        self.since = since
        self.variables = section.variables
        self.factor = 1.0  # on everyone's hazard, by [regulation]
        self._scale_by = section.scale_by

    @abstractmethod
    def month(self, person: Person, start: int, draw: Draw) -> int:
        """Draw the month of the event, for someone at risk from `start`. It may be NEVER, or
        beyond."""

    @abstractmethod
    def chance(self, person: Person, start: int, months: int) -> float: ...

    def scale(self, person: Person) -> float:
        """The factor on this person's hazard."""
        name = self._scale_by
        if name is None:
            return self.factor
        column = person.columns.get(name)
        number = math.nan if column is None else column.number(person.row)
        if not 0 <= number < math.inf:
            raise InputError(
                f"{self.name}.scale_by: person {person.id} has {name} = {person.attribute(name)!r} "
                f"in year {self.year}, expected a number from 0 up."
            )
        return number * self.factor

    def value(self, person: Person, variable: str, month: int) -> Value | None:
        if variable == "marital_status":
            return marital_status(person)
        if variable == "parity":
            return len(person.children)
        if variable == "duration":
            return max(month - self.since(person), 0) / 12
        return person.attribute(variable)


class ByTable(Chances):
    """One wait by age for each kind of person that the table tells apart."""

    def __init__(self, name: str, section: Timed, year: int, since: Since) -> None:
        super().__init__(name, section, year, since)
        lookup = section.lookup
        self._durations = [to_months(years) for years in lookup.bounds("duration")]
        self._top_parity = int(max(lookup.bounds("parity"), default=0))
        self._by_sex = vec[Wait | None]([None, None])
        self._by_profile: dict[tuple[Value | None, ...], Wait] = {}

    def make_wait(self, profile: Profile) -> Wait:
        return self.section.table_for(profile).wait()

    def wait(self, person: Person, month: int) -> Wait:
        if not self.variables:
            sex = 1 if person.male else 0
            wait = self._by_sex[sex]
            if wait is None:
                wait = self._by_sex[sex] = self._new_wait(person, month)
            return wait
        key = self.key(person, month)
        wait = self._by_profile.get(key)
        if wait is None:
            wait = self._by_profile[key] = self._new_wait(person, month)
        return wait

    def key(self, person: Person, month: int) -> tuple[Value | None, ...]:
        if not self.variables:
            return _OF_MEN if person.male else _OF_WOMEN
        return (person.male, *[self._banded(person, v, month) for v in self.variables])

    def profile(self, person: Person, month: int) -> Profile:
        # A couple of two men has its chances under the first, from the table for women.
        is_man = person.male and self.section.by_sex
        profile: dict[str, Value] = {"sex": "M" if is_man else "F", "year": self.year}
        for variable in self.variables:
            value = self._banded(person, variable, month)
            if value is not None:
                profile[variable] = value
        return profile

    def month(self, person: Person, start: int, draw: Draw) -> int:
        born = person.born
        while True:
            age = self.wait(person, start).age_at_event(start - born, draw, self.scale(person))
            turn = self.next_turn(person, start)
            if turn == NEVER or born + age < turn:
                return born + age
            start = turn

    def chance(self, person: Person, start: int, months: int) -> float:
        return self.scaled_chance(person, start, months, self.scale(person))

    def scaled_chance(self, person: Person, start: int, months: int, scale: float) -> float:
        turn = self.next_turn(person, start)
        if turn >= start + months:
            return self.wait(person, start).chance(start - person.born, months, scale)
        first = self.wait(person, start).chance(start - person.born, turn - start, scale)
        return first + (1 - first) * self.scaled_chance(person, turn, start + months - turn, scale)

    def next_turn(self, person: Person, month: int) -> int:
        """When they next pass into another band of duration."""
        if not self._durations:
            return NEVER
        since = self.since(person)
        place = bisect_right(self._durations, month - since)
        return since + self._durations[place] if place < len(self._durations) else NEVER

    def _banded(self, person: Person, variable: str, month: int) -> Value | None:
        if variable == "duration":
            place = bisect_right(self._durations, max(month - self.since(person), 0))
            return self.section.lookup.bounds("duration")[place - 1] if place else 0
        if variable == "parity":
            return min(len(person.children), self._top_parity)
        return self.value(person, variable, month)

    def _new_wait(self, person: Person, month: int) -> Wait:
        try:
            return self.make_wait(self.profile(person, month))
        except SettingError as error:
            where = f"met in year {self.year} with person {person.id}"
            raise InputError(f"{self.name}.{error.key}: {error.problem[:-1]}, {where}.") from None


class ByFormula(Chances):
    """A hazard that is worked out for each person, between the section's ages."""

    def __init__(self, name: str, section: Timed, year: int, since: Since) -> None:
        super().__init__(name, section, year, since)
        months = 12 if section.kind == "per_year" else 1
        scale = section.multiplier / months if section.is_in_force(year) else 0.0
        self._scales = [
            [scale * factor for factor in by_month(*section.scaling(male, year))]
            for male in (False, True)
        ]
        self._first_age = to_months(section.ages[0])
        self._age_limit = to_months(section.ages[1] if section.ages[1:] else OLDEST_AGE)
        certain_at = section.certain_at()
        self._certain_from = None if certain_at is None else to_months(certain_at)

    @abstractmethod
    def hazard(self, person: Person, month: int) -> float:
        """Over the time that the section's `kind` names."""

    def monthly_hazard(self, person: Person, month: int) -> float:
        age = month - person.born
        if self._certain_from is not None and age >= self._certain_from:
            return math.inf
        scales = self._scales[1 if person.male else 0]
        scale = scales[min(age, len(scales) - 1)] * self.scale(person)
        if not scale or not self._first_age <= age < self._age_limit:
            return 0.0
        return scale * self.hazard(person, month)

    def steady_months(self, person: Person, month: int) -> int:
        """For how long the hazard stays as it is: until the next birthday, at most."""
        age, scales = month - person.born, self._scales[1 if person.male else 0]
        turns = [self._first_age, self._age_limit, self._certain_from or 0, age - age % 12 + 12]
        months = min(turn - age for turn in turns if turn > age)
        if "duration" in self.variables:
            months = min(months, 12 - (month - self.since(person)) % 12)
        return 1 if len(set(scales[age : age + months])) > 1 else months

    def month(self, person: Person, start: int, draw: Draw) -> int:
        to_bear = -math.log(1.0 - draw())
        while start - person.born <= max(self._age_limit, self._certain_from or 0) or (
            self._certain_from is not None
        ):
            hazard, months = self.monthly_hazard(person, start), self.steady_months(person, start)
            if to_bear < hazard * months:
                return start + int(to_bear / hazard)
            to_bear -= hazard * months
            start += months
        return NEVER

    def chance(self, person: Person, start: int, months: int) -> float:
        end, borne = start + months, 0.0
        while start < end:
            steady = min(self.steady_months(person, start), end - start)
            borne += self.monthly_hazard(person, start) * steady
            start += steady
        return -math.expm1(-borne)


class ByRegression(ByFormula):
    """Age and duration enter in completed years."""

    def __init__(self, name: str, section: Timed, year: int, since: Since) -> None:
        super().__init__(name, section, year, since)
        self._model = Logistic(section.logistic or {})
        self._known: dict[tuple[Value | None, ...], float] = {}

    def hazard(self, person: Person, month: int) -> float:
        values = [self.value(person, variable, month) for variable in self.variables]
        if "duration" in self.variables:
            values[self.variables.index("duration")] = max(month - self.since(person), 0) // 12
        age = (month - person.born) // 12
        key = (person.male, age, *values)
        if key not in self._known:
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            profile: dict[str, Value] = {"sex": "FM"[person.male], "age": age, "year": self.year}
            for variable, value in zip(self.variables, values, strict=True):
                if value is None:
                    raise InputError(f"{self.name}.logistic: person {person.id} has no {variable}.")
                profile[variable] = value
            self._known[key] = self._model.hazard(profile)
        return self._known[key]


class ByOwnRule(ByFormula):
    def hazard(self, person: Person, month: int) -> float:
        rule = self.section.rule or ""
        chance = RULES["chance"][rule](person, month)
        if not isinstance(chance, Real) or not 0 <= float(chance) <= 1:
            raise InputError(
                f"{self.name}.rule: '{rule}' returned {chance!r} for person {person.id}, expected "
                "a probability from 0 to 1."
            )
        return hazard_of(float(chance))


def chances_for(name: str, section: Timed, year: int, since: Since) -> Chances:
    if section.rule is not None:
        return ByOwnRule(name, section, year, since)
    if section.logistic:
        return ByRegression(name, section, year, since)
    return ByTable(name, section, year, since)
