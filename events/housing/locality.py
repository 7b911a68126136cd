"""Where a new couple lives. A rule names a house, or the partner who must set one up."""

from itertools import accumulate

from des.errors import InputError
from des.kernel.streams import weighted
from des.kernel.trace import Event
from des.rates.table import to_months
from des.world.houses import House
from des.world.kinship import parents
from des.world.person import Person, wife_first

from ..machinery.community import Community
from ..machinery.registry import RULES, register
from .families import has_couple
from .heirs import Estate
from .homes import Homes, has_room, homes_of


class Couple:
    """Two people who are pairing, and the dependent children who move with them."""

    def __init__(self, homes: Homes, wife: Person, husband: Person) -> None:
        self.wife = wife
        self.husband = husband
        self.month = homes.clock.now
        self.settings = homes.settings
        children = homes.families.dependants(husband) + homes.families.dependants(wife)
        self.family = list(dict.fromkeys([husband, wife, *children]))
        self._homes = homes

    def home_of(self, person: Person) -> House | None:
        return self._homes.stock.home_of(person)

    def owned_by(self, person: Person) -> list[House]:
        """Houses they have a share in, starting with the one they live in."""
        return sorted(self._homes.own_houses([person]), key=lambda house: house.id != person.house)

    def has_room(self, house: House) -> bool:
        """Whether the family fits, or at least adds nobody to those who are there."""
        return has_room(house, self.family) or all(p.house == house.id for p in self.family)

    def inheritance_awaited_by(self, person: Person) -> House | None:
        """The home of a parent who owns it, if `person` would inherit it were they to die now."""
        for parent in parents(person):
            home = self.home_of(parent)
            if (
                home
                and home.title_of(parent)
                and person
                in Estate(homes_of(self._homes.here.all[home.community]), parent, home).heirs()[0]
            ):
                return home
        return None


def _with_the_kin_of(host: Person, guest: Person, couple: Couple) -> House | Person:
    home = couple.home_of(host)
    houses = couple.owned_by(host) + ([home] if home else [])
    houses += couple.owned_by(guest) if guest.community == host.community else []
    return next((house for house in houses if couple.has_room(house)), host)


@register("locality", "patrilocal")
def patrilocal(couple: Couple) -> House | Person:
    return _with_the_kin_of(couple.husband, couple.wife, couple)


@register("locality", "matrilocal")
def matrilocal(couple: Couple) -> House | Person:
    return _with_the_kin_of(couple.wife, couple.husband, couple)


@register("locality", "neolocal")
def neolocal(couple: Couple) -> House | Person:
    for house in couple.owned_by(couple.husband) + couple.owned_by(couple.wife):
        if couple.has_room(house) and not has_couple(house, besides=couple.family):
            return house
    return couple.husband


@register("locality", "stem")
def stem(couple: Couple) -> House | Person:
    awaited = couple.inheritance_awaited_by
    return awaited(couple.husband) or awaited(couple.wife) or neolocal(couple)


@register("locality", "by_husband_age")
def by_husband_age(couple: Couple) -> House | Person:
    age_months = couple.month - couple.husband.born
    is_older = age_months > to_months(couple.settings.neolocal_over_age)
    return neolocal(couple) if is_older else patrilocal(couple)


class Locality:
    def __init__(self, here: Community) -> None:
        homes = homes_of(here)
        self._people = here.world.people
        self._trace = here.trace
        self._homes = homes
        self._draw = here.streams.uniform("locality")
        self._rules = list(homes.settings.locality_weights)
        self._totals = list(accumulate(homes.settings.locality_weights.values()))
        # Under `wait`, the rule that was drawn when the couple about to pair asked for a house.
        self._promised: str | None = None
        # husband -> the want_partner row of the search put off
        self.put_off = here.clock.store("put off")
        here.on("pair", self._after_pairing)
        pair = here.settings.pair
        reachable = here.all if pair is not None and pair.outside_share else [here]
        if any(homes_of(each).settings.when_none_free == "wait" for each in reachable):
            here.objections.append(self._lacks_house)

    def _choose_rule(self) -> str:
        return self._rules[weighted(self._totals, self._draw)]

    def _apply(self, rule: str, couple: Couple) -> House | list[Person]:
        """A house, or the two partners with the one who is to set up house first."""
        choice = RULES["locality"][rule](couple)
        if isinstance(choice, House) and choice.ruined is None:
            return choice
        if choice is couple.wife:
            return [couple.wife, couple.husband]
        if choice is couple.husband or choice is None:
            return [couple.husband, couple.wife]
        raise InputError(
            f"the locality rule '{rule}' returned {choice!r}, expected a standing house, or the "
            "partner who is to set one up."
        )

    def _homes_for(self, choice: House | list[Person]) -> Homes:
        """The seeker's community decides the rule, and that may lead to the other's."""
        community = choice.community if isinstance(choice, House) else choice[0].community
        return homes_of(self._homes.here.all[community])

    def _lacks_house(self, seeker: Person, match: Person) -> bool:
        (wife, husband), rule = wife_first(seeker, match), self._choose_rule()
        couple = Couple(self._homes, wife, husband)
        choice = self._apply(rule, couple)
        homes = self._homes_for(choice)
        if (
            isinstance(choice, House)
            or homes.settings.when_none_free != "wait"
            or homes.can_provide
            or homes.parents_spare(choice, couple.family)
        ):
            self._promised = rule
            return False
        if self.put_off.get(husband.id) != husband.partnership_seq:
            self.put_off[husband.id] = husband.partnership_seq
            self._trace.record(
                "postponed", husband.id, wife.id, husband.house, husband.partnership_seq, rule
            )
        return True

    def _after_pairing(self, pair: Event) -> None:
        homes, union = self._homes, self._people[pair.person].unions[-1]
        rule, self._promised = self._promised or self._choose_rule(), None
        if union.end is not None:
            return
        for partner in (union.wife, union.husband):
            self._homes_for([partner]).sheltering.pop(partner.id, None)
        couple = Couple(homes, union.wife, union.husband)
        choice = self._apply(rule, couple)
        homes = self._homes_for(choice)
        if homes.here.name:
            homes.here.take_in(couple.family, pair.seq)
        if isinstance(choice, House):
            homes.move(couple.family, choice, pair.seq, rule)
        elif not homes.set_up_house(choice, couple.family, pair.seq, rule):
            shelter = couple.home_of(choice[0]) or couple.home_of(choice[1])
            if shelter is not None:
                homes.move(couple.family, shelter, pair.seq, rule)
            seq = homes.found_no_house(choice[0], pair.seq, rule)
            if shelter is not None:
                homes.sheltering[choice[0].id] = seq
