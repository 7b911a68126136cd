"""Adoption: an owner with no heir takes a son, from kin if there are any to spare.

He moves in, inherits as a son, and is no longer a son of the family that he was born in.
"""

from collections.abc import Iterator
from typing import Final

from des.rates.table import to_months
from des.scenario.customs import Adoption as Settings
from des.scenario.life_events import LifeEvent
from des.vocabulary import ADOPTION
from des.world.houses import House
from des.world.kinship import eldest_first, kin_by_degree, parents, siblings
from des.world.person import Person
from des.world.ties import Tie

from ..machinery.community import Community
from ..machinery.risk import Risk
from .heirs import GENERATION_MONTHS, Estate
from .homes import homes_of

# The rules under which a daughter is heir enough, where they come before those for sons.
_OF_SONS: Final = ("eldest_son", "youngest_son", "all_sons")
_OF_ANY_CHILD: Final = ("eldest_daughter", "eldest_child", "all_children")


class Adoption(Risk):
    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self._homes = homes = homes_of(here)
        self._ties = here.world.ties
        self._settings = settings
        by_descent = [r for r in homes.settings.inheritance if r in _OF_SONS or r in _OF_ANY_CHILD]
        self._needs_son = not by_descent or by_descent[0] in _OF_SONS
        self._stranger_draw = here.streams.uniform("son to adopt")
        super().__init__(here, event, settings)

    def is_ready(self, person: Person) -> bool:
        title = self._homes.title_to_home(person)
        return title is not None and title.how != "epikleros" and not self._has_heir(person)

    def _has_heir(self, parent: Person) -> bool:
        for child in self._ties.children(parent):
            if child.male or not self._needs_son:
                if child.alive and child.community == self.here.number:
                    return True
                if self._homes.settings.lines_stand_in and self._has_heir(child):
                    return True
        return False

    def happen(self, person: Person) -> None:
        home = self._homes.stock.houses[person.house]
        for candidate, tie in self._candidates(person, home):
            if self._is_fit(candidate, person) and self._can_be_spared(candidate, person):
                self._adopt(person, candidate, home, tie)
                break
        self.review(person)

    def _candidates(self, owner: Person, home: House) -> Iterator[tuple[Person, str]]:
        daughters = [child for child in owner.children if not child.male]
        for daughter in daughters:
            for grandchild in daughter.children:
                yield grandchild, "daughters_son"
        for daughter in daughters:
            if daughter.partner is not None:
                yield daughter.partner, "daughters_husband"
        for brother in [each for each in siblings(owner) if each.male]:
            for nephew in reversed(brother.children):
                yield nephew, "brothers_son"
        for ring in kin_by_degree(owner):
            for kin in ring:
                yield kin, "other_kin"
        if self._settings.strangers:
            for house in [home, *self._homes.at_random(self._stranger_draw)]:
                for resident in eldest_first(house.residents):
                    if resident.union is None and not resident.children:
                        yield resident, "stranger"

    def _is_fit(self, son: Person, owner: Person) -> bool:
        return (
            son.male
            and son.alive
            and son.community == owner.community
            and son.born >= owner.born + GENERATION_MONTHS
            and self.clock.now - son.born >= to_months(self._settings.min_son_age)
            and son is not owner.partner
            and not self._ties.is_adopted(son)
            and not son.titles
        )

    def _can_be_spared(self, son: Person, owner: Person) -> bool:
        """Not the last son of a living father, nor the only heir to a forebear's house."""
        father = son.father
        if father is not None and father.alive:
            brothers = [c for c in self._ties.children(father) if c.male and c is not son]
            if not any(brother.alive for brother in brothers):
                return False
        own = parents(son)
        for forebear in [*own, *[above for parent in own for above in parents(parent)]]:
            if forebear is not owner:
                for title in forebear.titles:
                    there = homes_of(self.here.all[title.house.community])
                    estate = Estate(there, forebear, title.house)
                    estate.passed_over = forebear.partner
                    if list(estate.heirs()[0]) == [son]:
                        return False
        return True

    def _adopt(self, owner: Person, son: Person, home: House, tie: str) -> None:
        """A couple adopt together."""
        homes, now = self._homes, self.clock.now
        seq = self.trace.record(self.name, owner.id, son.id, home.id, 0, tie)
        party = homes.families.unit(son)
        self._ties.add(Tie(ADOPTION, son, owner, home.id, now))
        if owner.partner is not None:
            self._ties.add(Tie(ADOPTION, son, owner.partner, home.id, now))
        for member in party:
            homes.release(member, seq, ADOPTION)
        homes.move(party, home, seq, ADOPTION)
