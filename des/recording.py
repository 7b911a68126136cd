"""Between a running world and a `Run`: the tables of one, and the other back from its tables."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

import pyarrow as pa

from des.errors import InputError
from des.kernel.clock import Clock
from des.kernel.trace import COLUMNS
from des.results import alignment, tables
from des.results.record import Record
from des.results.run import Run, ties_of
from des.results.stored import Source, Spool, Tables
from des.scenario.schema import Scenario
from des.vocabulary import COUNTED_EVENTS, MISSED_EMIGRANTS, REGULATION, TIES
from des.world import records, restoring, saving
from des.world.person import Value
from des.world.states import SEEKING
from des.world.world import World

_SPOOLED_NUMBERS = 500_000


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
        self._counts: Counter[str] = Counter()
        clock.at_month_end.append(self._close_month)

    def reopen(self, run: Run) -> None:
        """Put an empty world and clock in the state in which `run` ended."""
        if run.state is None:
            raise InputError("this run cannot be resumed, as its state.parquet is missing.")
        arrow = run.arrow
        stores = tables.to_stores(Tables({"state": run.state})["state"])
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
        self._spool()
        self._spool_attributes()
        arrow: dict[str, Source] = {
            "events": self._events.finish(),
            "people": tables.from_people(
                _parts("people", records.people(world)), records.attributes(world)
            ),
            "unions": _spooled("unions", records.unions(world)),
            "attributes": self._attributes.finish(),
            "houses": tables.from_columns("houses", records.houses(world)),
            "residences": _spooled("residences", records.residences(world)),
            "ownerships": tables.from_columns("ownerships", records.ownerships(world)),
            "yearly": tables.from_columns("yearly", self._yearbook.columns()),
        }
        if scenario.has_ties:
            arrow[TIES] = tables.from_columns(TIES, records.ties(world))
        for name, rows in sorted(self._extras.items()):
            if rows:
                arrow[name] = tables.from_rows(name, rows)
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
        stores = chain(saving.stores(world), self._clock.memory())
        return Run(
            record,
            arrow,
            tables.from_stores(stores, saving.people(world), saving.PERSON_STORES),
        )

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
        if len(self._clock.trace.rows) > _SPOOLED_NUMBERS:
            self._spool()
        if self._world.attributes.is_long():
            self._spool_attributes()

    def _spool_attributes(self) -> None:
        self._attributes.add(tables.from_attributes(*self._world.attributes.take()))

    def _spool(self) -> None:
        trace = self._clock.trace
        first_seq, rows = trace.take_rows()
        part = tables.from_trace(rows, COLUMNS, list(trace.words), first_seq)
        self._counts.update(tables.count_events(part))
        self._events.add(part)


def _parts(name: str, packed: Iterable[records.Packed]) -> Iterator[pa.Table]:
    return (tables.from_packed(name, part.rows, part.words) for part in packed)


def _spooled(name: str, packed: Iterable[records.Packed]) -> Source:
    spool = Spool(tables.SCHEMAS[name])
    for part in _parts(name, packed):
        spool.add(part)
    return spool.finish()
