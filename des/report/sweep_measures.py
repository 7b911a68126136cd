"""A sweep's measures: by each varied key, and as paired differences."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd
from plotly.graph_objects import Figure

from des.report import style
from des.report.overview import MEASURES
from des.report.parts import Chart, Choice, Part, Table, Text
from des.study.rounding import figures
from des.study.sweep_result import Sweep

_MOST_COLUMNS = 12
MOST_CELLS = 24
_LONGEST_LABEL = 26


def described(measure: str) -> tuple[str, str, int]:
    """Its name, its unit, and what to multiply by for that unit."""
    name, unit = MEASURES.get(measure, (measure.replace("_", " ").capitalize(), ""))
    common, _, community = measure.partition("_in_")
    if community and common in MEASURES:
        name, unit = f"{MEASURES[common][0]}: {community}", MEASURES[common][1]
    if measure.count(".") == 2:  # a column of a table of kin
        name, unit = "{}: {}, {}".format(*measure.replace("_", " ").split(".")), ""
    return name, unit, 100 if unit.startswith("%") else 1


def cell_labels(sweep: Sweep) -> dict[int, str]:
    return {
        row["cell"]: ", ".join(str(row[key]) for key in sweep.varied)
        for row in sweep.cells.to_dict("records")
    }


def _with_unit(name: str, unit: str) -> str:
    """The unit is left out where the name says it."""
    unit = "" if unit == "count" or name.lower().startswith(unit) else unit
    return f"{name} ({unit})" if unit else name


def _measures(sweep: Sweep) -> list[str]:
    """Those that some run gave, but for any that was zero in every run."""
    given = [name for name in sweep.measures if sweep.results[name].fillna(0).any()]
    return [name for name in dict.fromkeys([*MEASURES, *given]) if name in given]


def by_measure(sweep: Sweep) -> Iterator[Part]:
    options = {described(measure)[0]: list(_charts(sweep, measure)) for measure in _measures(sweep)}
    if not options:
        return
    if sweep.varied:
        others = " Each key's figures average over the other keys." * (len(sweep.design.axes) > 1)
        yield Text(
            "Lines are 95% confidence intervals. Runs with the same seed are paired, so a "
            f"difference can be much surer than the two means suggest.{others}"
        )
    yield Choice("Measure", options)


def _charts(sweep: Sweep, measure: str) -> Iterator[Chart]:
    name, unit, scale = described(measure)
    axis = _with_unit(name, unit)
    if not sweep.varied:
        figure = style.figure(axis, "Runs", bargap=0.05)
        found = style.values(scale * sweep.results[measure].dropna())
        figure.add_histogram(x=found, marker_color=style.INDIGO)
        yield Chart(measure, f"{name}: the spread over replicates", figure)
        return
    for key, rows in sweep.effects[sweep.effects.measure == measure].groupby("key", sort=False):
        slug, labels = str(key).replace(", ", "_"), rows["value"].tolist()
        means = _dots(labels, scale * rows[["mean", "low", "high"]], axis, str(key), style.INDIGO)
        note = _fewer(rows.replicates, sweep.replicates, "replicates")
        yield Chart(f"{measure}_by_{slug}", f"{name} by {key}", means, note)
        if len(rows) > 1:
            changes = scale * rows[["difference", "difference_low", "difference_high"]]
            changes.iloc[0] = [0, math.nan, math.nan]
            title = _with_unit("Difference", "percentage points" if scale == 100 else unit)
            figure = _dots(labels, changes, title, str(key), style.ROSE)
            figure.update_traces(marker_symbol=["circle-open", *["circle"] * (len(rows) - 1)])
            figure.update_xaxes(zeroline=True, zerolinecolor=style.INK, zerolinewidth=1)
            note = _fewer(rows.pairs.iloc[1:], sweep.replicates, "pairs")
            title = f"{name}: paired difference from {labels[0]}"
            yield Chart(f"{measure}_difference_by_{slug}", title, figure, note)
    if len(sweep.design.axes) > 1 and len(sweep.cells) <= MOST_CELLS:
        rows = sweep.summary[sweep.summary.measure == measure]
        labels = list(cell_labels(sweep).values())
        figure = _dots(labels, scale * rows[["mean", "low", "high"]], axis, "Cell", style.INDIGO)
        note = f"A cell is named by {', '.join(sweep.varied)}. "
        note += _fewer(rows.runs, sweep.replicates, "runs")
        yield Chart(f"{measure}_by_cell", f"{name} in each cell", figure, note, wide=True)


def _fewer(counts: "pd.Series[int]", replicates: int, noun: str) -> str:
    if counts.min() == replicates:
        return ""
    return f"Some runs did not give this measure: a point rests on as few as {counts.min()} {noun}."


def _dots(labels: Sequence[str], rows: pd.DataFrame, x: str, y: str, colour: str) -> Figure:
    """`rows` has an estimate and the two ends of its interval for each label."""
    middle, low, high = rows.to_numpy(dtype=float).T
    places = list(range(len(labels)))
    stride = -(-len(labels) // 30)
    short = [t if len(t) <= _LONGEST_LABEL else f"{t[: _LONGEST_LABEL - 1]}…" for t in labels]
    figure = style.figure(
        x,
        y if len(y) <= _LONGEST_LABEL else "Value",
        height=max(250, 90 + 26 * min(len(labels), 30)),
        xaxis_showgrid=True,
        yaxis={
            "tickvals": places[::stride],
            "ticktext": [style.literal(label) for label in short[::stride]],
            "range": [len(labels) - 0.5, -0.5],
            "showgrid": False,
        },
    )
    return figure.add_scatter(
        x=style.values(middle),
        y=places,
        text=[
            style.literal(f"{label}: {_estimate(*each)}")
            for label, *each in zip(labels, middle, low, high, strict=True)
        ],
        hoverinfo="text",
        mode="markers",
        marker={"color": colour, "size": 10},
        error_x=style.whiskers(middle, low, high),
    )


def _estimate(mean: float, low: float, high: float) -> str:
    if math.isnan(mean):
        return "none"
    if math.isnan(low) or low == high:
        return f"{mean:,.0f}" if mean % 1 == 0 else figures(mean, None, None)[0]
    return "{} ({}\u00a0to\u00a0{})".format(*figures(mean, low, high))


def tables(sweep: Sweep) -> Iterator[Part]:
    """Every measure at once."""
    measures = _measures(sweep)
    if measures and not sweep.varied:
        rows = []
        for row in sweep.summary.set_index("measure").loc[measures].itertuples():
            name, unit, scale = described(str(row.Index))
            found = (scale * getattr(row, column) for column in ("mean", "low", "high"))
            rows.append([_with_unit(name, unit), _estimate(*found), f"{row.runs}"])
        yield Table("Means", ["Measure", "Mean (95% interval)", "Runs"], rows, wide=True)
    for key, effects in sweep.effects.groupby("key", sort=False) if sweep.varied else ():
        yield from _table(str(key), effects, measures, sweep.replicates)


def _table(key: str, effects: pd.DataFrame, measures: list[str], replicates: int) -> Iterator[Part]:
    rows, values = [], []
    for measure in measures:
        name, unit, scale = described(measure)
        first, *others = effects[effects.measure == measure].to_dict("records")
        values = [row["value"] for row in (first, *others)]
        if others and all(row["difference"] == row["difference_low"] == 0 for row in others):
            continue
        cells = [_estimate(*(scale * first[column] for column in ("mean", "low", "high")))]
        cells[0] += f", n={first['replicates']}" * (0 < first["replicates"] < replicates)
        for row in others[:_MOST_COLUMNS]:
            found, low, high = (scale * row[f"difference{end}"] for end in ("", "_low", "_high"))
            fewer = f", n={row['pairs']}" * (0 < row["pairs"] < replicates)
            mark = "\u00a0*" * (low > 0 or high < 0)
            cells.append("+" * (found > 0) + _estimate(found, low, high) + fewer + mark)
        rows.append([_with_unit(name, unit), *cells])
    if not rows:
        yield Text(f"{key} changes no measure.")
        return
    note = (
        "The first value has means and the others have paired differences from it, with 95% "
        "intervals. * marks one that leaves out zero, as about 1 in 20 will by chance."
    )
    note += " The other measures do not change." * (len(rows) < len(measures))
    note += " effects.csv has the other values." * (len(values) > _MOST_COLUMNS + 1)
    yield Table(f"By {key}", ["Measure", *values[: _MOST_COLUMNS + 1]], rows, note, wide=True)
