"""Migration, by whole households: copies of donors arrive, and households leave for good."""

from des.files.people import Couple, Individual
from des.kernel.clock import Routine
from des.rates.table import to_months
from des.scenario import yearly
from des.scenario.sections import Houses
from des.scenario.sections import Immigration as Settings
from des.scenario.timed import Timed
from des.world.person import Person

from .housing.families import Families
from .housing.homes import principal_owner
from .machinery.engine import Engine
from .machinery.risk import Risk
from .machinery.targets import due_by
from .newcomers import admit, head_first, households


class Immigration:
    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine = engine
        self._settings = settings
        self._draw = engine.streams.uniform("immigration")
        self._households = _travelling_together(settings.donors.people)
        self._couples = {c.partner_1: c for c in settings.donors.unions if c.end is None}
        self._total = 0
        self._offset = 0.0
        Routine(engine.clock, "immigration", "arrival", self._step, lambda: True)

    def _step(self) -> None:
        engine, clock = self._engine, self._engine.clock
        steps, done = 12 // clock.step_months, clock.now % 12 // clock.step_months
        if done == 0:
            target = yearly.of_year(self._settings.targets, engine.year())
            wanted = target.bands(False)[1][0] if target else self._settings.households_per_year
            # A fraction is the chance of one more. Rounding down would starve small populations.
            self._total, self._offset = int(wanted + self._draw()), self._draw()
        before = due_by(self._total, done, steps, self._offset)
        for _ in range(due_by(self._total, done + 1, steps, self._offset) - before):
            self._arrive(self._households[int(self._draw() * len(self._households))])

    def _arrive(self, members: list[Individual]) -> None:
        engine, ids = self._engine, {one.id for one in members}
        couples: list[Couple] = [
            couple
            for one in members
            if (couple := self._couples.get(one.id)) is not None and couple.partner_2 in ids
        ]
        seq = engine.trace.record("immigration", 0)
        made = admit(engine, members, couples, "arrival", seq)
        engine.world.arrivals += len(members)
        if engine.lodge is not None:
            engine.lodge(head_first(members, made), 0, seq)
        engine.trace.publish()


def _travelling_together(listed: tuple[Individual, ...]) -> list[list[Individual]]:
    """The file's households. Those in none go with their partner, and a child with a parent."""
    loose = {one.id: one for one in listed if one.household is None and one.died is None}
    parties: dict[int, list[Individual]] = {}
    for one in loose.values():
        is_child = one.partner is None and one.born > -to_months(Houses().adult_age)
        leader = (is_child and (loose.get(one.mother or 0) or loose.get(one.father or 0))) or one
        parties.setdefault(min(leader.id, leader.partner or leader.id), []).append(one)
    return [*households(listed).values(), *parties.values()]


class Emigration(Risk):
    """A household has one chance, by the age and sex of its head. All who live in it leave."""

    def __init__(self, engine: Engine, settings: Timed) -> None:
        adult_age = (engine.scenario.houses or Houses()).adult_age
        self._families = Families(engine.clock, engine.world.stock, to_months(adult_age))
        super().__init__(engine, "emigration", settings, "departure")

    def is_ready(self, person: Person) -> bool:
        house = self.world.stock.home_of(person)
        if house is None:
            is_wife = person.partner is not None and person.unions[-1].wife is person
            return self._families.is_adult(person) and not is_wife
        owner = principal_owner(house)
        is_here = owner is not None and owner.house == house.id
        return person is (owner if is_here else self._families.eldest_adult(house))

    def happen(self, person: Person) -> None:
        house = self.world.stock.home_of(person)
        party = list(house.residents) if house else [person]
        for member in list(party):
            if member.partner is not None and (house is None or member.partner not in party):
                party += [member.partner, *self._families.dependants(member.partner)]
        if house is None:
            party += self._families.dependants(person)
        seq = self.trace.record("emigration", person.id, 0, person.house)
        for member in dict.fromkeys(party):
            home = member.house
            self.world.see_off(member, self.clock.now)
            self.engine.forget(member)
            self.trace.record("departure", member.id, 0, home, seq)
