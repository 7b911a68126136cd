"""One schedule of mortality as hazards at every age: its bands, and then how it is closed."""

import math
from itertools import pairwise

import attrs

from des.rates.meaning import old_age, separation
from des.rates.meaning.schedules import OLD_AGE_YEARS, Numbers, Schedule
from des.rates.meaning.within_bands import shaped_rates
from des.rates.waits import hazard_of

_SHORTEST_YEARS = 1 / 24
_LONGEST_YEARS = 100
# From this age on, a rate of 0 means that nobody was at risk.
_NOBODY_YEARS = 95
# From this age on so few are left that the last rate may simply hold.
_VERY_OLD_YEARS = 100
# Under this probability of dying, rounding in Lx hides when in the band the deaths fall.
_LEAST_CHANCE = 0.003
# A table whose rates rise less than this in 25 years is a model, with no curve to follow.
_LEAST_AGEING = 1.2


def is_full_grid(schedule: Schedule) -> bool:
    """Whether the bands are those of a life table, and not a few wide steps drawn by hand."""
    widths = [b - a for a, b in pairwise(schedule.starts)]
    return len(widths) >= 7 and max(widths) <= 10 and schedule.starts[-1] >= 65


@attrs.define
class Notes:
    """What had to be assumed. `extrapolated` is the age from which, and the years left there."""

    extrapolated: tuple[float, float] | None = None
    filled: bool = False
    all_die_at: float | None = None
    annuity: bool = False
    odd_closing: tuple[float, float, float] | None = None  # age, the file's years, the curve's


class LifeTable:
    """`values` are rates if that is the `kind`, or else the probability of dying in each band."""

    def __init__(
        self, numbers: Numbers, schedule: Schedule, values: list[float | None], kind: str
    ) -> None:
        is_rate, self._is_yearly = kind == "rate", kind == "per_year"
        self._numbers, self._schedule, self._is_rate = numbers, schedule, is_rate
        self._is_full = is_full_grid(schedule)
        self.notes = Notes()
        starts = list(schedule.starts)
        widths = [b - a for a, b in pairwise(starts)]
        widths.append(schedule.end - starts[-1] if schedule.end else (widths or [1])[-1])
        certain = (at for at, value in enumerate(values) if not is_rate and (value or 0) >= 1)
        count = next(certain, len(values) - 1) + 1
        if starts[count - 1] < _NOBODY_YEARS and any(0 < (q or 0) < 1 for q in values[count:]):
            raise self._error(count - 1, "everyone dies at this age, but the table goes on.")
        while count > 1 and not values[count - 1] and starts[count - 1] >= OLD_AGE_YEARS:
            count -= 1
        self._is_whole = count == len(values)
        self._starts, self._widths = starts[:count], widths[:count]
        self._values = [
            None if value == 0 and start >= _NOBODY_YEARS else value
            for start, value in zip(starts, values[:count], strict=False)
        ]

    def steps(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Ages, and the rate per person-year from each. The last holds for ever."""
        curve = self._curve(len(self._starts) - 1)
        closed, years_left = self._closing(curve)
        if closed == len(self._starts):
            curve = self._curve(closed)
        ages, rates = self._bands(closed, curve)
        age = self._starts[closed - 1] + self._widths[closed - 1] if closed else 0
        if years_left is None:
            if curve is None:
                raise self._error(closed - 1, "the last value is 0, so the oldest would never die.")
            self.notes.extrapolated = age, curve.years_left(age)
        elif not 0 < years_left < _LONGEST_YEARS:
            problem = f"the open age is lived for {years_left:g} years, expected 0 to 100."
            raise self._error(len(self._starts) - 1, problem)
        elif curve is not None:
            usual = curve.years_left(age)
            if age < _NOBODY_YEARS and not 0.6 < years_left / usual < 1.6 and self._is_open():
                self.notes.odd_closing = age, years_left, usual
            curve = curve.giving(years_left, age) if age < _VERY_OLD_YEARS + 5 else None
        last = curve.steps(age) if curve else ([age], [1 / max(years_left or 0, _SHORTEST_YEARS)])
        return (*ages, *last[0]), (*rates, *last[1])

    def _error(self, at: int, problem: str) -> Exception:
        return self._numbers.table.error(self._schedule.cells.rows[at], problem)

    def _rate(self, at: int) -> float | None:
        """Near enough to choose a separation factor or to fit a curve."""
        value, width = self._values[at], self._widths[at]
        if value is None or self._is_rate:
            return value
        if value >= 1:
            return None
        return value / (1 - 0.7 * value) if (at, width) == (0, 1) else hazard_of(value) / width

    def _curve(self, bands: int) -> old_age.Curve | None:
        if not self._is_full:
            return None
        rates = [self._rate(at) for at in range(bands)]
        known = [(start, rate) for start, rate in zip(self._starts, rates, strict=False) if rate]
        earlier = [rate for start, rate in known if 20 <= start <= known[-1][0] - 25]
        if earlier and max(rate for _, rate in known[-5:]) < _LEAST_AGEING * earlier[-1]:
            return None
        return old_age.fitted(self._starts[:bands], self._widths[:bands], rates)

    def _is_open(self) -> bool:
        return self._is_whole and self._schedule.end is None

    def _closing(self, curve: old_age.Curve | None) -> tuple[int, float | None]:
        """How many bands are closed, and the years left after them if the file says."""
        last = len(self._starts) - 1
        age, width, value = self._starts[last], self._widths[last], self._values[last] or 0.0
        stated = self._stated_years(age)
        is_marked_open = self._is_whole and self._schedule.last.form == "open"
        if not self._is_rate and value >= 1:
            lived = self._numbers.beside(self._schedule, "ax", age)
            is_filler = lived in (0.5, width / 2) and age < _VERY_OLD_YEARS + 5
            own = stated or self._inverse_rate(age) or (None if is_filler else lived)
            # Survivors who run out, or the very old, may well all die within the band.
            ends_here = curve is None or not self._is_whole or age >= _VERY_OLD_YEARS + 5
            self.notes.all_die_at = age if own is None and curve is None else None
            return last, own or (width / 2 if ends_here else None)
        if len(self._starts) + 1 == len(self._schedule.starts) and self._schedule.end is None:
            # Only the open age lacks a number, and the columns beside it may have theirs.
            beyond = self._stated_years(age + width) or self._inverse_rate(age + width)
            if beyond:
                return last + 1, beyond
        chance = -math.expm1(-value * width) if self._is_rate else value
        rate = value if self._is_rate else hazard_of(value) / width
        if stated and not is_marked_open and chance < 1 and rate:
            after = (stated - chance / rate) / (1 - chance)
            # An open band's rate is the inverse of its years left, so it would give them again.
            if 0.5 * stated < after < 0.99 * stated:
                return last + 1, after
        if stated:
            return last, stated
        if not rate:
            return last + 1, None
        if self._is_rate and self._is_open():
            if is_marked_open or age >= _VERY_OLD_YEARS or curve is None:
                return last, 1 / rate
            # A label such as 85 may mean 85 and over, or one more band. Its rate shows which.
            if rate**2 > curve.rate(age + width / 2) / curve.years_left(age):
                return last, 1 / rate
        if curve is None or (is_marked_open and (width == 1 or self._is_yearly)):
            return last, 1 / rate
        return last + 1, None

    def _stated_years(self, age: float) -> float | None:
        beside, schedule = self._numbers.beside, self._schedule
        years = beside(schedule, "ex", age)
        lived, alive = beside(schedule, "Tx", age), beside(schedule, "lx", age)
        return years or (lived / alive if lived and alive else None)

    def _inverse_rate(self, age: float) -> float | None:
        beside, schedule = self._numbers.beside, self._schedule
        lived, alive = beside(schedule, "Lx", age), beside(schedule, "lx", age)
        rate = beside(schedule, "mx", age)
        if rate:
            # The column may be per thousand where its neighbours are not.
            at = max(len(self._starts) - 2, 0)
            theirs, ours = beside(schedule, "mx", self._starts[at]), self._rate(at)
            return float(10 ** round(math.log10(theirs / ours)) if theirs and ours else 1) / rate
        return lived / alive if lived and alive else None

    def _bands(self, count: int, curve: old_age.Curve | None) -> tuple[list[float], list[float]]:
        starts, widths = self._starts[:count], self._widths[:count]
        rates = [self._rate(at) for at in range(count)]
        usual: list[float | None] = [None if self._is_rate else width / 2 for width in widths]
        if self._is_full:
            known = [rate or 0.0 for rate in rates]
            usual = separation.years_lived(starts, widths, known, self._schedule.when.get("sex"))
        ages: list[float] = []
        hazards: list[float] = []
        for at, own in enumerate(self._own_years_lived(count)):
            start, width, value = starts[at], widths[at], self._values[at]
            lived = usual[at] if own is None else own
            if value is None:
                if curve is None:
                    raise self._error(at, "found a missing value, expected a number.")
                self.notes.filled = True
                steps = [start], [curve.rate(start + width / 2)]
            elif lived is None or not value or (self._is_rate and lived * value >= 1):
                steps = [start], [value if self._is_rate else hazard_of(value) / width]
            else:
                chance = width * value / (1 + (width - lived) * value) if self._is_rate else value
                steps = shaped_rates(start, width, chance, lived)
            ages += steps[0]
            hazards += steps[1]
        return ages, hazards

    def _own_years_lived(self, count: int) -> list[float | None]:
        """The file's ax, or what its person-years imply, for the bands in which it matters."""
        beside, schedule = self._numbers.beside, self._schedule
        starts, widths = self._starts[:count], self._widths[:count]
        matters = [at for at in range(count) if widths[at] > 1 or starts[at] < 1]
        found: list[float | None] = [None] * count
        first = beside(schedule, "ax", 0)
        self.notes.annuity = first is not None and bool(widths) and first > 5 * widths[0]
        if first is not None and not self.notes.annuity:
            for at in matters:
                found[at] = lived = beside(schedule, "ax", starts[at])
                if lived is not None and lived > widths[at]:
                    problem = f"ax is {lived:g}, expected at most the band's {widths[at]:g} years."
                    raise self._error(at, problem)
            if max(widths, default=0) >= 4 and max(filter(None, found), default=0) <= 1:
                # Chiang's tables give ax as a share of the band.
                found = [a and a * width for a, width in zip(found, widths, strict=True)]
            return found
        for at in matters:
            lived, alive = (beside(schedule, name, starts[at]) for name in ("Lx", "lx"))
            later = beside(schedule, "lx", starts[at] + widths[at])
            if lived and alive and later and 1 - later / alive > _LEAST_CHANCE:
                years = (lived - widths[at] * later) / (alive - later)
                found[at] = years if 0 < years < widths[at] else None
        return found
