"""Households that split. A rule names one person, who leaves with their family unit."""

from des.errors import InputError
from des.kernel.streams import shuffle
from des.kernel.trace import Event
from des.rates.table import to_months
from des.scenario.schema import Scenario
from des.world.houses import House, Title
from des.world.kinship import degree, is_among, siblings
from des.world.person import Person

from ..machinery.community import Community
from ..machinery.registry import RULES, register
from .division import divide
from .homes import Homes, homes_of, principal_owner
from .widows import widows_of

# The events that can give a household a reason to split.
_CHANGES = ("birth", "death", "move", "pair", "come_of_age", "inherit", "claim", "gift")


class Household:
    """The people in one house, seen from its principal owner."""

    def __init__(self, homes: Homes, house: House, owner: Person) -> None:
        self.house = house
        self.owner = owner
        self.month = homes.clock.now
        self.settings = homes.settings
        self._families = homes.families
        self._here = homes.here

    def units(self) -> list[list[Person]]:
        """The family units, closest to the owner first, and elders first in a tie."""
        return sorted(self._families.units_in(self.house), key=self._distance)

    def is_adult(self, person: Person) -> bool:
        return self._families.is_adult(person)

    def inherited_in(self, title: Title) -> int:
        """The month of the owner's father's death, or else that in which they got the share."""
        for parent in self._families.parents(title.owner):
            if parent.male and parent.died is not None:
                return parent.died
        return title.since

    def has_right_to_stay(self, unit: list[Person]) -> bool:
        widows = widows_of(self._here)
        return widows is not None and any(widows.has_right_to_stay(member) for member in unit)

    def _distance(self, unit: list[Person]) -> int:
        """Twice the degree, so that a widow with a right to stay can come next to the owner."""
        hosts = [self.owner] if self.owner.partner is None else [self.owner, self.owner.partner]
        distance = 2 * min([self._degree(member, host) for member in unit for host in hosts])
        return min(distance, 1) if self.has_right_to_stay(unit) else distance

    def _degree(self, member: Person, host: Person) -> int:
        ours, theirs = self._families.parents(member), self._families.parents(host)
        return 1 if is_among(host, ours) or is_among(member, theirs) else degree(member, host)


@register("fragmentation", "overcrowding")
def overcrowding(household: Household) -> Person | None:
    """Servants and lodgers drive out none of the family."""
    house = household.house
    if len(house.residents) <= house.capacity:
        return None
    if sum(not person.is_outsider for person in house.residents) <= house.capacity:
        return None
    units = household.units()
    return units[-1][0] if len(units) > 1 else None


@register("fragmentation", "younger_brothers")
def younger_brothers(household: Household) -> Person | None:
    house = household.house
    if household.owner.house != house.id:
        return None
    for sibling in siblings(household.owner):
        at_home = sibling.male and sibling.house == house.id and not sibling.is_outsider
        if at_home and household.is_adult(sibling) and house.title_of(sibling) is None:
            return sibling
    return None


@register("fragmentation", "too_many_couples")
def too_many_couples(household: Household) -> Person | None:
    partnered = sum(p.partner is not None and not p.is_outsider for p in household.house.residents)
    if partnered <= 2 * household.settings.max_couples:
        return None
    return [unit[0] for unit in household.units() if unit[0].partner is not None][-1]


@register("fragmentation", "partition")
def partition(household: Household) -> Person | None:
    """Of the married co-owners, the one with the largest share or else the eldest stays."""
    house = household.house
    titles = [t for t in house.titles if t.owner.house == house.id and t.owner.partner is not None]
    titles.sort(key=lambda title: (-title.share, title.owner.born, title.owner.id))
    joint_months = to_months(household.settings.joint_years or 0)
    for title in reversed(titles[1:]):
        is_wife = title.owner.partner is titles[0].owner
        if not is_wife and household.month - household.inherited_in(title) >= joint_months:
            return title.owner
    return None


class Fragmentation:
    """Looks only at houses that have changed, and at those still waiting for a house to go to."""

    def __init__(self, here: Community) -> None:
        homes = homes_of(here)
        self._homes = homes
        self._trace = here.trace
        self._order = here.streams.uniform("order of fragmentation")
        self._rules = [
            (name, RULES["fragmentation"][name]) for name in homes.settings.fragmentation
        ]
        self.changed = here.store("changed houses")  # house -> the seq of its latest change
        self.stuck = here.store("stuck houses")  # likewise, longest waiting first
        if not homes.settings.fragmentation:
            self.changed.clear()
            self.stuck.clear()
            return
        here.adjustments.append(self._after_new_settings)
        self._review = here.routine(
            "splitting households",
            "housing",
            self._review_houses,
            self._has_work,
        )
        for event in (*_CHANGES, *["handover"] * here.engine.plan.uses("retirement")):
            here.on(event, self._note_change)

    def _has_work(self) -> bool:
        return bool(self.changed) or bool(self.stuck)

    def _after_new_settings(self, before: Scenario) -> None:
        if before.houses != self._homes.settings:
            for house in self._homes.site.occupied.in_order():
                if house not in self.stuck:
                    self.changed.setdefault(house, 0)

    def _note_change(self, event: Event) -> None:
        if event.house and event.house not in self.stuck:
            self.changed[event.house] = event.seq
            self._review.request()

    def _review_houses(self) -> None:
        homes = self._homes
        while self.stuck and homes.can_provide:
            house, cause = next(iter(self.stuck.items()))
            del self.stuck[house]
            self._split(homes.stock.houses[house], cause)
        changed = self.changed.copy()
        self.changed.clear()
        order = sorted(changed)
        shuffle(order, self._order)
        for house in order:
            if house not in self.stuck:
                self._split(homes.stock.houses[house], changed[house])

    def _split(self, house: House, cause: int) -> None:
        homes = self._homes
        while found := self._who_leaves(house):
            leaver, rule = found
            family = homes.families.unit(leaver)
            is_divisible = rule == "partition" and homes.settings.divide_building
            if is_divisible and divide(homes, house, family, cause, rule):
                continue
            if not homes.move_out(family, cause, rule):
                homes.found_no_house(leaver, cause, rule)
                self.stuck[house.id] = cause
                break
            # Those who go to a house of their own leave their share to the owner who stays.
            keeper = principal_owner(house)
            for title in [
                title for title in house.titles if title.owner in (leaver, leaver.partner)
            ]:
                if keeper is not None and keeper.house == house.id:
                    homes.hand_over("cede", title, keeper, cause, rule)
        self._trace.publish()

    def _who_leaves(self, house: House) -> tuple[Person, str] | None:
        owner = principal_owner(house) if len(house.residents) > 1 else None
        if owner is None:
            return None
        household = Household(self._homes, house, owner)
        for rule, ask in self._rules:
            leaver = ask(household)
            if leaver is None:
                continue
            if leaver not in house.residents:
                raise InputError(
                    f"the fragmentation rule '{rule}' returned {leaver!r}, expected None or "
                    f"someone who lives in house {house.id}."
                )
            if not household.has_right_to_stay(self._homes.families.unit(leaver)):
                return leaver, rule
        return None
