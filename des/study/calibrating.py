"""Running a calibration: the search, and then a test of its answer on fresh seeds."""

import math
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import stdtrit

from des.errors import InputError, InputWarning, suggest
from des.scenario.schema import Scenario
from des.simulation import own_rules
from des.study.calibration import Calibration, Check, Fitted
from des.study.calibration_plan import Key, Target, read_calibration
from des.study.intervals import Array, mean_of
from des.study.own_rules import pack_rules
from des.study.plan import Source, each_doubt_once
from des.study.runs import Job, Values, do_job, new_seed, replicate_seed
from des.study.search import MOST_ROUNDS, Found, NoValueError, Problem, search
from des.study.toml_text import assignments
from des.study.workers import Failure, Workers, open_workers


class Calibrator:
    """A calibration that has been validated."""

    def __init__(self, source: Source) -> None:
        with each_doubt_once():
            self.plan, self.keys, self.targets = read_calibration(source)
        self.seed = new_seed() if self.plan.seed is None else self.plan.seed
        self._seeds_used = self._runs = 0
        self._without_value = {target.measure for target in self.targets}

    @property
    def usual_runs(self) -> int:
        """A guess for the progress bar: four rounds, and the test."""
        keys = len(self.keys)
        return 12 * keys + 3 + self.plan.replicates * (4 * (2 * keys + 1) + 2)

    def run(
        self, jobs: int | None, scheduler: str | None, progress: Callable[[int], None] | None = None
    ) -> Calibration:
        with open_workers(jobs, scheduler) as workers:

            def measure(points: Array, replicates: int) -> Array:
                return self._measure(workers, points, replicates, progress)

            problem = Problem(
                measure,
                np.array([target.value for target in self.targets], dtype=float),
                np.array([target.within for target in self.targets], dtype=float),
                np.array([key.grain / (key.high - key.low) for key in self.keys]),
                self.plan.replicates,
            )
            try:
                found = search(problem)
            except NoValueError:
                names = sorted(self._without_value) or [each.measure for each in self.targets]
                raise self.plan.error(
                    "[targets]",
                    f"{' and '.join(names)} had no value in too many runs, wherever in [fit] they "
                    "were tried. The population may die out, or the process may be switched off.",
                ) from None
            (fresh,) = measure(found.point[None], 2 * self.plan.replicates)
        fitted = list(self._fitted(found))
        checks = [self._check(*each) for each in zip(self.targets, fresh.T, strict=True)]
        return Calibration(
            plan=self.plan,
            seed=self.seed,
            runs=self._runs,
            scenario=self._scenario(found.point),
            fitted=fitted,
            checks=checks,
            problems=list(self._problems(found, fitted, checks)),
        )

    def _settings(self, point: Array) -> dict[str, float]:
        return {key.name: key.at(share) for key, share in zip(self.keys, point, strict=True)}

    def _scenario(self, point: Array) -> Scenario:
        # The corners have given their warnings.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return self.plan.scenario(self._settings(point))

    def _measure(
        self,
        workers: Workers,
        points: Array,
        replicates: int,
        progress: Callable[[int], None] | None,
    ) -> Array:
        scenarios = [self._scenario(point) for point in points]
        rules = pack_rules(own_rules(scenarios[0]))
        seeds = [replicate_seed(self.seed, self._seeds_used + k + 1) for k in range(replicates)]
        self._seeds_used += replicates
        tasks = (
            Job(settings, seed, rules, with_series=False, observe=self.plan.observe)
            for settings in map(Scenario.to_dict, scenarios)
            for seed in seeds
        )
        values = np.full((len(points), replicates, len(self.targets)), np.nan)
        for place, outcome in workers.map(do_job, tasks):
            point, replicate = divmod(place, replicates)
            if isinstance(outcome, Failure):
                settings = assignments(self._settings(points[point]))
                raise InputError(
                    f"{self.plan.origin}: the run with {settings} "
                    f"and seed {seeds[replicate]} failed: {outcome.error}"
                )
            values[point, replicate] = self._targeted(outcome.values)
            self._runs += 1
            if progress is not None:
                progress(self._runs)
        return values

    def _targeted(self, values: Values) -> Array:
        for target in self.targets:
            if target.measure not in values:
                problem = f"there is no such measure. {suggest(target.measure, values)}"
                raise self.plan.error(f"[targets] {target.measure}", problem)
            if values[target.measure] is not None:
                self._without_value.discard(target.measure)
        return np.array([values[target.measure] for target in self.targets], dtype=float)

    def _fitted(self, found: Found) -> Iterator[Fitted]:
        for place, key in enumerate(self.keys):
            ends = (*found.intervals[:, place], *found.one_run_intervals[:, place])
            low, high, one_run_low, one_run_high = map(key.at, ends)
            value, determined = key.at(found.point[place]), not found.undetermined[place]
            yield Fitted(key.name, value, low, high, one_run_low, one_run_high, determined)

    def _check(self, target: Target, fresh: Array) -> Check:
        runs, mean, low, high = mean_of(fresh)
        reached = False
        if mean is not None and runs >= max(2, len(fresh) / 2):
            # Both the search's last round and these runs are noisy. By chance alone, one
            # calibration in a hundred misses a target that can be reached.
            error = float(np.nanstd(fresh, ddof=1)) * math.sqrt(3 / runs)
            allowed = float(stdtrit(runs - 1, 1 - 0.005 / len(self.targets))) * error
            slack = 1e-9 * max(abs(target.value), 1)
            reached = abs(mean - target.value) <= target.within + allowed + slack
        return Check(target.measure, target.value, target.within, runs, mean, low, high, reached)

    def _problems(self, found: Found, fitted: list[Fitted], checks: list[Check]) -> Iterator[str]:
        for check, moved in zip(checks, found.moved, strict=True):
            if not check.reached:
                got = "no value" if check.mean is None else f"{check.mean:.5g}"
                miss = f"{check.measure} = {check.target:g}"
                verdict = "cannot be reached" if found.settled else "was not reached"
                yield f"{miss} {verdict}: the best fit gives {got}. {self._why(found, moved)}"
        vague = [each.key for each in fitted if not each.determined]
        if vague:
            yield (
                f"These targets do not determine {' and '.join(vague)}: other values fit as well. "
                "Add a target that tells them apart, or use more founders or replicates."
            )
        if not found.settled:
            yield f"The search did not settle in {MOST_ROUNDS} rounds, so its intervals are unsure."

    def _why(self, found: Found, moved: bool) -> str:
        if not moved:
            return "No key in [fit] was seen to move it."
        at_ends = [
            _at_end(key, share)
            for key, share, vague in zip(self.keys, found.point, found.undetermined, strict=True)
            if min(share, 1 - share) < 1e-9 and not vague
        ]
        if at_ends:
            return f"{' and '.join(at_ends)} of its range."
        if len(self.targets) > len(self.keys):
            return "The targets pull against one another. Fit another key, or give `within`."
        if any(key.grain for key in self.keys):
            return "It may lie between two values that a key can take. Give `within`."
        return "It may lie beyond a peak or a trough, or the runs may die out on the way."


def _at_end(key: Key, share: float) -> str:
    return f"{key.name} is at the {'top' if share > 0.5 else 'bottom'}"


def calibrate(source: Source, jobs: int | None = None, scheduler: str | None = None) -> Calibration:
    """Fit scenario keys to targets, from a calibration file or a dict of what it would hold."""
    return Calibrator(source).run(jobs, scheduler)
