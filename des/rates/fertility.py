"""From births per woman-year to chances of conceiving. Every age here is in whole months.

A woman who is pregnant, or has just given birth, cannot conceive. For births to come out at the
rate given, the women who can must conceive faster by exactly the share who cannot.
"""

from collections.abc import Sequence
from functools import lru_cache

from des.errors import InputError
from des.rates.table import RateTable
from des.rates.waits import ByAge, Hazard, hazard_of

_LIFETIME_MONTHS = 12 * 120


def monthly_deliveries(births: RateTable, babies_per_delivery: float) -> ByAge:
    return ByAge([rate / 12 / babies_per_delivery for rate in births.scaled(births.by_month())])


def too_soon(gestation_months: int, rest_months: tuple[int, int]) -> list[float]:
    """The share of women who cannot deliver 1, 2, ... months after a delivery."""
    rests = range(rest_months[0], rest_months[1] + 1)
    return [
        sum(gestation_months + rest > ago for rest in rests) / len(rests)
        for ago in range(1, gestation_months + rests[-1])
    ]


@lru_cache(maxsize=16)
def conceptions(
    tables: tuple[RateTable, ...],
    babies: tuple[float, ...],
    spacing: tuple[int, tuple[int, int]],
    parity: int,
) -> Hazard:
    """`BirthRates.conceptions`, worked out once for all the runs of a study."""
    return BirthRates(tables, babies).conceptions(*spacing, parity)


class BirthRates:
    """`rate` tables of live births by the mother's age at the birth: one for each parity from 0,
    of which the last holds for all higher. `babies` are the weights of one, two, ... babies."""

    def __init__(self, tables: Sequence[RateTable], babies: Sequence[float]) -> None:
        self._babies = [weight / sum(babies) for weight in babies]
        self._per_delivery = sum(n * share for n, share in enumerate(self._babies, 1))
        self._deliveries = [monthly_deliveries(table, self._per_delivery) for table in tables]
        self._open_from = max(each.open_from for each in self._deliveries)

    def deliveries_at(self, age: int, parity: int = 0) -> float:
        """Deliveries per woman in one month of age."""
        return self._deliveries[min(parity, len(self._deliveries) - 1)].at(age)

    def conceptions(
        self, gestation_months: int, rest_months: tuple[int, int], parity: int = 0
    ) -> Hazard:
        """The wait to conception of a woman who is able to conceive.

        A cohort is followed through the tables, which gives the share of each parity who reached
        it too recently to deliver again.
        """
        blocked = too_soon(gestation_months, rest_months)
        top = len(self._deliveries) - 1
        women = [1.0] + [0.0] * top
        entrants = [[0.0] * len(blocked) for _ in women]  # by month, latest first
        hazards = []
        # Under a last band that never ends, the parities go on shifting all through life.
        is_open = any(by_age.at(self._open_from) for by_age in self._deliveries)
        settled = max(self._open_from, _LIFETIME_MONTHS if is_open else 0)
        for age in range(settled + gestation_months + len(blocked) + 1):
            entering = [0.0] * len(women)
            for each, share in enumerate(women):
                chance = rate = self.deliveries_at(age, each)
                if rate and share > 1e-200:
                    able = share - sum(p * n for p, n in zip(blocked, entrants[each], strict=True))
                    if rate > (1 if top else able + 1e-9):
                        raise self._too_high(age, each, gestation_months + sum(rest_months) / 2)
                    deliveries = min(rate * share, max(able, 0.0))
                    chance = deliveries / able if able > deliveries else 1.0
                    women[each] -= deliveries
                    for babies, weight in enumerate(self._babies, 1):
                        entering[min(each + babies, top)] += deliveries * weight
                if each == min(parity, top):
                    hazards.append(hazard_of(chance))
            for each, share in enumerate(entering):
                women[each] += share
                entrants[each] = [share, *entrants[each]][: len(blocked)]
        return Hazard(hazards[gestation_months:])

    def yearly(self, parity: int = 0) -> Hazard:
        """For a clock that allows one delivery a year, a step after its conception."""
        hazards = []
        for age in range(0, self._open_from + 24, 12):
            chance = sum(self.deliveries_at(age + month, parity) for month in range(12))
            if chance > 1 + 1e-9:
                raise self._too_high(age + 11, parity, 12)
            hazards += [hazard_of(chance) / 12] * 12
        return Hazard(hazards[12:])

    def _too_high(self, age: int, parity: int, months_apart: float) -> InputError:
        rate = self.deliveries_at(age, parity) * 12 * self._per_delivery
        most = 12 / months_apart * self._per_delivery
        return InputError(
            f"found {rate:.4g} births per woman-year at age {age // 12}, expected at most "
            f"{most:.3g}, as deliveries come {months_apart:g} months apart or more. "
            "If the numbers are per thousand women, divide them by 1000."
        )
