"""Which candidate could have left a record: synthetic likelihood (Wood 2010), checked on records
from runs that were held out. docs/evidence.md gives the method and its limits."""

from collections.abc import Sequence

import attrs
import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from scipy.stats import multivariate_t

from des.analysis.columns import Flags, Floats
from des.evidence.measure import MEAN, RATE, SHARE, Measure, values_of

Runs = Sequence[Sequence[Floats]]  # of one candidate: by run, the units of each of its records

_DRAWS, _DRAWS_IN_FOLD, _HELD_OUT = 1000, 400, 600
_FOLDS = 10
_TAILS = 10  # the degrees of freedom of Student's t
_SHRINKAGES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.7)
# A measure is used if the evidence has this many cases of it, and nearly all records have any.
_FEWEST_CASES, _MOST_MISSING = 5, 0.2


def runs_for(runs: Runs, size: int) -> int:
    """How many runs it takes to hold a record of this many units."""
    each = np.mean([sum(map(len, run)) for run in runs if run])
    return int(np.ceil(size / each))


class _Pool:
    """Draws records of one size. One that is larger than a settlement is made of several."""

    def __init__(self, runs: Runs, size: int, random: np.random.Generator) -> None:
        self._size, self._random = size, random
        self._records = [record for run in runs for record in run]
        self._totals = [record.sum(axis=0) for record in self._records]
        self._run = np.repeat(np.arange(len(runs)), [len(run) for run in runs])

    def draws(self, among: Flags, count: int, by_run: bool) -> Floats:
        """From the runs that `among` marks. `by_run` exhausts one run before it takes the next, as
        a real record is of one place, whose chance history does not average out."""
        places = np.flatnonzero(among[self._run])
        totals = np.zeros((count * bool(len(places)), *self._totals[0].shape))
        for total in totals:
            wanted = self._size
            while wanted:
                order = self._random.permutation(places)
                if by_run:
                    turns = self._random.permutation(len(among))[self._run[order]]
                    order = order[np.argsort(turns, kind="stable")]
                for place in order.tolist():
                    record = self._records[place]
                    if len(record) > wanted:
                        total += record[self._random.permutation(len(record))[:wanted]].sum(axis=0)
                    else:
                        total += self._totals[place]
                    wanted -= min(len(record), wanted)
                    if not wanted:
                        break
        return values_of(totals)


def _steadied(values: Floats, scales: np.ndarray) -> Floats:
    """On a scale where the error of sampling does not depend on the value."""
    roots = np.sqrt(np.abs(values))
    found: Floats = np.select(
        [scales == SHARE, scales == RATE], [np.arcsin(np.minimum(roots, 1)), roots], values
    )
    return found


class _Model:
    """A t distribution over the measures. Their correlations are shrunk towards zero."""

    def __init__(self, draws: Floats, least_variance: Floats) -> None:
        known = np.maximum((~np.isnan(draws)).sum(axis=0), 1)
        self.mean = np.nansum(draws, axis=0) / known
        centred = np.nan_to_num(draws - self.mean)
        self.spread = np.sqrt(np.maximum((centred**2).sum(axis=0) / known, least_variance))
        scores = centred / self.spread
        self._correlation = scores.T @ scores / len(draws)
        np.fill_diagonal(self._correlation, 1)

    def _shape(self, shrinkage: float) -> Floats:
        found: Floats = (1 - shrinkage) * self._correlation + shrinkage * np.eye(len(self.mean))
        return found

    def scores(self, values: Floats) -> Floats:
        found: Floats = np.nan_to_num((values - self.mean) / self.spread)
        return found

    def distance(self, values: Floats, shrinkage: float) -> Floats:
        scores = self.scores(values)
        found: Floats = (scores * np.linalg.solve(self._shape(shrinkage), scores.T).T).sum(axis=1)
        return found

    def log_likelihood(self, values: Floats, shrinkage: float) -> Floats:
        scores = self.scores(values)
        density = multivariate_t(shape=self._shape(shrinkage), df=_TAILS).logpdf(scores[:, None, :])
        found: Floats = np.reshape(density, len(values)) - np.log(self.spread).sum()
        return found


@attrs.frozen
class Judgement:
    """Each array is by candidate."""

    log_likelihood: Floats
    support: Floats
    p_value: Floats
    scores: Floats  # and by measure: the evidence's distance from the mean, in standard deviations


class Judge:
    """All that can be known before the evidence's values are seen. `totals` are its measures' parts
    and wholes, and `chosen` marks the measures to go by."""

    def __init__(
        self,
        candidates: Sequence[Runs],
        measures: Sequence[Measure],
        totals: Floats,
        size: int,
        chosen: Flags,
        seed: int,
    ) -> None:
        pools = [_Pool(runs, size, np.random.default_rng(seed)) for runs in candidates]
        replicates = len(candidates[0])
        everyone = np.ones(replicates, dtype=bool)
        self.draws = [pool.draws(everyone, _DRAWS, by_run=True) for pool in pools]
        is_given = np.all([np.isnan(each).mean(axis=0) <= _MOST_MISSING for each in self.draws], 0)
        self.is_measured: Flags = totals[:, 1] >= _FEWEST_CASES
        self.used: Flags = chosen & is_given & self.is_measured
        if not self.used.any():
            return
        self._scales = np.array([each.scale for each in measures])[self.used]
        # A measure that a candidate never varies in is given half the variance of a count.
        least = np.where(self._scales == MEAN, 0.01, 0.125) / totals[self.used, 1]

        def model(pool: _Pool, among: Flags, count: int) -> _Model:
            return _Model(self._steady(pool.draws(among, count, by_run=False)), least)

        # Candidates share their seeds, so a fold holds out the same replicates of them all.
        needed = max(runs_for(runs, size) for runs in candidates)
        folds = max(min(_FOLDS, replicates // needed), 2)
        trials = []
        for fold in range(folds):
            out = np.arange(replicates) % folds == fold
            held = [self._steady(p.draws(out, _HELD_OUT // folds, by_run=True)) for p in pools]
            trials.append(([model(pool, ~out, _DRAWS_IN_FOLD) for pool in pools], held))
        self._models = [model(pool, everyone, _DRAWS) for pool in pools]
        self._learn(trials)

    def _steady(self, values: Floats) -> Floats:
        return _steadied(values[:, self.used], self._scales)

    def _learn(self, trials: list[tuple[list[_Model], list[Floats]]]) -> None:
        """From the held-out records: how much to shrink, how far a true record lies from its
        candidate, how often candidates are mistaken, and how much to trust the likelihood."""
        places = range(len(self._models))

        def fit(shrinkage: float) -> float:
            pairs = (pair for models, held in trials for pair in zip(models, held, strict=True))
            return sum(m.log_likelihood(each, shrinkage).sum() for m, each in pairs if len(each))

        self._shrinkage = shrinkage = max(_SHRINKAGES, key=fit)
        self._distances, likelihoods = [], []
        for true in places:
            own = [(models, held[true]) for models, held in trials if len(held[true])]
            self._distances.append(
                np.concatenate([models[true].distance(each, shrinkage) for models, each in own])
            )
            likelihoods.append(
                np.hstack([[m.log_likelihood(each, shrinkage) for m in ms] for ms, each in own])
            )
        # Candidates that are alike in every record share the firsts between them.
        firsts = [np.isclose(each, each.max(axis=0), rtol=0, atol=1e-9) for each in likelihoods]
        self.confusion: Floats = np.array([(f / f.sum(axis=0)).mean(axis=1) for f in firsts])

        def loss(log_temperature: float) -> float:
            scaled = (each / np.exp(log_temperature) for each in likelihoods)
            return -float(sum(log_softmax(s, axis=0)[true].mean() for true, s in enumerate(scaled)))

        self._temperature = float(np.exp(minimize_scalar(loss, bounds=(0, 6), method="bounded").x))

    def of(self, values: Floats) -> Judgement:
        steady, shrinkage = self._steady(values[None]), self._shrinkage
        likelihood = np.concatenate([m.log_likelihood(steady, shrinkage) for m in self._models])
        p_value = [
            ((held >= model.distance(steady, shrinkage)[0]).sum() + 1) / (len(held) + 1)
            for model, held in zip(self._models, self._distances, strict=True)
        ]
        scores = np.full((len(self._models), len(values)), np.nan)
        scores[:, self.used] = [model.scores(steady)[0] for model in self._models]
        support = softmax(likelihood / self._temperature)
        return Judgement(likelihood, support, np.array(p_value), scores)
