"""A run's communities side by side, and the moves between them."""

import math
from collections.abc import Iterator

from des.analysis.columns import whole
from des.analysis.communities.whereabouts import REASONS
from des.report import style
from des.report.overview import LEADING, MEASURES
from des.report.parts import Chart, Choice, Part, Table, Text
from des.report.subject import Subject

_MOST_ROUTES = 30


def section(subject: Subject) -> Iterator[Part]:
    """One community's page has only the moves into and out of it."""
    if not subject.run.scenario.communities or not len(subject.years):
        return
    if subject.community is None:
        yield _populations(subject)
        yield _measures(subject)
    yield _flows(subject)


def _populations(subject: Subject) -> Choice:
    """In sets of as many as there are colours."""
    parts, size, options = subject.area.parts(), len(style.COLOURS), {}
    for number, first in enumerate(range(0, len(parts), size), 1):
        shown = parts[first : first + size]
        figure = subject.over_time("People alive at the year's end", showlegend=True)
        for part, colour in zip(shown, style.COLOURS, strict=False):
            people = whole(part.yearly, "population")
            style.line(figure, str(part.name), subject.years, people, colour)
        name = "community_populations" + f"_{number}" * (number > 1)
        label = f"{first + 1} to {first + len(shown)}" if len(shown) > 1 else f"{first + 1}"
        options[label] = [Chart(name, "Population of each community", figure, wide=True)]
    return Choice("Communities shown", options)


def _measures(subject: Subject) -> Table:
    found = subject.communities
    # The units of so many columns would not fit in their cells.
    forms = {
        name: form.partition(" ")[0]
        for name, form in LEADING.items()
        if name in found and found[name].notna().any()
    }
    rows = [
        [
            row["community"],
            f"{row['population']:,}",
            *(
                form.format(row[name]) if math.isfinite(row[name]) else "unknown"
                for name, form in forms.items()
            ),
        ]
        for row in found.to_dict("records")
    ]
    header = ["Community", "People at the end", *(MEASURES[name][0] for name in forms)]
    note = (
        f"Rates and means are of {subject.period}, and of the time that people lived in each "
        "community. Ages and lengths of life are in years. Growth is a year's, moves included."
    )
    return Table("Measures by community", header, rows, note, wide=True)


def _flows(subject: Subject) -> Table | Text:
    flows = subject.flows
    if flows.empty:
        which = "between communities" if subject.community is None else "in or out"
        return Text(f"Nobody moved {which} in {subject.period}.")
    route = ["origin", "destination"]
    by_reason, by_sex = (
        flows.pivot_table("people", route, column, "sum", fill_value=0) for column in ("why", "sex")
    )
    table = by_reason[[reason for reason in REASONS if reason in by_reason]]
    table = table.rename(columns=str.capitalize).assign(
        Women=by_sex.get("F", 0), Men=by_sex.get("M", 0), All=by_sex.sum(axis=1)
    )
    largest = table.sort_values("All", ascending=False, kind="stable").head(_MOST_ROUTES)
    rows = [
        [f"{origin} → {destination}", *(f"{count:,}" for count in counts)]
        for (origin, destination), *counts in largest.itertuples()
    ]
    note = (
        f"Moves in {subject.period}, so one person can count twice. Marriage includes "
        "cohabitation, and those with a spouse are the dependants whom a spouse brought."
    )
    if len(table) > len(rows):
        note += f" These are the {len(rows)} largest of {len(table):,} routes."
    return Table("Moves between communities", ["From → to", *table.columns], rows, note, wide=True)
