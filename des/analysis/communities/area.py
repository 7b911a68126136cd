"""What a set of measures covers: the whole run, or one community."""

from functools import cached_property

import attrs
import numpy as np
import pyarrow as pa

from des.analysis.columns import LONG_AGO, NEVER, Flags, Ints, Window, expand, whole
from des.analysis.communities.whereabouts import Whereabouts
from des.analysis.spells import Spells
from des.scenario import communities

_NO_MOVE = -1


@attrs.frozen
class Stays:
    """In order of person and time. `who` is here at the end of the months `start <= month < end`.
    `came` and `went` are the rows of the moves that began and ended each, if moves did."""

    who: Ints
    start: Ints
    end: Ints
    came: Ints
    went: Ints


class Area:
    """With no `name` it is the whole run, within which a move changes nothing."""

    def __init__(self, whereabouts: Whereabouts, name: str | None = None) -> None:
        self.whereabouts, self.name = whereabouts, name
        self.run, self.lives = whereabouts.run, whereabouts.lives
        scenario = self.run.scenario
        # Its years and changes. The rules are those of `plans`.
        self.scenario = scenario if name is None else communities.plan_of(scenario, name)
        self.plans = [*communities.plans(self.scenario).values()]
        self._place = None if name is None else whereabouts.names.index(name)

    def parts(self) -> list["Area"]:
        """Each community in it."""
        names = self.run.scenario.communities or () if self.name is None else [self.name]
        return [Area(self.whereabouts, name) for name in names]

    def has(self, places: Ints) -> Flags:
        return np.full(places.shape, True) if self._place is None else places == self._place

    def has_houses(self, ids: Ints) -> Flags:
        return self.has(self.whereabouts.of_houses[ids])

    @cached_property
    def began_here(self) -> Flags:
        """By birth, by immigration or as a founder."""
        return self.has(self.whereabouts.first)

    @cached_property
    def ended_here(self) -> Flags:
        """By death, by emigration or with the run."""
        return self.has(self.whereabouts.last)

    @cached_property
    def lived_here(self) -> Flags:
        return np.bincount(self.stays.who, minlength=len(self.lives)) > 0

    @cached_property
    def within_reach(self) -> Flags:
        """Those of this community, and of all that exchanged people with it, even at a remove."""
        if self._place is None:
            return self.began_here
        linked = self.whereabouts.linked
        found: Flags = np.r_[linked == linked[self._place], False][self.whereabouts.first]
        return found

    @cached_property
    def founders(self) -> int:
        return int((self.lives.founder & self.began_here).sum())

    @property
    def population(self) -> int:
        """At the end of the run, which may come within a year."""
        return int((self.stays.end >= self.run.months).sum())

    @cached_property
    def stays(self) -> Stays:
        lives, natives = self.lives, np.flatnonzero(self.began_here)
        none = np.full(len(natives), _NO_MOVE)
        if self._place is None:
            return Stays(natives, lives.entered, lives.gone, none, none)
        moves = self.whereabouts.moves
        arrivals = np.flatnonzero(moves.destination == self._place)
        who, came = np.r_[natives, moves.who[arrivals]], np.r_[none, arrivals]
        went = np.r_[np.searchsorted(moves.who, natives), arrivals + 1]
        went = np.where(np.r_[moves.who, _NO_MOVE][went] == who, went, _NO_MOVE)
        order = np.argsort(who, kind="stable")
        who, came, went, months = who[order], came[order], went[order], np.r_[moves.month, 0]
        start = np.where(came == _NO_MOVE, lives.entered[who], months[came])
        end = np.where(went == _NO_MOVE, lives.gone[who], months[went])
        return Stays(who, start, end, came, went)

    def limits(self, phase: str) -> tuple[Ints, Ints]:
        """For each stay, the months `first <= month < after` in which moves leave the person here
        when a phase comes. Birth, death and migration set no limit."""
        stays, found = self.stays, []
        for rows, months, no_limit in (
            (stays.came, stays.start, LONG_AGO),
            (stays.went, stays.end, NEVER),
        ):
            limit, moved = np.full(len(rows), no_limit), rows != _NO_MOVE
            limit[moved] = months[moved] + self.whereabouts.come_after(phase, rows[moved])
            found.append(limit)
        return found[0], found[1]

    def during(self, phase: str, spells: Spells) -> Spells:
        """The parts of people's spells in which they were here for a phase. Some are empty."""
        if self._place is None:
            return spells
        spells = spells.take(np.flatnonzero(self.lived_here[spells.key]))
        low, high = (np.searchsorted(self.stays.who, spells.key + each) for each in (0, 1))
        spell, stay = expand(low, high - low)
        (first, after), spells = self.limits(phase), spells.take(spell)
        return Spells(
            spells.key, np.maximum(spells.start, first[stay]), np.minimum(spells.end, after[stay])
        )

    @cached_property
    def yearly(self) -> pa.Table:
        """As the run's table. A community's has no `overcrowded`, and has `moves_in` and
        `moves_out`, which are not among its arrivals and departures."""
        if self._place is None:
            return self.run.arrow["yearly"]
        lives, stays, window = self.lives, self.stays, Window.of(self.run, 0)

        def by_year(months: Ints) -> Ints:
            return np.bincount(months[window.holds(months)] // 12, minlength=len(window.years))

        population = window.at_year_ends(stays.start, stays.end)
        men = window.at_year_ends(stays.start, stays.end, lives.male[stays.who].astype(np.int64))
        standing = self._in_houses("houses", "id", "built", "ruined")
        homes = self._in_houses("residences", "house", "start", "end")
        occupied = homes.merged(touching=True)
        columns = {
            "year": self.run.arrow["yearly"]["year"],
            "population": population,
            "men": men,
            "women": population - men,
            "births": by_year(lives.born[lives.born_here & self.began_here]),
            "deaths": by_year(lives.died[self.ended_here]),
            "arrivals": by_year(lives.entered[lives.immigrant & self.began_here]),
            "departures": by_year(lives.left[self.ended_here]),
            "moves_in": by_year(stays.start[stays.came != _NO_MOVE]),
            "moves_out": by_year(stays.end[stays.went != _NO_MOVE]),
            "houses": window.at_year_ends(standing.start, standing.end),
            "occupied": window.at_year_ends(occupied.start, occupied.end),
            "unhoused": population - window.at_year_ends(homes.start, homes.end),
        }
        return pa.table(columns)

    def _in_houses(self, name: str, house: str, start: str, end: str) -> Spells:
        table = self.run.arrow[name].select([house, start, end])
        table = table.filter(pa.array(self.has_houses(whole(table, house))))
        return Spells(*(whole(table, column) for column in (house, start, end)))
