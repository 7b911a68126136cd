"""Dividing a building among heirs, and joining its parts again under one owner."""

from fractions import Fraction

from des.kernel.trace import Event
from des.world.houses import WHOLE, House
from des.world.person import Person

from ..machinery.community import Community
from .homes import Homes, homes_of, new_titles, principal_owner


def divide(homes: Homes, house: House, family: list[Person], cause: int, rule: str) -> bool:
    """Wall off a part for a family of co-owners, as near their share as the smallest part allows.
    False if the house is too small."""
    smallest, whole = homes.settings.smallest_part, house.capacity
    theirs = [title for title in house.titles if title.owner in family]
    others = [title for title in house.titles if title.owner not in family]
    if not theirs or not others or whole < 2 * smallest:
        return False
    share = sum([title.share for title in theirs], Fraction(0))
    capacity = min(max(round(whole * share), smallest), whole - smallest)
    stock, now = homes.stock, homes.clock.now
    part = stock.divide(house, capacity, now)
    keeper = max(others, key=lambda title: title.share).owner
    sizes = f"{house.capacity} and {capacity}"
    seq = homes.here.trace.record(
        "divide", family[0].id, keeper.id, part.id, cause, sizes, house.id
    )
    rest = {title.owner: title.share / (1 - share) for title in others}
    for title in theirs:
        stock.revoke(title, now)
        ceded = {owner: title.share * weight for owner, weight in rest.items()}
        homes.grant("cede", house, ceded, title.owner, seq, rule)
        stock.grant(part, title.owner, title.share / share, "divide", seq, now)
    homes.move(family, part, seq, rule)
    return True


def install(here: Community) -> None:
    if here.engine.plan.divides_buildings:
        Merging(here)


class Merging:
    """Two parts become one house when one person owns both, and one of them is empty. A part with
    neither resident nor owner is first claimed by the owner who lives next door."""

    def __init__(self, here: Community) -> None:
        self._homes = homes_of(here)
        self._trace = here.trace
        for event in (*new_titles(here), "vacant", "ownerless"):
            here.on(event, self._look_at)

    def _look_at(self, event: Event) -> None:
        stock = self._homes.stock
        building = stock.houses[event.house].building
        for empty in list(stock.parts(building)) if building else []:
            if not empty.residents and len(empty.titles) < 2:
                self._join_to_another(empty, event.seq)

    def _join_to_another(self, empty: House, cause: int) -> None:
        homes = self._homes
        others = [part for part in homes.stock.parts(empty.building) if part is not empty]
        for part in sorted(others, key=lambda each: not each.residents):
            if len(part.titles) != 1:
                continue
            owner = part.titles[0].owner
            if not empty.titles and owner.house == part.id:
                homes.grant("claim", empty, {owner: WHOLE}, None, cause, "next_door")
            if principal_owner(empty) is owner:
                sizes = f"{part.capacity} and {empty.capacity}"
                homes.stock.merge(empty, part, homes.clock.now)
                self._trace.record("merge", owner.id, 0, part.id, cause, sizes, empty.id)
                return
