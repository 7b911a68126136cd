"""On an owner's death, each house and share passes on, and an heir with no house moves in."""

from des.kernel.trace import Event
from des.world.houses import WHOLE, Title
from des.world.person import Person

from ..machinery.community import Community
from .heirs import Estate, sons
from .homes import homes_of


class Inheritance:
    def __init__(self, here: Community) -> None:
        homes = homes_of(here)
        self._people = here.world.people
        self._homes = homes
        here.on("death", self._after_death)
        here.on("departure", self._after_departure)
        here.farewells.append(self._give_up_houses)
        here.on("come_of_age", self._after_coming_of_age)

    def _after_death(self, death: Event) -> None:
        homes, owner = self._homes, self._people[death.person]
        # The owner's own home goes first, so that the first heir takes that one.
        for title in sorted(homes.stock.titles_of(owner), key=lambda t: t.house.id != death.house):
            estate = Estate(homes, owner, title.house)
            # An epikleros only held the house for her son, so it is his even if he is a child.
            wards = estate.first(sons(owner)) if title.how == "epikleros" else []
            shares, rule = ({wards[0]: WHOLE}, "epikleros_son") if wards else estate.heirs()
            if not shares:
                homes.give_up(title, death.seq)
                continue
            homes.stock.revoke(title, death.month)
            passed = {h: title.share if s == 1 else s * title.share for h, s in shares.items()}
            homes.grant("inherit", title.house, passed, owner, death.seq, rule)
            for heir in shares:
                self._take_possession(heir)

    def _after_departure(self, departure: Event) -> None:
        self._give_up_houses(self._people[departure.person], departure.seq)

    def _give_up_houses(self, person: Person, cause: int) -> None:
        """Those of someone who leaves the community are not inherited."""
        for title in self._homes.stock.titles_of(person):
            self._homes.give_up(title, cause)

    def _after_coming_of_age(self, majority: Event) -> None:
        person = self._people[majority.person]
        if person.mother is not None and person.mother.community == person.community:
            self._pass_to_son_of_epikleros(person.mother, majority.seq)
        self._take_possession(person)

    def _take_possession(self, heir: Person) -> None:
        homes = self._homes
        self._pass_to_son_of_epikleros(heir, 0)
        titles = homes.stock.titles_of(heir)
        if titles and homes.families.is_adult(heir) and not homes.lives_in_own_house(heir):
            homes.move(homes.families.unit(heir), titles[-1].house, titles[-1].seq, "heir")

    def _pass_to_son_of_epikleros(self, mother: Person, cause: int) -> None:
        for title in self._homes.stock.titles_of(mother):
            if title.how == "epikleros":
                son = self._son_of_age(title)
                if son is not None:
                    self._homes.hand_over(
                        "inherit", title, son, cause or title.seq, "epikleros_son"
                    )
                    self._take_possession(son)

    def _son_of_age(self, title: Title) -> Person | None:
        estate = Estate(self._homes, title.owner, title.house)
        born_by = estate.month - self._homes.families.adult_age_months
        return next(
            iter(estate.first(son for son in sons(title.owner) if son.born <= born_by)), None
        )
