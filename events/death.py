"""Death, and the widowing of whoever is left."""

from des.scenario.life_events import LifeEvent
from des.scenario.timed import Death as Settings
from des.scenario.yearly import ByYear
from des.world.person import Person, separation_of

from .machinery.community import Community
from .machinery.risk import Risk
from .machinery.targets import Targets


def die(here: Community, person: Person, cause: int = 0, detail: str = "") -> int:
    """End a life, whatever the reason, and return the `seq` of the death."""
    world, trace, now = here.world, here.trace, here.clock.now
    partner, house = person.partner, person.house
    world.bury(person, now)
    here.forget(person)
    death = trace.record("death", person.id, 0, house, cause, detail)
    if partner is not None:
        partner.change_partnership("widowed")
        partner.partnership_seq = trace.record(
            "widowed", partner.id, person.id, partner.house, death
        )
        if person.latest_union.is_marriage:
            world.set_status(partner, "widowed", now)
    marriage = separation_of(person)
    if marriage is not None and marriage.other(person).alive:
        spouse = marriage.other(person)
        world.set_status(spouse, "widowed", now)
        trace.record("attribute", spouse.id, 0, spouse.house, death, "marital_status = widowed")
    return death


class Mortality(Risk):
    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        super().__init__(here, event, settings)
        self._newborn_draw = here.streams.uniform("newborn death")
        self._newborn_deaths = here.calendar("newborn death", "newborn", self.force)

    def aim(self, targets: tuple[ByYear, ...]) -> None:
        # After the births, so that babies are among those at risk.
        Targets(self.here, self.name, targets, "newborn", self, self.name)

    def welcome(self, person: Person) -> None:
        # Births come after a step's deaths. Without a turn of their own, babies would skip the
        # first and most dangerous step of life.
        now, step = self.clock.now, self.clock.step_months
        if person.born_here and self._newborn_draw() < self.chance(person.id, now, step):
            self._newborn_deaths.book(person.id, now)
        else:
            self.slot.arm(person.id)

    def happen(self, person: Person) -> None:
        die(self.here, person)
