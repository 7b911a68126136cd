"""The kin that people had at each age, in the last years of a run."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from des.analysis.columns import Flags, Floats, Ints
from des.analysis.kin.counting import Counts, count, selected
from des.analysis.kin.kinds import SANDWICHED
from des.analysis.kin.question import OLD, YOUNG, Question, Span
from des.analysis.kin.spans import Spans
from des.analysis.kin.unknown import MOST_UNKNOWN
from des.report import style
from des.report.parts import Chart, Part, Table, Text
from des.report.subject import Subject

_YEARS = 10
_MOST_PEOPLE = 10_000
_BAND_YEARS = 5
_OLDEST_BAND = 18  # 90 and over
_OPENING_BAND = 6
_SELF = "self"
# Each kind's label, its place in the diagram, and the kind to which a line joins it.
_NODES = {
    "great_grandparents": ("Great-grandparents", 0, 3, "grandparents"),
    "grandparents": ("Grandparents", 0, 2, "parents"),
    "parents": ("Parents", 0, 1, _SELF),
    "aunts_uncles": ("Aunts and uncles", -2, 1, "grandparents"),
    "cousins": ("Cousins", -2, 0, "aunts_uncles"),
    "siblings": ("Siblings", 2, 0, "parents"),
    "nieces_nephews": ("Nieces and nephews", 2, -1, "siblings"),
    "partner": ("Partner", -1, 0, _SELF),
    "children": ("Children", 0, -1, _SELF),
    "grandchildren": ("Grandchildren", 0, -2, "children"),
}
_LINES = (
    *("parents", "siblings", "children", "grandparents"),
    *("grandchildren", "aunts_uncles", "cousins", "nieces_nephews"),
)
# A state, the kind that shows it, whether it is having such kin or having none, and at what ages.
_STATES = (
    ("Mother dead", "mother", False, Span(0, YOUNG - 1)),
    ("Father dead", "father", False, Span(0, YOUNG - 1)),
    ("Both parents dead", "parents", False, Span(0, YOUNG - 1)),
    (f"A child under {YOUNG} and a parent of {OLD} or more", SANDWICHED, True, Span(30, 59)),
    ("No partner or child", "partner_or_children", False, Span(50)),
    ("No partner, child, parent or sibling", "close_kin", False, Span(50)),
)
_WIDEST_PIXELS = 58


@attrs.frozen
class _Means:
    """Of one kind, by band of age. Where too many are unknown, it counts the kin on record."""

    living: Floats
    is_bound: Flags

    def label(self, band: int) -> str:
        return f"{'at least ' * bool(self.is_bound[band])}{self.living[band]:.2f}"


def section(subject: Subject) -> Iterator[Part]:
    """A run that died out is shown as it was at its largest, as its last survivors have no kin."""
    alive = subject.whole_run.at_year_ends(subject.area.stays.start, subject.area.stays.end)
    if not alive.any() or not subject.run.counters["births"]:
        return
    last = len(alive) - 1 if alive[-1] else int(np.flatnonzero(alive == alive.max())[-1])
    first = max(last + 1 - _YEARS, subject.burn_in_years if subject.burn_in_years <= last else 0)
    years = Span(subject.first_year + first, subject.first_year + last)
    kinds = tuple(dict.fromkeys([*_NODES, *(state[1] for state in _STATES)]))
    question = Question(year=years, by="age", kinds=kinds)
    people = selected(subject.area, question)
    rows = np.sort(np.random.default_rng(0).permutation(len(people.who))[:_MOST_PEOPLE])
    sample = Spans(people.who[rows], people.first[rows], people.after[rows])
    counts = count(subject.area, question, sample)

    whom = f"a random sample of {len(rows):,} people" if len(rows) < len(people.who) else "everyone"
    when = f"year {years}" if first == last else f"each of the years {years}"
    yield Text(
        f"The kin of {whom} alive at the end of {when}. Founders, emigrants and unknown fathers "
        f"leave gaps in the record. Where over {MOST_UNKNOWN:.0%} of people have such a gap, a "
        "mean counts the kin on record, and is a lower bound."
    )
    band = np.minimum(counts.labels // _BAND_YEARS, _OLDEST_BAND)
    bands = np.flatnonzero(np.bincount(band, counts.people))
    means = {kind: _means(counts, kind, band == bands[:, None]) for kind in _NODES}
    yield _network(means, bands)
    yield _by_age(means, bands)
    if states := list(_states(counts)):
        header = ["State", "Ages", "Share", "Unknown"]
        note = "A share is among those whose kin are known. The others are under Unknown."
        yield Table("Orphaned, sandwiched and kinless", header, states, note, wide=True)


def _means(counts: Counts, kind: str, in_band: Flags) -> _Means:
    people = in_band @ counts.people
    known, living, others = (
        in_band @ counts.sums[kind][name] for name in ("known", "living", "others_living")
    )
    is_bound = people - known > MOST_UNKNOWN * people
    mean = np.where(is_bound, (living + others) / people, living / np.maximum(known, 1))
    return _Means(mean, is_bound)


def _ages(band: int) -> str:
    age = band * _BAND_YEARS
    return f"{age}+" if band == _OLDEST_BAND else f"{age} to {age + _BAND_YEARS - 1}"


def _network(means: dict[str, _Means], bands: Ints) -> Chart:
    most = max(1.0, *(each.living.max() for each in means.values()))

    def at(band: int) -> dict[str, Any]:
        sizes = [_WIDEST_PIXELS * (each.living[band] / most) ** 0.5 for each in means.values()]
        return {
            "text": [f"{_NODES[kind][0]}<br>{each.label(band)}" for kind, each in means.items()],
            "marker.size": style.values(sizes),
            "marker.color": [
                style.SAND if m.is_bound[band] else style.TEAL for m in means.values()
            ],
        }

    def title(band: int) -> str:
        return f"Mean living kin of a person aged {_ages(bands[band])}"

    steps = [
        {
            "label": _ages(band),
            "method": "update",
            "args": [
                {k: [v] for k, v in at(place).items()},
                {"xaxis.title.text": title(place)},
                [1],
            ],
        }
        for place, band in enumerate(bands)
    ]
    active = int(np.abs(bands - _OPENING_BAND).argmin())
    hidden = {"showgrid": False, "showline": False, "showticklabels": False, "ticks": ""}
    figure = style.figure(
        title(active),
        "Generation, oldest at the top",
        height=520,
        showlegend=False,
        xaxis={**hidden, "range": [-2.7, 3.3], "fixedrange": True},
        yaxis={**hidden, "range": [-2.7, 3.6], "fixedrange": True},
        sliders=[{"steps": steps, "active": active, "currentvalue_prefix": "Age ", "pad_t": 50}],
    )
    places = {_SELF: (0, 0)} | {kind: (x, y) for kind, (_, x, y, _) in _NODES.items()}
    ends = [(places[kind], places[node[3]], (None, None)) for kind, node in _NODES.items()]
    x, y = zip(*(point for line in ends for point in line), strict=True)
    figure.add_scatter(x=x, y=y, mode="lines", line={"color": style.FAINT, "width": 3})
    x, y = zip(*(places[kind] for kind in means), strict=True)
    sides = ["bottom center" if x and y <= 0 else "middle right" for _, x, y, _ in _NODES.values()]
    sides[list(_NODES).index("aunts_uncles")] = "top center"
    figure.add_scatter(x=x, y=y, mode="markers+text", textposition=sides, marker_opacity=1)
    figure.data[-1].update(at(active))
    own = {"color": style.INDIGO, "size": 14, "symbol": "diamond"}
    figure.add_scatter(
        x=[0], y=[0], mode="markers+text", text=["Self"], textposition="middle right", marker=own
    )
    figure.update_traces(hoverinfo="skip", textfont_size=12, cliponaxis=False)
    note = "A circle's area is the mean number alive."
    return Chart("kin_network", "The kin network by age", figure, note)


def _by_age(means: dict[str, _Means], bands: Ints) -> Chart:
    figure = style.figure("Age (years)", "Mean living kin", height=520, yaxis_rangemode="tozero")
    ages, note = (bands + 0.5) * _BAND_YEARS, ""
    for kind, colour in zip(_LINES, style.COLOURS, strict=False):
        name, each = _NODES[kind][0], means[kind]
        known = np.where(each.is_bound, np.nan, each.living)
        if not each.is_bound.all():
            style.line(figure, name, ages, known, colour, legendgroup=kind)
            figure.data[-1].update(mode="lines+markers", marker_size=4)
        if each.is_bound.any():
            # With the points on either side, so that the line has no gap.
            shown = np.convolve(each.is_bound, np.ones(3))[1:-1] > 0
            bound = np.where(shown, each.living, np.nan)
            style.line(figure, name, ages, bound, colour, legendgroup=kind)
            figure.data[-1].update(line_dash="dot", showlegend=bool(each.is_bound.all()))
            note = "A dotted line is a lower bound."
    return Chart("kin_by_age", "Living kin by age", figure, note)


def _states(counts: Counts) -> Iterator[list[str]]:
    for name, kind, is_having, ages in _STATES:
        rows = (ages.first <= counts.labels) & (counts.labels <= ages.last)
        known, having = (counts.sums[kind][each][rows].sum() for each in ("known", "with_any"))
        if people := counts.people[rows].sum():
            share = f"{(having if is_having else known - having) / known:.1%}" if known else ""
            yield [name, str(ages), share, f"{1 - known / people:.1%}"]
