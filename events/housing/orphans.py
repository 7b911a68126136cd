"""Children left with no adult go to their nearest adult kin, or to another household.

They keep what they own, and return to it when they come of age.
"""

from des.kernel.trace import Event
from des.world.houses import House
from des.world.kinship import eldest_first, parents, siblings
from des.world.person import Person

from ..machinery.community import Community
from .homes import homes_of


class Orphans:
    def __init__(self, here: Community) -> None:
        homes = homes_of(here)
        self._people = here.world.people
        self._homes = homes
        self._draw = here.streams.uniform("foster home")
        here.on("death", self._after_death)
        for event in ("departure", "resettle"):
            here.on(event, self._after_leaving)
        here.on("move", self._after_move)

    def _after_leaving(self, gone: Event) -> None:
        self._look_in(gone.house, gone.seq)

    def _after_move(self, move: Event) -> None:
        self._look_in(move.from_house, move.seq)

    def _after_death(self, death: Event) -> None:
        if death.house:
            self._look_in(death.house, death.seq)
            return
        self._place(
            [
                child
                for child in self._homes.families.dependants(self._people[death.person])
                if not any(parent.alive and not parent.house for parent in parents(child))
            ],
            death.seq,
        )

    def _look_in(self, house_id: int, cause: int) -> None:
        house = self._homes.stock.houses.get(house_id)
        if house is not None and house.residents and not self._has_adult(house):
            self._place(eldest_first([p for p in house.residents if not p.is_outsider]), cause)

    def _has_adult(self, house: House) -> bool:
        return any(self._homes.families.keeps_house(person) for person in house.residents)

    def _place(self, orphans: list[Person], cause: int) -> None:
        while orphans:
            eldest = orphans[0]
            home = self._with_kin(eldest)
            if home is not None:
                group, rule = [eldest], "orphan_to_kin"
            else:
                # Siblings stay together among strangers, unless one has kin of their own to go to.
                home, rule = self._with_strangers(), "orphan_fostered"
                group = [eldest] + [
                    child
                    for child in siblings(eldest)
                    if child in orphans and self._with_kin(child) is None
                ]
            if home is not None:
                self._homes.move(group, home, cause, rule)
            orphans = [child for child in orphans if child not in group]

    def _with_kin(self, orphan: Person) -> House | None:
        return self._homes.with_nearest_kin(orphan, orphan.community)

    def _with_strangers(self) -> House | None:
        """The first household with an adult, from a random place in the list of them."""
        stock, occupied = self._homes.stock, self._homes.site.occupied
        count = occupied.count
        start = int(self._draw() * count)
        for step in range(count):
            house = stock.houses[occupied.at((start + step) % count)]
            if self._has_adult(house):
                return house
        return None
