"""How long households and occupations last, and how many houses stand empty."""

from collections.abc import Iterator

import numpy as np

from des.analysis.columns import whole
from des.report import style
from des.report.parts import Chart, Part
from des.report.subject import Subject

_SPELLS = {"household": ("A household", style.INDIGO), "occupation": ("An occupation", style.ROSE)}
_MOST_POINTS = 600


def section(subject: Subject) -> Iterator[Part]:
    if len(subject.households.standing.key):
        yield from _survival(subject)
        yield from _vacancy(subject)


def _survival(subject: Subject) -> Iterator[Chart]:
    figure = style.figure(
        "Years since it began", "Still going (%)", hovermode="x unified", yaxis_range=[0, 102]
    )
    for kind, (name, colour) in _SPELLS.items():
        curve = subject.survival[subject.survival.kind == kind]
        if not curve.ended.any():
            continue
        curve = curve.iloc[np.unique(np.linspace(0, len(curve) - 1, _MOST_POINTS).astype(int))]
        years, share = np.r_[0, curve.years], 100 * np.r_[1, curve.surviving]
        margin = 196 * np.r_[0, curve.standard_error]
        steps = np.repeat(years, 2)[1:]
        ends = (np.repeat((share + each).clip(0, 100), 2)[:-1] for each in (-margin, margin))
        style.band(figure, name, steps, next(ends), next(ends), colour, showlegend=False)
        style.line(figure, name, years, share, colour, line_shape="hv", yhoverformat=".1f")
    if figure.data:
        figure.update_traces(line_dash="dash", selector={"name": _SPELLS["occupation"][0]})
        note = (
            "A household lasts while someone stays on. An occupation lasts until the house is "
            f"empty, so the two can coincide. Kaplan-Meier curves for {subject.period}, "
            "with 95% intervals."
        )
        yield Chart("survival", "How long households and occupations last", figure, note)


def _vacancy(subject: Subject) -> Iterator[Chart]:
    yearly = subject.area.yearly
    houses, occupied = whole(yearly, "houses"), whole(yearly, "occupied")
    if not houses.any():
        return
    figure = subject.over_time("Houses at the year's end", barmode="stack")
    for name, counts, colour in (
        ("Lived in", occupied, style.TEAL),
        ("Empty", houses - occupied, "#d5d2ca"),
    ):
        trace = {"name": name, "x": subject.years.tolist(), "y": counts.tolist()}
        if len(subject.years) < 8:
            figure.add_bar(**trace, marker_color=colour)
        else:
            figure.add_scatter(**trace, stackgroup="all", mode="none", fillcolor=colour)
    yield Chart("vacancy", "Houses lived in and empty", figure)
