"""Net migration at a rate per resident. People arrive alone, and leave with their household."""

from itertools import accumulate
from typing import Final

from des.kernel.streams import weighted
from des.rates.table import to_months
from des.scenario.sections import Houses
from des.scenario.sections import NetMigration as Settings
from des.vocabulary import MISSED_EMIGRANTS
from des.world.kinship import parents
from des.world.person import Person

from .housing.families import Families
from .machinery.community import Community
from .machinery.rosters import MEN, WOMEN, roster
from .migration import emigrate, party_of

_MILLION: Final = 1_000_000  # a store holds whole numbers
_MOST_TRIES: Final = 200


def install(here: Community) -> None:
    if here.settings.net_migration and here.settings.net_migration.net_rate:
        NetMigration(here, here.settings.net_migration)


class NetMigration:
    def __init__(self, here: Community, settings: Settings) -> None:
        self._here = here
        self._per_step = float(settings.net_rate) * here.clock.step_months / 12
        self._ages = [to_months(age) for age in settings.ages or ()]
        weights = settings.weights(False) + settings.weights(True)
        self._totals = [float(total) for total in accumulate(weights)]
        self._draw = here.streams.uniform("net migration")
        # Part of a person is carried over, as is the excess when a whole family has left.
        self._owed = here.store("net migrants owed")
        adult_age = (here.settings.houses or Houses()).adult_age
        self._families = Families(here.clock, here.world, to_months(adult_age))
        self._residents = [roster(here, WOMEN), roster(here, MEN)]
        here.routine("net migration", "arrival", self._step, lambda: True)

    def _step(self) -> None:
        residents = self._residents[0].count + self._residents[1].count
        owed = self._owed.get(0, 0) + round(_MILLION * self._per_step * residents)
        while self._per_step > 0 and owed >= _MILLION // 2:
            self._arrive()
            owed -= _MILLION
        while self._per_step < 0 and owed <= -_MILLION // 2:
            left = self._leave()
            if not left:
                left = (_MILLION // 2 - owed) // _MILLION
                missed = self._here.clock.store(MISSED_EMIGRANTS)
                missed[0] = missed.get(0, 0) + left
            owed += _MILLION * left
        self._owed[0] = owed

    def _sex_and_ages(self) -> tuple[bool, int, int]:
        sex, band = divmod(weighted(self._totals, self._draw), len(self._ages) - 1)
        return sex == 1, self._ages[band], self._ages[band + 1]

    def _arrive(self) -> None:
        here, world, now = self._here, self._here.world, self._here.clock.now
        male, youngest, beyond = self._sex_and_ages()
        age = youngest + int(self._draw() * (beyond - youngest))
        born = now - age + age % here.clock.step_months
        seq = here.trace.record("net_migration", 0, 0, 0, 0, self._detail("arrived"))
        person = world.place(world.add(Person(world.last_person + 1, male, born, now)), here.number)
        person.partnership_seq = here.trace.record("arrival", person.id, 0, 0, seq)
        world.arrivals += 1
        if here.lodge is not None:
            here.lodge([person], 0, seq, "arrival")
        here.trace.publish()

    def _leave(self) -> int:
        """Returns how many left. A child who has a parent here leaves only with a parent."""
        here, now = self._here, self._here.clock.now
        for _ in range(_MOST_TRIES):
            male, youngest, beyond = self._sex_and_ages()
            residents = self._residents[1 if male else 0]
            first = residents.first_born_from(now - beyond + 1)
            count = residents.first_born_from(now - youngest + 1) - first
            if count:
                person = residents.person_at(first + int(self._draw() * count))
                if self._families.is_adult(person) or not any(p.alive for p in parents(person)):
                    party = party_of(here, self._families, person)
                    seq = here.trace.record("net_migration", 0, 0, 0, 0, self._detail("left"))
                    emigrate(here, party, seq)
                    here.trace.publish()
                    return len(party)
        return 0

    def _detail(self, verb: str) -> str:
        return f"{verb} ({self._here.name})" if self._here.name else verb
