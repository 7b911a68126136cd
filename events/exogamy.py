"""Marrying outside: where a seeker looks, and who moves where there are no houses to decide."""

from itertools import accumulate

from librt.vecs import vec
from mypy_extensions import i64

from des.kernel.streams import weighted
from des.kernel.trace import Event
from des.rates.table import to_months
from des.scenario.pair import Pair
from des.scenario.sections import Houses
from des.world.person import Person
from des.world.seekers import Pool

from .housing.families import Families
from .machinery.community import Community
from .machinery.rosters import FREE_MEN, roster


class Exogamy:
    def __init__(self, here: Community, settings: Pair) -> None:
        self._here = here
        self._pools = here.world.seekers
        self._share = float(settings.outside_share or 0)
        self._others = vec[i64]([c.number for c in here.all if c is not here and _is_open(c)])
        self._is_one_sided = settings.is_one_sided
        if self._is_one_sided or (self._share and is_anyone_taken(here)):
            roster(here, FREE_MEN)
        if self._share:
            self._draw = here.streams.uniform("search outside")

    @property
    def is_open(self) -> bool:
        return self._share > 0

    def goes_outside(self) -> bool:
        return self._share > 0 and self._draw() < self._share

    def pool_to_search(self, seeker: Person) -> Pool | None:
        """Of the other sex, unless they seek the same."""
        if self._is_one_sided and not seeker.male and not seeker.seeks_same_sex:
            return self._free_men_outside() if self.goes_outside() else roster(self._here, FREE_MEN)
        own = self._pools.holding(seeker)
        return self.outside(own) if self.goes_outside() else self._pools.facing(own, own.community)

    def outside(self, own: Pool) -> Pool | None:
        """In another open community, drawn in proportion to those who could be met there."""
        return self._pools.one_facing(own, self._others, self._draw())

    def _free_men_outside(self) -> Pool | None:
        pools = [roster(self._here.all[other], FREE_MEN) for other in self._others]
        totals = list(accumulate([float(pool.count) for pool in pools]))
        return pools[weighted(totals, self._draw)] if totals and totals[-1] else None


class JoiningHusband:
    def __init__(self, here: Community) -> None:
        self._here = here
        if _is_open(here):
            here.on("pair", self._join_husband)

    def _join_husband(self, pair: Event) -> None:
        here = self._here
        union = here.world.people[pair.person].latest_union
        if not union.is_over and union.wife.community != union.husband.community:
            families = Families(here.clock, here.world, to_months(Houses().adult_age))
            party = [union.wife, *families.dependants(union.wife)]
            here.all[union.husband.community].take_in(party, pair.seq)


def is_anyone_taken(here: Community) -> bool:
    """Whether any community lets a woman take a man who is not looking."""
    return any(each.settings.takes_free_men for each in here.all)


def _is_open(community: Community) -> bool:
    pair = community.settings.pair
    return pair is not None and bool(pair.outside_share)
