"""The markets that clear at every step, in which the side with fewer seekers chooses."""

from collections.abc import Callable
from heapq import heappop, heappush

from des.kernel.streams import Draw
from des.scenario.pair import Pair
from des.world.person import Person
from des.world.seekers import Pool
from des.world.states import SEEKING

from .exogamy import Exogamy
from .machinery.community import Community
from .markets import Market

Unite = Callable[[Person, Person | None], bool]


class Matching:
    def __init__(
        self, here: Community, settings: Pair, market: Market, exogamy: Exogamy, unite: Unite
    ) -> None:
        self._here = here
        self._pools = here.world.seekers
        self._own_pools = here.world.seekers.by_community[here.number]
        self._is_optimal = settings.market == "optimal"
        self._is_one_sided = settings.is_one_sided
        self._market = market
        self._exogamy = exogamy
        self._unite = unite
        self._draw: Draw = here.streams.uniform("meetings")

    def has_seekers(self) -> bool:
        return any(pool.count for pool in self._own_pools)

    def clear(self) -> None:
        for pool in self._own_pools:
            if pool.count and self._is_one_sided:
                for seeker in pool.in_random_order(self._draw):
                    if self._is_seeking(seeker):
                        self._look_in(self._exogamy.pool_to_search(seeker), seeker)
            elif pool.count and self._chooses(pool):
                at_home = []
                for seeker in pool.in_random_order(self._draw):
                    if self._exogamy.goes_outside():
                        self._look_in(self._exogamy.outside(pool), seeker)
                    elif self._is_optimal:
                        at_home.append(seeker)
                    else:
                        self._look_in(self._facing(pool), seeker)
                self._pair_closest_first(at_home, self._facing(pool))

    def send_surplus_outside(self) -> None:
        """Once every community has chosen. Otherwise one that is short of men and one that is short
        of women would never meet."""
        for pool in self._own_pools:
            if pool.count and not self._chooses(pool) and self._exogamy.outside(pool) is not None:
                for seeker in pool.in_random_order(self._draw):
                    if self._exogamy.goes_outside():
                        others = self._exogamy.outside(pool)
                        if others is None:
                            break
                        self._look_in(others, seeker)

    def _facing(self, pool: Pool) -> Pool:
        return self._pools.facing(pool, pool.community)

    def _chooses(self, pool: Pool) -> bool:
        """Women do, if the sides are equal."""
        theirs = self._facing(pool).count
        return pool.count < theirs or (pool.count == theirs and (pool.same_sex or not pool.male))

    def _is_seeking(self, person: Person) -> bool:
        return person.partnership == SEEKING and person.community == self._here.number

    def _look_in(self, pool: Pool | None, seeker: Person) -> None:
        if pool is not None and self._is_seeking(seeker):
            self._unite(seeker, self._market.choose(seeker, pool))
            self._here.trace.publish()

    def _pair_closest_first(self, seekers: list[Person], pool: Pool) -> None:
        """Both sides rank couples by the same miss, so pairing the closest first gives the stable
        matching that Gale and Shapley's proposals reach, without a list of everyone's ranks."""
        queue = [(0, place) for place in range(len(seekers))]  # the least miss each can hope for
        while queue:
            hoped, place = heappop(queue)
            seeker = seekers[place]
            match = self._market.choose(seeker, pool) if self._is_seeking(seeker) else None
            if match is not None:
                miss = abs(match.born - self._market.ideal_birth(seeker))
                if miss > hoped:
                    heappush(queue, (miss, place))
                else:
                    self._unite(seeker, match)
                    self._here.trace.publish()
