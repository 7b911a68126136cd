"""Service: a young single person goes to live and work in another household, a year at a time."""

from des.kernel.trace import Event
from des.rates.table import to_months
from des.scenario.customs import Service as Settings
from des.scenario.life_events import LifeEvent
from des.vocabulary import SERVICE
from des.world.houses import House
from des.world.person import Person

from ..machinery.community import Community
from ..machinery.risk import Risk
from .homes import homes_of
from .living_in import dismiss


class Service(Risk):
    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self._homes = homes_of(here)
        self._ties = here.world.ties
        self._settings = settings
        self._until_months = to_months(settings.until_age)
        self._works_from = to_months(settings.working_ages[0])
        self._works_until = to_months(settings.working_ages[1])
        self._place_draw = here.streams.uniform("place in service")
        self._change_draw = here.streams.uniform("change of master")
        self._terms = here.calendar("end of term", "shelter", self._end_term)
        super().__init__(here, event, settings)
        here.on("hired", self._after_hiring)
        here.on_change((SERVICE,), self._book_term)

    def applies(self, person: Person) -> bool:
        return not person.children and self.clock.now < person.born + self._until_months

    def is_ready(self, person: Person) -> bool:
        return (
            person.partner is None
            and not self._ties.is_servant(person)
            and not self._homes.lives_in_own_house(person)
        )

    def happen(self, person: Person) -> None:
        seq = self.record(person)
        if not self._find_master(person, seq, ""):
            self.trace.record("crowded", person.id, 0, person.house, seq, SERVICE)
        self.review(person)

    def _find_master(self, person: Person, cause: int, detail: str) -> bool:
        """Of the first few households that could hire them, the one shortest of hands does."""
        homes, asked, most = self._homes, 0, 0
        master: Person | None = None
        for house in homes.at_random(self._place_draw):
            head = homes.head_of(house) if self._can_hire(house, person) else None
            if head is not None:
                shortage = self._shortage_of_hands(house)
                if master is None or shortage > most:
                    master, most = head, shortage
                asked += 1
                if asked == self._settings.sample_size:
                    break
        if master is None:
            return False
        homes.bind(SERVICE, person, master, cause, detail)
        return True

    def _can_hire(self, house: House, person: Person) -> bool:
        if house.id == person.house or len(house.residents) >= house.capacity:
            return False
        servants = sum(self._ties.is_servant(each) for each in house.residents)
        return (
            servants < self._settings.max_servants
            and house.title_of(person) is None
            and all(parent.house != house.id for parent in self._homes.families.parents(person))
        )

    def _shortage_of_hands(self, house: House) -> int:
        """Its young and old, less its servants and those of working age. Lodgers are neither."""
        shortage = 0
        for person in house.residents:
            if not person.is_outsider:
                works = self._works_from <= self.clock.now - person.born < self._works_until
                shortage += -1 if works else 1
            elif self._ties.is_servant(person):
                shortage -= 1
        return shortage

    def _after_hiring(self, hired: Event) -> None:
        if hired.detail != "kept_on":
            self._terms.cancel(hired.person)
        self._book_term(self.people[hired.person])

    def _book_term(self, person: Person) -> None:
        """Someone whom a file lists as a servant past the age is one for life."""
        last = person.born + self._until_months
        is_for_life = last <= person.entered and not self.here.is_from_warm_up(person)
        if self._ties.is_servant(person) and not is_for_life:
            pending = self._terms.pending
            due = pending.get(person.id) if pending.has(person.id) else self.clock.now + 12
            self._terms.book(person.id, min(due, last))

    def _end_term(self, subject: int) -> None:
        person = self.people[subject]
        if not self._ties.is_servant(person):
            return
        if self.clock.now >= person.born + self._until_months:
            dismiss(self._homes, person, 0, "age")
            return
        house = self._homes.stock.houses[person.house]
        is_free = person.partner is None and not self._homes.families.dependants(person)
        moves_on = len(house.residents) > house.capacity
        moves_on = self._change_draw() < self._settings.change_share or moves_on
        if not (is_free and moves_on and self._find_master(person, 0, "new_master")):
            self._book_term(person)
