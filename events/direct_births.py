"""`status_at = "birth"`: births come straight from a table of rates, with no pregnancy before.

A table counts births over all the years that women live, even those in which they have just given
birth and cannot again. So every woman meets its rate, and a birth that falls to one who cannot
goes to a woman like her who can. That meets the table in every case, whatever it goes by.
"""

import math
from itertools import accumulate
from typing import Final

import attrs

from des.kernel.streams import weighted
from des.rates.cases import Profile, Value
from des.rates.waits import Wait, hazard_of
from des.scenario.life_events import LifeEvent
from des.scenario.timed import Pregnancy as Settings
from des.world.person import NO_LIMIT, Person

from .fertility import Fertility
from .machinery.chances import ByTable, Chances, Since
from .machinery.community import Community
from .machinery.rosters import WOMEN, roster

Key = tuple[Value | None, ...]

# A woman is like another who is this near in age. Each is tried in turn.
_NEAR_MONTHS: Final = (6, 24, 60)
# Under `scale_by`, so many are found and one of them is chosen by her factor.
_CANDIDATES: Final = 16
_STRIDE: Final = 1_000_000_007  # a prime, so that it steps through any range in scattered order
_GOLDEN: Final = (math.sqrt(5) - 1) / 2


class _Deliveries(ByTable):
    def __init__(self, settings: Settings, year: int, since: Since, babies: float) -> None:
        super().__init__("pregnancy", settings, year, since)
        self._babies = babies

    def make_wait(self, profile: Profile) -> Wait:
        table = self.section.table_for(profile)
        return attrs.evolve(table, multiplier=table.multiplier / self._babies).wait()


class DirectBirths(Fertility):
    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self._least_months, self._most_months = settings.interval_months
        self._women = roster(here, WOMEN)
        self._choice = here.streams.uniform("births passed on")
        self._passed_on: list[tuple[Key, int]] = []  # of this step: her case and her birth month
        super().__init__(here, attrs.evolve(event, phase="delivery"), settings)
        self._passing = here.routine("births passed on", "delivery", self._pass_on, self._has_any)

    def make_chances(self, year: int) -> Chances:
        return _Deliveries(self.settings, year, self.since, self.babies)

    def shares_chances_by(self) -> int:
        return hash(self.babies)

    def happen(self, person: Person) -> None:
        chances = self.chances
        assert isinstance(chances, ByTable)
        births, key = self._births_in_step(person), chances.key(person, self.clock.now)
        is_able = self._is_able(person)
        for _ in range(births - int(is_able)):
            self._passed_on.append((key, person.born))
            self._passing.request()
        if is_able:
            self.births.deliver_at_once(person, NO_LIMIT)
        else:
            self.review(person)

    def _births_in_step(self, woman: Person) -> int:
        """A Poisson count, given that it is not 0."""
        chance = self.chances.chance(woman, self.clock.now, self.clock.step_months)
        mean = min(hazard_of(chance), 20.0)
        births, term, left = 1, mean, self._choice() * math.expm1(mean)
        while left > term > 1e-12:
            left -= term
            births += 1
            term *= mean / births
        return births

    def _is_able(self, woman: Person) -> bool:
        if not woman.children:
            return True
        youngest = woman.children[-1]
        # Her place in the range follows from the child's id, so there is nothing to remember.
        place = int(youngest.id * _GOLDEN % 1 * (self._most_months - self._least_months + 1))
        return self.clock.now - youngest.born >= max(self._least_months + place, 1)

    def _has_any(self) -> bool:
        return bool(self._passed_on)

    def _pass_on(self) -> None:
        for key, born in self._passed_on:
            for months in _NEAR_MONTHS:
                woman = self._one_like(key, born, months)
                if woman is not None:
                    self.births.deliver_at_once(woman, NO_LIMIT)
                    self.trace.publish()
                    break
        self._passed_on = []

    def _one_like(self, key: Key, born: int, months: int) -> Person | None:
        chances, women, now = self.chances, self._women, self.clock.now
        assert isinstance(chances, ByTable)
        first = women.first_born_from(born - months)
        count = women.first_born_from(born + months + 1) - first
        start, found = int(self._choice() * count), []
        for step in range(count):
            woman = women.person_at(first + (start + step * _STRIDE) % count)
            if not self._is_able(woman) or chances.key(woman, now) != key:
                continue
            if self.applies(woman) and chances.chance(woman, now, self.clock.step_months):
                found.append(woman)
                if self.settings.scale_by is None or len(found) == _CANDIDATES:
                    break
        if not found:
            return None
        return found[weighted(list(accumulate([chances.scale(w) for w in found])), self._choice)]

    def weight(self, person: Person) -> float:
        if not self.applies(person) or not self._is_able(person):
            return 0.0
        return self.chances.chance(person, self.clock.now, self.clock.step_months)

    def hazard(self, person: Person, weight: float) -> float:
        if not self.applies(person):
            return 0.0
        return hazard_of(self.chances.chance(person, self.clock.now, self.clock.step_months))

    def expected(self, hazard: float) -> float:
        return self.babies * hazard

    def bring_about(self, person: Person, most: int) -> None:
        self.births.deliver_at_once(person, most)
        self.trace.publish()
