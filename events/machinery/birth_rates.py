"""A table of births per woman-year, turned into chances of conceiving."""

import math
from typing import Any

from des.kernel.streams import Draw
from des.rates.cases import Profile, Value
from des.rates.fertility import BirthRates, conceptions, monthly_deliveries
from des.rates.waits import ByAge, Wait, hazard_of
from des.scenario.sections import Birth as BirthSettings
from des.scenario.timed import Pregnancy as Settings
from des.vocabulary import NEVER
from des.world.person import Person

from .chances import ByTable, Since
from .community import Community
from .personal_fertility import PersonalFertility, Schedule

Key = tuple[Value | None, ...]


class ByBirthRates(ByTable):
    """Once rates have held for long enough, the wait goes by age alone. Until then it also goes by
    the month, and is known a year ahead at most: see des/rates/cohorts.py."""

    def __init__(self, here: Community, settings: Settings, year: int, since: Since) -> None:
        super().__init__("pregnancy", settings, year, since)
        self._here = here
        self._settings = settings
        self._birth = here.settings.birth or BirthSettings()
        self._is_annual = here.clock.step_months > 1
        self._deliveries: dict[Key, ByAge] = {}
        self._lead = settings.gestation_months
        self._has_parities = settings.top_parity > 0
        self._first = here.clock.now
        self._settled: int = 0 if self._is_annual else here.birth_history().settles_in(self._first)
        next_year = self._first + 12 - (self._first + self._lead) % 12
        self._horizon = min(self._settled, next_year) if self._has_parities else self._settled
        self._goes_by_duration = "duration" in self.variables
        self._grids: dict[Key, list[Any]] = {}
        self._personal = PersonalFertility(here.settings, settings)
        self._steady: dict[Key, Schedule] = {}
        self._hazards: dict[tuple[Key, int], list[float]] = {}

    def make_wait(self, profile: Profile) -> Wait:
        settings, parity = self._settings, int(profile.get("parity", 0))
        tables, babies = tuple(settings.tables_by_parity(profile)), tuple(self._birth.babies)
        if self._is_annual:
            return BirthRates(tables, babies).yearly(parity)
        return conceptions(
            tables, babies, (settings.gestation_months, settings.rest_months), parity
        )

    def month(self, person: Person, start: int, draw: Draw) -> int:
        if start >= self._settled or (self._has_parities and self._here.is_immigrant(person)):
            return self._month_once_settled(person, start, draw)
        scale = self.scale(person)
        to_bear = -math.log(1.0 - draw())
        hazards = self._hazards_of(person, start)
        for month in range(start, self._horizon):
            if self._goes_by_duration:
                hazards = self._hazards_of(person, month)
            hazard = hazards[month - self._first]
            if self._personal.is_on and hazard:
                rate = self.deliveries(person, month).at(month + self._lead - person.born)
                hazard = hazard_of(self._personal.conceiving(rate, -math.expm1(-hazard), scale))
            to_bear -= hazard
            if to_bear < 0:
                return month
        # Short of the month in which the rates settle, she is drawn again when the year turns.
        return (
            self._month_once_settled(person, self._settled, draw)
            if self._horizon == self._settled
            else NEVER
        )

    def _month_once_settled(self, woman: Person, start: int, draw: Draw) -> int:
        if not self._personal.is_on:
            return super().month(woman, start, draw)
        born, scale = woman.born, self.scale(woman)
        while True:
            age = self._schedule(woman, start).age_at_conception(start - born, scale, draw)
            turn = self.next_turn(woman, start)
            if turn == NEVER or born + age < turn:
                return born + age
            start = turn

    def chance(self, person: Person, start: int, months: int) -> float:
        if not self._personal.is_on:
            return super().chance(person, start, months)
        scale = self.scale(person)
        if self._is_annual:
            return self._personal.yearly(self.scaled_chance(person, start, months, 1.0), scale)
        return self._schedule(person, start).conceiving(start - person.born, scale)

    def _schedule(self, woman: Person, month: int) -> Schedule:
        key = self.key(woman, month)
        if key not in self._steady:
            wait, rates = self.wait(woman, month), self.deliveries(woman, month)
            self._steady[key] = self._personal.schedule(wait, rates)
        return self._steady[key]

    def _hazards_of(self, woman: Person, month: int) -> list[float]:
        """In each month up to the horizon, for women like her who were born in the same month."""
        key = self.key(woman, month)
        found = self._hazards.get((key, woman.born))
        if found is None:
            profile = self.profile(woman, month)
            parity = int(profile.get("parity", 0))
            others = tuple(value for name, value in profile.items() if name != "parity")
            if others not in self._grids:
                self.wait(woman, month)  # which says so if no case covers her
                history = self._here.birth_history()
                self._grids[others] = history.chances(profile, self._first, self._horizon)
            found = self._hazards[key, woman.born] = []
            for age, grid in enumerate(self._grids[others], self._first + self._lead - woman.born):
                found.append(hazard_of(float(grid[parity, max(min(age, grid.shape[1] - 1), 0)])))
        return found

    def deliveries(self, woman: Person, month: int) -> ByAge:
        """The table's deliveries in each month of age, for a woman like this."""
        key = self.key(woman, month)
        if key not in self._deliveries:
            table = self._settings.table_for(self.profile(woman, month))
            self._deliveries[key] = monthly_deliveries(table, self._birth.babies_per_delivery)
        return self._deliveries[key]
