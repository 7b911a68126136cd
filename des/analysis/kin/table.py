"""`kin`: tables of kin by kind, age, year and cohort. docs/kin.md defines each column."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from des.analysis.columns import Floats, Lives
from des.analysis.communities.area import Area
from des.analysis.communities.whereabouts import Whereabouts
from des.analysis.kin.counting import Counts, count, selected
from des.analysis.kin.question import COLUMNS, Question, asked
from des.analysis.kin.unknown import MOST_UNKNOWN, gaps_in_record
from des.analysis.stories.sentences import listed
from des.errors import InputError, InputWarning
from des.results.run import Run

Range: TypeAlias = int | str | Sequence[int]


def kin(
    run: Run,
    year: Range | None = None,
    cohort: Range | None = None,
    ages: Range | None = None,
    sex: str | None = None,
    by: str | None = None,
    *,
    kinds: str | Sequence[str] | None = None,
    kin_sex: str | None = None,
    line: str | None = None,
    community: str | None = None,
    distribution: bool = False,
    young: int | None = None,
    old: int | None = None,
) -> pd.DataFrame:
    """The kin of those alive at the end of a year, by default the last: a row for each kind of kin,
    and for each value of `by`. A range is a number, a pair such as `(25, 39)`, or text: "65+".

    >>> import des
    >>> run = des.simulate(des.load_scenario("village", {"years": 10}), seed=1)
    >>> kin(run, ages="20+", kinds="mother")[["living", "unknown_share"]].values.tolist()
    [[nan, 1.0]]
    """
    if not isinstance(run, Run):
        raise InputError(f"found {run!r}, expected a run from des.simulate or des.load_run.")
    whose = {"year": year, "cohort": cohort, "ages": ages, "sex": sex, "community": community}
    which = {"kinds": kinds, "kin_sex": kin_sex, "line": line, "young": young, "old": old}
    return answer(run, asked({**whose, **which, "by": by, "distribution": distribution}))


def answer(run: Run, question: Question, key: Callable[[str], str] = str) -> pd.DataFrame:
    scenario = run.scenario
    question.check(scenario, run.months // 12, key)
    area = Area(Whereabouts(run, Lives(run)), question.community)
    people = selected(area, question)
    if not len(people.who):
        raise InputError(_nobody(run, question, key))
    if question.by != "year" and people.first.min() < scenario.burn_in_years:
        warnings.warn(
            f"kin: this counts years of the burn-in, which lasts until the end of year "
            f"{scenario.first_year + scenario.burn_in_years - 1}.",
            InputWarning,
            stacklevel=3,
        )
    counts = count(area, question, people)
    table = tabulated(question, counts)
    for doubt in _doubts(area, 12 * int(people.after.max()) - 1, counts, table):
        warnings.warn(f"kin: {doubt}", InputWarning, stacklevel=3)
    return table


def _doubts(area: Area, month: int, counts: Counts, table: pd.DataFrame) -> Iterator[str]:
    total = counts.people.sum()
    shares = {kind: 1 - sums["known"].sum() / total for kind, sums in counts.sums.items()}
    unknown = [f"{kind} {share:.0%}" for kind, share in shares.items() if share > MOST_UNKNOWN]
    if unknown:
        gaps = gaps_in_record(area, month)
        way_out = " The female line needs no father." * ("father" in "".join(gaps))
        yield (
            f"those whose kin are not all on record are left out: {', '.join(unknown)}. In this "
            f"run {listed(gaps)}. The rest may not be typical: see unknown_share, and the bounds "
            f"that end in _at_least.{way_out}"
        )
    names = [name for name in ("living", "with_any") if name in table]
    # By a fiftieth, as a few unknown people can lift a bound by chance.
    below = [table[name] < 0.98 * table[f"{name}_at_least"] for name in names]
    if len(kinds := table.kin[np.any(below, axis=0)].unique() if below else []):
        yield (
            f"for {listed(list(kinds))}, the known have fewer kin than everyone is known to have "
            "at least. In such rows use living_at_least and with_any_at_least."
        )


def tabulated(question: Question, counts: Counts) -> pd.DataFrame:
    rows, frames = np.flatnonzero(counts.people), []
    for kind in question.kinds:
        sums = {name: each[..., rows] for name, each in counts.sums[kind].items()}
        frame = (_numbers if question.distribution else _means)(counts.people[rows], sums)
        if question.by:
            frame.insert(0, question.by, counts.labels[rows][frame.index])
        frame.insert(0, "kin", kind)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True).astype({"people": np.int64})


def _over(part: Floats, total: Floats) -> Floats:
    return part / np.where(total > 0, total, np.nan)


def _means(people: Floats, sums: dict[str, Floats]) -> pd.DataFrame:
    known, blank = sums["known"], np.full(len(people), np.nan)
    columns = {name: _over(sums[name], known) for name in COLUMNS if name in sums}
    columns |= {"people": people, "unknown_share": (people - known) / people}
    columns["with_none"] = _over(known - sums["with_any"], known)
    columns["mean_age"] = _over(sums.get("age", blank), sums.get("living", blank))
    for name in {"living", "with_any"} & set(sums):
        columns[f"{name}_at_least"] = (sums[name] + sums[f"others_{name}"]) / people
    return pd.DataFrame({name: columns.get(name, blank) for name in COLUMNS})


def _numbers(people: Floats, sums: dict[str, Floats]) -> pd.DataFrame:
    """Each row of the table becomes one for each number of kin, from 0 to the most that it has."""
    known, names = sums["known"], ("living", "ever_born")
    having = np.zeros((len(names), max(len(sums[name]) for name in names), len(people)))
    for each, name in zip(having, names, strict=True):
        each[: len(sums[name])] = sums[name]
        each[0] = known - each.sum(axis=0)
    numbers = np.arange(having.shape[1])
    most = (having.any(axis=0) * numbers[:, None]).max(axis=0)
    row, number = np.nonzero(numbers <= most[:, None])
    columns = {"number": number, "people": people[row]}
    for each, name in zip(having, names, strict=True):
        columns[f"share_{name}"] = _over(each[number, row], known[row])
    return pd.DataFrame({**columns, "unknown_share": ((people - known) / people)[row]}, index=row)


def _nobody(run: Run, question: Question, key: Callable[[str], str]) -> str:
    years = question.years(run.scenario, run.months // 12)
    who = {"F": "no woman or girl", "M": "no man or boy", None: "nobody"}[question.sex]
    who += f" born in {question.cohort}" if question.cohort else ""
    who += f" aged {question.ages}" if question.ages else ""
    where = f" in {question.community}" if question.community else ""
    when = f"year {years}" if years.first == years.last else f"any year from {years}"
    hint = ""
    if question.year is None and years.first == years.last:
        hint = f" That is the run's last year: give another with {key('year')}."
    if question.cohort and run.scenario.start_year is None:
        hint += " This run has no start_year, so its years count from 0."
    return f"{who} was alive{where} at the end of {when}.{hint}"
