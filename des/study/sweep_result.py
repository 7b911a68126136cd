"""`Sweep`: what a finished sweep leaves behind."""

import warnings
from collections.abc import Callable
from functools import cached_property
from numbers import Integral
from pathlib import Path

import pandas as pd

from des.errors import InputError, InputWarning, suggest
from des.results.run import Run, to_frame
from des.scenario.loading import from_record
from des.scenario.schema import Scenario
from des.simulation import Simulation
from des.study.bands import bands
from des.study.design import Design, read_design
from des.study.runs import columns
from des.study.store import Store
from des.study.sweep_tables import SweepTables, Table

_TEXT = ("error", "measure", "key", "value")


class Sweep:
    """The results of a sweep as DataFrames. Rows, cells and replicates count from 1."""

    def __init__(self, design: Design, store: Store, path: Path | None) -> None:
        self.design = design
        self.store = store
        self.path = path
        self.tables = SweepTables(design, store)

    def __repr__(self) -> str:
        cells = len(self.design.changes)
        return (
            f"<Sweep {self.name}: {cells} cells of {self.replicates} replicates, seed {self.seed}>"
        )

    @property
    def name(self) -> str:
        return self.design.name

    @property
    def seed(self) -> int:
        return self.design.seed

    @property
    def replicates(self) -> int:
        return self.design.replicates

    @property
    def varied(self) -> list[str]:
        """The columns that hold the varied keys."""
        return list(self.tables.keys)

    @property
    def measures(self) -> list[str]:
        """The columns that hold outcomes."""
        return list(self.tables.measures)

    @property
    def failed(self) -> int:
        return self.store.counts()[1]

    @cached_property
    def cells(self) -> pd.DataFrame:
        return self._frame(self.tables.cells())

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row a run."""
        return self._frame(self.tables.results())

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Each measure in each cell, and its paired difference from the first cell."""
        return self._frame(self.tables.summary())

    @cached_property
    def effects(self) -> pd.DataFrame:
        """Each measure at each value of a key, averaged over the other keys."""
        return self._frame(self.tables.effects())

    @property
    def series_names(self) -> list[str]:
        return [] if self.design.keeps_records else self.store.series_names()

    def series(self, name: str = "yearly", cell: int | None = None) -> pd.DataFrame:
        """The table `name` of every run, or of one cell's, one under another."""
        frames = []
        for each in self._chosen(name, cell):
            for row, table in self.store.series(name, self.design.rows_of(each)):
                run = {"row": row, "cell": each, "replicate": self.design.replicate_of(row)}
                frames.append(to_frame(table).assign(**run)[[*run, *table.column_names]])
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    def bands(self, name: str = "yearly", cell: int | None = None) -> pd.DataFrame:
        """The mean and quantiles over replicates, for each cell, measure and step of time."""
        frames = []
        for each in self._chosen(name, cell):
            stored = self.store.series(name, self.design.rows_of(each))
            tables = [table for _, table in stored if len(table)]
            years = self.design.settings(each)["years"] if name == "yearly" else None
            for frame in bands(tables, years) if tables else ():
                frame.insert(0, "cell", each)
                frames.append(frame)
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    def scenario(self, cell: int = 1) -> Scenario:
        cell = _counted("cell", cell, len(self.design.changes))
        return from_record(self.design.settings(cell), str(self.path or self.name))

    def rerun(self, row: int, progress: Callable[[int], None] | None = None) -> Run:
        """One row of the results again, as a whole run with its trace."""
        design, row = self.design, _counted("row", row, self.design.runs)
        run = Simulation(self.scenario(design.cell_of(row)), design.seed_of(row)).run(progress)
        stored = self.store.values(row)
        found = columns(run, design.kin, design.observe, design.varies_customs)
        # A sweep from an earlier version lacks the measures added since.
        if stored is not None and not stored.items() <= found.items():
            own = "".join(f" and your {rule}" for rule in design.own_code)
            message = (
                f"this run differs from row {row}, which was made with Oikos "
                f"{design.package_version}{own}. The same run needs the same code."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        return run

    def _chosen(self, name: str, cell: int | None) -> range:
        if name not in (names := self.series_names):
            known = suggest(name, names) if names else "No run finished."
            raise InputError(f"the sweep has no series called '{name}'. {known}")
        cells = range(1, len(self.design.changes) + 1)
        return cells if cell is None else range(_counted("cell", cell, len(cells)), cell + 1)

    def _frame(self, table: Table) -> pd.DataFrame:
        header, rows = table
        frame = pd.DataFrame(list(rows), columns=header)
        empty = [name for name in header if name not in _TEXT and frame[name].isna().all()]
        return frame.astype(dict.fromkeys(empty, float))


def _counted(what: str, number: int, most: int) -> int:
    if isinstance(number, bool) or not isinstance(number, Integral) or not 1 <= number <= most:
        raise InputError(f"{what}: found {number!r}, expected a whole number from 1 to {most:,}.")
    return int(number)


def load_sweep(path: str | Path) -> Sweep:
    """Open a finished sweep's folder. No code is executed."""
    folder = Path(path)
    design, store = read_design(folder), Store(folder)
    tried = sum(store.counts())
    # Quick runs finish first, and those that die out are quick: a part is no fair sample.
    if tried < design.runs:
        raise InputError(
            f"{folder}: this sweep has done {tried:,} of its {design.runs:,} runs. "
            "Give the command that began it again to finish it."
        )
    return Sweep(design, store, folder)
