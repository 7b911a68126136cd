"""One timed section in one period: its events, and those that its inputs lead one to expect."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from des.analysis.audit import chances
from des.analysis.audit.chances import NO_DELAY, Delay, Earlier
from des.analysis.audit.exposure import (
    BANDS,
    MARKETS,
    Spells,
    Turn,
    at_risk,
    band_of,
    happenings,
    may_bear,
    renewed_wishes,
)
from des.analysis.audit.states import ALONE, STATUS, TICKS, States, Track, keys
from des.analysis.columns import LONG_AGO, NEVER, NOBODY, Flags, Floats, Ints, expand, sorting
from des.analysis.spells import order_of
from des.files.cells import MARITAL_STATUSES
from des.rates.cases import Profile, Value, describe
from des.rates.table import by_month, to_months
from des.scenario import yearly
from des.scenario.periods import in_force, periods
from des.scenario.schema import Scenario
from des.scenario.timed import Pregnancy, Timed
from des.scenario.values import SettingError

_UNION_ENDS = ("break_up", "separation", "widowed")
# What begins a new wait for each event, besides joining the population.
_STARTS = {
    "want_partner": ("marriageable", "give_up", *_UNION_ENDS),
    "cohabit": ("marriageable", "give_up", *_UNION_ENDS),
    "marry": ("pair",),
    "break_up": ("pair",),
    "separation": ("pair", "marry"),
    "divorce": ("separation",),
}
_STARTS_AT_ONCE = 1000


@attrs.frozen
class Tally:
    """For people of one kind in one stretch of years. Each array is by band of age."""

    male: bool
    years: str
    case: str
    observed: Floats
    exposure_years: Floats
    expected: Floats
    variance: Floats


@attrs.frozen
class Waits:
    """For each spell: the month in which its wait began, how long its delay had then run, what
    `chances.Earlier` holds, and the months from `origin` that the person spent in another case."""

    origin: Ints
    elapsed: Ints
    earlier_months: Ints
    is_under_way: Flags
    months_otherwise: Ints

    def where(self, rows: Ints) -> "Waits":
        return Waits(*(column[rows] for column in attrs.astuple(self, recurse=False)))


class SectionAudit:
    """The months `first <= month < after` are those in which `period` decided the event. With a
    table of births the event that is counted comes later, by the length of a pregnancy."""

    def __init__(
        self, states: States, name: str, period: Scenario, first: int, after: int, armed: int
    ) -> None:
        self._states, self._name, self._period, self._step = states, name, period, states.step
        self._section: Timed = getattr(period, name)
        self._armed = armed  # the month since which the section has been one of attempts
        section = self._section
        lead = period.gestation_months if isinstance(section, Pregnancy) else 0
        self._is_births = chances.is_births(section)
        lag = lead if self._is_births else 0
        self._turn = Turn(states, states.place[name], lag)
        self._own_turn = Turn(states, states.place["delivery" if self._is_births else name])
        self._first, self._after = first and first + lag, min(after + lag, states.run.months)
        self._is_attempts = section.kind == "per_attempt" and self._step == 1

        months = np.arange(self._first, self._after)
        years = period.first_year + (months + lead - lag) // 12
        is_new = np.diff(years, prepend=years[:1]) > 0
        is_new &= np.isin(years, section.turning_years()) | section.changes_every_year
        is_new[:1] = True
        # The years round a change stand alone, as a fault there would be lost in a long period.
        edges = [first + 12 * year for year in (1, 2) if first] + [after - 12] * (
            after < states.run.months
        )
        is_new |= np.isin(months, edges)
        self._stretches, self._years = months[is_new], years[is_new].tolist()
        dates = years if section.turning_years() else period.first_year + months // 12
        ends = [*dates[np.flatnonzero(is_new)[1:] - 1], *dates[-1:]]
        spans = zip(dates[is_new], ends, strict=True)
        self._labels = [f"{a}" if a == b else f"{a} to {b}" for a, b in spans]
        self._lead = lead
        self._has_rates = np.array([not yearly.of_year(section.targets, y) for y in self._years])
        self._values: dict[str, list[Value]] = {}
        self._attributes: dict[str, Track] = {}

    def _stretch(self, month: Ints) -> Ints:
        return np.searchsorted(self._stretches, month, side="right") - 1

    def _spells(self) -> Spells:
        states, section, turn = self._states, self._section, self._turn
        spells = self._own_turn.present(self._first, self._after)
        if isinstance(section, Pregnancy):
            spells = may_bear(section.among == "partnered", turn, self._own_turn, spells)
            if not self._is_births:
                begun, over = states.rows("pregnancy"), states.rows("delivery")
                pregnant = Track(0, (begun.who, begun.tick, 1), (over.who, over.tick, 0))
                spells = turn.keep_any(spells, pregnant, [0])
        else:
            spells = at_risk(self._name, self._period, turn, spells)
        spells = spells.cut_everyone(self._stretches, self._step)
        return spells.where(self._has_rates[self._stretch(spells.first)])

    def _tracks(self, variable: str) -> tuple[Track, ...]:
        states = self._states
        if variable == "marital_status":
            self._values[variable] = list(MARITAL_STATUSES)
            return states.status, states.partner, states.is_married
        if variable == "parity":
            return (states.parity,)
        if variable == "duration" and self._name == "divorce":
            parted, ends = states.separation, np.r_[states.lives.unions.end, LONG_AGO]
            return (Track(LONG_AGO, (parted.who, parted.tick, ends[parted.value])),)
        if variable == "duration":
            is_wedding = getattr(self._section, "duration_from", None) == "wedding"
            return (states.wedding if is_wedding else states.duration_from,)
        if variable not in self._attributes:
            self._attributes[variable], self._values[variable] = states.attribute(variable)
        return (self._attributes[variable],)

    def _described(self, spells: Spells) -> tuple[Spells, dict[str, Ints]]:
        """Spells through which each variable keeps one value, and the codes of those values."""
        section = self._section
        tracks = {variable: self._tracks(variable) for variable in section.variables}
        turns = {v: self._own_turn if v == "parity" else self._turn for v in tracks}
        for variable, turn in turns.items():
            spells = turn.cut(spells, *tracks[variable])
        if "duration" in tracks:
            bounds = self._duration_bounds()
            since = self._since(tracks["duration"][0], spells)
            edges = (spells.first - since, spells.after - since)
            first, after = (np.searchsorted(bounds, edge) for edge in edges)
            spell, place = expand(first, after - first)
            who, month = spells.who[spell], since[spell] + bounds[place]
            # A turn within a step of the annual clock makes that step a spell of its own.
            who, month = np.r_[who, who], np.r_[month, month - self._step + 1]
            order = order_of(who, month)
            spells = spells.cut(who[order], month[order], self._step)
        codes = {}
        for variable, turn in turns.items():
            if variable == "duration":
                months = np.maximum(spells.first - self._since(tracks[variable][0], spells), 0)
                now, later = (self._banded(months + ahead) for ahead in (0, self._step - 1))
                codes[variable] = np.where(now == later, now, months)
            else:
                codes[variable] = self._code(variable, spells.who, turn.tick(spells))
        return spells, codes

    def _code(self, variable: str, who: Ints, tick: Ints) -> Ints:
        code, *more = (track.before(who, tick) for track in self._tracks(variable))
        if variable == "marital_status":
            code[(more[0] != NOBODY) & (more[1] == 0)] = STATUS["cohabiting"]
        elif variable == "parity" and not self._section.logistic:
            code = np.minimum(code, int(max(self._section.lookup.bounds("parity"))))
        return code

    def _last_case(
        self, spells: Spells, origin: Ints, codes: dict[str, Ints]
    ) -> tuple[Ints, dict[str, Ints]]:
        """The months of each wait that were spent in another case, and the codes of the last."""
        variables, tick = [v for v in codes if v != "duration"], self._turn.tick(spells)
        changed = np.full(len(tick), LONG_AGO * TICKS)
        for track in (track for variable in variables for track in self._tracks(variable)):
            changed = np.maximum(changed, track.since(spells.who, tick))
        months = np.maximum(self._turn.first_month_after(changed) - origin, 0)
        then = np.where(months > 0, changed, tick)
        return months, codes | {v: self._code(v, spells.who, then) for v in variables}

    def _since(self, track: Track, spells: Spells) -> Ints:
        turn, entered = self._turn, self._states.lives.entered[spells.who]
        since = turn.read(track, spells)
        # An annual rule that comes before the pairings meets a couple's first year a step late.
        if self._step > 1 and turn.place <= self._states.place["marry"]:
            since = since + self._step * (since >= entered)
        return np.where(since == LONG_AGO, entered, since) + turn.lag

    def _duration_bounds(self) -> Ints:
        years = range(200) if self._section.logistic else self._section.lookup.bounds("duration")
        return np.unique([0, *map(to_months, years)])

    def _banded(self, months: Ints) -> Ints:
        bounds = self._duration_bounds()
        return bounds[np.searchsorted(bounds, months, side="right") - 1]

    def _profiles(self, male: bool, year: int, codes: dict[str, int]) -> list[Profile]:
        """One for each month of a step. Only the duration can differ between them."""
        is_by_sex = self._section.by_sex or bool(self._section.logistic)
        profile: dict[str, Value] = {"sex": "FM"[male and is_by_sex], "year": year}
        for variable, code in codes.items():
            if code != NOBODY:
                profile[variable] = (
                    self._values[variable][code] if variable in self._values else code
                )
        if "duration" not in codes:
            return [profile] * self._step
        given = {to_months(years): years for years in self._section.lookup.bounds("duration")}
        months = self._banded(codes["duration"] + np.arange(self._step)).tolist()
        return [{**profile, "duration": given.get(each, each // 12)} for each in months]

    def _case(self, profile: Profile) -> str:
        if self._section.logistic:
            named = (v for v in self._section.variables if isinstance(profile.get(v), str))
            return describe({variable: profile[variable] for variable in named})
        when = self._section.all_cases[self._section.lookup.fitting(profile)[0]].when
        others = "any other" if self._section.variables else ""
        return describe({k: v for k, v in when.items() if k not in ("sex", "year")}) or others

    @cached_property
    def _delay(self) -> Delay | None:
        if self._is_births:
            return None
        plan, delay = self._states.run.scenario, None
        for year, period in periods(plan):
            month = 12 * (year - plan.first_year)
            now = self._delay_in(period) if month <= self._first else None
            if now is not None and (delay is None or attrs.evolve(delay, before=None) != now):
                delay = attrs.evolve(now, before=None if delay is None else (month, delay))
        return delay if delay and (delay.is_ever_on or self._is_attempts) else None

    def _delay_in(self, period: Scenario) -> Delay | None:
        """None while [pregnancy] is off, when each rest goes on as it was."""
        if self._name == "pregnancy":
            if period.pregnancy is None:
                return None
            spare = period.gestation_months - period.pregnancy.gestation_months
            shortest, longest = period.pregnancy.rest_months
            return Delay(rest_months=(shortest - spare, longest - spare))
        if self._name in MARKETS and period.alone:
            return Delay(by_month(period.alone.ages, period.alone.mean_months))
        return Delay()

    def _starts(self) -> Track:
        """Each tick at which someone's wait began."""
        states, section = self._states, self._section
        kinds = _STARTS.get(self._name, ())
        if isinstance(section, Pregnancy):
            kinds = ("delivery", "pair") if section.among == "partnered" else ("delivery",)
        rows, status = states.rows(*kinds), states.status
        freed = np.isin(status.value, (STATUS["divorced"], STATUS["widowed"]))
        freed &= self._name == "want_partner"
        return Track(
            0,
            (states.everyone, states.entered, 0),
            (rows.who, rows.tick, 0),
            (rows.other, rows.tick, 0),
            (status.who[freed], status.tick[freed], 0),
        )

    def _origins(self, spells: Spells, starts: Track) -> Waits:
        states, section, tick = self._states, self._section, self._turn.tick(spells)
        began = starts.since(spells.who, tick)
        if self._is_attempts:
            origin = np.maximum(began // TICKS, self._armed)
            if isinstance(section, Pregnancy):
                origin = np.maximum(origin, renewed_wishes(states).before(spells.who, tick))
        else:
            origin = self._turn.first_month_after(began)
            origin += -origin % self._step
        if isinstance(section, Pregnancy):
            over, pairs = states.rows("delivery"), states.rows("pair")
            is_kept = int(section.kind != "per_attempt" or section.among != "partnered")
            afresh = [] if is_kept else [(who, pairs.tick, 0) for who in (pairs.who, pairs.other)]
            delays, delayed = Track(0, (over.who, over.tick, 1), *afresh), 1
        else:
            delays, delayed = states.partnership, ALONE
        elapsed = origin - delays.since(spells.who, tick) // TICKS
        is_delayed = (delays.before(spells.who, tick) == delayed) & (
            self._delay or Delay()
        ).is_ever_on
        earlier = np.maximum(self._stretches[self._stretch(spells.first)] - origin, 0)
        return Waits(
            origin,
            np.where(is_delayed, elapsed, NO_DELAY),
            earlier * (is_delayed | self._is_attempts),
            (began // TICKS < origin) & self._is_attempts,
            0 * origin,
        )

    def _sections_before(self, month: int, count: int) -> list[tuple[Timed | None, int]]:
        """The section and its year in so many months before this one, latest first."""
        plan, found = self._states.run.scenario, []
        known: dict[tuple[int, int], Timed | None] = {}
        for earlier in range(month - 1, month - 1 - count, -1):
            years = plan.first_year + earlier // 12, plan.first_year + (earlier + self._lead) // 12
            if years not in known:
                section = getattr(in_force(plan, years[0]), self._name)
                known[years] = section and section.by_chance_in(years[1])
            found.append((known[years], years[1]))
        return found

    def _so_far(
        self, profiles: tuple[Profile, Profile], stretch: int, waits: Waits, ages: Ints
    ) -> Floats:
        """The chances that each kind of start met in each month of its wait, up to the stretch and
        then in it. `profiles` are the present case and the one before."""
        youngest, beyond = int(ages.min()), int(ages.max()) + 1
        by_age = chances.at_attempt if self._is_attempts else chances.monthly
        sections: list[tuple[Timed | None, int]] = [(self._section, int(profiles[0]["year"]))]
        sections += self._sections_before(stretch, int(waits.earlier_months.max()))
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
                        rows.append(by_age(self._section, profiles[0], youngest, beyond))
                places[case, place] = known[key]
        months = np.arange(len(ages))[:, None]
        cases = (months < waits.months_otherwise).astype(np.int64)
        row = places[cases, np.maximum(waits.earlier_months - months, 0)]
        met: Floats = np.array(rows)[row, ages - youngest]
        return met

    def _by_month(self, profiles: list[Profile], youngest: int, beyond: int) -> Floats:
        """A row for each month of a step, and a column for each month of age."""
        found: dict[Value | None, Floats] = {}
        for profile in profiles:
            if profile.get("duration") not in found:
                numbers = chances.monthly(self._section, profile, youngest, beyond)
                found[profile.get("duration")] = numbers
        return np.array([found[profile.get("duration")] for profile in profiles])

    def _trials(
        self, profiles: list[Profile], last: Profile, spells: Spells, waits: Waits
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Ages, the number of steps begun at each, and the events expected of one such step."""
        step, delay, born = self._step, self._delay, self._states.lives.born[spells.who]
        origin, elapsed = waits.origin, waits.elapsed
        youngest = int((origin - born).min())
        if not self._is_attempts:
            by_month = self._by_month(profiles, youngest, int((spells.after - born).max()))
        kind, kinds = pd.factorize(keys(origin - born, elapsed), sort=True)
        if delay is not None and delay.before is not None:
            began = np.where(elapsed == NO_DELAY, 0, np.minimum(origin, delay.before[0] + elapsed))
            kind, kinds = pd.factorize(keys(began, kind), sort=True)
        if delay is not None:
            for history in (2 * waits.earlier_months + waits.is_under_way, waits.months_otherwise):
                kind, kinds = pd.factorize(keys(history, kind), sort=True)
        stretch = int(self._stretches[self._stretch(spells.first[:1])[0]])
        examples = np.empty(len(kinds), dtype=np.int64)
        examples[kind] = np.arange(len(kind))
        for batch in range(0, len(kinds), _STARTS_AT_ONCE):
            these = np.flatnonzero((batch <= kind) & (kind < batch + _STARTS_AT_ONCE))
            column = kind[these] - batch
            sample = examples[batch : batch + _STARTS_AT_ONCE]
            age = origin[sample] - born[sample]
            first, after = (
                (edge[these] - origin[these]) // step for edge in (spells.first, spells.after)
            )
            counts = np.zeros((after.max() + 1, len(age)), dtype=np.int64)
            np.add.at(counts.ravel(), first * len(age) + column, 1)
            np.add.at(counts.ravel(), after * len(age) + column, -1)
            months = np.arange(after.max() * step)[:, None]
            unfinished = (delay or Delay()).unfinished(
                origin[sample], age, elapsed[sample], len(months)
            )
            wait = waits.where(sample)
            is_past = months < np.maximum(wait.earlier_months, wait.months_otherwise)
            if self._is_attempts or is_past.any():
                so_far = self._so_far((profiles[0], last), stretch, wait, age + months)
            if self._is_attempts:
                had_run = int(waits.earlier_months.any())
                before = [self._section, *(s for s, _ in self._sections_before(stretch, had_run))][
                    -1
                ]
                every_months = (before and before.every_months) or (1, 1)
                earlier = Earlier(every_months, wait.earlier_months, wait.is_under_way)
                each = chances.of_attempts(
                    self._section, so_far, age, unfinished, delay or Delay(), earlier
                )
            else:
                places = np.minimum(age + months - youngest, by_month.shape[1] - 1)
                each = by_month[months % step, places]
                each = np.where(is_past, so_far, each) if is_past.any() else each
                each = each if delay is None else chances.after_delay(each, unfinished)
            each = each.reshape(-1, step, len(age))
            means = each.sum(axis=1) if self._is_births else 1 - (1 - each).prod(axis=1)
            yield (age + months[::step]).ravel(), counts.cumsum(axis=0)[:-1].ravel(), means.ravel()

    def _expect(
        self, profiles: list[Profile], last: Profile, spells: Spells, waits: Waits
    ) -> Floats:
        """Exposure, events and their variance, by band."""
        totals = np.zeros((3, len(BANDS)))
        clump = chances.babies_at_own_birth(self._period) if self._is_births else 1
        for ages, steps, mean in self._trials(profiles, last, spells, waits):
            seen = np.flatnonzero(steps)
            bands, steps, mean = band_of(ages[seen]), steps[seen], mean[seen]
            is_open = (mean > 0) | self._is_attempts
            each = (is_open * self._step / 12, mean, np.maximum(mean * (clump - mean), 0))
            totals += [np.bincount(bands, steps * numbers, len(BANDS)) for numbers in each]
        return totals

    def tallies(self) -> Iterator[Tally]:
        if self._first >= self._after:
            return
        lives, step = self._states.lives, self._step
        spells = self._spells()
        starts = self._starts() if self._delay else None
        if starts is not None:
            spells = self._turn.cut(spells, starts)
        spells, codes = self._described(spells)
        born = lives.born[spells.who]
        # With nothing to remember, everyone's wait may as well have begun at birth.
        plain = Waits(
            born, 0 * born + NO_DELAY, 0 * born, np.zeros(len(born), dtype=bool), 0 * born
        )
        waits, last_codes = plain, codes
        if starts is not None:
            waits = self._origins(spells, starts)
            is_hidden = (waits.elapsed != NO_DELAY) | self._is_attempts
            months, last_codes = self._last_case(
                spells, np.where(is_hidden, waits.origin, NEVER), codes
            )
            waits = attrs.evolve(waits, months_otherwise=months)

        is_his = self._section.reads_the_man
        male = ((lives.male & self._section.by_sex) | is_his).astype(np.int64)
        columns = [male[spells.who], self._stretch(spells.first), *codes.values()]
        columns += last_codes.values()
        group = np.zeros(len(born), dtype=np.int64)
        for column in columns:
            group = pd.factorize(keys(group, column), sort=True)[0]

        events = happenings("birth" if self._is_births else self._name, self._states, is_his)
        month = events.tick // TICKS // step * step
        counted = (self._first <= month) & (month < self._after)
        counted[counted] = self._has_rates[self._stretch(month[counted])]
        who, month = events.who[counted], month[counted]
        band = band_of(month - lives.born[who])
        spell = np.searchsorted(keys(spells.who, spells.first), keys(who, month), side="right") - 1
        found = (np.r_[spells.who, NOBODY][spell] == who) & (month < np.r_[spells.after, 0][spell])
        observed = np.zeros((group.max(initial=0) + 1, len(BANDS)))
        np.add.at(observed, (group[spell[found]], band[found]), 1)

        order = sorting(group, group)
        parts = np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []
        for events_by_band, these in zip(observed, parts, strict=False):
            is_male, stretch, *values = (int(column[these[0]]) for column in columns)
            profiles, last = (
                self._profiles(
                    bool(is_male), self._years[stretch], dict(zip(codes, each, strict=True))
                )
                for each in (values[: len(codes)], values[len(codes) :])
            )
            numbers = self._expect(profiles, last[0], spells.where(these), waits.where(these))
            case = self._case(profiles[0])
            yield Tally(bool(is_male), self._labels[stretch], case, events_by_band, *numbers)

        # Events that befell people who, by these inputs, were not at risk.
        stray = np.zeros((2, len(self._years), len(BANDS)))
        places = (male[who], self._stretch(month), band)
        np.add.at(stray, tuple(place[~found] for place in places), 1)
        for sex, stretch in np.argwhere(stray.any(axis=2)):
            nothing = np.zeros((3, len(BANDS)))
            yield Tally(bool(sex), self._labels[stretch], "", stray[sex, stretch], *nothing)
