"""Where a new couple lives. A rule names a house, or the partner who must set one up."""

from itertools import accumulate

from des.errors import InputError
from des.kernel.streams import weighted
from des.kernel.trace import Event
from des.rates.table import to_months
from des.vocabulary import LODGING
from des.world.houses import House
from des.world.kinship import once_each
from des.world.person import Person, wife_first

from ..machinery.community import Community
from ..machinery.registry import RULES, register
from .families import has_couple
from .heirs import Estate
from .homes import Homes, has_room, homes_of
from .retirement import Retirement
from .widows import widows_of


class Couple:
    """Two people who are pairing, and the dependent children who move with them."""

    def __init__(self, homes: Homes, wife: Person, husband: Person) -> None:
        self.wife = wife
        self.husband = husband
        self.month = homes.clock.now
        self.settings = homes.settings
        widows = widows_of(homes.here.all[wife.community])
        self.remarriage = terms = None if widows is None else widows.at_remarriage(wife)
        self._forfeited = None if terms is None or terms.stays else terms.house
        children = homes.families.dependants(husband) + homes.families.dependants(wife)
        if terms is not None:
            children = [child for child in children if child not in terms.children_left]
        self.family = once_each([husband, wife, *children])
        self._homes = homes

    def home_of(self, person: Person) -> House | None:
        """For a servant or a lodger that is a parent's. A widow who must leave has none."""
        families, stock = self._homes.families, self._homes.stock
        if person.is_outsider:
            for parent in families.parents(person):
                if families.keeps_house(parent) and parent.community == person.community:
                    return stock.home_of(parent)
            return None
        home = stock.home_of(person)
        return None if person is self.wife and home is self._forfeited else home

    def owned_by(self, person: Person) -> list[House]:
        """Houses they have a share in, starting with the one they live in."""
        forfeited = self._forfeited if person is self.wife else None
        houses: list[House] = []
        for title in person.titles:
            if title.house is not forfeited:
                houses.insert(0 if title.house.id == person.house else len(houses), title.house)
        return houses

    def has_room(self, house: House) -> bool:
        """Whether the family fits, or at least adds nobody to those who are there."""
        return has_room(house, self.family) or all(p.house == house.id for p in self.family)

    def inheritance_awaited_by(self, person: Person) -> House | None:
        """The home of a parent who owns it, if `person` would inherit it were they to die now."""
        for parent in self._homes.families.parents(person):
            home = self.home_of(parent)
            if (
                home
                and home.title_of(parent)
                and person in Estate(self._homes.of(home.community), parent, home).heirs()[0]
            ):
                return home
        return None


def _with_the_kin_of(host: Person, guest: Person, couple: Couple) -> House | Person:
    home = couple.home_of(host)
    houses = couple.owned_by(host)
    if home is not None:
        houses.append(home)
    if guest.titles and guest.community == host.community:
        houses += couple.owned_by(guest)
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
        self._totals = [float(n) for n in accumulate(homes.settings.locality_weights.values())]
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

    def _by_right(self, couple: Couple) -> tuple[House, str] | None:
        """The house to which another custom binds them, whatever the locality, and its rule."""
        if couple.remarriage is not None and couple.remarriage.stays:
            return couple.remarriage.house, "widow_stays"
        house = self._homes.house_handed_to([couple.husband, couple.wife])
        return None if house is None else (house, "retirement")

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
        return self._homes.of(community)

    def _lacks_house(self, seeker: Person, match: Person) -> bool:
        (wife, husband), rule = wife_first(seeker, match), self._choose_rule()
        couple = Couple(self._homes, wife, husband)
        choice = self._apply(rule, couple)
        homes = self._homes_for(choice)
        if (
            isinstance(choice, House)
            or self._by_right(couple) is not None
            or self._is_promised_house(husband)
            or self._is_promised_house(wife)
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

    def _is_promised_house(self, heir: Person) -> bool:
        retirement: Retirement | None = self._homes.here.all[heir.community].rules.get("retirement")
        return retirement is not None and retirement.house_at_wedding(heir) is not None

    def _after_pairing(self, pair: Event) -> None:
        union = self._people[pair.person].latest_union
        rule, self._promised = self._promised or self._choose_rule(), None
        if union.is_over:
            return
        self._stop_sheltering(union.wife)
        self._stop_sheltering(union.husband)
        couple = Couple(self._homes, union.wife, union.husband)
        widows = widows_of(self._homes.here.all[union.wife.community])
        right = self._by_right(couple)
        if right is None:
            self._settle(couple, self._apply(rule, couple), pair.seq, rule)
        else:
            self._settle(couple, right[0], pair.seq, right[1])
        if widows is not None and couple.remarriage is not None:
            widows.after_remarriage(union.wife, couple.remarriage, pair.seq)

    def _stop_sheltering(self, partner: Person) -> None:
        sheltering = self._homes.of(partner.community).sheltering
        if sheltering:
            sheltering.pop(partner.id, None)

    def _settle(self, couple: Couple, choice: House | list[Person], cause: int, rule: str) -> None:
        homes = self._homes_for(choice)
        if isinstance(choice, House):
            self._gather(homes, couple, cause)
            homes.move(couple.family, choice, cause, rule)
        else:
            self._set_up(homes, couple, choice, cause, rule)

    def _gather(self, homes: Homes, couple: Couple, cause: int) -> None:
        for member in couple.family:
            homes.release(member, cause, "marriage")
        if homes.here.name:
            homes.here.take_in(couple.family, cause)

    def _set_up(
        self, homes: Homes, couple: Couple, choice: list[Person], cause: int, rule: str
    ) -> None:
        """With no house to be had they stay with his kin or hers, or else where one of them lives:
        as lodgers, if that was a master's house."""
        ties = homes.here.world.ties
        here = [partner for partner in choice if partner.community == homes.here.number]
        shelters = [couple.home_of(partner) for partner in here]
        hosts = [ties.living_in[partner.id].other for partner in here if partner.is_outsider]
        self._gather(homes, couple, cause)
        if homes.set_up_house(choice, couple.family, cause, rule):
            return
        host = hosts[0] if hosts and not any(shelters) else None
        shelters += [homes.stock.home_of(each) for each in [*hosts, *here]]
        shelter = next((house for house in shelters if house is not None), None)
        if shelter is not None:
            homes.move(couple.family, shelter, cause, rule)
        if host is not None and host not in couple.family:
            for member in couple.family:
                homes.bind(LODGING, member, host, cause, "")
        seq = homes.found_no_house(choice[0], cause, rule)
        if shelter is not None:
            homes.sheltering[choice[0].id] = seq
