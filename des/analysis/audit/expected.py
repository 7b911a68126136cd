"""The events that the inputs lead one to expect of some spells, all of one case and stretch."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from des.analysis.audit import chances
from des.analysis.audit.chances import NO_DELAY, Delay, Earlier
from des.analysis.audit.scope import Scope
from des.analysis.audit.states import keys
from des.analysis.audit.turns import BANDS, Spells, band_of
from des.analysis.audit.waits import HiddenWaits, Waits
from des.analysis.columns import Floats, Ints
from des.rates.cases import Profile, Value

_STARTS_AT_ONCE = 1000


class Expected:
    """`profiles` are the case in each month of a step, and `last` the case before it."""

    def __init__(
        self, scope: Scope, hidden: HiddenWaits, profiles: list[Profile], last: Profile
    ) -> None:
        self._scope, self._hidden, self._profiles, self._last = scope, hidden, profiles, last

    def totals(self, spells: Spells, waits: Waits, scales: Floats) -> Floats:
        """Exposure, events and their variance, by band of age."""
        scope, totals = self._scope, np.zeros((3, len(BANDS)))
        clump = chances.babies_at_own_birth(scope.period) if scope.is_births else 1
        for ages, steps, mean in self._trials(spells, waits, scales):
            seen = np.flatnonzero(steps)
            bands, steps, mean = band_of(ages[seen]), steps[seen], mean[seen]
            is_open = (mean > 0) | scope.is_attempts
            each = (is_open * scope.step / 12, mean, np.maximum(mean * (clump - mean), 0))
            totals += [np.bincount(bands, steps * numbers, len(BANDS)) for numbers in each]
        return totals

    def _kinds(self, born: Ints, waits: Waits, scales: Floats) -> Ints:
        """Spells of one kind have the same chance in each month from the start of their wait."""
        delay, elapsed = self._hidden.delay, waits.elapsed
        columns = []
        if delay is not None and delay.before is not None:
            began = np.minimum(waits.origin, delay.before[0] + elapsed)
            columns.append(np.where(elapsed == NO_DELAY, 0, began))
        if delay is not None:
            columns += [2 * waits.earlier_months + waits.is_under_way, waits.months_otherwise]
        kind: Ints = pd.factorize(keys(waits.origin - born, elapsed), sort=True)[0]
        if self._scope.section.scale_by or self._scope.is_regulated:
            kind = pd.factorize(keys(kind, pd.factorize(scales)[0]), sort=True)[0]
        for column in columns:
            kind = pd.factorize(keys(column, kind), sort=True)[0]
        return kind

    def _trials(
        self, spells: Spells, waits: Waits, scales: Floats
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Ages, the number of steps begun at each, and the events expected of one such step."""
        scope, step, origin = self._scope, self._scope.step, waits.origin
        born = scope.states.lives.born[spells.who]
        ages = range(int((origin - born).min()), int((spells.after - born).max()))
        by_month = None if scope.is_attempts else self._by_month(ages)
        kind = self._kinds(born, waits, scales)
        stretch = int(scope.stretches[scope.stretch(spells.first[:1])[0]])
        examples = np.empty(kind.max() + 1, dtype=np.int64)
        examples[kind] = np.arange(len(kind))
        for batch in range(0, len(examples), _STARTS_AT_ONCE):
            these = np.flatnonzero((batch <= kind) & (kind < batch + _STARTS_AT_ONCE))
            column, sample = kind[these] - batch, examples[batch : batch + _STARTS_AT_ONCE]
            first, after = (
                (edge[these] - origin[these]) // step for edge in (spells.first, spells.after)
            )
            counts = np.zeros((after.max() + 1, len(sample)), dtype=np.int64)
            np.add.at(counts.ravel(), first * len(sample) + column, 1)
            np.add.at(counts.ravel(), after * len(sample) + column, -1)
            months = np.arange(after.max() * step)[:, None]
            age = origin[sample] - born[sample] + months
            if by_month is None:
                each = self._of_attempts(stretch, waits.where(sample), age, scales[sample])
            else:
                places = np.minimum(age - ages.start, by_month.shape[1] - 1)
                each = by_month[months % step, places]
                each = self._of_hazards(each, stretch, waits.where(sample), age, scales[sample])
            each = each.reshape(-1, step, len(sample))
            means = each.sum(axis=1) if scope.is_births else 1 - (1 - each).prod(axis=1)
            yield age[::step].ravel(), counts.cumsum(axis=0)[:-1].ravel(), means.ravel()

    def _of_attempts(self, stretch: int, waits: Waits, age: Ints, scales: Floats) -> Floats:
        section, delay = self._scope.section, self._hidden.delay or Delay()
        met = self._hidden.so_far((self._profiles[0], self._last), stretch, waits, age)
        met = chances.scaled(self._scope.period, section, met, scales, age, at_attempt=True)
        before = (
            self._hidden.sections_before(stretch, 1)[0][0]
            if waits.earlier_months.any()
            else section
        )
        every_months = (before and before.every_months) or (1, 1)
        earlier = Earlier(every_months, waits.earlier_months, waits.is_under_way)
        unfinished = delay.unfinished(waits.origin, age[0], waits.elapsed, len(age))
        return chances.of_attempts(section, met, age[0], unfinished, delay, earlier)

    def _of_hazards(
        self, each: Floats, stretch: int, waits: Waits, age: Ints, scales: Floats
    ) -> Floats:
        months, delay = np.arange(len(age))[:, None], self._hidden.delay
        is_past = months < np.maximum(waits.earlier_months, waits.months_otherwise)
        if is_past.any():
            met = self._hidden.so_far((self._profiles[0], self._last), stretch, waits, age)
            each = np.where(is_past, met, each)
        each = chances.scaled(
            self._scope.period, self._scope.section, each, scales, age, at_attempt=False
        )
        if delay is None:
            return each
        unfinished = delay.unfinished(waits.origin, age[0], waits.elapsed, len(age))
        return chances.after_delay(each, unfinished)

    def _by_month(self, ages: range) -> Floats:
        """A row for each month of a step, and a column for each month of age."""
        found: dict[Value | None, Floats] = {}
        for profile in self._profiles:
            if profile.get("duration") not in found:
                numbers = chances.monthly(self._scope.section, profile, ages.start, ages.stop)
                found[profile.get("duration")] = numbers
        return np.array([found[profile.get("duration")] for profile in self._profiles])
