"""The birth rates of every month of a run, and the probabilities of conceiving that meet them."""

from bisect import bisect_right
from collections import Counter
from itertools import accumulate

import attrs
import numpy as np

from des.rates.cases import Profile
from des.rates.cohorts import Cohorts, Grid, Mothers
from des.scenario.periods import by_month
from des.scenario.schema import Scenario
from des.scenario.sections import Birth
from des.scenario.timed import Pregnancy
from des.scenario.values import SettingError

_USUAL_END_MONTHS = 12 * 60
_LIFETIME_MONTHS = 12 * 200


@attrs.frozen
class _Era:
    """The conceptions from month `start` on go by these settings, and this year of birth."""

    start: int
    pregnancy: Pregnancy | None
    birth: Birth
    year: int
    # While [pregnancy] is off, these stay as they were.
    gestation_months: int
    rest_months: tuple[int, int]


class BirthHistory:
    """All here follows from the scenario alone, so a run that is resumed finds the same."""

    def __init__(self, plan: Scenario, is_steady: bool = False) -> None:
        """`is_steady` keeps the first rates throughout, as a warm-up does."""
        self._plan = plan
        self._eras = _eras(plan)[: 1 if is_steady else None]
        self._starts = [era.start for era in self._eras]
        timings = ((era.gestation_months, era.rest_months[1]) for era in self._eras)
        longest = accumulate(timings, lambda a, b: (max(a[0], b[0]), max(a[1], b[1])))
        # The months after a conception in which there can be no other, in each era or any before.
        self._pauses = [gestation + rest - 1 for gestation, rest in longest]
        self._followed: dict[object, Cohorts] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BirthHistory) and self._eras == other._eras

    def settles_in(self, month: int) -> int:
        """The month from which the rates in force in `month` can be taken to have always held."""
        at = self._era_of(month)
        era = self._eras[at]
        if era.pregnancy is None or era.pregnancy.kind != "rate":
            return 0
        if era.pregnancy.top_parity and (at or not self._plan.founders.families):
            return era.start + self._ages(era.pregnancy)
        return era.start + self._pauses[at] if at else 0

    def chances(self, profile: Profile, first: int, after: int) -> list[Grid]:
        """For each month of conception in the range: by parity, and by age at the birth."""
        latest = self._era_of(first)
        pregnancy = self._eras[latest].pregnancy
        assert pregnancy is not None
        shape = pregnancy.top_parity + 1, self._ages(pregnancy)
        opening = self._eras[0]
        earliest = first - self._pauses[latest]
        if shape[0] > 1:
            began = -shape[1] if self._plan.founders.families else -opening.gestation_months
            earliest = max(first - shape[1], began)
        people = {name: value for name, value in profile.items() if name not in ("year", "parity")}
        known: dict[int, Grid] = {}

        def advance(cohorts: Cohorts) -> Grid:
            at = self._era_of(min(cohorts.month, first))
            if at not in known:
                known[at] = self._deliveries(at, people, shape)
            then = self._eras[at]
            babies = [weight / sum(then.birth.babies) for weight in then.birth.babies]
            return cohorts.advance(known[at], babies, then.gestation_months, then.rest_months)

        key = (*people.items(), shape)
        cohorts = self._followed.get(key)
        if cohorts is None or not earliest <= cohorts.month <= first:
            women, recent = self._founding_women(shape), []
            if shape[0] > 1:
                mothers, lead = women * self._deliveries(0, people, shape), opening.gestation_months
                recent = [Mothers(mothers, ago, lead) for ago in range(opening.rest_months[1] - 1)]
            cohorts = self._followed[key] = Cohorts(earliest, women, recent)
        while cohorts.month < first:
            advance(cohorts)
        ahead = cohorts.copy()
        return [advance(ahead) for _ in range(first, after)]

    def _era_of(self, month: int) -> int:
        return max(bisect_right(self._starts, month) - 1, 0)

    def _ages(self, pregnancy: Pregnancy) -> int:
        return (
            _USUAL_END_MONTHS
            if pregnancy.last_age_months <= _USUAL_END_MONTHS
            else _LIFETIME_MONTHS
        )

    def _deliveries(self, at: int, people: Profile, shape: tuple[int, int]) -> Grid:
        """An era whose table cannot say, such as one of attempts, takes the next era's."""
        grid = np.zeros(shape)
        for era in self._eras[at:]:
            if era.pregnancy is None:
                break
            if era.pregnancy.kind != "rate":
                continue
            try:
                profiles = [{**people, "year": era.year, "parity": p} for p in range(shape[0])]
                tables = [era.pregnancy.table_for(profile) for profile in profiles]
            except SettingError:
                continue
            for row, table in zip(grid, tables, strict=True):
                rates = table.scaled(table.by_month())[: shape[1]]
                row[:] = rates[-1]
                row[: len(rates)] = rates
            return grid / (12 * era.birth.babies_per_delivery)
        return grid

    def _founding_women(self, shape: tuple[int, int]) -> Grid:
        """Their shares by parity: a file's, at each year of age, or else all childless."""
        counts = np.zeros((shape[0], shape[1] // 12))
        listed = self._plan.founders.population
        if listed is not None and shape[0] > 1:
            children = Counter(person.mother for person in listed.everyone())
            for woman in listed.people:
                if not woman.male and woman.died is None and -woman.born < shape[1]:
                    counts[min(children[woman.id], shape[0] - 1), -woman.born // 12] += 1
        counts[0, counts.sum(axis=0) == 0] = 1
        shares: Grid = np.repeat(counts / counts.sum(axis=0), 12, axis=1)
        return shares


def history_of(plan: Scenario, known: list[BirthHistory], is_steady: bool) -> BirthHistory:
    """One that is known, if it has the same rates, as that has work done already."""
    new = BirthHistory(plan, is_steady)
    if new not in known:
        known.append(new)
    return known[known.index(new)]


def _eras(plan: Scenario) -> list[_Era]:
    eras: list[_Era] = []
    stages, timing = by_month(plan), (9, (1, 1))
    ends = [month for month, _ in stages[1:]]
    for (start, period), end in zip(stages, [*ends, None], strict=True):
        lead = period.gestation_months
        pregnancy, birth = period.pregnancy if period.birth else None, period.birth or Birth()
        turns = (
            [12 * (y - plan.first_year) - lead for y in pregnancy.turning_years()]
            if pregnancy
            else []
        )
        timing = (pregnancy.gestation_months, pregnancy.rest_months) if pregnancy else timing
        is_new = not eras or (eras[-1].pregnancy, eras[-1].birth) != (pregnancy, birth)
        for month in sorted({*turns, *[start] * is_new}):
            if start <= month and (end is None or month < end):
                of_birth = plan.first_year + (month + lead) // 12
                eras.append(_Era(month, pregnancy, birth, of_birth, *timing))
    return eras
