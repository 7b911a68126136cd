"""Retirement: an owner hands the house to the heir apparent, and stays on or moves out."""

from des.kernel.trace import Event
from des.rates.table import to_months
from des.scenario.customs import Retirement as Settings
from des.scenario.life_events import LifeEvent
from des.world.houses import House
from des.world.person import Person

from ..machinery.community import Community
from ..machinery.risk import Risk
from .heirs import GENERATION_MONTHS, Estate, Shares
from .homes import homes_of
from .inheritance import pass_on


class Retirement(Risk):
    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self._homes = homes_of(here)
        self._settings = settings
        self._have_retired = here.clock.store("retired")
        super().__init__(here, event, settings)
        if settings.at_heirs_marriage:
            here.on_either("pair", self._after_wedding)

    def applies(self, person: Person) -> bool:
        return person.id not in self._have_retired

    def is_ready(self, person: Person) -> bool:
        return bool(self._successors(person)[0])

    def happen(self, person: Person) -> None:
        self._retire(person, self.record(person))

    def _successors(self, owner: Person) -> tuple[Shares, str]:
        """Those of a younger generation who would inherit today, if all are grown, and one would
        live in the house."""
        homes = self._homes
        title = homes.title_to_home(owner)
        if title is None or title.how == "epikleros" or not self.applies(owner):
            return {}, ""
        estate = Estate(homes, owner, title.house)
        estate.passed_over, estate.born_from = owner.partner, owner.born + GENERATION_MONTHS
        shares, rule = estate.heirs()
        is_ripe = all(homes.families.is_adult(heir) for heir in shares) and any(
            heir.house == owner.house or not homes.lives_in_own_house(heir) for heir in shares
        )
        return (shares, rule) if is_ripe else ({}, "")

    def _retire(self, owner: Person, seq: int) -> None:
        homes = self._homes
        (shares, rule), title = self._successors(owner), homes.title_to_home(owner)
        assert title is not None
        self._have_retired[owner.id] = self.clock.now
        self.slot.cancel(owner.id)
        pass_on(homes, "handover", title, shares, owner, seq, rule)
        if self._settings.afterwards == "moves_out":
            family = homes.families.unit(owner)
            if not homes.move_out(family, seq, self.name):
                homes.found_no_house(owner, seq, self.name)

    def _parent_who_retires_for(self, heir: Person) -> Person | None:
        """At the heir's wedding."""
        section = self.section
        if not self._settings.at_heirs_marriage or not section.is_in_force(self.here.year()):
            return None
        for parent in self._homes.families.parents(heir):
            is_old_enough = self.clock.now - parent.born >= to_months(section.ages[0])
            if parent.community == self.here.number and is_old_enough:
                shares = self._successors(parent)[0]
                if heir in shares:
                    return parent
        return None

    def house_at_wedding(self, heir: Person) -> House | None:
        """The house that would be handed over, were they to marry now."""
        parent = self._parent_who_retires_for(heir)
        return None if parent is None else self._homes.stock.home_of(parent)

    def _after_wedding(self, pair: Event) -> None:
        """If both are heirs, the couple can live in only one of the houses, and that is his."""
        union = self.people[pair.person].latest_union
        couple = [union.husband, union.wife]
        for heir in [] if union.is_over else couple:
            if self._homes.house_handed_to(couple) is not None:
                return
            parent = self._parent_who_retires_for(heir)
            if parent is not None:
                seq = self.trace.record(
                    self.name, parent.id, heir.id, parent.house, pair.seq, "heirs_marriage"
                )
                self._retire(parent, seq)
