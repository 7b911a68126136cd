"""Migration, by whole households: copies of donors arrive, and households leave for good."""

from des.files.people import Couple, Individual
from des.rates.table import to_months
from des.scenario import yearly
from des.scenario.life_events import LifeEvent
from des.scenario.sections import Houses
from des.scenario.sections import Immigration as Settings
from des.scenario.timed import Timed
from des.world.person import Person

from .housing.families import Families
from .housing.homes import principal_owner
from .machinery.community import Community
from .machinery.risk import Risk
from .machinery.targets import due_by
from .newcomers import admit, house_listed, households


def install(here: Community) -> None:
    if here.settings.immigration:
        Immigration(here, here.settings.immigration)


class Immigration:
    def __init__(self, here: Community, settings: Settings) -> None:
        self._here = here
        self._settings = settings
        self._draw = here.streams.uniform("immigration")
        self._households = _travelling_together(settings.donors.people)
        self._couples = {c.partner_1: c for c in settings.donors.unions if c.end is None}
        self._total = 0
        self._offset = 0.0
        here.routine("immigration", "arrival", self._step, lambda: True)

    def _step(self) -> None:
        here, clock = self._here, self._here.clock
        steps, done = 12 // clock.step_months, clock.now % 12 // clock.step_months
        if done == 0:
            target = yearly.of_year(self._settings.targets, here.year())
            wanted = target.bands(False)[1][0] if target else self._settings.households_per_year
            # A fraction is the chance of one more. Rounding down would starve small populations.
            self._total, self._offset = int(wanted + self._draw()), self._draw()
        before = due_by(self._total, done, steps, self._offset)
        for _ in range(due_by(self._total, done + 1, steps, self._offset) - before):
            self._arrive(self._households[int(self._draw() * len(self._households))])

    def _arrive(self, members: list[Individual]) -> None:
        here, ids = self._here, {one.id for one in members}
        couples: list[Couple] = [
            couple
            for one in members
            if (couple := self._couples.get(one.id)) is not None and couple.partner_2 in ids
        ]
        seq = here.trace.record("immigration", 0, 0, 0, 0, here.name)
        made = admit(here, members, couples, "arrival", seq)
        here.world.arrivals += len(members)
        if here.lodge is not None:
            house_listed(here, members, made, 0, seq, "arrival")
        here.trace.publish()


def _travelling_together(listed: tuple[Individual, ...]) -> list[list[Individual]]:
    """The file's households. Those in none go with their partner, and a child with a parent."""
    loose = {one.id: one for one in listed if one.household is None and one.died is None}
    parties: dict[int, list[Individual]] = {}
    for one in loose.values():
        is_child = one.partner is None and one.born > -to_months(Houses().adult_age)
        leader = (is_child and (loose.get(one.mother or 0) or loose.get(one.father or 0))) or one
        parties.setdefault(min(leader.id, leader.partner or leader.id), []).append(one)
    return [*households(listed).values(), *parties.values()]


class OfHouseholds(Risk):
    """A household has one chance, by the age and sex of its head."""

    def __init__(self, here: Community, event: LifeEvent, settings: Timed) -> None:
        adult_age = (here.settings.houses or Houses()).adult_age
        self._families = Families(here.clock, here.world, to_months(adult_age))
        super().__init__(here, event, settings)

    def is_ready(self, person: Person) -> bool:
        house = self.world.stock.home_of(person)
        if house is None:
            is_wife = person.partner is not None and person.latest_union.wife is person
            return self._families.is_adult(person) and not is_wife
        owner = principal_owner(house)
        is_here = owner is not None and owner.house == house.id
        return person is (owner if is_here else self._families.eldest_adult(house.residents))

    def party(self, person: Person) -> list[Person]:
        return party_of(self.here, self._families, person)


class Emigration(OfHouseholds):
    def happen(self, person: Person) -> None:
        emigrate(self.here, self.party(person), self.record(person))


def party_of(here: Community, families: Families, person: Person) -> list[Person]:
    """All who live with them but the lodgers, and any partner who does not."""
    house, ties = here.world.stock.home_of(person), here.world.ties
    if house is None or person.is_outsider:
        house, party = None, [person]
    else:
        party = [each for each in house.residents if not each.is_outsider or ties.is_servant(each)]
    for member in list(party):
        if member.partner is not None and (house is None or member.partner not in party):
            party += [member.partner, *families.dependants(member.partner)]
    if house is None:
        party += families.dependants(person)
    return list(dict.fromkeys(party))


def emigrate(here: Community, party: list[Person], cause: int) -> None:
    for member in party:
        home = member.house
        here.world.see_off(member, here.clock.now)
        here.forget(member)
        here.trace.record("departure", member.id, 0, home, cause)
