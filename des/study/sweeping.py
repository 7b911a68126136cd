"""Running a sweep: whatever its folder lacks, and then the tables."""

import warnings
from array import array
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from des.errors import InputError, InputWarning
from des.files.atomic import check_writable, is_taken, new_file, new_folder
from des.results.spreadsheet import write_rows
from des.study.design import FILE_NAME, Design, plan_sweep, read_design
from des.study.own_rules import Named, pack_rules
from des.study.plan import Source
from des.study.runs import Job, do_job
from des.study.store import Store
from des.study.sweep_result import Sweep
from des.study.workers import open_workers
from des.version import __version__

FAILURES = "failures.txt"
# Given the seed of an earlier start, if any: the design, and the user's rules that it names.
Planner = Callable[[int | None], tuple[Design, list[Named]]]


class Sweeper:
    """A sweep that has been validated, with nothing yet written."""

    def __init__(self, plan: Planner, out: str | Path | None) -> None:
        self.out = out = None if out is None else Path(out)
        self._store: Store | None = None
        saved = None
        if out is not None:
            _check_target(out)
            saved = read_design(out) if is_taken(out) else None
        self.design, rules = plan(saved.seed if saved else None)
        self._rules = pack_rules(rules)
        if saved is not None:
            if change := self.design.difference_from(saved):
                raise InputError(
                    f"{out}: the sweep has changed since these runs were made: {change}. "
                    "Undo the change, or choose another folder."
                )
            self.design, self._store = saved, Store(out)
            if saved.package_version != __version__ and 0 < self.done < saved.runs:
                message = (
                    f"{out}: Oikos {saved.package_version} began this sweep, and {__version__} "
                    "will do the rest, with other draws. If its scenario is among the results to "
                    "rerun in docs/interface.md, choose another folder."
                )
                warnings.warn(message, InputWarning, stacklevel=3)
        self.done_before = self.done

    @property
    def done(self) -> int:
        return self._store.counts()[0] if self._store else 0

    def run(
        self,
        jobs: int | None,
        scheduler: str | None,
        progress: Callable[[int], None] | None = None,
        check: bool = False,
    ) -> Sweep:
        """`progress` is told how many runs this call has done. `check` tests the invariants."""
        design = self.design
        rows: Iterable[int] = range(1, design.runs + 1)
        if (earlier := self._store) is not None:
            rows = (row for row in rows if earlier.values(row) is None)
        missing = array("l", rows)
        job = partial(Job, rules=self._rules, check=check, kin=design.kin)
        job = partial(job, observe=design.observe, keeps_records=design.keeps_records)
        job = partial(job, varies_customs=design.varies_customs)
        tasks = (job(design.settings(design.cell_of(row)), design.seed_of(row)) for row in missing)
        # A finished sweep needs no cluster.
        with open_workers(jobs, scheduler if missing else None) as workers:
            store = self._store = self._store or self._new_store()
            for count, (place, outcome) in enumerate(workers.map(do_job, tasks), 1):
                store.put(missing[place], outcome)
                if progress is not None:
                    progress(count)
        result = Sweep(design, store, self.out)
        if self.out is not None:
            _write_tables(result, self.out)
        return result

    def _new_store(self) -> Store:
        if self.out is None:
            return Store(None, new=True)
        with new_folder(self.out) as draft:
            (draft / FILE_NAME).write_text(self.design.to_json(), encoding="utf-8")
            Store(draft, new=True).close()
        return Store(self.out)


def sweep(
    source: Source,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """Run a sweep: a built-in one by name, a file, or a dict of what the file would hold.

    With `out`, results are kept there as they finish, and a second call does only what is missing.
    """
    result = Sweeper(partial(plan_sweep, source), out).run(jobs, scheduler)
    if result.failed:
        warnings.warn(failure_message(result), InputWarning, stacklevel=2)
    return result


def failure_message(result: Sweep, outcome: str = "and the means leave them out") -> str:
    row, first = next(result.store.failures())
    return (
        f"{result.failed:,} of {result.design.runs:,} runs failed, {outcome}. "
        f"The first was row {row}: {first.error}"
    )


def _check_target(out: Path) -> None:
    if is_taken(out) and not (out / FILE_NAME).is_file():
        raise InputError(f"{out}: this exists and is not a sweep folder. Choose another place.")
    if not is_taken(out) and out.resolve() == Path.cwd():
        raise InputError(f"{out}: this is the current folder. Name a new one inside it.")
    check_writable(out / FILE_NAME if is_taken(out) else out)


def write_csv(path: Path, header: Iterable[object], rows: Iterable[Iterable[Any]]) -> None:
    with new_file(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        write_rows(file, header, rows)


def _write_tables(result: Sweep, out: Path) -> None:
    if result.failed:
        with new_file(out / FAILURES) as draft, draft.open("w", encoding="utf-8") as file:
            for row, failure in result.store.failures():
                print(f"Row {row}: {failure.traceback or failure.error}", file=file)
    else:
        (out / FAILURES).unlink(missing_ok=True)
    write_csv(out / "summary.csv", *result.tables.summary())
    if result.varied:
        write_csv(out / "effects.csv", *result.tables.effects())
    # Last, so that its presence means the sweep is over.
    write_csv(out / "results.csv", *result.tables.results())
