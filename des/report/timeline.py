"""The timeline of houses, and the explorer that a click on it opens."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from des.analysis.columns import Ints, Words, whole
from des.analysis.spells import Spells
from des.report import style
from des.report.explorer import explorer
from des.report.households import CLASSES
from des.report.parts import Chart, Choice, Part
from des.report.sample import sample
from des.report.subject import Subject

_EMPTY = "#aaa6b0"
_ROWS = 40
_ROW_PIXELS = 14


def section(subject: Subject) -> Iterator[Part]:
    if not len(subject.area.stays.who):
        return
    chosen = sample(subject)
    houses = chosen.houses
    if len(houses) and subject.run.months:
        # Houses are numbered as they are built, so each set takes them from the whole range.
        sets = 1 if subject.chosen_houses else -(-len(houses) // _ROWS)
        events = subject.run.arrow.select("events", ["event"], _is_inheritance)
        passed = np.stack([whole(events, "house"), whole(events, "month")])
        options = {
            f"set {place + 1} of {sets}": [_chart(subject, houses[place::sets], passed, place)]
            for place in range(sets)
        }
        yield Choice("Houses shown", options)
    yield explorer(subject, chosen)


def _is_inheritance(events: pa.Table) -> pa.Array:
    return pa.array(Words(events["event"]).are("inherit"))


def _chart(subject: Subject, houses: Ints, passed: Ints, place: int) -> Chart:
    """`passed` holds the house and the month of every inheritance."""
    timeline, standing, last = (
        subject.households.timeline,
        subject.households.standing,
        subject.run.months,
    )
    edges = np.searchsorted(timeline.house, [houses, houses + 1])
    rows = np.concatenate([np.arange(*each) for each in edges.T])
    part = timeline.take(rows)
    house, start, end, classes = part.house, part.start, part.end.clip(max=last), part.classes
    figure = subject.over_time(
        "House",
        height=130 + len(houses) * max(_ROW_PIXELS, min(30, 300 // len(houses))),
        hovermode="closest",
        barmode="overlay",
        showlegend=True,
        xaxis={"range": [subject.first_year, subject.first_year + last / 12], "showgrid": False},
        yaxis={
            "tickvals": list(range(len(houses))),
            "ticktext": [str(each) for each in houses.tolist()],
            "range": [len(houses) - 0.3, -1.7 if subject.burn_in_years else -0.7],
            "tickfont_size": 10,
            "showgrid": False,
            "fixedrange": True,
        },
    )

    def bars(name: str, spells: Spells, colour: str, thickness: float) -> None:
        if len(spells.key):
            first, after = (subject.first_year + each / 12 for each in (spells.start, spells.end))
            figure.add_bar(
                name=name,
                showlegend=name != "Empty",
                legendgroup=name,
                orientation="h",
                y=np.searchsorted(houses, spells.key).tolist(),
                base=first.round(3).tolist(),
                x=(after - first).round(3).tolist(),
                width=thickness,
                marker={"color": colour, "line_width": 0},
                customdata=spells.key.tolist(),
                hovertemplate=f"House %{{customdata}}: {name.lower()} from year "
                "%{base:.1f} to %{x:.1f}<extra></extra>",
            )

    for number, (name, colour) in CLASSES.items():
        here = classes == number
        bars(name, Spells(house[here], start[here], end[here]).merged(touching=True), colour, 0.78)
    here = classes == 0
    bars("Empty", Spells(house[here], start[here], end[here]), _EMPTY, 0.08)
    if here.any():  # The legend would show those thin bars as a block.
        thin = {"color": _EMPTY, "width": 1}
        figure.add_scatter(name="Empty", legendgroup="Empty", x=[None], mode="lines", line=thin)

    def marks(name: str, at: Ints, months: Ints, **marker: object) -> None:
        if len(at):
            figure.add_scatter(
                name=name,
                mode="markers",
                x=(subject.first_year + months / 12).round(3).tolist(),
                y=np.searchsorted(houses, at).tolist(),
                customdata=at.tolist(),
                marker=marker,
                hovertemplate=f"House %{{customdata}}: {name.lower()}, year "
                "%{x:.1f}<extra></extra>",
            )

    passed = np.unique(passed[:, np.isin(passed[0], houses)], axis=1)
    outline = {"color": style.INK, "width": 1}
    marks("Inherited", *passed, symbol="diamond", size=5, color="white", line=outline)
    fell = np.isin(standing.key, houses) & (standing.end < last)
    stock = subject.run.arrow["houses"]
    if "building" in stock.column_names:
        ids = whole(stock, "id")
        merged = np.isin(standing.key, ids[whole(stock, "merged_into", 0) > 0]) & fell
        fell &= ~merged
        parts = np.isin(standing.key, np.intersect1d(houses, ids[whole(stock, "building") != ids]))
        parts &= standing.start > 0
        for name, these, months, symbol in (
            ("Walled off", parts, standing.start, "triangle-right"),
            ("Merged", merged, standing.end, "triangle-left"),
        ):
            marks(name, standing.key[these], months[these], symbol=symbol, size=7, color=style.INK)
    marks("Ruined", standing.key[fell], standing.end[fell], symbol="x-thin", size=6, line=outline)
    note = (
        "A row is a house, a colour is the class of its household, and a gap is a time when it "
        "stood empty. Click a house for its story."
    )
    if len(houses) < len(standing.key):
        note = f"{len(houses):,} of {subject.whose} {len(standing.key):,} houses. {note}"
    name = f"house_timeline_{place + 1}" if place else "house_timeline"
    return Chart(name, "The lives of houses", figure, note, wide=True)
