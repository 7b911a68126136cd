"""The summary of a sweep on the screen. Its CSV files hold all of it."""

from collections.abc import Iterator, Sequence
from typing import Any

from des.analysis.stories.sentences import count
from des.study.rounding import decimals, figures
from des.study.sweep_result import Sweep
from des.study.sweep_tables import Table
from des.vocabulary import COUNTED_EVENTS

_MINOR = {"men", "women", *COUNTED_EVENTS} - {"births", "deaths"}
_MOST_VALUES = 12
_ABREAST = 3


def summary(result: Sweep) -> Iterator[str]:
    cells = count(len(result.design.changes), "cell")
    yield f"{result.name}: {cells} of {count(result.replicates, 'replicate')}, seed {result.seed}"
    if not result.varied:
        yield ""
        yield from means(result)
        return
    yield "Each key's first value has means, and the others have paired differences from it,"
    yield "with 95% confidence intervals. * marks an interval that leaves out zero."
    if len(result.design.axes) > 1:
        yield "These average over the other keys. summary.csv has each cell."
    effects = _records(result.tables.effects())
    for key in dict.fromkeys(row["key"] for row in effects):
        by_measure: dict[str, list[dict[str, Any]]] = {}
        for row in effects:
            if row["key"] == key:
                by_measure.setdefault(row["measure"], []).append(row)
        yield ""
        yield from _by_value(key, by_measure, result.replicates)


def means(result: Sweep) -> Iterator[str]:
    """Of a sweep with one cell."""
    lines = [["", "mean", "95% confidence interval"]]
    for row in _records(result.tables.summary()):
        if row["runs"] and row["measure"] not in _MINOR:
            mean, *ends = figures(row["mean"], row["low"], row["high"])
            some = f" (in {count(row['runs'], 'run')})" if row["runs"] < result.replicates else ""
            lines.append([row["measure"], mean, " to ".join(ends) + some])
    return aligned(lines)


def _by_value(key: str, measures: dict[str, list[dict[str, Any]]], runs: int) -> Iterator[str]:
    values = [row["value"] for row in next(iter(measures.values()))]
    moved = [name for name, rows in measures.items() if _moves(*rows)]
    if not moved:
        yield f"{key} changes no measure."
        return
    # Where births change, so does every other counter.
    shown = [name for name in moved if name not in _MINOR or "births" not in moved]
    brief = [value if len(value) <= 30 else f"{value[:27]}..." for value in values]
    lines = [[key, *(brief if len(set(brief)) == len(values) else values)]]
    for name in shown:
        first, *others = measures[name]
        lines.append([name, _mean(first, runs), *(_difference(row, runs) for row in others)])
    for start in range(2, max(min(len(values), _MOST_VALUES), 2) + 1, _ABREAST):
        yield from aligned([[*line[:2], *line[start : start + _ABREAST]] for line in lines])
    if len(values) > _MOST_VALUES + 1:
        yield "effects.csv has the other values."
    if shown != moved:
        yield "effects.csv has the other measures."
    elif len(moved) < len(measures):
        yield "The other measures do not change."


def _moves(first: dict[str, Any], *others: dict[str, Any]) -> bool:
    """A key with a single value has nothing to differ from, and shows every measure."""
    return not others or any(
        row["mean"] != first["mean"] or row["difference_low"] for row in others
    )


def _mean(row: dict[str, Any], runs: int) -> str:
    if row["measure"] == "extinct" and row["low"] is not None:
        return "{} ({} to {})".format(*figures(row["mean"], row["low"], row["high"]))
    return _plus_or_minus(row["mean"], row["high"], row["replicates"], runs)


def _difference(row: dict[str, Any], runs: int) -> str:
    found, low, high = row["difference"], row["difference_low"], row["difference_high"]
    sign = "+" if found is not None and found > 0 else ""
    mark = " *" if low is not None and (low > 0 or high < 0) else ""
    return f"{sign}{_plus_or_minus(found, high, row['pairs'], runs)}{mark}"


def _plus_or_minus(mean: float | None, high: float | None, found_in: int, runs: int) -> str:
    if mean is None:
        return "none"
    text = f"{mean:,.4g}"
    if high is not None:
        places = decimals(high - mean or mean / 100)
        text = f"{mean:,.{places}f} ± {high - mean:,.{places}f}"
    return text if found_in == runs else f"{text} (n={found_in})"


def _records(table: Table) -> list[dict[str, Any]]:
    header, rows = table
    return [dict(zip(header, row, strict=True)) for row in rows]


def aligned(lines: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        yield "  ".join(map(str.ljust, line, widths)).rstrip()
