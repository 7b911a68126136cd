"""SOCSIM's two markets, in which a seeker takes the best of those who are waiting."""

import math
from typing import Final

from des.rates.cases import as_text
from des.rates.waits import hazard_of
from des.scenario.pair import Pair
from des.world.person import Person
from des.world.seekers import Pool

from .machinery.community import Community
from .markets import Market

# A gap this many standard deviations from the mean is not aimed at.
_FURTHEST_SCORE: Final = 4.0


class Queue(Market):
    """Looks through a pool, best first. With `queue_sample`, most are passed over unseen."""

    def __init__(self, here: Community, settings: Pair) -> None:
        super().__init__(here, settings)
        self._sample = settings.queue_sample or 0
        weight = settings.below_gap_weight if settings.market == "preference" else None
        self._below_weight = 1.0 if weight is None else float(weight)
        self._seen_hazard = math.inf
        self._unseen = 0

    def choose(self, seeker: Person, pool: Pool) -> Person | None:
        return self.nearest(seeker, pool, self.ideal_birth(seeker))

    def nearest(self, seeker: Person, pool: Pool, ideal: int) -> Person | None:
        """A year below the preferred gap counts for `below_gap_weight` years above it."""
        first, count = self.open_search(seeker, pool)
        after = first + count
        below = above = min(max(pool.first_born_from(ideal), first), after)
        weight = 1.0 if seeker.seeks_same_sex else self._below_weight
        for_older, for_younger = (weight, 1.0) if seeker.male else (1.0, weight)
        while below > first or above < after:
            older = for_older * (ideal - pool.born_at(below - 1)) if below > first else math.inf
            younger = for_younger * (pool.born_at(above) - ideal) if above < after else math.inf
            if older < younger or (older == younger and self.draw() < 0.5):
                low, high = pool.first_born_from(pool.born_at(below - 1)), below
                below = low
            else:
                low, high = above, pool.first_born_from(pool.born_at(above) + 1)
                above = high
            found = self._one_of(seeker, pool, low, high)
            if found is not None:
                return found
        return None

    def anyone(self, seeker: Person, pool: Pool) -> Person | None:
        first, count = self.open_search(seeker, pool)
        return self._one_of(seeker, pool, first, first + count)

    def open_search(self, seeker: Person, pool: Pool) -> tuple[int, int]:
        is_sampled = 0 < self._sample < pool.count
        self._seen_hazard = hazard_of(self._sample / pool.count) if is_sampled else math.inf
        self._unseen = self._passed_over()
        return self.within_reach(seeker, pool)

    def _passed_over(self) -> int:
        if self._seen_hazard == math.inf:
            return 0
        return int(-math.log(1.0 - self.draw()) / self._seen_hazard)

    def _one_of(self, seeker: Person, pool: Pool, low: int, high: int) -> Person | None:
        count = max(high - low, 0)
        start = int(self.draw() * count) if self._unseen < count else 0
        while self._unseen < count:
            met = pool.person_at(low + (start + self._unseen) % count)
            is_acceptable = self.chance(abs(met.born - self.ideal_birth(seeker))) > 0
            if is_acceptable and self.allowed(seeker, met) is not None:
                return met
            self._unseen += 1 + self._passed_over()
        self._unseen -= count
        return None


class _Gaps:
    """A normal distribution of gaps in whole years, and the couples formed with each."""

    def __init__(self, here: Community, mean: float, spread: float, group: str) -> None:
        self.mean = mean
        reach = _FURTHEST_SCORE * spread
        self.years = list(range(round(max(mean - reach, -200)), round(min(mean + reach, 200)) + 1))
        density = [math.exp(-min(((gap - mean) / spread) ** 2, 1000) / 2) for gap in self.years]
        self._shares = [each / math.fsum(density) for each in density]
        self._formed = here.store(f"gaps round {mean:g}, spread {spread:g} {group}".strip())
        self._total = sum(self._formed.values())

    def most_lacking(self, tried: list[int]) -> int:
        best, lack = 0, -math.inf
        for place, gap in enumerate(self.years):
            owed = self._shares[place] * (self._total + 1) - self._formed.get(gap, 0)
            if owed > lack and gap not in tried:
                best, lack = gap, owed
        return best

    def count(self, gap: int) -> None:
        self._formed[gap] = self._formed.get(gap, 0) + 1
        self._total += 1


class Distribution(Queue):
    """Takes someone with the gap of which the couples so far have most too few."""

    def __init__(self, here: Community, settings: Pair) -> None:
        super().__init__(here, settings)
        mean, spread = float(settings.preferred_gap_years), float(settings.gap_spread_years)
        self._common = _Gaps(here, mean, spread, "")
        self._among: _Gaps | None = None  # while a man looks
        self._by_group = {
            group: _Gaps(here, float(own[0]), float(own[1]), group)
            for group, own in (settings.gap_by_group or {}).items()
        }

    def choose(self, seeker: Person, pool: Pool) -> Person | None:
        if seeker.seeks_same_sex:
            return super().choose(seeker, pool)
        if not seeker.male or not self._by_group:
            return self._with_gap(seeker, pool, self._gaps_of(seeker))
        # The aim goes by the wife's group, so he first meets a woman, and then looks among hers.
        met = self.anyone(seeker, pool)
        if met is None:
            return None
        gaps = self._among = self._gaps_of(met)
        found = self._with_gap(seeker, pool, gaps)
        self._among = None
        return found or met

    def allowed(self, seeker: Person, candidate: Person) -> Person | None:
        if self._among is not None and self._gaps_of(candidate) is not self._among:
            return None
        return super().allowed(seeker, candidate)

    def _with_gap(self, seeker: Person, pool: Pool, gaps: _Gaps) -> Person | None:
        first, count = self.open_search(seeker, pool)
        sign = 1 if seeker.male else -1
        tried: list[int] = []
        while count and len(tried) < len(gaps.years):
            tried.append(gaps.most_lacking(tried))
            earliest = seeker.born + sign * 12 * tried[-1] - (6 if seeker.male else 5)
            low = max(pool.first_born_from(earliest), first)
            high = min(pool.first_born_from(earliest + 12), first + count)
            found = self._one_of(seeker, pool, low, high)
            if found is not None:
                return found
        return self.nearest(seeker, pool, seeker.born + sign * round(12 * gaps.mean))

    def note(self, wife: Person, husband: Person) -> None:
        if wife.male != husband.male:
            self._gaps_of(wife).count((wife.born - husband.born + 6) // 12)

    def _gaps_of(self, person: Person) -> _Gaps:
        group = person.attribute(self.group_by) if self._by_group else None
        return self._common if group is None else self._by_group.get(as_text(group), self._common)
