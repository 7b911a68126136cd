"""Wires a scenario, a world and its rules together, and runs them."""

from __future__ import annotations

import gc
import secrets
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from typing import TYPE_CHECKING, Any

from des.errors import InputError, InputWarning
from des.scenario import loading
from des.scenario.schema import Scenario
from des.world import invariants

# The rules lie in events/ and are imported as des.events: see des/events.py.
if TYPE_CHECKING:
    from des.results.run import Run
    from events import founders, warm_up
    from events.machinery import model, named, registry
    from events.machinery.community import communities_of
    from events.machinery.controls import Controls
    from events.machinery.engine import Engine
else:
    from des.events import founders, warm_up
    from des.events.machinery import model, named, registry
    from des.events.machinery.community import communities_of
    from des.events.machinery.controls import Controls
    from des.events.machinery.engine import Engine

register = registry.register
REGISTERED = named.Registered()
own_rules = named.own_rules
unused_rules = named.unused_rules

LARGEST_SEED = 2**63 - 1


class Simulation(Controls):
    """One run of a scenario, open to the user's own handlers and SimPy processes.

    >>> import des
    >>> simulation = des.Simulation(des.load_scenario("village", {"years": 5}), seed=1)
    >>> deaths = []
    >>> simulation.on("death", deaths.append)
    >>> simulation.run().counters["deaths"] == len(deaths)
    True
    """

    _stop: str | None = None
    _finished: Run | None = None

    def __init__(self, scenario: Scenario, seed: int | None = None, check: bool = False) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError(f"found {scenario!r}, expected a scenario from des.load_scenario.")
        self._prepare(scenario, _valid_seed(seed), check, 0)
        model.install(self._everywhere)
        with _rare_collections():
            (warm_up if scenario.founders.families else founders).found(self._everywhere)
        self._start_processes()

    @classmethod
    def resume(
        cls, run: Run, years: int, overrides: Mapping[str, Any] | None = None, check: bool = False
    ) -> Simulation:
        """Go on from the end of `run` for `years` more, with `overrides` in force from there.

        >>> import des
        >>> run = des.simulate(des.load_scenario("village", {"years": 5}), seed=1)
        >>> len(des.Simulation.resume(run, 3, {"death.multiplier": 2}).run().yearly)
        8
        """
        done = run.months if run.cut_short else run.scenario.length_months
        settings = named.registered(overrides or {})
        scenario = loading.extended(run.scenario, done, years, settings, REGISTERED)
        if run.counters["population"] > scenario.population_limit:
            raise InputError(
                f"this run has {run.counters['population']:,} people, over its limit of "
                f"{scenario.population_limit:,}. To go on, set a higher max_population."
            )
        simulation = cls.__new__(cls)
        simulation._prepare(scenario, run.seed, check, run.months)
        with _rare_collections():
            simulation._recording.reopen(run)
        simulation._used.update(dict.fromkeys(run.record.own_code))
        model.install(simulation._everywhere)
        simulation._start_processes()
        return simulation

    def run(self, progress: Callable[[int], None] | None = None) -> Run:
        """Run to the time limit, or until nobody is left. `progress` is told of each year done."""
        if self._finished is None:
            end = self.scenario.length_months
            if self.month > end:
                raise InputError("env.run went past the scenario's years. Raise `years` instead.")
            with _rare_collections():
                while self.month < end and self._goes_on():
                    self._engine.gather_pages()
                    self.env.run(until=min(self.month // 12 * 12 + 12, end))
                    if progress is not None:
                        progress(-(-self.month // 12))
                cut_short = self._stop if self.month < end else None
                facts = self.scenario, self.seed, cut_short, list(self._used)
                self._finished = self._recording.finish(*facts)
            for doubt in (
                *self._recording.missed_targets(self.scenario),
                *_absences(self._finished),
                *self._interruptions(),
            ):
                warnings.warn(doubt, InputWarning, stacklevel=2)
            if self._finished.cut_short:
                years = f"{self.month // 12} of {self.scenario.years} years"
                warnings.warn(f"cut short after {years}: {self._stop}", InputWarning, stacklevel=2)
        return self._finished

    def stop(self, reason: str) -> None:
        """End the run when the present year does, and mark it as cut short."""
        self._stop = str(reason)

    def _prepare(self, scenario: Scenario, seed: int, check: bool, month: int) -> None:
        # Not at the top, so that a fault in a scenario is reported before Arrow has been loaded.
        from des.recording import Recording

        super().__init__(communities_of(Engine(scenario, seed, month)))
        self._engine.controls = self
        self.scenario = scenario
        self.seed = seed
        self._used.update(dict.fromkeys(f"{kind} {name}" for kind, name in own_rules(scenario)))
        self._limit = scenario.population_limit
        self._can_refill = model.has_arrivals(scenario)
        world, clock = self._engine.world, self._engine.clock
        if check:
            clock.at_month_end.append(lambda: invariants.check(world, clock.now))
        self._recording = Recording(world, clock, self._engine.tables, scenario.first_year)

    def _start_processes(self) -> None:
        model.start_processes(self._everywhere)
        for name in self.scenario.processes:
            registry.RULES["process"][name](self)

    def _interruptions(self) -> Iterator[str]:
        if months := self._engine.clock.broken_months:
            yield (
                f"an exception interrupted month {months[0]}, and the run went on. Some events of "
                "that month may never have come, so this is not the run that its seed gives."
            )

    def _goes_on(self) -> bool:
        if self.month == 0 or self.month % 12:
            return True
        living = self._engine.world.population
        if living > self._limit:
            self.stop(
                f"the population reached {living:,}, over the limit of {self._limit:,}. To allow "
                "more, raise max_population."
            )
        if not living and not self._can_refill:
            self._stop = None
            return False
        return self._stop is None


def simulate(scenario: Scenario, seed: int | None = None, check: bool = False) -> Run:
    """Run a scenario. `check` tests the invariants at the end of every month."""
    return run_once(Simulation(scenario, seed, check))


def run_once(simulation: Simulation, progress: Callable[[int], None] | None = None) -> Run:
    """Run it and free its world, unless a user's code has met people whom it may still hold."""
    simulation._recording.frees_clock = True
    with _rare_collections():
        run = simulation.run(progress)
        if not run.record.own_code:
            simulation._engine.world.release()
    return run


def load_scenario(source: loading.Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Load a built-in scenario by name, or a file, with `overrides` under dotted keys."""
    return loading.load(source, named.registered(overrides or {}), REGISTERED)


def _absences(run: Run) -> Iterator[str]:
    if not (run.counters["births"] and run.counters["unions"]):
        from des.analysis.absences import why_no_births, why_no_unions

        for what, why in (("births", why_no_births(run)), ("unions", why_no_unions(run))):
            if why is not None and why.is_in_settings:
                yield f"the run had no {what}: {why.text}."


def _valid_seed(seed: object) -> int:
    if seed is None:
        return secrets.randbelow(1_000_000)
    if (
        isinstance(seed, bool)
        or not isinstance(seed, Integral)
        or not 0 <= int(seed) <= LARGEST_SEED
    ):
        raise InputError(f"seed: found {seed!r}, expected a whole number from 0 to {LARGEST_SEED}.")
    return int(seed)


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Everyone ever born stays reachable, so Python's cycle collector would only rescan them."""
    thresholds = gc.get_threshold()
    gc.set_threshold(5_000_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
