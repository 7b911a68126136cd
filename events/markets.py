"""The ways in which a seeker chooses among the seekers of another pool."""

import math
from abc import ABC, abstractmethod
from itertools import accumulate
from typing import Final

from librt.vecs import append, pop, vec
from mypy_extensions import i64

from des.kernel.streams import weighted
from des.rates.table import by_month, lookup
from des.rates.waits import hazard_of
from des.scenario.sections import KIN_TIES, Pair
from des.world.kinship import Bar, is_affine
from des.world.person import Person, separation_of
from des.world.seekers import Pool

from .machinery.community import Community

_ANY_GAP: Final = 1_000_000


class Market(ABC):
    """A couple's miss is the months by which their gap in age differs from the preferred one."""

    def __init__(self, here: Community, settings: Pair) -> None:
        self.draw = here.streams.uniform("pair")
        self._chances = lookup(settings.gap_years, settings.chance)
        chances = by_month(settings.gap_years, settings.chance)
        self.best_chance = float(max(chances))
        self._bar = Bar(KIN_TIES[tie] for tie in settings.barred if tie in KIN_TIES)
        self._affines = [tie for tie in settings.barred if tie not in KIN_TIES]
        self._preferred_months = round(12 * settings.preferred_gap_years)
        # Where the table ends in zeros, those further apart in age need not be met at all.
        accepted = [miss for miss, chance in enumerate(chances) if chance]
        self.widest_miss = _ANY_GAP if chances[-1] else max(accepted, default=-1)

    @abstractmethod
    def choose(self, seeker: Person, pool: Pool) -> Person | None: ...

    def ideal_birth(self, seeker: Person) -> int:
        if seeker.seeks_same_sex:
            return seeker.born
        return seeker.born + (self._preferred_months if seeker.male else -self._preferred_months)

    def chance(self, miss: int) -> float:
        return self._chances.at(miss)

    def within_reach(self, pool: Pool, ideal: int) -> tuple[int, int]:
        """The first place in the pool whose miss is not too wide, and the number of them."""
        if self.widest_miss == _ANY_GAP:
            return 0, pool.count
        first = pool.first_born_from(ideal - self.widest_miss)
        return first, max(pool.first_born_from(ideal + self.widest_miss + 1) - first, 0)

    def allowed(self, seeker: Person, candidate: Person) -> Person | None:
        if candidate is seeker or self._bar.forbids(seeker, candidate):
            return None
        marriage = separation_of(seeker)
        if marriage is not None and marriage.other(seeker) is candidate:
            return None
        for tie in self._affines:
            if is_affine(tie, seeker, candidate) or is_affine(tie, candidate, seeker):
                return None
        return candidate


class Search(Market):
    """Meets candidates in random order, and takes the first to accept."""

    def __init__(self, here: Community, settings: Pair) -> None:
        super().__init__(here, settings)
        self._best_hazard = hazard_of(self.best_chance)

    def choose(self, seeker: Person, pool: Pool) -> Person | None:
        """Acceptance is split in two: the table's best chance, which is the same for all and so
        lets a run of refusals be skipped in one draw, and then the candidate's share of that."""
        ideal = self.ideal_birth(seeker)
        first, count = self.within_reach(pool, ideal)
        draw = self.draw
        unmet = float(count)
        refused: set[int] = set()
        while unmet > 0:
            unmet -= 1 + -math.log(1.0 - draw()) // self._best_hazard
            if unmet < 0:
                break
            place = int(draw() * count)
            while place in refused:
                place = int(draw() * count)
            if draw() * self.best_chance < self.chance(abs(pool.born_at(first + place) - ideal)):
                candidate = self.allowed(seeker, pool.person_at(first + place))
                if candidate is not None:
                    return candidate
            refused.add(place)
        return None


class Stochastic(Market):
    """Takes a sample of the acceptable candidates, and chooses one in proportion to their score.

    Kin who are barred give up their place in the sample when chosen, so that only one family tree
    is read for most couples. A sample of one is a uniform choice.
    """

    def __init__(self, here: Community, settings: Pair, sample_size: int) -> None:
        super().__init__(here, settings)
        self._sample_size = sample_size
        self._spread_months = 12.0 * settings.gap_spread_years

    def choose(self, seeker: Person, pool: Pool) -> Person | None:
        ideal = self.ideal_birth(seeker)
        first, count = self.within_reach(pool, ideal)
        is_among = pool.same_sex and pool.community == seeker.community
        own_place = pool.place_of(seeker) if is_among else -1
        swapped: dict[int, int] = {}  # a shuffle of the places, made only as far as it is read
        sample, scores, met = vec[i64](), vec[float](), 0
        while True:
            while met < count and len(sample) < self._sample_size:
                pick = met + int(self.draw() * (count - met))
                place = first + swapped.get(pick, pick)
                swapped[pick] = swapped.get(met, met)
                met += 1
                miss = abs(pool.born_at(place) - ideal)
                if self.chance(miss) and place != own_place:
                    sample = append(sample, place)
                    scores = append(
                        scores, self.chance(miss) * math.exp(-miss / self._spread_months)
                    )
            if not len(sample):
                return None
            chosen = weighted(list(accumulate(scores)), self.draw) if len(sample) > 1 else 0
            candidate = self.allowed(seeker, pool.person_at(sample[chosen]))
            if candidate is not None:
                return candidate
            sample, _ = pop(sample, chosen)
            scores, _score = pop(scores, chosen)


class Closest(Market):
    """Takes an acceptable candidate with the smallest miss, at random among equals."""

    def choose(self, seeker: Person, pool: Pool) -> Person | None:
        ideal = self.ideal_birth(seeker)
        below = above = pool.first_born_from(ideal)  # the places between these have been tried
        while below > 0 or above < pool.count:
            older = ideal - pool.born_at(below - 1) if below > 0 else _ANY_GAP
            younger = pool.born_at(above) - ideal if above < pool.count else _ANY_GAP
            miss = min(older, younger)
            if miss > self.widest_miss:
                break
            low, high = pool.first_born_from(ideal - miss), pool.first_born_from(ideal + miss + 1)
            equals = below - low + high - above if self.chance(miss) else 0
            start = int(self.draw() * equals)
            for step in range(equals):
                place = low + (start + step) % equals
                met = pool.person_at(place if place < below else place - below + above)
                candidate = self.allowed(seeker, met)
                if candidate is not None:
                    return candidate
            below, above = low, high
        return None


def market_for(here: Community, settings: Pair) -> Market:
    if settings.market == "search":
        return Search(here, settings)
    if settings.market == "optimal":
        return Closest(here, settings)
    return Stochastic(
        here, settings, settings.sample_size if settings.market == "stochastic" else 1
    )
