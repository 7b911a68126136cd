"""When a couple parts, the one with the weaker claim leaves, and custody is decided."""

from des.kernel.trace import Event
from des.scenario.life_events import LIFE_EVENTS
from des.world.houses import House
from des.world.kinship import FURTHEST_DEGREE, degree, is_among
from des.world.person import Person

from ..machinery.community import Community
from .homes import homes_of


class Custody:
    def __init__(self, here: Community) -> None:
        homes = homes_of(here)
        self._people = here.world.people
        self._homes = homes
        self._share_to_mother = float(homes.settings.custody_mother)
        self._draw = here.streams.uniform("custody")
        for event in (each for each in LIFE_EVENTS.values() if each.ends_union):
            here.on(event.name, self._after_break_up)

    def _after_break_up(self, break_up: Event) -> None:
        homes = self._homes
        wife, husband = self._people[break_up.person], self._people[break_up.other]
        house = homes.stock.home_of(wife)
        if house is None or husband.house != house.id:
            return
        leaver, stayer = (husband, wife) if _is_stronger(wife, husband, house) else (wife, husband)
        family = self._leaving_with(leaver, stayer, leaver is wife)
        refuge = homes.refuge(leaver, family)
        if refuge is not None:
            homes.move(family, refuge, break_up.seq, "break_up")
        elif not homes.set_up_house([leaver], family, break_up.seq, "break_up"):
            homes.found_no_house(leaver, break_up.seq, "break_up")

    def _leaving_with(self, leaver: Person, stayer: Person, is_wife: bool) -> list[Person]:
        families = self._homes.families
        children = families.dependants(leaver)
        others = [child for child in children if not is_among(stayer, families.parents(child))]
        has_common = len(others) < len(children)
        keeps_them = has_common and (self._draw() < self._share_to_mother) == is_wife
        family = [leaver, *(children if keeps_them else others)]
        # Grown children who are not the stayer's have no reason to stay.
        for child in families.unit(leaver):
            parents = [] if is_among(child, family) else families.parents(child)
            if is_among(leaver, parents) and not is_among(stayer, parents):
                family.append(child)
        return family


def _is_stronger(one: Person, other: Person, house: House) -> bool:
    """Of two claims: the larger share, then closer kinship with an owner, then longer residence."""
    title, theirs = house.title_of(one), house.title_of(other)
    if title is None and theirs is None:
        lead = _degree_to_owner(other, house) - _degree_to_owner(one, house)
        if lead:
            return lead > 0
    elif title is None or theirs is None:
        return title is not None
    elif title.share != theirs.share:
        return title.share > theirs.share
    return next(each is one for each in house.residents if each is one or each is other)


def _degree_to_owner(person: Person, house: House) -> int:
    nearest = FURTHEST_DEGREE + 1
    for title in house.titles:
        nearest = min(nearest, degree(person, title.owner))
    return nearest
