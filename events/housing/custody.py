"""When a couple parts, the one with the weaker claim leaves, and custody is decided."""

from des.kernel.trace import Event
from des.scenario.life_events import LIFE_EVENTS
from des.world.houses import House
from des.world.kinship import FURTHEST_DEGREE, degree
from des.world.person import Person

from ..machinery.community import Community
from .homes import homes_of


class Custody:
    def __init__(self, here: Community) -> None:
        homes = homes_of(here)
        self._people = here.world.people
        self._homes = homes
        self._draw = here.streams.uniform("custody")
        for event in (each for each in LIFE_EVENTS.values() if each.ends_union):
            here.on(event.name, self._after_break_up)

    def _after_break_up(self, break_up: Event) -> None:
        homes = self._homes
        wife, husband = self._people[break_up.person], self._people[break_up.other]
        house = homes.stock.home_of(wife)
        if house is None or husband.house != house.id:
            return
        leaver, stayer = sorted((wife, husband), key=lambda person: _claim(person, house))
        parents = homes.families.parents
        common = [child for child in homes.families.dependants(leaver) if stayer in parents(child)]
        keeps_children = bool(common) and (
            (self._draw() < homes.settings.custody_mother) == (leaver is wife)
        )
        family = [leaver] + [
            child
            for child in homes.families.dependants(leaver)
            if keeps_children or child not in common
        ]
        # Grown children who are not the stayer's have no reason to stay.
        family += [
            child
            for child in homes.families.unit(leaver)
            if leaver in parents(child) and stayer not in parents(child) and child not in family
        ]
        refuge = homes.refuge(leaver, family)
        if refuge is not None:
            homes.move(family, refuge, break_up.seq, "break_up")
        elif not homes.set_up_house([leaver], family, break_up.seq, "break_up"):
            homes.found_no_house(leaver, break_up.seq, "break_up")


def _claim(person: Person, house: House) -> tuple[float, int, int]:
    """Greater is stronger: a share, then close kinship with an owner, then longer residence."""
    title = house.title_of(person)
    if title is not None:
        return float(title.share), 0, -house.residents.index(person)
    nearest = min((degree(person, t.owner) for t in house.titles), default=FURTHEST_DEGREE + 1)
    return 0.0, -nearest, -house.residents.index(person)
