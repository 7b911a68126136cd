"""`compare`: from evidence and candidates to a folder of tables and a report."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from des.errors import InputError, InputWarning
from des.evidence.observation import BURIALS, EXCAVATION, KINDS, read_observation
from des.evidence.sources import read_evidence
from des.files.atomic import check_writable, is_taken
from des.report.report import Report
from des.scenario import values as v
from des.scenario.files import listing_options
from des.scenario.schema import Scenario
from des.simulation import LARGEST_SEED, REGISTERED
from des.study.candidates import Candidates, plan_records, read_candidates
from des.study.comparison import FEWEST_RUNS, FEWEST_UNITS, Comparison, chosen_measures
from des.study.plan import each_doubt_once
from des.study.sweep_result import Sweep
from des.study.sweeping import Sweeper, failure_message, write_csv

REPORT, RUNS = "report.html", "runs"
_TABLES = ("candidates", "measures", "confusion")
_OURS = {REPORT, RUNS, ".DS_Store", *(f"{name}.csv" for name in _TABLES)}
REPLICATES = 20
Names = Sequence[str] | str | None


class Comparer:
    """A comparison that has been validated, with nothing yet written."""

    def __init__(
        self,
        evidence: str | Path,
        candidates: Candidates,
        out: str | Path | None,
        seed: int | None,
        replicates: int,
        measures: tuple[Names, Names],
        settings: Mapping[str, Any],
        observing: Mapping[str, Any],
    ) -> None:
        """`measures` are those wanted, and those to do without."""
        if not isinstance(evidence, str | Path):
            raise InputError(f"found {type(evidence).__name__}, expected the path of the evidence.")
        replicates = _parsed("replicates", v.whole(FEWEST_RUNS, 10_000), replicates)
        seed = None if seed is None else _parsed("seed", v.whole(0, LARGEST_SEED), seed)
        given = {key: value for key, value in observing.items() if value is not None}
        kind = _parsed("as", v.one_of(KINDS), given.pop("kind")) if "kind" in given else None
        sections = {*attrs.fields_dict(Scenario), *REGISTERED.own_events()}
        overrides = {k: each for k, each in settings.items() if k.partition(".")[0] in sections}
        options = listing_options({k: each for k, each in settings.items() if k not in overrides})
        self._doubts: list[str] = []
        with each_doubt_once(self._doubts):
            self._evidence = found = read_evidence(Path(evidence).expanduser(), kind, options)
        for key in given.keys() & {"size", "like", *found.observation}:
            raise InputError(f"{key}: the evidence gives this itself.")
        if found.kind == EXCAVATION and "phase_years" not in {**found.observation, **given}:
            raise InputError(
                f"{evidence}: the length of the phases is needed. Give a column years, or "
                "phase_years."
            )
        self._observation = read_observation({"as": found.kind, **found.observation, **given})
        self._chosen = chosen_measures(found.kind, *measures)
        scenarios = read_candidates(candidates, overrides, self._observation)
        self._names, self.out = list(scenarios), None if out is None else Path(out)
        if self.out is not None:
            _check_target(self.out)
        self.sweeper: Sweeper | None = None
        if found.size >= FEWEST_UNITS:
            plan = partial(plan_records, scenarios, self._observation, replicates, seed)
            self.sweeper = Sweeper(plan, None if self.out is None else self.out / RUNS)

    def finish(self, runs: Sweep | None) -> Comparison:
        if runs is not None and runs.failed:
            raise InputError(failure_message(runs, "so there is no comparison"))
        result = Comparison(
            self._evidence, self._observation, self._names, self._chosen, runs, self.out
        )
        if self._evidence.kind == BURIALS and self._observation.span_years is None:
            result.cautions.append(
                f"The burials are taken to span {self._observation.years} years. If they do not, "
                "set span_years."
            )
        for caution in result.cautions:
            warnings.warn(caution, InputWarning, stacklevel=3)
        result.cautions[:0] = self._doubts  # which were said as the evidence was read
        if self.out is not None:
            for name in _TABLES:
                frame = getattr(result, name)
                frame = frame.reset_index() if name == "confusion" and len(frame) else frame
                cells = frame.astype(object).where(frame.notna(), None)
                write_csv(self.out / f"{name}.csv", frame.columns, cells.itertuples(index=False))
            Report(result).save(self.out / REPORT)
        return result


def compare(
    evidence: str | Path,
    candidates: Candidates,
    out: str | Path | None = None,
    seed: int | None = None,
    replicates: int = REPLICATES,
    measures: Names = None,
    without: Names = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **observing: Any,
) -> Comparison:
    """Set a listing, an excavation or burials beside scenarios, or the cells of a sweep file.

    With `out`, the runs, tables and report are kept there, and a second call makes only the runs
    that are missing. docs/evidence.md describes the other arguments.
    """
    chosen = measures, without
    comparer = Comparer(
        evidence, candidates, out, seed, replicates, chosen, settings or {}, observing
    )
    return comparer.finish(comparer.sweeper.run(jobs, scheduler) if comparer.sweeper else None)


def _parsed(key: str, parser: Callable[[Any], Any], value: object) -> Any:
    try:
        return parser(value.item() if hasattr(value, "item") else value)
    except v.SettingError as error:
        raise InputError(f"{key}: {error.problem}") from None


def _check_target(out: Path) -> None:
    """A folder is a comparison's if it holds its runs, or nothing but its tables and report."""
    if is_taken(out):
        names = {each.name for each in out.iterdir()} if out.is_dir() else {out.name, ""}
        if (
            not (out / RUNS / "sweep.json").is_file()
            and not {REPORT, "confusion.csv"} <= names <= _OURS
        ):
            raise InputError(f"{out}: this exists and is not a comparison's. Choose another place.")
    check_writable(out / REPORT)
