"""Which case of a table each spell falls under."""

import numpy as np

from des.analysis.audit.scope import Scope
from des.analysis.audit.states import STATUS, TICKS, Track
from des.analysis.audit.turns import Spells
from des.analysis.columns import LONG_AGO, NOBODY, Ints, expand
from des.analysis.spells import order_of
from des.files.cells import MARITAL_STATUSES
from des.rates.cases import Profile, Value, describe
from des.rates.table import to_months


class Cases:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._values: dict[str, list[Value]] = {}

    def described(self, spells: Spells) -> tuple[Spells, dict[str, Ints]]:
        """Spells through which each variable keeps one value, and the codes of those values."""
        section = self._scope.section
        tracks = {variable: self._tracks(variable) for variable in section.variables}
        turns = {v: self._scope.own_turn if v == "parity" else self._scope.turn for v in tracks}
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
            who, month = np.r_[who, who], np.r_[month, month - self._scope.step + 1]
            order = order_of(who, month)
            spells = spells.cut(who[order], month[order], self._scope.step)
        codes = {}
        for variable, turn in turns.items():
            if variable == "duration":
                months = np.maximum(spells.first - self._since(tracks[variable][0], spells), 0)
                now, later = (self._banded(months + ahead) for ahead in (0, self._scope.step - 1))
                codes[variable] = np.where(now == later, now, months)
            else:
                codes[variable] = self._code(variable, spells.who, turn.tick(spells))
        return spells, codes

    def last_case(
        self, spells: Spells, origin: Ints, codes: dict[str, Ints]
    ) -> tuple[Ints, dict[str, Ints]]:
        """The months of each wait that were spent in another case, and the codes of the last."""
        variables, tick = [v for v in codes if v != "duration"], self._scope.turn.tick(spells)
        changed = np.full(len(tick), LONG_AGO * TICKS)
        for track in (track for variable in variables for track in self._tracks(variable)):
            changed = np.maximum(changed, track.since(spells.who, tick))
        months = np.maximum(self._scope.turn.first_month_after(changed) - origin, 0)
        then = np.where(months > 0, changed, tick)
        return months, codes | {v: self._code(v, spells.who, then) for v in variables}

    def profiles(self, male: bool, year: int, codes: dict[str, int]) -> list[Profile]:
        """One for each month of a step. Only the duration can differ between them."""
        is_by_sex = self._scope.section.by_sex or bool(self._scope.section.logistic)
        profile: dict[str, Value] = {"sex": "FM"[male and is_by_sex], "year": year}
        for variable, code in codes.items():
            if code != NOBODY:
                profile[variable] = (
                    self._values[variable][code] if variable in self._values else code
                )
        if "duration" not in codes:
            return [profile] * self._scope.step
        given = {to_months(years): years for years in self._scope.section.lookup.bounds("duration")}
        months = self._banded(codes["duration"] + np.arange(self._scope.step)).tolist()
        return [{**profile, "duration": given.get(each, each // 12)} for each in months]

    def label(self, profile: Profile) -> str:
        if self._scope.section.logistic:
            named = (v for v in self._scope.section.variables if isinstance(profile.get(v), str))
            return describe({variable: profile[variable] for variable in named})
        when = self._scope.section.all_cases[self._scope.section.lookup.fitting(profile)[0]].when
        others = "any other" if self._scope.section.variables else ""
        return describe({k: v for k, v in when.items() if k not in ("sex", "year")}) or others

    def _tracks(self, variable: str) -> tuple[Track, ...]:
        states = self._scope.states
        if variable == "marital_status":
            self._values[variable] = list(MARITAL_STATUSES)
            return states.status, states.partner, states.is_married
        if variable == "parity":
            return (states.parity,)
        if variable == "duration" and self._scope.name == "divorce":
            parted, ends = states.separation, np.r_[states.lives.unions.end, LONG_AGO]
            return (Track(LONG_AGO, (parted.who, parted.tick, ends[parted.value])),)
        if variable == "duration":
            is_wedding = getattr(self._scope.section, "duration_from", None) == "wedding"
            return (states.wedding if is_wedding else states.duration_from,)
        track, self._values[variable] = states.attribute(variable)
        return (track,)

    def _code(self, variable: str, who: Ints, tick: Ints) -> Ints:
        code, *more = (track.before(who, tick) for track in self._tracks(variable))
        if variable == "marital_status":
            code[(more[0] != NOBODY) & (more[1] == 0)] = STATUS["cohabiting"]
        elif variable == "parity" and not self._scope.section.logistic:
            code = np.minimum(code, int(max(self._scope.section.lookup.bounds("parity"))))
        return code

    def _since(self, track: Track, spells: Spells) -> Ints:
        turn, entered = self._scope.turn, self._scope.states.lives.entered[spells.who]
        since = turn.read(track, spells)
        # An annual rule that comes before the pairings meets a couple's first year a step late.
        if self._scope.step > 1 and turn.place <= self._scope.states.place["marry"]:
            since = since + self._scope.step * (since >= entered)
        return np.where(since == LONG_AGO, entered, since) + turn.lag

    def _duration_bounds(self) -> Ints:
        years = (
            range(200)
            if self._scope.section.logistic
            else self._scope.section.lookup.bounds("duration")
        )
        return np.unique([0, *map(to_months, years)])

    def _banded(self, months: Ints) -> Ints:
        bounds = self._duration_bounds()
        return bounds[np.searchsorted(bounds, months, side="right") - 1]
