"""How a sweep's replicates spread, year by year."""

from collections.abc import Iterator

import pandas as pd

from des.report import style
from des.report.parts import Chart, Choice, Part, Text
from des.report.sweep_measures import MOST_CELLS, cell_labels
from des.study.sweep_result import Sweep

_COLUMNS = {
    "population": ("Population", "People"),
    "births": ("Births", "Births a year"),
    "deaths": ("Deaths", "Deaths a year"),
    "arrivals": ("Arrivals", "People a year"),
    "departures": ("Departures", "People a year"),
    "occupied": ("Houses lived in", "Houses"),
    "overcrowded": ("Overcrowded houses", "Houses"),
    "unhoused": ("People with no house", "People"),
}
_MOST_POINTS = 400


def section(sweep: Sweep) -> Iterator[Part]:
    if "yearly" not in sweep.series_names:
        return
    labels = cell_labels(sweep)
    cells = list(labels)[:: -(-len(labels) // MOST_CELLS)]
    bands = {cell: found for cell in cells if len(found := sweep.bands("yearly", cell))}
    starts = {cell: sweep.design.settings(cell).get("start_year") for cell in bands}
    options = {}
    for column, (name, unit) in _COLUMNS.items():
        rows = {cell: found[found.measure == column] for cell, found in bands.items()}
        top = max((each.p95.max() for each in rows.values()), default=0)
        if top > 0:
            options[name] = [
                _chart(
                    column, f"{name}: {labels[cell]}".rstrip(": "), unit, each, starts[cell], top
                )
                for cell, each in rows.items()
                if len(each)
            ]
    if not options:
        return
    text = "A population that has died out counts as zero from then on."
    if sweep.varied:
        text += f" Each figure is one cell, named by {', '.join(sweep.varied)}, on a common scale."
    if len(cells) < len(labels):
        text += f" These are {len(cells)} of the {len(labels):,} cells, evenly spaced."
    yield Text(text)
    yield Choice("Count", options)


def _chart(
    column: str, title: str, unit: str, rows: pd.DataFrame, start_year: int | None, top: float
) -> Chart:
    rows = rows.iloc[:: -(-len(rows) // _MOST_POINTS)]
    years = rows.year
    figure = style.figure(
        "Year of the run" if start_year is None else "Year",
        unit,
        height=280,
        hovermode="x unified",
        xaxis={"tickformat": "d", "dtick": 1 if len(rows) < 8 else None},
        yaxis_range=[0, 1.04 * top],
    )
    style.band(figure, "9 in 10 runs", years, rows.p05, rows.p95, style.INDIGO, 0.13)
    style.band(figure, "Middle half", years, rows.p25, rows.p75, style.INDIGO, 0.25)
    style.line(figure, "Median", years, rows["median"], style.INDIGO)
    return Chart(f"yearly_{column}_cell_{rows.cell.iloc[0]}", title, figure)
