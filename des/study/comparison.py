"""`Comparison`: evidence beside the records that candidates would leave."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from des.analysis.columns import Flags
from des.analysis.stories.sentences import count, listed
from des.errors import InputError, suggest
from des.evidence.measure import Evidence, Measure, values_of
from des.evidence.observation import BURIALS, Observation
from des.evidence.sources import SOURCES
from des.study.likelihood import Judge, Runs, runs_for
from des.study.runs import RECORDS, unpacked_records
from des.study.sweep_result import Sweep

# A candidate fits unless so few of its own records lie further from it than the evidence does.
LEVEL = 0.025
# Two candidates cannot be told apart if either is taken for the other this often.
OFTEN = 0.1
FEWEST_UNITS = 10
FEWEST_RUNS = 4
QUANTILES = {
    "low": 0.025,
    "lower_quartile": 0.25,
    "median": 0.5,
    "upper_quartile": 0.75,
    "high": 0.975,
}


def chosen_measures(
    kind: str, wanted: Sequence[str] | str | None, without: Sequence[str] | str | None
) -> Flags:
    """Each name is of a measure or of a group."""
    measures = SOURCES[kind].measures

    def marks(key: str, given: Sequence[str] | str) -> Flags:
        texts = [given] if isinstance(given, str) else list(map(str, given))
        names = [name.strip() for text in texts for name in text.split(",")]
        shown = [each for each in measures if not each.is_hidden]
        known = list(dict.fromkeys([each.group for each in shown] + [each.name for each in shown]))
        for name in (each for each in names if each not in known):
            raise InputError(
                f"{key}: {kind} has no measure or group '{name}'. {suggest(name, known)}"
            )
        return np.array([each.name in names or each.group in names for each in measures])

    found = marks("measures", wanted) if wanted else np.array([not m.is_hidden for m in measures])
    found &= ~marks("without", without or ())
    if not found.any():
        raise InputError("no measure is left to compare.")
    return found


def records_by_candidate(runs: Sweep, names: Sequence[str]) -> list[Runs]:
    design, found = runs.design, list[Runs]()
    for cell, name in enumerate(names, 1):
        tables = dict(runs.store.series(RECORDS, design.rows_of(cell)))
        found.append([unpacked_records(tables[row]) for row in design.rows_of(cell)])
        if (useful := sum(map(bool, found[-1]))) < FEWEST_RUNS:
            raise InputError(
                f"{name} left such a record in only {useful} of {design.replicates} runs, as it "
                "had too few people or died out. Give it more founders, or [regulation]."
            )
    return found


class Comparison:
    """`candidates` ranks them, `measures` sets the evidence on their bands, and `confusion` says
    how often each would be taken for each other. Make one with `des.compare`."""

    def __init__(
        self,
        evidence: Evidence,
        observation: Observation,
        names: Sequence[str],
        chosen: Flags,
        runs: Sweep | None,
        path: Path | None,
    ) -> None:
        """With no `runs`, the evidence was too small for them to be worth making."""
        self.evidence, self.observation, self.runs, self.path = evidence, observation, runs, path
        self.declared: Sequence[Measure] = SOURCES[evidence.kind].measures
        self.cautions: list[str] = []
        self.is_too_small = True
        unjudged = dict.fromkeys(("p_value", "log_likelihood", "recognised"), np.nan)
        self.candidates = pd.DataFrame(
            {"name": names, "support": 1 / len(names), "fits": None, **unjudged}
        )
        self.measures, self.confusion = pd.DataFrame(), pd.DataFrame()
        if runs is not None:
            self._judge(runs, list(names), chosen)

    def __repr__(self) -> str:
        return f"<Comparison of {self.evidence.source}: best {self.best!r}>"

    def _judge(self, runs: Sweep, names: list[str], chosen: Flags) -> None:
        records, totals = records_by_candidate(runs, names), self.evidence.units.sum(axis=0)
        size = 1 if self.evidence.kind == BURIALS else self.evidence.size
        judge = Judge(records, self.declared, totals, size, chosen, runs.seed)
        self.cautions += _cautions(names, records, size, runs.replicates)
        if not judge.used.any():
            return
        self.is_too_small, found = False, judge.of(values_of(totals))
        order = np.argsort(-found.log_likelihood, kind="stable")
        ranked = [names[at] for at in order]
        self.confusion = pd.DataFrame(judge.confusion, names, names).loc[ranked, ranked]
        self.confusion.index.name = "true"
        columns = {"name": names, "support": found.support, "fits": found.p_value >= LEVEL}
        columns |= {"p_value": found.p_value, "log_likelihood": found.log_likelihood}
        frame = pd.DataFrame({**columns, "recognised": np.diag(judge.confusion)})
        self.candidates = frame.iloc[order].reset_index(drop=True)
        reasons = np.select(
            [judge.used, [each.is_hidden for each in self.declared], ~judge.is_measured, ~chosen],
            ["yes", "no source shows it", "too few known cases in the evidence", "not chosen"],
            "a candidate seldom has any",
        )
        known = {
            "measure": [each.name for each in self.declared],
            "group": [each.group for each in self.declared],
            "used": reasons,
            "evidence": values_of(totals),
            "cases": totals[:, 1],
        }
        frames = []
        for at in order:
            bands = pd.DataFrame(judge.draws[at]).quantile(list(QUANTILES.values())).to_numpy()
            own = {"candidate": names[at], **dict(zip(QUANTILES, bands, strict=True))}
            frames.append(pd.DataFrame({**known, **own, "z": found.scores[at]}))
        self.measures = pd.concat(frames, ignore_index=True)

    @property
    def best(self) -> str | None:
        """The best supported of those that fit."""
        fitting = self.candidates.name[self.candidates.fits.eq(True)]
        return str(fitting.iloc[0]) if len(fitting) else None

    @property
    def indistinguishable(self) -> list[tuple[str, str]]:
        """The pairs that cannot be told apart at this size, whatever the evidence says. One that is
        often mistaken, though seldom for any one rival, is paired with its chief."""
        names, taken = list(self.confusion.index), self.confusion.to_numpy().copy()
        is_often_missed = np.diag(taken) < 1 - OFTEN
        np.fill_diagonal(taken, 0)
        is_pair = taken >= OFTEN
        for at in np.flatnonzero(is_often_missed):
            is_pair[at, taken[at].argmax()] = True
        return [(names[a], names[b]) for a, b in np.argwhere(np.triu(is_pair | is_pair.T)).tolist()]

    @property
    def size(self) -> str:
        return count(self.evidence.size, self.evidence.noun)

    def conclusion(self) -> Iterator[str]:
        """In sentences."""
        if self.is_too_small:
            why = (
                f"It takes at least {FEWEST_UNITS}."
                if self.evidence.size < FEWEST_UNITS
                else "No chosen measure has five known cases, and a value in every candidate."
            )
            yield (
                f"This evidence is too small to say anything: {self.size}, which cannot support or "
                f"rule out any candidate. {why}"
            )
            return
        frame = self.candidates
        first, fitting = frame.name[0], frame.name[frame.fits].tolist()
        if not fitting:
            yield (
                f"No candidate fits. The nearest is {first}, but the best of a bad set is no "
                "answer: none of them would be likely to leave such a record."
            )
        elif len(fitting) == 1:
            yield f"{self.best} fits{', and no other candidate does' * (len(frame) > 1)}."
        elif np.ptp(frame.log_likelihood[frame.fits].to_numpy(float)[:2]) < 1e-9:
            yield f"These fit, and none is better supported than every other: {_some(fitting)}."
        else:
            yield f"{self.best} is the best supported of those that fit: {_some(fitting)}."
        words = {each.name: f'"{each.words}"' for each in self.declared}
        if worst := [words[name] for name in self.misfits(first)[:3]]:
            yield f"The evidence is furthest from {first} in {listed(worst)}."
        pairs = self.indistinguishable
        for one, other in pairs[:5]:
            yield f"{one} and {other} cannot be told apart from {self.size}."
        if len(pairs) > 5:
            yield f"Nor can {count(len(pairs) - 5, 'other pair')}."
        if not pairs and len(frame) > 1:
            yield (
                f"From {self.size}, even the hardest to recognise would be ranked first in "
                f"{frame.recognised.min():.0%} of its own records."
            )

    def misfits(self, name: str) -> list[str]:
        """The measures in which the evidence is over three standard deviations off, worst first."""
        rows = self.measures[(self.measures.candidate == name) & (self.measures.z.abs() > 3)]
        return rows.measure[rows.z.abs().sort_values(ascending=False).index].tolist()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        rows = self.candidates[["name", "support", "fits"]].to_dict("records")
        return {
            "best": self.best,
            "candidates": rows,
            "indistinguishable": [list(pair) for pair in self.indistinguishable],
            "conclusion": " ".join(self.conclusion()),
        }


def _some(names: list[str]) -> str:
    return listed(names if len(names) <= 6 else [*names[:5], f"{len(names) - 5} more"])


def _cautions(names: list[str], records: list[Runs], size: int, replicates: int) -> Iterator[str]:
    for name, runs in zip(names, records, strict=True):
        if empty := sum(not run for run in runs):
            yield (
                f"{name} left no such record in {empty} of {replicates} runs. The others stand "
                "for it."
            )
        if 4 * runs_for(runs, size) > replicates:
            yield (
                f"A record of this size takes {count(runs_for(runs, size), 'run')} of {name}, so "
                "its bands are rough. Raise the replicates, or its founders."
            )
        if (made := sum(map(len, runs))) < 2 / LEVEL:
            yield (
                f"{name} left only {made} records, so its test of fit is rough. Raise the "
                "replicates."
            )
