"""Leaving home: a single, childless adult leaves a parent's house, to live alone or in a group."""

from des.scenario.life_events import LeaveHome as Settings
from des.scenario.life_events import LifeEvent
from des.world.houses import House
from des.world.kinship import parents
from des.world.person import Person

from ..machinery.community import Community
from ..machinery.risk import Risk
from .homes import homes_of


class LeavingHome(Risk):
    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self._homes = homes_of(here)
        self._settings = settings
        self._group_draw = here.streams.uniform("group household")
        self._have_left = here.clock.store("left home")
        self._groups = here.store("group households")  # houses that leavers set up
        super().__init__(here, event, settings)

    def applies(self, person: Person) -> bool:
        if person.children or person.id in self._have_left:
            return False
        return any(parent.alive for parent in parents(person))

    def is_ready(self, person: Person) -> bool:
        homes = self._homes
        return (
            person.partner is None
            and person.house != 0
            and not person.is_outsider
            and any(parent.house == person.house for parent in parents(person))
            and homes.families.is_adult(person)
            and not homes.lives_in_own_house(person)
            and homes.can_provide
        )

    def happen(self, person: Person) -> None:
        homes = self._homes
        self._have_left[person.id] = self.clock.now
        seq = self.record(person)
        wants_company = self._group_draw() < self._settings.group_share
        group = self._group_with_room() if wants_company else None
        if group is not None:
            homes.move([person], group, seq, "group_household")
            return
        homes.move_out([person], seq, self.name)
        if wants_company and len(homes.stock.houses[person.house].residents) == 1:
            self._groups[person.house] = seq

    def _group_with_room(self) -> House | None:
        """The longest open. A group closes once it is full or empty, or holds a family."""
        while self._groups:
            house = self._homes.stock.houses[next(iter(self._groups))]
            most = min(self._settings.max_group_size, house.capacity)
            if 0 < len(house.residents) < most and all(
                resident.id in self._have_left and not resident.partner and not resident.children
                for resident in house.residents
            ):
                return house
            del self._groups[house.id]
        return None
