"""`Run`: what a simulation leaves behind."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from des.results import folder
from des.results.arrays import empty
from des.results.record import Record
from des.results.stored import Source, Tables
from des.results.tables import TIES_SCHEMA, plain
from des.scenario.schema import Scenario
from des.vocabulary import TIES

if TYPE_CHECKING:
    import pandas as pd


class _Table:
    """One of a run's tables, as a DataFrame made on first use."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, run: Run, owner: type) -> pd.DataFrame:
        if run is None:
            return self
        frame = run.__dict__[self._name] = to_frame(run.arrow[self._name])
        return frame


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Ids and months stay whole numbers where some are missing."""
    import pandas as pd

    return plain(table).to_pandas(types_mapper={pa.int32(): pd.Int64Dtype()}.get)  # type: ignore[no-any-return]


class Run:
    """The tables of one run as DataFrames, with the scenario and seed that made them.

    >>> import des
    >>> run = des.simulate(des.load_scenario("village", {"years": 10}), seed=1)
    >>> int(run.people.died.notna().sum()) == run.counters["deaths"]
    True
    """

    events = _Table()
    people = _Table()
    unions = _Table()
    attributes = _Table()
    houses = _Table()
    residences = _Table()
    ownerships = _Table()
    yearly = _Table()

    def __init__(
        self, record: Record, arrow: Mapping[str, Source], state: Source | None = None
    ) -> None:
        self.record = record
        self.arrow = Tables(arrow)
        self.state = state  # what resuming needs beyond the tables

    def __getattr__(self, name: str) -> pd.DataFrame:
        """The tables that only some runs have, such as `targets`."""
        if name not in self.__dict__.get("arrow", ()):
            raise AttributeError(f"this run has no table or attribute {name!r}")
        frame = self.__dict__[name] = to_frame(self.arrow[name])
        return frame

    def __repr__(self) -> str:
        return f"<Run of {self.scenario.name}: seed {self.seed}, {self.months // 12} years>"

    @property
    def scenario(self) -> Scenario:
        return self.record.scenario

    @property
    def seed(self) -> int:
        return self.record.seed

    @property
    def months(self) -> int:
        """How many were simulated: fewer than the scenario's if everyone died."""
        return self.record.months

    @property
    def cut_short(self) -> str | None:
        """Why it stopped before its time with people still alive, if it did."""
        return self.record.cut_short

    @property
    def counters(self) -> dict[str, int]:
        return dict(self.record.counters)

    def save(self, path: str | Path, force: bool = False) -> Path:
        """Write the run folder, whole or not at all. `force` replaces an earlier run there."""
        return folder.write(Path(path), self.record, self.arrow, self.state, force)


def ties_of(run: Run) -> pa.Table:
    """Empty if the run has none. A table of that name may then be a user's own."""
    source = run.arrow.sources.get(TIES)
    is_ours = source is not None and source.schema.names == TIES_SCHEMA.names
    return run.arrow[TIES] if is_ours and run.scenario.has_ties else empty(TIES_SCHEMA)


def load_run(path: str | Path) -> Run:
    """Open a saved run. No code is executed."""
    return Run(*folder.read(Path(path)))
