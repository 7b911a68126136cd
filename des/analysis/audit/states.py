"""What was true of each person at each moment of a run, rebuilt from its tables.

A moment is a tick: a month, and a place in the order in which the rules act within it.
"""

import copy
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
import pyarrow.compute as pc

from des.analysis.columns import (
    LONG_AGO,
    NEVER,
    NOBODY,
    Flags,
    Ints,
    Lives,
    Words,
    expand,
    sorting,
    whole,
)
from des.analysis.spells import in_order
from des.files.cells import MARITAL_STATUSES
from des.rates.cases import Value
from des.results.run import Run
from des.scenario.communities import every_period
from des.scenario.life_events import PHASES, UNION_ENDS
from des.scenario.schema import Scenario
from des.scenario.trace_events import is_built_in
from des.vocabulary import BORN_IN, COMMUNITY

TICKS = 64  # in a month
_TICK_BITS = 38
_PARTINGS = [event for event in UNION_ENDS if event != "widowed"]
_AGEING = ("age_stage", "marriageable", "give_up", "come_of_age")
_ALWAYS = ("arrival", *_AGEING, "delivery", "want_partner", "pair")

CHILD, SINGLE, ALONE, TO_MARRY, TO_COHABIT, PAIRED = range(6)
STATUS = {name: code for code, name in enumerate(MARITAL_STATUSES)}


def keys(who: Ints, tick: Ints | int) -> Ints:
    return (who << _TICK_BITS) + (tick + (1 << _TICK_BITS - 1))


class Track:
    """A whole number for each person, which changes at given ticks. Of ties, the last holds."""

    def __init__(self, default: int, *changes: tuple[Ints, Ints, Ints | int]) -> None:
        who, tick, value = (
            np.concatenate([np.broadcast_to(change[part], len(change[0])) for change in changes])
            for part in range(3)
        )
        unsorted = keys(who, tick)
        order = sorting(who, unsorted)[np.count_nonzero(who == NOBODY) :]
        self._keys, self.value, self._default = unsorted[order], value[order], default
        self.who = self._keys >> _TICK_BITS
        self.tick = self._keys - keys(self.who, 0)

    def _changes_before(self, who: Ints, tick: Ints) -> Ints:
        """Counting those of everyone in an earlier row."""
        return np.searchsorted(self._keys, keys(who, tick))

    def _latest(self, column: Ints, default: int, who: Ints, changes_before: Ints) -> Ints:
        if not len(column):
            return np.full(len(who), default)
        place = changes_before - 1
        return np.where((self.who[place] == who) & (place >= 0), column[place], default)

    def before(self, who: Ints, tick: Ints) -> Ints:
        return self._latest(self.value, self._default, who, self._changes_before(who, tick))

    def since(self, who: Ints, tick: Ints) -> Ints:
        """The tick of the last change before `tick`."""
        return self._latest(self.tick, LONG_AGO * TICKS, who, self._changes_before(who, tick))

    def looked_up(self, table: Ints, default: int) -> "Track":
        """For a track of places in `table`, the track of what is at those places."""
        found = copy.copy(self)
        found.value, found._default = table[self.value], default
        return found

    def seen_through(self, link: "Track") -> "Track":
        """The value of whomever `link` names: a partner's parity, or a mother's house."""
        is_last = np.r_[link.who[1:], NOBODY] != link.who
        until = np.where(is_last, NEVER * TICKS, np.roll(link.tick, -1))
        # A search is much quicker for keys that come in order.
        order = sorting(link.value, link.value)
        first, after = np.empty((2, len(order)), dtype=np.int64)
        for found, tick in ((first, link.tick), (after, until)):
            found[order] = self._changes_before(link.value[order], tick[order])
        origin, place = expand(first, after - first)
        return Track(
            self._default,
            (link.who, link.tick, self._latest(self.value, self._default, link.value, first)),
            (link.who[origin], self.tick[place], self.value[place]),
        )


@attrs.frozen
class Rows:
    """Some rows of the trace."""

    who: Ints
    other: Ints
    tick: Ints
    house: Ints
    is_plain: Flags  # has no detail

    def where(self, kept: Flags) -> "Rows":
        rows = np.flatnonzero(kept)
        return Rows(*(column[rows] for column in attrs.astuple(self, recurse=False)))


def _order(scenario: Scenario) -> Iterator[str]:
    """Of the rules within a step. A phase with no life event stands under its own name."""
    yield "founder"
    for phase in PHASES[scenario.clock]:
        events = [name for name, event in scenario.life_events.items() if event.phase == phase]
        yield from events or ["pair" if phase == "pairing" else phase]


class States:
    def __init__(self, run: Run, lives: Lives) -> None:
        self.run, self.lives = run, lives
        self.step = run.scenario.step_months
        self.place = {name: place for place, name in enumerate(_order(run.scenario))}
        self.communities = list(run.scenario.communities or [""])
        self._attributes: dict[str, tuple[Track, list[Value]]] = {}
        self.everyone = np.arange(len(self.lives))
        events = run.arrow["events"]
        self._kinds = Words(events["event"])
        self._details = Words(events["detail"])
        self._is_plain = self._details.are("")
        self._who, self._other = (self.lives.rows(events, name) for name in ("person", "other"))
        self._house = whole(events, "house", 0) * ~self._kinds.are("resettle")
        self._tick = self._ticks(whole(events, "month"), whole(events, "cause", 0))

    def _ticks(self, month: Ints, cause: Ints) -> Ints:
        """A row that no timed rule wrote takes the place of the last one that such a rule did."""
        place, kinds = self.place, self._kinds
        named = {**place, **dict.fromkeys(_AGEING, place["ageing"])}
        # A user's process may give its events any free name, and they fall between the rules.
        in_use = {name for p in every_period(self.run.scenario) for name, _ in p.timed_sections()}
        named = {name: at for name, at in named.items() if name in in_use or name in _ALWAYS}
        at = np.array([named.get(kind, 0) for kind in kinds.known], dtype=np.int64)[kinds.places]
        at[kinds.are("want_partner") & ~self._is_plain] = place["cohabit"]
        at[kinds.are("give_up") & self._details.are("transit")] = 0
        if is_built_in(self.run.scenario, "birth_due"):
            due = np.flatnonzero(kinds.are("birth_due"))
            at[np.r_[due, due + 1]] = place["delivery"]  # and the wedding that follows
        at[kinds.are("attribute") & (cause == 0)] = place["ageing"]
        at[kinds.are("death", "pregnancy") & ~self._is_plain] = 0
        at[kinds.are("death") & (cause != 0)] = 0
        ticks: Ints = np.maximum.accumulate(month * TICKS + at)
        deaths = np.flatnonzero(kinds.are("death"))
        ticks[deaths] += ticks[deaths] % TICKS == place["delivery"]
        return np.maximum.accumulate(ticks)

    def rows(self, *kinds: str) -> Rows:
        every = Rows(self._who, self._other, self._tick, self._house, self._is_plain)
        return every.where(self._kinds.are(*kinds))

    def kind_of(self, *kinds: str) -> Ints:
        """For each of `rows(*kinds)`, the place of its kind among them."""
        places = sum(place * self._kinds.are(kind) for place, kind in enumerate(kinds))
        found: Ints = np.asarray(places)[self._kinds.are(*kinds)]
        return found

    def tick_of(self, who: Ints, month: Ints, *kinds: str) -> Ints:
        """When, in a month that a table gives, an event of these kinds last befell each person.
        With no such event it is the month's start."""
        rows = self.rows(*kinds)
        people, ticks = np.c_[rows.who, rows.other].ravel(), np.repeat(rows.tick, 2)
        named = np.flatnonzero(people != NOBODY)
        # The trace is in order of time, which makes it quick to sort and search by month first.
        met = in_order(ticks[named] // TICKS, people[named])
        order = np.argsort(met, kind="stable")
        met, ticks, wanted = met[order], ticks[named[order]], in_order(month, who)
        place = np.searchsorted(met, wanted, side="right") - 1
        is_found = (place >= 0) & (np.r_[met, 0][place] == wanted)
        return np.where(is_found, np.r_[ticks, 0][place], month * TICKS)

    def _tick_by_person(self, *kinds: str) -> Ints:
        rows, ticks = self.rows(*kinds), np.full(len(self.lives), NEVER * TICKS)
        ticks[rows.who] = rows.tick
        return ticks

    @cached_property
    def entered(self) -> Ints:
        return self._tick_by_person("founder", "arrival", "birth")

    @cached_property
    def gone(self) -> Ints:
        gone = self._tick_by_person("death", "departure")
        return np.where(self.entered == NEVER * TICKS, LONG_AGO * TICKS, gone)

    @cached_property
    def present(self) -> Track:
        here = np.flatnonzero(self.entered <= self.gone)
        return Track(0, (here, self.entered[here], 1), (here, self.gone[here], 0))

    @cached_property
    def partnership(self) -> Track:
        single, wants = self.rows("marriageable", "give_up"), self.rows("want_partner")
        if self.run.scenario.founders.families:
            wants = self.rows("want_partner", "seeker")
        pairs, ends = self.rows("pair", "couple"), self.rows(*UNION_ENDS)
        grown = self.rows("marriageable")
        alone = grown.where(~grown.is_plain)
        return Track(
            CHILD,
            (single.who, single.tick, SINGLE),
            (alone.who, alone.tick, ALONE),
            (wants.who, wants.tick, np.where(wants.is_plain, TO_MARRY, TO_COHABIT)),
            *((who, pairs.tick, PAIRED) for who in (pairs.who, pairs.other)),
            *((who, ends.tick, ALONE) for who in (ends.who, ends.other)),
        )

    @cached_property
    def _union_ticks(self) -> tuple[Ints, Ints]:
        """Unions that were over before the run begin and end in the month of their end."""
        unions = self.lives.unions
        wife = unions.one
        end = self.tick_of(wife, unions.end, *_PARTINGS)
        end = np.where(unions.by_death, self.gone[[wife, unions.other]].min(axis=0), end)
        end = np.where(self.lives.left[wife] == unions.end, np.maximum(end, self.gone[wife]), end)
        end = np.where(unions.by_death & (end < 0), unions.end * TICKS, end)
        entry = np.maximum(self.entered[wife], self.entered[unions.other])
        start = self.tick_of(wife, unions.start, "pair")
        is_made_here = (start % TICKS > 0) & (start <= end)
        return np.where(is_made_here, start, np.minimum(entry, end)), end

    @cached_property
    def _union_stages(self) -> Track:
        """Places in a list of every union's end, then each as its wife's, then as her partner's."""
        unions, (start, end) = self.lives.unions, self._union_ticks
        count, lasted = len(start), np.flatnonzero(start < end)
        return Track(
            NOBODY,
            *((who, end, np.arange(count)) for who in (unions.one, unions.other)),
            (unions.one[lasted], start[lasted], count + lasted),
            (unions.other[lasted], start[lasted], 2 * count + lasted),
        )

    def _by_union(self, default: int, during: tuple[Ints, Ints], after: Ints | int) -> Track:
        table = np.concatenate(np.broadcast_arrays(after, *during))
        return self._union_stages.looked_up(table, default)

    @cached_property
    def partner(self) -> Track:
        return self._by_union(NOBODY, (self.lives.unions.other, self.lives.unions.one), NOBODY)

    @cached_property
    def is_wife(self) -> Track:
        """The partner under whom a couple's chances are kept."""
        ones = np.ones(len(self.lives.unions.one), dtype=np.int64)
        return self._by_union(0, (ones, 0 * ones), 0)

    @cached_property
    def is_married(self) -> Track:
        """To their present partner."""
        unions, (start, end) = self.lives.unions, self._union_ticks
        wedding = np.maximum(self.tick_of(unions.one, unions.married, "marry", "pair"), start)
        wed = wedding < end
        both = (unions.one[wed], unions.other[wed])
        return Track(0, *((w, end[wed], 0) for w in both), *((w, wedding[wed], 1) for w in both))

    @cached_property
    def duration_from(self) -> Track:
        """The month in which the last union began or ended. LONG_AGO if there is none."""
        unions = self.lives.unions
        return self._by_union(LONG_AGO, (unions.start, unions.start), unions.end)

    @cached_property
    def wedding(self) -> Track:
        """The month of the present union's wedding. LONG_AGO if it came before, undated."""
        unions = self.lives.unions
        undated = (unions.start == LONG_AGO) & (unions.married == self.lives.entered[unions.one])
        month = np.where(undated, LONG_AGO, unions.married)
        return self._by_union(LONG_AGO, (month, month), LONG_AGO)

    @cached_property
    def separation(self) -> Track:
        """The row of the last union that ended in a separation, until its divorce."""
        table, unions = self.run.arrow["unions"], self.lives.unions
        parted = pc.fill_null(pc.equal(table["end_reason"], "separation"), False).to_numpy()
        rows = np.flatnonzero(parted)
        divorce = self.tick_of(unions.one[rows], whole(table, "divorced")[rows], "divorce")
        both = (unions.one[rows], unions.other[rows])
        return Track(
            NOBODY,
            *((who, self._union_ticks[1][rows], rows) for who in both),
            *((who, divorce, NOBODY) for who in both),
        )

    @cached_property
    def parity(self) -> Track:
        lives = self.lives
        parent = np.r_[lives.mother, lives.father]
        tick = np.tile(np.where(lives.born_here, self.entered, LONG_AGO * TICKS), 2)
        order = sorting(parent, keys(parent, tick))
        parent, tick = parent[order], tick[order]
        return Track(
            0, (parent, tick, np.arange(len(parent)) - np.searchsorted(parent, parent) + 1)
        )

    @cached_property
    def community(self) -> Track:
        """Places in `communities`."""
        if not self.run.scenario.communities:
            return Track(0, (self.everyone[:0], self.everyone[:0], 0))
        place = {name: place for place, name in enumerate(self.communities)}
        born, names = self.attribute(BORN_IN)
        first = np.array([place[str(name)] for name in names], dtype=np.int64)[born.value]
        moves, details = self.rows("resettle"), self._details
        to = np.array([place.get(word, 0) for word in details.known])[details.places]
        later = moves.who, moves.tick, to[self._kinds.are("resettle")]
        return Track(0, (born.who, 0 * born.tick + LONG_AGO * TICKS, first), later)

    def is_in(self, communities: list[str], who: Ints, tick: Ints) -> Flags:
        """Whether each lived in one of them just before that tick."""
        places = [self.communities.index(name) for name in communities]
        return np.isin(self.community.before(who, tick), places)

    def net_migrants(self) -> Rows:
        """The arrivals and departures that [net_migration] brought about."""
        cause = whole(self.run.arrow["events"], "cause", 0)
        is_net = np.r_[False, self._kinds.are("net_migration")][cause]
        every = Rows(self._who, self._other, self._tick, self._house, self._is_plain)
        return every.where(is_net & self._kinds.are("arrival", "departure"))

    def count(self, kind: str, communities: list[str]) -> int:
        """The events of a kind whose detail is their community."""
        return int((self._kinds.are(kind) & self._details.are(*communities)).sum())

    def attribute(self, name: str) -> tuple[Track, list[Value]]:
        """Places in the list of its values."""
        if name == COMMUNITY and self.run.scenario.communities:
            return self.community, [*self.communities]
        if name not in self._attributes:
            self._attributes[name] = self._attribute(name)
        return self._attributes[name]

    def _attribute(self, name: str) -> tuple[Track, list[Value]]:
        table = self.run.arrow["attributes"]
        table = table.filter(Words(table["name"]).are(name))
        who, month = self.lives.rows(table, "person"), whole(table, "start")
        texts = table["value"].cast("string").combine_chunks().dictionary_encode()
        codes = np.asarray(texts.indices.to_numpy(), dtype=np.int64)
        numbers = table["number"].take(np.flatnonzero(_is_first(codes))).to_pylist()
        values: list[Value] = [
            text if number is None else int(number) if str(int(number)) == text else number
            for text, number in zip(texts.dictionary.to_pylist(), numbers, strict=True)
        ]
        tick = np.maximum(self.tick_of(who, month, "attribute"), self.entered[who])
        # The value that someone came with precedes any change in the month of their coming.
        tick[_is_first(who - NOBODY) & (month == self.entered[who] // TICKS)] = LONG_AGO * TICKS
        for code, value in enumerate(values if name == "marital_status" else ()):
            these = np.flatnonzero((codes == code) & (month >= 0))
            if value in _STATUS_EVENTS:
                found = self.tick_of(who[these], month[these], *_STATUS_EVENTS[str(value)])
                tick[these] = np.where(found % TICKS > 0, found, tick[these])
        return Track(NOBODY, (who, tick, codes)), values

    @cached_property
    def status(self) -> Track:
        """In law, by the codes of STATUS. Cohabiting does not change it."""
        track, values = self.attribute("marital_status")
        codes = np.array([STATUS[str(value)] for value in values], dtype=np.int64)
        return track.looked_up(codes, STATUS["never_married"])


def _is_first(codes: Ints) -> Flags:
    """Whether each row is the first with its code, a number from 0."""
    rows, first = np.arange(len(codes)), np.full(codes.max(initial=0) + 1, len(codes))
    np.minimum.at(first, codes, rows)
    is_first: Flags = first[codes] == rows
    return is_first


_STATUS_EVENTS = {
    "married": ("pair", "marry"),
    "separated": ("separation",),
    "divorced": ("divorce", "break_up"),
    "widowed": ("widowed",),
}
