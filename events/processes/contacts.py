"""Who meets whom in an epidemic. Only the meetings that would pass it on are kept."""

from collections.abc import Iterator
from math import log, log1p
from typing import Final, cast

from des.kernel.streams import Draw, shuffle
from des.scenario.contagion import Epidemic
from des.world.person import Person

from ..machinery.controls import Controls

# An infectious person, and someone whom they would infect. Ids spare a look at each person daily.
Exposure = tuple[int, int]

_FIRST_ROW: Final = 0
_DEGREE: Final = 1
_REWIRE: Final = 2
_NEVER: Final = 10**15


def tries(chance: float, draw: Draw) -> int:
    """How many it takes to succeed: a geometric number, at least one."""
    if not 0 < chance < 1:
        return 1 if chance else _NEVER
    return 1 + int(min(log(1 - draw()) / log1p(-chance), _NEVER))


def at_random(
    ill: list[int], everyone: list[Person], per_day: float, draw: Draw
) -> Iterator[Exposure]:
    """A Poisson number each. Two of `everyone` must be alive.

    With the ill laid end to end, exposures are the points of one Poisson process along them.
    """
    if per_day <= 0:
        return
    place = -log(1 - draw()) / per_day
    while place < len(ill):
        source, met = ill[int(place)], everyone[int(draw() * len(everyone))]
        if met.alive and met.id != source:
            yield source, met.id
            place -= log(1 - draw()) / per_day


def at_home(ill: list[int], controls: Controls, chance: float, draw: Draw) -> Iterator[Exposure]:
    people, houses = controls.people, controls.houses
    for source in ill:
        if house := people[source].house:
            for housemate in houses[house].residents:
                if housemate.id != source and draw() < chance:
                    yield source, housemate.id


class SmallWorld:
    """Watts and Strogatz's network. Its links are the rows of the table `contacts`."""

    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._rows = controls.table("contacts")
        self._made = controls.store("small world")
        self._random = controls.random("small world")
        self._links: dict[int, list[int]] = {}
        self._most_links = 0
        for row in self._rows[self._made.get(_FIRST_ROW, len(self._rows)) :]:
            self._join(cast(int, row["person"]), cast(int, row["other"]))

    def dissolve(self) -> None:
        self._made.clear()
        self._links, self._most_links = {}, 0

    def cover(self, everyone: list[Person], settings: Epidemic, day: int) -> None:
        """Lay the network, or else link in those who have been born or have arrived since."""
        shape = {_DEGREE: settings.degree, _REWIRE: round(settings.rewire * 2**53)}
        if any(self._made.get(key) != value for key, value in shape.items()):
            self.dissolve()
            self._made.update({_FIRST_ROW: len(self._rows), **shape})
            self._lay([person.id for person in everyone], settings, day)
        if len(everyone) > 1:
            for person in [person for person in everyone if person.id not in self._links]:
                self._link_in(person, everyone, settings.degree, day)

    def exposures(self, ill: list[int], chance: float, draw: Draw) -> Iterator[Exposure]:
        """Each of the ill has as many places as anyone has links, and the draws skip along them."""
        place = tries(chance, draw) - 1
        while place < len(ill) * self._most_links:
            source, link = ill[place // self._most_links], place % self._most_links
            if link < len(self._links.get(source, ())):
                yield source, self._links[source][link]
            place += tries(chance, draw)

    def _lay(self, ring: list[int], settings: Epidemic, day: int) -> None:
        import networkx as nx

        shuffle(ring, self._random.random)
        degree = min(settings.degree, len(ring))  # deaths may have left fewer than at the outbreak
        graph = nx.watts_strogatz_graph(len(ring), degree, settings.rewire, self._random)
        for one, other in graph.edges():
            self._link(ring[one], ring[other], day)

    def _link_in(self, person: Person, everyone: list[Person], degree: int, day: int) -> None:
        """Beside their mother, or anyone: to her and her contacts, which keeps the clustering."""
        people, draw = self._controls.people, self._random.random
        host = person.mother or person
        while host is person or not host.alive:
            host = everyone[int(draw() * len(everyone))]
        circle = [other for other in self._links.get(host.id, ()) if people[other].alive]
        shuffle(circle, draw)
        for other in [host.id, *circle[: degree - 1]]:
            if other != person.id and other not in self._links.get(person.id, ()):
                self._link(person.id, other, day)

    def _link(self, one: int, other: int, day: int) -> None:
        self._rows.append({"person": one, "other": other, "day": day})
        self._join(one, other)

    def _join(self, one: int, other: int) -> None:
        for person, contact in ((one, other), (other, one)):
            links = self._links.setdefault(person, [])
            links.append(contact)
            self._most_links = max(self._most_links, len(links))
