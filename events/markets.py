"""The ways in which a seeker chooses among the seekers of another pool."""

import math
from abc import ABC, abstractmethod
from itertools import accumulate
from typing import Final

from librt.vecs import append, pop, vec
from mypy_extensions import i64

from des.kernel.streams import weighted
from des.rates.cases import as_text
from des.rates.table import by_month, lookup, to_months
from des.rates.waits import hazard_of
from des.scenario.pair import KIN_TIES, YOUNGEST_FATHER_YEARS, Pair
from des.world.kinship import Bar, is_affine
from des.world.person import Person, separation_of
from des.world.seekers import Pool

from .machinery.community import Community
from .marriage import is_free_to_marry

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
        self._clock = here.clock
        self.is_for_union = True  # or else for a father, who need not be free
        limits = settings.gap_limits_years
        self._has_limits = limits is not None
        self._least_gap, self._most_gap = (
            (to_months(limits[0]), to_months(limits[1])) if limits else (0, 0)
        )
        youngest = settings.groom_min_age
        self._youngest_seeker = to_months(youngest or 0)
        self._youngest_free = to_months(YOUNGEST_FATHER_YEARS if youngest is None else youngest)
        self.group_by = settings.group_by or ""
        self._other_chance, self._same_chance = settings.group_chances

    @abstractmethod
    def choose(self, seeker: Person, pool: Pool) -> Person | None: ...

    def ideal_birth(self, seeker: Person) -> int:
        if seeker.seeks_same_sex:
            return seeker.born
        return seeker.born + (self._preferred_months if seeker.male else -self._preferred_months)

    def chance(self, miss: int) -> float:
        return self._chances.at(miss)

    def choose_older(self, seeker: Person, pool: Pool, age_months: int) -> Person | None:
        """Among men of that age or more."""
        usual, self._youngest_free = self._youngest_free, max(self._youngest_free, age_months)
        found = self.choose(seeker, pool)
        self._youngest_free = usual
        return found

    def note(self, wife: Person, husband: Person) -> None:
        """Told of each couple that forms."""
        return

    def within_reach(self, seeker: Person, pool: Pool) -> tuple[int, int]:
        """The first place in the pool whose age is acceptable, and the number of them."""
        earliest, latest, born = -_ANY_GAP, _ANY_GAP, seeker.born
        if self.widest_miss != _ANY_GAP:
            ideal = self.ideal_birth(seeker)
            earliest, latest = ideal - self.widest_miss, ideal + self.widest_miss
        if self._has_limits and seeker.male != pool.male:
            least, most = self._least_gap, self._most_gap
            earliest = max(earliest, born + least if seeker.male else born - most)
            latest = min(latest, born + most if seeker.male else born - least)
        youngest = self._youngest_seeker if pool.are_seekers else self._youngest_free
        if youngest and seeker.male and born > self._clock.now - youngest:
            return 0, 0
        if youngest and pool.male:
            latest = min(latest, self._clock.now - youngest)
        first = 0 if earliest == -_ANY_GAP else pool.first_born_from(earliest)
        after = pool.count if latest == _ANY_GAP else pool.first_born_from(latest + 1)
        return first, max(after - first, 0)

    def allowed(self, seeker: Person, candidate: Person) -> Person | None:
        if candidate is seeker or not candidate.alive or not self._is_of_group(seeker, candidate):
            return None
        if self.is_for_union and (
            candidate.partner is not None
            or not (seeker.seeks_cohabitation or is_free_to_marry(candidate))
        ):
            return None
        if self._bar.forbids(seeker, candidate):
            return None
        marriage = separation_of(seeker)
        if marriage is not None and marriage.other(seeker) is candidate:
            return None
        for tie in self._affines:
            if is_affine(tie, seeker, candidate) or is_affine(tie, candidate, seeker):
                return None
        return candidate

    def _is_of_group(self, seeker: Person, candidate: Person) -> bool:
        if self._same_chance == self._other_chance == 1:
            return True
        one, other = seeker.attribute(self.group_by), candidate.attribute(self.group_by)
        is_same = one is not None and other is not None and as_text(one) == as_text(other)
        return self.draw() < (self._same_chance if is_same else self._other_chance)


class Search(Market):
    """Meets candidates in random order, and takes the first to accept."""

    def __init__(self, here: Community, settings: Pair) -> None:
        super().__init__(here, settings)
        self._best_hazard = hazard_of(self.best_chance)

    def choose(self, seeker: Person, pool: Pool) -> Person | None:
        """Acceptance is split in two: the table's best chance, which is the same for all and so
        lets a run of refusals be skipped in one draw, and then the candidate's share of that."""
        ideal = self.ideal_birth(seeker)
        first, count = self.within_reach(seeker, pool)
        if not count:
            return None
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
        first, count = self.within_reach(seeker, pool)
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
            sample, _place = pop(sample, chosen)
            scores, _score = pop(scores, chosen)


class Closest(Market):
    """Takes an acceptable candidate with the smallest miss, at random among equals."""

    def choose(self, seeker: Person, pool: Pool) -> Person | None:
        ideal = self.ideal_birth(seeker)
        first, count = self.within_reach(seeker, pool)
        after = first + count
        # The places between these have been tried.
        below = above = min(max(pool.first_born_from(ideal), first), after)
        while below > first or above < after:
            older = ideal - pool.born_at(below - 1) if below > first else _ANY_GAP
            younger = pool.born_at(above) - ideal if above < after else _ANY_GAP
            miss = min(older, younger)
            low = min(max(pool.first_born_from(ideal - miss), first), below)
            high = max(min(pool.first_born_from(ideal + miss + 1), after), above)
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
