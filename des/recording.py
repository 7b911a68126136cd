"""Between a running world and a `Run`: the tables of one, and the other back from its tables."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import TypeVar

import pyarrow as pa

from des.errors import InputError
from des.kernel.clock import Clock
from des.kernel.trace import COLUMNS
from des.results import alignment, packing, tables
from des.results.record import Record
from des.results.run import Run, ties_of
from des.results.stored import Shelf, Source, Spool, Tables
from des.scenario.schema import Scenario
from des.vocabulary import COUNTED_EVENTS, MISSED_EMIGRANTS, REGULATION, TIES
from des.world import records, restoring, saving
from des.world.person import Value
from des.world.states import SEEKING
from des.world.world import World

T = TypeVar("T")

_ROWS_IN_PART = 120_000


class Recording:
    """`extras` are the rows of the tables that only some runs have."""

    def __init__(
        self,
        world: World,
        clock: Clock,
        extras: dict[str, list[dict[str, Value | None]]],
        first_year: int,
    ) -> None:
        self._world = world
        self._clock = clock
        self._extras = extras
        self._yearbook = records.Yearbook(world, first_year)
        self._events = Spool(tables.SCHEMAS["events"])
        self._attributes = Spool(tables.SCHEMAS["attributes"])
        self._moves_in = Shelf()
        self._counts: Counter[str] = Counter()
        self.frees_clock = False  # as it finishes, where nothing will run on
        clock.at_month_end.append(self._close_month)

    def reopen(self, run: Run) -> None:
        """Put an empty world and clock in the state in which `run` ended."""
        if run.state is None:
            raise InputError("this run cannot be resumed, as its state.parquet is missing.")
        arrow = run.arrow
        stores = packing.to_stores(Tables({"state": run.state})["state"])
        restoring.restore(self._world, {name: arrow.rows(name) for name in arrow}, stores)
        restoring.restore_ties(self._world, ties_of(run).to_pylist())
        self._clock.recall(stores)
        self._date_searches(run)
        restored = {*tables.SCHEMAS, *[TIES] * bool(self._world.ties.spells)}
        self._extras.update({n: list(arrow.rows(n)) for n in arrow if n not in restored})
        self._yearbook.reopen(list(arrow.rows("yearly")))
        for part in arrow.parts("events"):
            self._events.add(part)
        self._clock.trace.last_seq = arrow.size("events")
        self._counts.update(run.record.event_counts)

    def _date_searches(self, run: Run) -> None:
        """Version 0.1.0 left it to the trace to say since when each seeker had been one."""
        since = self._clock.since("seeking")
        seekers = [each for each in self._world.living() if each.partnership == SEEKING]
        if undated := [seeker for seeker in seekers if not since.has(seeker.id)]:
            months = run.arrow["events"]["month"].take([s.partnership_seq - 1 for s in undated])
            for seeker, month in zip(undated, months.to_pylist(), strict=True):
                since.put(seeker.id, month)

    def finish(
        self, scenario: Scenario, seed: int, cut_short: str | None, own_code: list[str]
    ) -> Run:
        world = self._world
        self._spool_events()
        self._spool_attributes()
        state = Spool(tables.STATE).extend(self._state())
        if self.frees_clock:
            self._clock.release()
        ownerships = packing.from_ownerships(*records.ownerships(world), _ROWS_IN_PART)
        made: dict[str, Source | Spool] = {
            "events": self._events.extend([]),
            "people": self._people(),
            "unions": _spool("unions", _in_parts("unions", world.unions, records.unions)),
            "attributes": self._attributes.extend([]),
            "houses": _unpacked("houses", records.houses(world)),
            "residences": _spool("residences", self._residences()),
            "ownerships": _spool("ownerships", ownerships),
            "yearly": packing.from_columns("yearly", self._yearbook.columns()),
        }
        arrow = {n: each.finish() if isinstance(each, Spool) else each for n, each in made.items()}
        if scenario.has_ties:
            arrow[TIES] = packing.from_columns(TIES, records.ties(world))
        for name, rows in sorted(self._extras.items()):
            if rows:
                arrow[name] = packing.from_rows(name, rows)
        living, men = world.population, world.living_men
        counters = {"population": living, "men": men, "women": living - men}
        counters.update({name: self._counts[event] for name, event in COUNTED_EVENTS.items()})
        record = Record(
            scenario=scenario,
            seed=seed,
            months=self._clock.now,
            counters=counters,
            event_counts=dict(sorted(self._counts.items())),
            cut_short=cut_short,
            own_code=own_code,
            implied_multipliers=alignment.implied_multipliers(self._extras.get("targets", [])),
        )
        return Run(record, arrow, state.finish())

    def _people(self) -> Source | Spool:
        world = self._world
        parts = _in_parts("people", world.people.everyone, records.people)
        if not world.columns:
            return _spool("people", parts)
        return packing.with_attributes(pa.concat_tables(parts), records.attributes(world))

    def _residences(self) -> Iterator[pa.Table]:
        spells, names = self._world.stock.residences, tables.SCHEMAS["residences"].names
        beginnings = chain(self._moves_in, spells.beginnings.parts())
        for begun, ended in zip(beginnings, spells.ends.parts(), strict=True):
            columns = *packing.grid([begun], len(names) - 1), packing.cells(ended).copy()
            yield packing.from_packed("residences", zip(names, columns, strict=True), ())

    def _state(self) -> Iterator[pa.Table]:
        """Small stores go together, as a table for each would be slow in a small run."""
        waiting, rows = [], 0
        for store in chain(saving.stores(self._world), self._clock.memory()):
            waiting.append(store)
            rows += len(store[1])
            if rows > _ROWS_IN_PART:
                yield packing.from_stores(waiting)
                waiting, rows = [], 0
        yield packing.from_stores(waiting)

    def missed_targets(self, scenario: Scenario) -> list[str]:
        found = list(alignment.misses(self._extras.get("targets", [])))
        if missed := self._clock.stores.get(MISSED_EMIGRANTS):
            found.append(
                f"[net_migration] fell short by {missed[0]:,}, as nobody of the ages and sexes "
                "that it weights was there to leave."
            )
        if scenario.uses(REGULATION):
            found += alignment.strays(self._extras.get(REGULATION, []))
        return found

    def _close_month(self) -> None:
        if self._clock.now % 12 == 11:
            self._yearbook.close_year()
            for part in self._world.stock.residences.beginnings.take_full():
                self._moves_in.put(part)
        if self._clock.trace.rows.count > _ROWS_IN_PART:
            self._spool_events()
        if self._world.attributes.is_long():
            self._spool_attributes()

    def _spool_attributes(self) -> None:
        self._attributes.add(packing.from_attributes(*self._world.attributes.take()))

    def _spool_events(self) -> None:
        trace = self._clock.trace
        first_seq, rows = trace.take_rows()
        part = packing.from_trace(rows.parts(), COLUMNS, trace.words.texts, first_seq)
        self._counts.update(packing.count_events(part))
        self._events.add(part)


def _unpacked(name: str, packed: records.Packed) -> pa.Table:
    columns = ((key, packing.cells(cells)) for key, cells in packed.columns.items())
    return packing.from_packed(name, columns, packed.words.texts)


def _in_parts(
    name: str, rows: list[T], pack: Callable[[list[T]], records.Packed]
) -> Iterator[pa.Table]:
    for start in range(0, len(rows) or 1, _ROWS_IN_PART):
        yield _unpacked(name, pack(rows[start : start + _ROWS_IN_PART]))


def _spool(name: str, parts: Iterable[pa.Table]) -> Spool:
    return Spool(tables.SCHEMAS[name]).extend(parts)
