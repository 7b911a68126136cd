"""On an owner's death, each house and share passes on, and an heir with no house moves in."""

from des.kernel.trace import Event
from des.world.houses import WHOLE, Title
from des.world.person import Person

from ..machinery.community import Community
from .heirs import Estate, Shares
from .homes import Homes, homes_of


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
        if not owner.titles:
            return
        # The owner's own home goes first, so that the first heir takes that one.
        home = [title for title in owner.titles if title.house.id == death.house]
        for title in home + [title for title in owner.titles if title.house.id != death.house]:
            estate = Estate(homes, owner, title.house)
            # An epikleros only held the house for her son, so it is his even if he is a child.
            wards = estate.first(estate.sons(owner)) if title.how == "epikleros" else []
            shares, rule = ({wards[0]: WHOLE}, "epikleros_son") if wards else estate.heirs()
            giver, husband = owner, _held_as_widow_of(homes, title)
            if husband is not None and (his := Estate(homes, husband, title.house).heirs())[0]:
                giver, shares, rule = husband, his[0], his[1]
            if shares:
                pass_on(homes, "inherit", title, shares, giver, death.seq, rule)
            else:
                homes.give_up(title, death.seq)

    def _after_departure(self, departure: Event) -> None:
        self._give_up_houses(self._people[departure.person], departure.seq)

    def _give_up_houses(self, person: Person, cause: int) -> None:
        """Those of someone who leaves the community are not inherited."""
        for title in person.titles:
            self._homes.give_up(title, cause)

    def _after_coming_of_age(self, majority: Event) -> None:
        person = self._people[majority.person]
        if person.mother is not None and person.mother.community == person.community:
            _pass_to_son_of_epikleros(self._homes, person.mother, majority.seq)
        _take_possession(self._homes, person)


def _held_as_widow_of(homes: Homes, title: Title) -> Person | None:
    """Under [widow], a house that she had from her husband goes back to his heirs."""
    if title.how != "spouse" or title.owner.male or homes.here.settings.widow is None:
        return None
    unions = title.owner.unions
    ended = [u for u in unions if u.end_reason == "death" and u.end <= title.since]
    late = [union.husband for union in ended if not union.husband.alive]
    return late[-1] if late else None


def pass_on(
    homes: Homes, event: str, title: Title, shares: Shares, giver: Person, cause: int, rule: str
) -> None:
    homes.stock.revoke(title, homes.clock.now)
    passed = {heir: title.share if s is WHOLE else s * title.share for heir, s in shares.items()}
    homes.grant(event, title.house, passed, giver, cause, rule)
    for heir in shares:
        _take_possession(homes, heir)


def _take_possession(homes: Homes, heir: Person) -> None:
    _pass_to_son_of_epikleros(homes, heir, 0)
    titles = heir.titles
    if titles and homes.families.is_adult(heir) and not homes.lives_in_own_house(heir):
        if _is_taken_in(homes, heir):
            return
        # A bride from another community comes when the couple's home is settled.
        unit = [each for each in homes.families.unit(heir) if each.community == heir.community]
        homes.move(unit, titles[-1].house, titles[-1].seq, "heir")


def _is_taken_in(homes: Homes, heir: Person) -> bool:
    """Under that custom, a lone parent does not leave a child's house to live alone."""
    if heir.partner is not None or homes.here.settings.section("taking_in") is None:
        return False
    children = homes.here.world.ties.children(heir)
    return any(child.house == heir.house and homes.lives_in_own_house(child) for child in children)


def _pass_to_son_of_epikleros(homes: Homes, mother: Person, cause: int) -> None:
    for title in mother.titles:
        if title.how == "epikleros":
            estate = Estate(homes, mother, title.house)
            born_by = estate.month - homes.families.adult_age_months
            for son in estate.first(each for each in estate.sons(mother) if each.born <= born_by):
                homes.hand_over("inherit", title, son, cause or title.seq, "epikleros_son")
                _take_possession(homes, son)
