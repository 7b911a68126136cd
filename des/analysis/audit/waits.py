"""The waits that leave no row in the trace: failed attempts, the time alone and the rest."""

from bisect import bisect_right
from functools import cached_property

import attrs
import numpy as np

from des.analysis.audit import chances
from des.analysis.audit.chances import NO_DELAY, Delay
from des.analysis.audit.exposure import MARKETS, renewed_wishes
from des.analysis.audit.scope import Scope
from des.analysis.audit.states import ALONE, STATUS, TICKS, Track
from des.analysis.audit.turns import Spells
from des.analysis.columns import Flags, Floats, Ints
from des.rates.cases import Profile
from des.rates.table import by_month
from des.scenario import periods
from des.scenario.communities import distinct
from des.scenario.schema import Scenario
from des.scenario.timed import Pregnancy, Timed
from des.scenario.values import SettingError


@attrs.frozen
class Waits:
    """For each spell: the month in which its wait began, how long its delay had then run, what
    `chances.Earlier` holds, and the months from `origin` that the person spent in another case."""

    origin: Ints
    elapsed: Ints
    earlier_months: Ints
    is_under_way: Flags
    months_otherwise: Ints

    @classmethod
    def from_birth(cls, born: Ints) -> "Waits":
        """With nothing to remember, everyone's wait may as well have begun then."""
        return cls(born, 0 * born + NO_DELAY, 0 * born, np.zeros(len(born), dtype=bool), 0 * born)

    def where(self, rows: Ints) -> "Waits":
        return Waits(*(column[rows] for column in attrs.astuple(self, recurse=False)))


class HiddenWaits:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope

    @cached_property
    def delay(self) -> Delay | None:
        if self._scope.is_births:
            return None
        plan, delay = self._scope.plan, None
        for month, period in periods.by_month(plan):
            now = self._delay_in(period) if month <= self._scope.first else None
            if now is not None and (delay is None or attrs.evolve(delay, before=None) != now):
                delay = attrs.evolve(now, before=None if delay is None else (month, delay))
        return delay if delay and (delay.is_ever_on or self._scope.is_attempts) else None

    def starts(self) -> Track:
        """Each tick at which someone's wait began."""
        states, section = self._scope.states, self._scope.section
        kinds = self._scope.event.waits_from
        if isinstance(section, Pregnancy) and section.among == "partnered":
            kinds += ("pair",)
        rows, status = states.rows(*kinds), states.status
        freed = np.isin(status.value, (STATUS["divorced"], STATUS["widowed"]))
        freed &= self._scope.name == "want_partner"
        return Track(
            0,
            (states.everyone, states.entered, 0),
            (rows.who, rows.tick, 0),
            (rows.other, rows.tick, 0),
            (status.who[freed], status.tick[freed], 0),
        )

    def origins(self, spells: Spells, starts: Track) -> Waits:
        states, section, tick = (
            self._scope.states,
            self._scope.section,
            self._scope.turn.tick(spells),
        )
        began = starts.since(spells.who, tick)
        if self._scope.is_attempts:
            origin = np.maximum(began // TICKS, self._scope.armed)
            origin = np.maximum(origin, self._joined().before(spells.who, tick))
            if isinstance(section, Pregnancy):
                origin = np.maximum(origin, renewed_wishes(states).before(spells.who, tick))
        else:
            origin = self._scope.turn.first_month_after(began)
            origin += -origin % self._scope.step
        if isinstance(section, Pregnancy):
            over, pairs = states.rows("delivery"), states.rows("pair")
            is_kept = int(section.kind != "per_attempt" or section.among != "partnered")
            afresh = [] if is_kept else [(who, pairs.tick, 0) for who in (pairs.who, pairs.other)]
            delays, delayed = Track(0, (over.who, over.tick, 1), *afresh), 1
        else:
            delays, delayed = states.partnership, ALONE
        elapsed = origin - delays.since(spells.who, tick) // TICKS
        is_delayed = (delays.before(spells.who, tick) == delayed) & (
            self.delay or Delay()
        ).is_ever_on
        earlier = np.maximum(self._scope.stretches[self._scope.stretch(spells.first)] - origin, 0)
        return Waits(
            origin,
            np.where(is_delayed, elapsed, NO_DELAY),
            earlier * (is_delayed | self._scope.is_attempts),
            (began // TICKS < origin) & self._scope.is_attempts,
            0 * origin,
        )

    def _joined(self) -> Track:
        """The month in which each person last came from a community that makes no attempts."""
        states, name, month = self._scope.states, self._scope.name, self._scope.first
        without = [
            community
            for names, plan in distinct(states.run.scenario)
            if getattr(periods.in_month(plan, month).section(name), "kind", "") != "per_attempt"
            for community in names
        ]
        moves = states.rows("resettle")
        moves = moves.where(states.is_in(without, moves.who, moves.tick))
        return Track(0, (moves.who, moves.tick, moves.tick // TICKS))

    def so_far(
        self, profiles: tuple[Profile, Profile], stretch: int, waits: Waits, ages: Ints
    ) -> Floats:
        """The chances that each kind of start met in each month of its wait, up to the stretch and
        then in it. `profiles` are the present case and the one before."""
        youngest, beyond = int(ages.min()), int(ages.max()) + 1
        by_age = chances.at_attempt if self._scope.is_attempts else chances.monthly
        sections: list[tuple[Timed | None, int]] = [(self._scope.section, int(profiles[0]["year"]))]
        sections += self.sections_before(stretch, int(waits.earlier_months.max()))
        rows: list[Floats] = [np.zeros(beyond - youngest)]
        known: dict[tuple[int, int, int], int] = {}
        places = np.zeros((2, len(sections)), dtype=np.int64)
        for case, profile in enumerate(profiles[: 1 + waits.months_otherwise.any()]):
            for place, (section, year) in enumerate(sections):
                if section is None or section.rule:
                    continue
                epoch = bisect_right(section.turning_years(), year) if section.all_cases else year
                if (key := (case, id(section), epoch)) not in known:
                    known[key] = len(rows)
                    try:
                        rows.append(by_age(section, {**profile, "year": year}, youngest, beyond))
                    except (SettingError, KeyError):  # it went by something else
                        rows.append(by_age(self._scope.section, profiles[0], youngest, beyond))
                places[case, place] = known[key]
        months = np.arange(len(ages))[:, None]
        cases = (months < waits.months_otherwise).astype(np.int64)
        row = places[cases, np.maximum(waits.earlier_months - months, 0)]
        met: Floats = np.array(rows)[row, ages - youngest]
        return met

    def sections_before(self, month: int, count: int) -> list[tuple[Timed | None, int]]:
        """The section and its year in so many months before this one, latest first."""
        plan, found = self._scope.plan, []
        known: dict[tuple[int, int], Timed | None] = {}
        for earlier in range(month - 1, month - 1 - count, -1):
            section = periods.in_month(plan, earlier).section(self._scope.name)
            year = plan.first_year + (earlier + self._scope.lead) // 12
            if (key := (id(section), year)) not in known:
                known[key] = section and section.by_chance_in(year)
            found.append((known[key], year))
        return found

    def _delay_in(self, period: Scenario) -> Delay | None:
        """None while [pregnancy] is off, when each rest goes on as it was."""
        if self._scope.name == "pregnancy":
            if period.pregnancy is None:
                return None
            spare = period.gestation_months - period.pregnancy.gestation_months
            shortest, longest = period.pregnancy.rest_months
            return Delay(rest_months=(shortest - spare, longest - spare))
        if self._scope.name in MARKETS and period.alone:
            return Delay(by_month(period.alone.ages, period.alone.mean_months))
        return Delay()
