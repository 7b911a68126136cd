"""A table of births per woman-year, turned into chances of conceiving."""

import math
from typing import Any

from des.kernel.streams import Draw
from des.rates.cases import Profile, Value
from des.rates.fertility import BirthRates, monthly_deliveries
from des.rates.waits import ByAge, Wait, hazard_of
from des.scenario.sections import Birth as BirthSettings
from des.scenario.timed import Pregnancy as Settings
from des.world.person import Person

from .chances import ByTable, Since
from .engine import Engine

Key = tuple[Value | None, ...]


class ByBirthRates(ByTable):
    """Once rates have held for long enough, the wait goes by age alone. Until then it also goes by
    the month, and is known a year ahead at most: see des/rates/cohorts.py."""

    def __init__(self, engine: Engine, settings: Settings, year: int, since: Since) -> None:
        super().__init__("pregnancy", settings, year, since)
        self._engine = engine
        self._settings = settings
        self._birth = engine.scenario.birth or BirthSettings()
        self._is_annual = engine.clock.step_months > 1
        self._deliveries: dict[Key, ByAge] = {}
        self._lead = settings.gestation_months
        self._has_parities = settings.top_parity > 0
        self._first = engine.clock.now
        self._settled = 0 if self._is_annual else engine.birth_history().settles_in(self._first)
        next_year = self._first + 12 - (self._first + self._lead) % 12
        self._horizon = min(self._settled, next_year) if self._has_parities else self._settled
        self._goes_by_duration = "duration" in self.variables
        self._grids: dict[Key, list[Any]] = {}
        self._hazards: dict[tuple[Key, int], list[float]] = {}

    def make_wait(self, profile: Profile) -> Wait:
        settings, parity = self._settings, int(profile.get("parity", 0))
        rates = BirthRates(settings.tables_by_parity(profile), self._birth.babies)
        if self._is_annual:
            return rates.yearly(parity)
        return rates.conceptions(settings.gestation_months, settings.rest_months, parity)

    def month(self, person: Person, start: int, draw: Draw) -> int | None:
        if start >= self._settled or (self._has_parities and self._engine.is_immigrant(person)):
            return super().month(person, start, draw)
        to_bear = -math.log(1.0 - draw())
        hazards = self._hazards_of(person, start)
        for month in range(start, self._horizon):
            if self._goes_by_duration:
                hazards = self._hazards_of(person, month)
            to_bear -= hazards[month - self._first]
            if to_bear < 0:
                return month
        # Short of the month in which the rates settle, she is drawn again when the year turns.
        return (
            super().month(person, self._settled, draw) if self._horizon == self._settled else None
        )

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
                history = self._engine.birth_history()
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
