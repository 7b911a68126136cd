"""Marrying outside: where a seeker looks, and who moves where there are no houses to decide."""

from librt.vecs import vec
from mypy_extensions import i64

from des.kernel.trace import Event
from des.rates.table import to_months
from des.scenario.sections import Houses, Pair
from des.world.person import Person
from des.world.seekers import Pool

from .housing.families import Families
from .machinery.community import Community


class Exogamy:
    def __init__(self, here: Community, settings: Pair) -> None:
        self._here = here
        self._pools = here.world.seekers
        self._share = float(settings.outside_share or 0)
        self._others = vec[i64]([c.number for c in here.all if c is not here and _is_open(c)])
        if self._share:
            self._draw = here.streams.uniform("search outside")

    @property
    def is_open(self) -> bool:
        return self._share > 0

    def goes_outside(self) -> bool:
        return self._share > 0 and self._draw() < self._share

    def pool_to_search(self, seeker: Person) -> Pool | None:
        """Of the other sex, unless they seek the same."""
        own = self._pools.holding(seeker)
        return self.outside(own) if self.goes_outside() else self._pools.facing(own, own.community)

    def outside(self, own: Pool) -> Pool | None:
        """In another open community, drawn in proportion to those who could be met there."""
        return self._pools.one_facing(own, self._others, self._draw())


class JoiningHusband:
    def __init__(self, here: Community) -> None:
        self._here = here
        if _is_open(here):
            here.on("pair", self._join_husband)

    def _join_husband(self, pair: Event) -> None:
        here = self._here
        union = here.world.people[pair.person].unions[-1]
        if union.end is None and union.wife.community != union.husband.community:
            families = Families(here.clock, here.world.stock, to_months(Houses().adult_age))
            party = [union.wife, *families.dependants(union.wife)]
            here.all[union.husband.community].take_in(party, pair.seq)


def _is_open(community: Community) -> bool:
    pair = community.settings.pair
    return pair is not None and bool(pair.outside_share)
