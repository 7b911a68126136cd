"""What the housing rules can do: move people, pass on titles, find a house. Each leaves a trace."""

from collections.abc import Iterable
from fractions import Fraction

from des.rates.table import to_months
from des.scenario.sections import Houses
from des.world.houses import WHOLE, House, Title
from des.world.kinship import parents
from des.world.person import Person

from ..machinery.community import Community
from .families import Families, has_couple


def has_room(house: House, family: list[Person]) -> bool:
    arriving = sum(member.house != house.id for member in family)
    return len(house.residents) + arriving <= house.capacity


def principal_owner(house: House) -> Person | None:
    """Of the owners, one who lives there; then the largest share; then the eldest."""
    if len(house.titles) == 1:
        return house.titles[0].owner
    titles = sorted(
        house.titles,
        key=lambda t: (t.owner.house != house.id, -t.share, t.owner.born, t.owner.id),
    )
    return titles[0].owner if titles else None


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
        self.families = Families(here.clock, self.stock, to_months(settings.adult_age))
        # Heads of families with no house at all, longest waiting first, with the reason's seq.
        self.waiting = here.store("waiting for a house")
        # Likewise the couples who needed a house, and stayed with kin for want of one.
        self.sheltering = here.store("sheltering")
        self._trace = here.trace
        self._draw = here.streams.uniform("free house")

    @property
    def can_provide(self) -> bool:
        """Whether a house can be had for the asking."""
        return self.settings.when_none_free == "build" or bool(self.site.free)

    def move(self, family: Iterable[Person], house: House, cause: int, rule: str) -> None:
        for person in family:
            origin = person.house
            if origin != house.id:
                self.stock.move_in(person, house, self.clock.now)
                self.waiting.pop(person.id, None)
                self.sheltering.pop(person.id, None)
                self._trace.record("move", person.id, 0, house.id, cause, rule, origin)

    def build(
        self, builder: Person | None, cause: int, reason: str, number: int = 0
    ) -> tuple[House, int]:
        house = self.stock.build(self.settings.capacity, self.clock.now, self.here.number, number)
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
            eldest = self.families.eldest_adult(house)
            if eldest is not None:
                taker, rule = eldest, "eldest_resident"
        if taker is not None:
            self.grant("claim", house, {taker: title.share}, title.owner, cause, rule)
        else:
            self._trace.record("ownerless", title.owner.id, 0, house.id, cause)

    def own_houses(self, people: Iterable[Person]) -> list[House]:
        return [title.house for person in people for title in self.stock.titles_of(person)]

    def lives_in_own_house(self, person: Person) -> bool:
        couple = [person] if person.partner is None else [person, person.partner]
        return any(house.id == person.house for house in self.own_houses(couple))

    def parents_spare(
        self, adults: list[Person], family: list[Person]
    ) -> tuple[Title, Person] | None:
        """A parent's title to a house that neither they nor any couple lives in, and its taker."""
        for child in adults:
            for parent in parents(child):
                for title in self.stock.titles_of(parent):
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
        head = family[0]
        adults = [head] if head.partner is None else [head, head.partner]
        adults.sort(key=lambda adult: not adult.male)
        for house in self.own_houses(adults):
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
