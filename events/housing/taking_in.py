"""Taking in: someone with no partner and no family at home joins a child's household.

Under `or_lodges`, one who lives alone and has no child to go to lodges with another."""

from des.scenario.customs import TakingIn as Settings
from des.scenario.life_events import LifeEvent
from des.vocabulary import LODGING
from des.world.person import Person

from ..machinery.community import Community
from ..machinery.risk import Risk
from .homes import has_room, homes_of
from .living_in import find_lodgings


class TakingIn(Risk):
    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self._homes = homes_of(here)
        self._prefers = settings.prefers
        self._or_lodges = settings.or_lodges
        super().__init__(here, event, settings)

    def is_ready(self, person: Person) -> bool:
        if person.partner is not None or not self._is_alone(person):
            return False
        return self._host(person) is not None or self._would_lodge(person)

    def happen(self, person: Person) -> None:
        homes, child = self._homes, self._host(person)
        if child is not None:
            seq = self.trace.record(self.name, person.id, child.id, person.house)
            homes.move([person], homes.stock.houses[child.house], seq, self.name)
        elif (host := find_lodgings(homes, [person])) is not None:
            seq = self.trace.record(self.name, person.id, host.id, person.house, 0, LODGING)
            homes.bind(LODGING, person, host, seq, "")
        self.review(person)

    def _would_lodge(self, person: Person) -> bool:
        """One who keeps a servant or a lodger has a household, and does not give it up for that."""
        house = self._homes.stock.home_of(person)
        is_on_own = house is None or len(house.residents) == 1
        return self._or_lodges and is_on_own and self._homes.families.is_adult(person)

    def _is_alone(self, person: Person) -> bool:
        """Servants and lodgers are no company, and nor is the household that one lodges with. One
        who has children to bring up is not alone."""
        house = self._homes.stock.home_of(person)
        if house is None or person.is_outsider:
            return not self._homes.families.dependants(person)
        return all(each is person or each.is_outsider for each in house.residents)

    def _host(self, person: Person) -> Person | None:
        """A grown child with a house of their own and room in it: of the sex preferred, then with
        the smallest household, then the eldest."""
        homes = self._homes
        able = [
            child
            for child in self.world.ties.children(person)
            if child.house not in (0, person.house)
            and child.community == person.community
            and homes.families.is_adult(child)
            and homes.lives_in_own_house(child)
            and has_room(homes.stock.houses[child.house], [person])
        ]
        return min(able, key=self._rank) if able else None

    def _rank(self, child: Person) -> tuple[bool, int]:
        is_second_best = self._prefers == ("daughter" if child.male else "son")
        return is_second_best, len(self._homes.stock.houses[child.house].residents)
