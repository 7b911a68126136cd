"""All the people of one kind in a community, eldest first, for rules that choose among them."""

from typing import Final

from des.kernel.trace import Event
from des.scenario.life_events import UNION_ENDS
from des.world.person import Person
from des.world.seekers import Pool

from .community import Community

MEN: Final = "men"
WOMEN: Final = "women"
FREE_MEN: Final = "men with no partner"


class Roster(Pool):
    """It follows the trace, so it can be out of date until the present handler has returned."""

    def __init__(self, here: Community, kind: str) -> None:
        super().__init__(here.world.people, here.number, kind != WOMEN, False, False)
        self.are_seekers = False
        self._only_free = kind == FREE_MEN
        for person in here.living():
            self.update(person)

    def follow(self, here: Community) -> None:
        here.on_entry(self.update)
        here.farewells.append(self._see_off)
        unions = ("pair", "couple", *UNION_ENDS) if self._only_free else ()
        for event in ("death", "departure", "resettle", *unions):
            here.on_either(event, self._hear)

    def update(self, person: Person) -> None:
        if person.male != self.male:
            return
        belongs = person.alive and person.community == self.community
        belongs = belongs and not (self._only_free and person.partner is not None)
        if belongs != self.has(person):
            if belongs:
                self.enter(person)
            else:
                self.leave(person)

    def _hear(self, event: Event) -> None:
        self.update(self.people[event.person])
        if event.other:
            self.update(self.people[event.other])

    def _see_off(self, person: Person, cause: int) -> None:
        self.update(person)


def roster(here: Community, kind: str) -> Roster:
    """To be asked for as a rule is made. One that was in use until now is kept."""
    found: Roster | None = here.rosters.get(kind)
    if found is None:
        found = here.earlier_rosters.get(kind)
        if found is None:
            found = Roster(here, kind)
        here.rosters[kind] = found
        found.follow(here)
    return found
