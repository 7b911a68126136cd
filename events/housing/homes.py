"""What the housing rules can do: move people, pass on titles, find a house. Each leaves a trace."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Final

from des.kernel.streams import Draw
from des.rates.table import to_months
from des.scenario.sections import Houses
from des.scenario.trace_events import is_built_in
from des.vocabulary import LODGING, SERVICE
from des.world.houses import WHOLE, House, Title
from des.world.kinship import is_among, kin_by_degree, siblings
from des.world.person import Person
from des.world.ties import Tie

from ..machinery.community import Community
from .families import Families, has_couple

_MOST_ASKED: Final = 200
_STRIDE: Final = 1_000_000_007  # a prime, so that it steps through any range in scattered order


def new_titles(here: Community) -> list[str]:
    """The events that give someone a share of a house."""
    events = ("inherit", "claim", "gift", "cede", "handover")
    return [event for event in events if is_built_in(here.engine.plan, event)]


def has_room(house: House, family: list[Person]) -> bool:
    arriving = sum(member.house != house.id for member in family)
    return len(house.residents) + arriving <= house.capacity


def principal_owner(house: House) -> Person | None:
    """Of the owners, one who lives there; then the largest share; then the eldest."""
    if len(house.titles) == 1:
        return house.titles[0].owner
    return min(house.titles, key=_precedence).owner if house.titles else None


def _precedence(title: Title) -> tuple[bool, Fraction, int, int]:
    owner = title.owner
    return owner.house != title.house.id, -title.share, owner.born, owner.id


class Homes:
    """Of one community. Nobody lives in, or owns, a house of another."""

    def __init__(self, here: Community) -> None:
        settings = here.settings.houses
        assert settings is not None
        here.rules["homes"] = self
        self.here = here
        self.settings: Houses = settings
        self.site = here.world.stock.sites[here.number]
        self.stock = here.world.stock
        self.clock = here.clock
        self.families = Families(here.clock, here.world, to_months(settings.adult_age))
        # Heads of families with no house at all, longest waiting first, with the reason's seq.
        self.waiting = here.store("waiting for a house")
        # Likewise the couples who needed a house, and stayed with kin for want of one.
        self.sheltering = here.store("sheltering")
        self.heir_age_months = to_months(settings.min_heir_age)
        self._builds = settings.when_none_free == "build"
        self._ties = here.world.ties
        self._trace = here.trace
        self._draw = here.streams.uniform("free house")

    def of(self, community: int) -> "Homes":
        return self if community == self.here.number else homes_of(self.here.all[community])

    @property
    def can_provide(self) -> bool:
        """Whether a house can be had for the asking."""
        return self._builds or bool(self.site.free)

    def move(self, family: list[Person], house: House, cause: int, rule: str) -> None:
        """A servant or a lodger stays one only if their master or host will be there too."""
        for person in family:
            origin = person.house
            if origin != house.id:
                if person.is_outsider:
                    self._carry_tie(person, family, house, cause, rule)
                self.stock.move_in(person, house, self.clock.now)
                self.leave_queues(person)
                self._trace.record("move", person.id, 0, house.id, cause, rule, origin)

    def leave_queues(self, person: Person) -> None:
        if self.waiting or self.sheltering:
            self.waiting.pop(person.id, None)
            self.sheltering.pop(person.id, None)

    def _carry_tie(
        self, person: Person, family: list[Person], house: House, cause: int, rule: str
    ) -> None:
        master = self._ties.living_in[person.id].other
        is_there = master in family or (master.house == house.id and not master.is_outsider)
        if is_there and house.title_of(person) is None:
            kind = self._ties.end(person, self.clock.now).kind
            self._ties.add(Tie(kind, person, master, house.id, self.clock.now))
        else:
            self.release(person, cause, rule)

    def bind(self, kind: str, person: Person, head: Person, cause: int, detail: str) -> None:
        """Make them a servant or a lodger in the household of `head`, and move them there.
        One who owns a share of that house is of its family."""
        house = self.stock.houses[head.house]
        if house.title_of(person) is not None:
            self.move([person], house, cause, "heir")
            return
        if person.is_outsider:
            self._ties.end(person, self.clock.now)
        event = "lodge" if kind == LODGING else "hired"
        seq = self._trace.record(event, person.id, head.id, head.house, cause, detail)
        self.move([person], house, seq, kind)
        self._ties.add(Tie(kind, person, head, head.house, self.clock.now))

    def release(self, person: Person, cause: int, why: str) -> int:
        """End any service or lodging. Returns the `seq` of the end of a service, or 0."""
        tie = self._ties.end(person, self.clock.now) if person.is_outsider else None
        if tie is None or tie.kind != SERVICE:
            return 0
        return self._trace.record("leave_service", person.id, tie.other.id, tie.house, cause, why)

    def head_of(self, house: House, besides: list[Person] | None = None) -> Person | None:
        """The principal owner, if an adult who lives there, or else the family's eldest adult."""
        family = [p for p in house.residents if not (besides and is_among(p, besides))]
        owner = principal_owner(house)
        if owner is not None and is_among(owner, family) and self.families.keeps_house(owner):
            return owner
        return self.families.eldest_adult(family)

    def at_random(self, draw: Draw) -> Iterator[House]:
        """Houses that are lived in: all, in a small place, and otherwise a couple of hundred."""
        occupied = self.site.occupied
        count = occupied.count
        start = int(draw() * count)
        for step in range(min(count, _MOST_ASKED)):
            yield self.stock.houses[occupied.at((start + step * _STRIDE) % count)]

    def build(
        self, builder: Person | None, cause: int, reason: str, number: int = 0, capacity: int = 0
    ) -> tuple[House, int]:
        capacity = capacity or self.settings.capacity
        house = self.stock.build(capacity, self.clock.now, self.here.number, number)
        seq = self._trace.record("build", builder.id if builder else 0, 0, house.id, cause, reason)
        if builder is not None:
            self.stock.grant(house, builder, WHOLE, "built", seq, self.clock.now)
        return house, seq

    def grant(
        self,
        event: str,
        house: House,
        shares: dict[Person, Fraction],
        giver: Person | None,
        cause: int,
        rule: str,
    ) -> None:
        how = rule if event == "inherit" else event
        for owner, share in shares.items():
            if owner.is_outsider and owner.house == house.id:
                for member in self.families.unit(owner):
                    self.release(member, cause, "owner")
            seq = self._trace.record(
                event, owner.id, giver.id if giver else 0, house.id, cause, rule
            )
            self.stock.grant(house, owner, share, how, seq, self.clock.now)

    def hand_over(self, event: str, title: Title, taker: Person, cause: int, rule: str) -> None:
        self.stock.revoke(title, self.clock.now)
        self.grant(event, title.house, {taker: title.share}, title.owner, cause, rule)

    def give_up(self, title: Title, cause: int) -> None:
        """Pass on a share that nobody inherits: to a co-owner who lives there, the eldest adult who
        does, or any co-owner. With none of these the house has no owner."""
        house = title.house
        self.stock.revoke(title, self.clock.now)
        taker, rule = principal_owner(house), "co_owner"
        if taker is None or taker.house != house.id:
            eldest = self.families.eldest_adult(house.residents)
            if eldest is not None:
                taker, rule = eldest, "eldest_resident"
        if taker is not None:
            self.grant("claim", house, {taker: title.share}, title.owner, cause, rule)
        else:
            self._trace.record("ownerless", title.owner.id, 0, house.id, cause)

    def claim_if_ownerless(self, house: House, cause: int) -> None:
        eldest = None if house.titles else self.families.eldest_adult(house.residents)
        if eldest is not None:
            self.grant("claim", house, {eldest: WHOLE}, None, cause, "eldest_resident")

    def title_to_home(self, person: Person) -> Title | None:
        house = self.stock.home_of(person)
        return None if house is None else house.title_of(person)

    def house_handed_to(self, couple: list[Person]) -> House | None:
        """By a parent who retired."""
        for person in couple:
            for title in person.titles:
                if title.how == "handover" and title.house.id == person.house:
                    return title.house
        return None

    def refuge(self, person: Person, family: list[Person]) -> House | None:
        """Another house of their own, or else a parent's, a grown child's or a grown sibling's."""
        for title in person.titles:
            if title.house.id != person.house and has_room(title.house, family):
                return title.house
        return (
            self._room_with(self.families.parents(person), person, family)
            or self._room_with(list(self._ties.children(person)), person, family)
            or self._room_with(siblings(person), person, family)
        )

    def _room_with(self, kin: list[Person], person: Person, family: list[Person]) -> House | None:
        for host in kin:
            is_near = host.community == person.community and host.house != person.house
            house = (
                self.stock.home_of(host) if is_near and self.families.keeps_house(host) else None
            )
            if house is not None and has_room(house, family):
                return house
        return None

    def with_nearest_kin(self, person: Person, community: int) -> House | None:
        """The home of the nearest of their kin who keeps house there."""
        for ring in kin_by_degree(person):
            for kin in ring:
                if kin.community == community and self.families.keeps_house(kin):
                    return self.stock.home_of(kin)
        return None

    def lives_in_own_house(self, person: Person) -> bool:
        house, partner = self.stock.home_of(person), person.partner
        titles = [] if house is None else house.titles
        return any(title.owner is person or title.owner is partner for title in titles)

    def parents_spare(
        self, adults: list[Person], family: list[Person]
    ) -> tuple[Title, Person] | None:
        """A parent's title to a house that neither they nor any couple lives in, and its taker."""
        for child in adults:
            for parent in self.families.parents(child):
                for title in parent.titles:
                    house = title.house
                    if (
                        house.community == self.here.number
                        and house.id not in (parent.house, child.house)
                        and has_room(house, family)
                        and not has_couple(house, family)
                    ):
                        return title, child
        return None

    def set_up_house(
        self, adults: list[Person], family: list[Person], cause: int, rule: str
    ) -> bool:
        """Move a family to a parent's spare house, a free one or a new one, if there is any.

        The first of `adults` becomes the owner of a house that had none.
        """
        spare = self.parents_spare(adults, family)
        if spare is not None:
            house = spare[0].house
            self.hand_over("gift", *spare, cause, rule)
        elif self.site.free:
            house = self.stock.houses[self.site.free[int(self._draw() * len(self.site.free))]]
            self.grant("claim", house, {adults[0]: WHOLE}, None, cause, "free_house")
        elif self.can_provide:
            house, _ = self.build(adults[0], cause, rule)
        else:
            return False
        self.move(family, house, cause, rule)
        return True

    def move_out(self, family: list[Person], cause: int, rule: str) -> bool:
        """Move a family, led by its first member, to another house of its own or to a new home."""
        head, partner = family[0], family[0].partner
        adults = [head] if partner is None else [head, partner]
        if partner is not None and partner.male and not head.male:
            adults.reverse()
        for house in [title.house for adult in adults for title in adult.titles]:
            if house.id != head.house and has_room(house, family) and not has_couple(house, family):
                self.move(family, house, cause, rule)
                return True
        return self.set_up_house(adults, family, cause, rule)

    def found_no_house(self, head: Person, cause: int, rule: str) -> int:
        seq = self._trace.record("crowded", head.id, 0, head.house, cause, rule)
        if not head.house:
            self.waiting.setdefault(head.id, seq)
        return seq


def homes_of(here: Community) -> Homes:
    homes: Homes = here.rules["homes"]
    return homes
