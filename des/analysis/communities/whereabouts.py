"""Which community each person lived in at each moment. A place is a position in `names`."""

from functools import cached_property

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from des.analysis.columns import NEVER, NOBODY, Flags, Ints, Lives, Words, whole
from des.analysis.spells import in_order
from des.results.run import Run
from des.scenario.life_events import LIFE_EVENTS, PHASES
from des.vocabulary import BORN_IN, COMMUNITY

REASONS = ("marriage", "with a spouse", "relocation", "other")
MARRIAGE, WITH_A_SPOUSE, RELOCATION, OTHER = range(len(REASONS))
_COLUMNS = ("seq", "month", "event", "person", "other", "cause", "detail")


@attrs.frozen
class Moves:
    """Changes of community, by person and then in order of time."""

    who: Ints
    seq: Ints
    month: Ints
    origin: Ints
    destination: Ints
    why: Ints  # a position in REASONS


@attrs.frozen
class Couples:
    """The rows of the trace in which two people paired or married. `who` and `place` have a
    row for each partner, so that `[::-1]` gives the other's."""

    who: Ints
    place: Ints  # where they lived until then
    month: Ints
    is_new: Flags  # not the wedding of two who were living together


class Whereabouts:
    """A run with no communities has one place, which nobody leaves."""

    def __init__(self, run: Run, lives: Lives) -> None:
        self.run, self.lives = run, lives
        self.names = list(run.scenario.communities or [""])

    def _places(self, table: pa.Table, column: str) -> Ints:
        if not self.run.scenario.communities or not len(table):
            return np.zeros(len(table), dtype=np.int64)
        found = pc.index_in(table[column].cast(pa.string()), pa.array(self.names))
        return np.asarray(pc.fill_null(found, NOBODY).to_numpy(), dtype=np.int64)

    @cached_property
    def first(self) -> Ints:
        """Where each was born, began or arrived. NOBODY for those who never lived in the run."""
        places = self._places(self.run.arrow["people"], BORN_IN)
        return np.where(self.lives.entered < NEVER, places, NOBODY)

    @cached_property
    def last(self) -> Ints:
        """Where each died, emigrated from, or lived at the end."""
        return self.at(np.arange(len(self.lives)), np.full(len(self.lives), NEVER))

    @cached_property
    def of_houses(self) -> Ints:
        """By the house's id."""
        houses = self.run.arrow["houses"]
        ids = whole(houses, "id")
        places = np.full(ids.max(initial=0) + 1, NOBODY)
        places[ids] = self._places(houses, COMMUNITY)
        return places

    @cached_property
    def _events(self) -> pa.Table:
        """Without communities these names may be those of a user's events, and mean nothing."""
        if not self.run.scenario.communities:
            return self.run.arrow.sources["events"].schema.empty_table()
        kinds = "resettle", "relocation", "pair", "marry"
        return self.run.arrow.select(
            "events", ["event"], lambda part: pa.array(Words(part["event"]).are(*kinds))
        ).select(_COLUMNS)

    def _of_kind(self, *kinds: str) -> pa.Table:
        return self._events.filter(pc.is_in(self._events["event"], pa.array(kinds)))

    @cached_property
    def moves(self) -> Moves:
        rows = self._of_kind("resettle")
        rows = rows.take(np.argsort(self.lives.rows(rows, "person"), kind="stable"))
        who, cause = self.lives.rows(rows, "person"), whole(rows, "cause", 0)
        destination = self._places(rows, "detail")
        is_first = np.diff(who, prepend=NOBODY) != 0
        origin = np.where(is_first, self.first[who], np.roll(destination, 1))
        why, pairs = np.full(len(who), OTHER), self._of_kind("pair")
        why[np.isin(cause, whole(self._of_kind("relocation"), "seq"))] = RELOCATION
        why[np.isin(cause, whole(pairs, "seq"))] = WITH_A_SPOUSE
        for partner in ("person", "other"):
            theirs = in_order(self.lives.rows(pairs, partner), whole(pairs, "seq"))
            why[np.isin(in_order(who, cause), theirs)] = MARRIAGE
        return Moves(who, whole(rows, "seq"), whole(rows, "month"), origin, destination, why)

    @cached_property
    def couples(self) -> Couples:
        rows = self._of_kind("pair", "marry")
        who = np.stack([self.lives.rows(rows, name) for name in ("person", "other")])
        place = np.stack([self.before(each, whole(rows, "seq")) for each in who])
        is_new = np.isin(whole(rows, "seq"), whole(self._of_kind("pair"), "seq"))
        return Couples(who, place, whole(rows, "month"), is_new)

    def at(self, who: Ints, month: Ints) -> Ints:
        """Where each lived at the end of a month."""
        if not self.run.scenario.communities:
            return self.first[who]
        return self._after(self.moves.month, who, month)

    def before(self, who: Ints, seq: Ints) -> Ints:
        """Where each lived when a row of the trace was written."""
        return self._after(self.moves.seq, who, seq - 1)

    def _after(self, times: Ints, who: Ints, until: Ints) -> Ints:
        moves = self.moves
        if not len(times):
            return self.first[who]
        last = np.searchsorted(in_order(moves.who, times), in_order(who, until), side="right") - 1
        has_moved = (last >= 0) & (moves.who[last] == who)
        return np.where(has_moved, moves.destination[last], self.first[who])

    def come_after(self, phase: str, rows: Ints) -> Flags:
        """Whether each of these moves came too late in its step for that phase, which is "death",
        "delivery" or "newborn"."""
        order, why = PHASES[self.run.scenario.clock].index, self.moves.why[rows]
        made_in = np.where(
            why == RELOCATION, order(LIFE_EVENTS["relocation"].phase), order("pairing")
        )
        found: Flags = made_in > order(phase)
        if (why == OTHER).any():
            turns, of_phases = self._turns
            return np.where(why == OTHER, turns[rows] >= of_phases[phase], found)
        return found

    @cached_property
    def _turns(self) -> tuple[Ints, dict[str, int]]:
        """A user's process can move people at any point of a step, and only the rows around each
        move say when that was."""
        from des.analysis.audit.states import TICKS, States

        states = States(self.run, self.lives)
        rows = states.rows("resettle")
        return rows.tick[np.argsort(rows.who, kind="stable")] % TICKS, states.place

    @cached_property
    def linked(self) -> Ints:
        """A number for each place, shared by those that any chain of moves joins."""
        groups = np.arange(len(self.names))
        routes = np.unique(self.moves.origin * len(groups) + self.moves.destination)
        for origin, destination in zip(*np.divmod(routes, len(groups)), strict=True):
            if groups[origin] != groups[destination]:
                groups[groups == groups[origin]] = groups[destination]
        return groups
