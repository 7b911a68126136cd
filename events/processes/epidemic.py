"""An SIR epidemic, day by day. It uses only what a user's own process can.

Each day those infected earlier make their contacts, and then those on their last day recover or
die. Days count from the start of the run's first outbreak.
"""

from bisect import bisect_right
from collections.abc import Generator, Iterator
from typing import Final, cast

import simpy

from des.errors import InputError
from des.kernel.streams import shuffle
from des.kernel.trace import Event
from des.rates.table import to_months
from des.scenario.contagion import DAYS_IN_MONTH, DAYS_IN_YEAR
from des.scenario.contagion import Epidemic as Settings
from des.scenario.values import SettingError
from des.world.person import Person

from ..machinery.controls import Controls
from .contacts import Exposure, SmallWorld, at_home, at_random, tries

# Places in the store `outbreak`.
_ORIGIN: Final = 0  # the day of the run on which the first outbreak began
_BEGAN: Final = 1  # the day on which the present one did; absent between outbreaks
_CASES: Final = 2
_DEATHS: Final = 3


class Epidemic:
    def __init__(self, controls: Controls, outbreak_years: list[int]) -> None:
        self._controls = controls
        self._outbreak_years = outbreak_years
        self._days = controls.table("epidemic")
        self._health = controls.table("health")
        self._outbreak = controls.store("outbreak")
        # The infectious: their last day, their infection's seq, and its day's row in the table.
        self._last_day = controls.store("infectious until")
        self._infection = controls.store("infection")
        self._cohort = controls.store("cohort")
        # The recovered, and the seq of the event that made them so.
        self._recovered = controls.store("recovered")
        # By a day's row: how many were infected, how many of them still are, and their cases.
        self._infected = controls.store("cohort size")
        self._still_ill = controls.store("cohort still infectious")
        self._offspring = controls.store("cohort offspring")
        self._meeting = controls.random("epidemic contacts").random
        self._course = controls.random("epidemic course").random
        self._network = SmallWorld(controls)
        # These are made afresh each year, so a run that is resumed needs no copy of them.
        self._everyone: list[Person] = []
        self._ending: dict[int, list[int]] = {}
        self._waning: dict[int, list[int]] = {}
        self._day = 0
        for event in ("death", "departure"):
            controls.on(event, self._forget)
        controls.env.process(self._years())

    def _years(self) -> Generator[simpy.Event, None, None]:
        controls = self._controls
        first_day = controls.month * DAYS_IN_MONTH
        while True:
            yield self._noon_of(first_day)
            settings = controls.settings.epidemic
            year = controls.settings.first_year + first_day // DAYS_IN_YEAR
            if settings is None:
                self._outbreak.pop(_BEGAN, None)
            elif year in self._outbreak_years or _BEGAN in self._outbreak:
                self._open_year(settings, first_day, year in self._outbreak_years)
                for day in range(first_day, first_day + DAYS_IN_YEAR):
                    if day > first_day:
                        yield self._noon_of(day)
                    self._live_day(settings, day)
                    if _BEGAN not in self._outbreak:
                        break
            first_day += DAYS_IN_YEAR

    def _noon_of(self, day: int) -> simpy.Event:
        """Clear of the month's phases, and of the save at the end of a year."""
        env = self._controls.env
        return env.timeout((day + 0.5) / DAYS_IN_MONTH - env.now)

    def _open_year(self, settings: Settings, first_day: int, breaks_out: bool) -> None:
        self._day = first_day - self._outbreak.setdefault(_ORIGIN, first_day)
        if _BEGAN not in self._outbreak and self._days:
            self._catch_up(settings, self._day - 1 - cast(int, self._days[-1]["day"]))
        self._ending = {}
        for person, day in self._last_day.items():
            self._ending.setdefault(day, []).append(person)
        # Waning has no memory, so its days can be drawn again at this year's chance.
        self._waning = {}
        for person in self._recovered:
            self._book_waning(settings, person, self._day - 1)
        if breaks_out:
            self._outbreak[_BEGAN] = self._day

    def _catch_up(self, settings: Settings, days: int) -> None:
        """Nothing ran between two outbreaks. What would have happened is put on the first day."""
        self._network.dissolve()
        for number in list(self._last_day):
            self._cohort.pop(number)  # its count of cases was cut short, and stays unknown
            self._recover(settings, self._controls.people[number])
        lost = 1 - (1 - settings.immunity_loss) ** days
        for number in [number for number in self._recovered if self._course() < lost]:
            self._lose_immunity(number)

    def _live_day(self, settings: Settings, day_of_run: int) -> None:
        controls, outbreak = self._controls, self._outbreak
        self._day = day = day_of_run - outbreak[_ORIGIN]
        if settings.days is not None and day - outbreak[_BEGAN] >= settings.days:
            del outbreak[_BEGAN]
            return
        if day % DAYS_IN_MONTH == 0 and (self._last_day or day == outbreak[_BEGAN]):
            self._everyone = controls.living  # people join only at the start of a month
            if settings.network == "small_world" and self._everyone:
                self._network.cover(self._everyone, settings, day)
        row = len(self._days)
        self._days.append({"day": day, "S": 0, "I": 0, "R": 0, "reproduction": None})
        people, ill = controls.people, list(self._last_day)
        if day == outbreak[_BEGAN]:
            self._break_out(settings)
        for way, exposures in self._meetings(settings, ill):
            for source, met in list(exposures):
                if self._is_susceptible(met) and source in self._last_day:
                    self._infect(settings, people[met], people[source], way)
        for number in self._ending.pop(day, ()):
            if number in self._last_day:
                self._end_illness(settings, people[number])
        for number in self._waning.pop(day, ()):
            if number in self._recovered:
                self._lose_immunity(number)
        infectious, recovered = len(self._last_day), len(self._recovered)
        self._days[row].update(
            S=controls.population - infectious - recovered,
            I=infectious,
            R=recovered,
            cases=outbreak.get(_CASES, 0),
            deaths=outbreak.get(_DEATHS, 0),
        )
        if settings.days is None and not infectious:
            del outbreak[_BEGAN]

    def _break_out(self, settings: Settings) -> None:
        controls = self._controls
        try:
            settings.check_room(controls.population)
        except SettingError as error:
            year = controls.settings.first_year + controls.month // 12
            raise InputError(f"in year {year}, epidemic.{error.key}: {error.problem}") from None
        chosen = [person.id for person in self._everyone if self._is_susceptible(person.id)]
        shuffle(chosen, controls.random("epidemic outbreak").random)
        first_cases = chosen[: settings.outbreak]
        for number in chosen[settings.outbreak :][: max(settings.immune - len(self._recovered), 0)]:
            self._make_immune(settings, controls.people[number], "immune", 0)
        for number in first_cases:
            if controls.people[number].alive:
                self._infect(settings, controls.people[number], None, "outbreak")

    def _meetings(
        self, settings: Settings, ill: list[int]
    ) -> Iterator[tuple[str, Iterator[Exposure]]]:
        chance, draw = settings.transmissibility, self._meeting
        if settings.network == "small_world":
            yield "network", self._network.exposures(ill, chance, draw)
            return
        if settings.network == "households":
            yield "household", at_home(ill, self._controls, chance, draw)
        if self._controls.population > 1:
            yield "contact", at_random(ill, self._everyone, settings.contacts * chance, draw)

    def _is_susceptible(self, person: int) -> bool:
        is_protected = person in self._last_day or person in self._recovered
        return not is_protected and self._controls.people[person].alive

    def _infect(self, settings: Settings, person: Person, source: Person | None, way: str) -> None:
        row, cause = len(self._days) - 1, 0
        if source is not None:
            cause = self._infection[source.id]
            _add(self._offspring, self._cohort[source.id])
        _add(self._infected, row)
        _add(self._still_ill, row)
        _add(self._outbreak, _CASES)
        self._days[row]["reproduction"] = None
        extra = tries(1 / (settings.mean_days - settings.min_days), self._course)
        self._last_day[person.id] = last_day = self._day + settings.min_days + extra
        self._ending.setdefault(last_day, []).append(person.id)
        self._cohort[person.id] = row
        seq = self._record("infection", "I", person, cause, way, source)
        if person.alive:
            self._infection[person.id] = seq

    def _end_illness(self, settings: Settings, person: Person) -> None:
        fatality = settings.fatality
        if isinstance(fatality, tuple):
            age_months = self._controls.month - person.born
            fatality = fatality[bisect_right(settings.ages, age_months, key=to_months) - 1]
        if self._course() >= fatality:
            self._recover(settings, person)
            return
        _add(self._outbreak, _DEATHS)
        seq = self._controls.kill(person, self._leave_infectious(person.id), "epidemic")
        self._health.append({"seq": seq, "person": person.id, "day": self._day, "state": "D"})

    def _recover(self, settings: Settings, person: Person) -> None:
        self._make_immune(settings, person, "recovery", self._leave_infectious(person.id))

    def _make_immune(self, settings: Settings, person: Person, event: str, cause: int) -> None:
        seq = self._record(event, "R", person, cause)
        if person.alive:
            self._recovered[person.id] = seq
            self._book_waning(settings, person.id, self._day)

    def _book_waning(self, settings: Settings, person: int, after: int) -> None:
        if settings.immunity_loss:
            day = after + tries(settings.immunity_loss, self._course)
            self._waning.setdefault(day, []).append(person)

    def _lose_immunity(self, number: int) -> None:
        self._record(
            "immunity_lost", "S", self._controls.people[number], self._recovered.pop(number)
        )

    def _leave_infectious(self, person: int) -> int:
        """Returns the seq of the infection. A day's reproduction number is known with its last."""
        del self._last_day[person]
        row = self._cohort.pop(person, None)
        if row is not None:
            self._still_ill[row] -= 1
            if not self._still_ill[row]:
                self._days[row]["reproduction"] = self._offspring.get(row, 0) / self._infected[row]
        return self._infection.pop(person, 0)

    def _forget(self, gone: Event) -> None:
        self._recovered.pop(gone.person, None)
        if gone.person in self._last_day:
            if _BEGAN not in self._outbreak:
                self._cohort.pop(gone.person)
            self._leave_infectious(gone.person)

    def _record(
        self,
        event: str,
        state: str,
        person: Person,
        cause: int,
        detail: str = "",
        other: Person | None = None,
    ) -> int:
        house = self._controls.houses.get(person.house)
        seq = self._controls.record(event, person, house, cause, detail, other)
        self._health.append({"seq": seq, "person": person.id, "day": self._day, "state": state})
        return seq


def _add(counts: dict[int, int], key: int) -> None:
    counts[key] = counts.get(key, 0) + 1
