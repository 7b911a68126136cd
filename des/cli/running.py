"""What `run` and `resume` share: seeing a simulation through, saving it and saying what came."""

from __future__ import annotations

import gc
import json
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from des.cli import common
from des.cli.progress import progress_bar

if TYPE_CHECKING:
    from des.results.run import Run
    from des.simulation import Simulation

OVER_LIMIT = 3
_LARGE_RUN_EVENTS = 1_000_000
_INTERRUPTED = "it was interrupted."

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Default: a new folder in runs/.")]
Force = Annotated[bool, typer.Option("--force", help="Replace a run at --out.")]
Check = Annotated[bool, typer.Option("--check", help="Test the invariants monthly.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@contextmanager
def without_collections(unless: bool = False) -> Iterator[None]:
    """The world of a single run is needed until the command ends, so a search for garbage would
    only take time. Freezing and thawing then files it among the old objects, unsearched.

    A user's own rules may make garbage, so a run with a plugin keeps the collector."""
    if unless:
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.unfreeze()
        gc.enable()


def see_through(simulation: Simulation) -> Run:
    from des.simulation import run_once

    with progress_bar(simulation.scenario.years, "years") as progress, _gentle_stop(simulation):
        result = run_once(simulation, progress)
    if result.arrow.size("events") > _LARGE_RUN_EVENTS and not result.record.own_code:
        _make_room()
    return result


def save(result: Run, out: Path | None, force: bool) -> Path:
    from des.results import folder

    try:
        place = result.save(out or folder.new_path(result.scenario.name, result.seed), force)
    except OSError as error:
        raise OSError(f"the run with seed {result.seed} could not be saved: {error}") from None
    result.state = None  # makes room for the summary
    return place


def announce(result: Run, out: Path | None, as_json: bool, page: Path | None = None) -> None:
    """A run that was cut short ends with a status that a script will notice."""
    if as_json:
        years = result.months // 12 if result.cut_short else result.scenario.years
        facts = {"seed": result.seed, "years": years, "out": None if out is None else str(out)}
        mark = {"cut_short": result.cut_short} if result.cut_short else {}
        facts |= {"report": str(page)} if page else {}
        print(json.dumps({**facts, "counters": result.counters, **mark}))
    else:
        from des.cli.summary import summary

        if result.record.own_code and result.arrow.size("events") > _LARGE_RUN_EVENTS:
            _make_room()  # this world could not be released until now
        common.show(summary(result, out))
        common.show([f"The report is {page}"] if page else [])
    if result.cut_short == _INTERRUPTED:
        raise KeyboardInterrupt
    if result.cut_short:
        raise typer.Exit(OVER_LIMIT)


def _make_room() -> None:
    """For the summary's arrays, by handing the world's memory back to the system."""
    import pyarrow as pa

    gc.collect()
    # Each name in Python's cache of attributes would keep a megabyte round it from being freed.
    getattr(sys, "_clear_internal_caches" if sys.version_info >= (3, 13) else "_clear_type_cache")()
    pa.default_memory_pool().release_unused()


@contextmanager
def _gentle_stop(simulation: Simulation) -> Iterator[None]:
    """The first Ctrl-C lets the year end, so that the run can be saved. A second stops at once."""
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM) if is_main}
    usual = {n: handler for n, handler in handlers.items() if handler != signal.SIG_IGN}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def stop(*_: object) -> None:
        restore()
        simulation.stop(_INTERRUPTED)
        print("Stopping at the end of this year. Ctrl-C again loses the run.", file=sys.stderr)

    for number in usual:
        signal.signal(number, stop)
    try:
        yield
    finally:
        restore()
