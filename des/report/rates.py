"""The rates that were put in, beside those that the run realised."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from des.analysis.audit.verdicts import FLAGS, audit_of
from des.report import style
from des.report.parts import Chart, Choice, Part, Table, Text
from des.report.subject import Subject
from des.scenario.life_events import LIFE_EVENTS

_NAMES = {
    **{name: event.title for name, event in LIFE_EVENTS.items()},
    "pair (marriage)": "Marriages formed",
    "pair (cohabitation)": "Cohabitations formed",
    "immigration": "Households arriving",
    "net_migration": "Net migrants",
}
_SEXES = {"F": ("Women", style.ROSE), "M": ("Men", style.INDIGO)}
_HEADER = ["Event", "Expected", "Realised", "Ratio", "Verdict"]
_LEAST_EVENTS = 5
_LEAST_AGES = 3


def section(subject: Subject) -> Iterator[Part]:
    if not subject.run.months or not len(subject.area.stays.who):
        return
    found = audit_of(subject.run, subject.lives, subject.community)
    if found.empty:
        return
    options = {}
    for name, rows in found.groupby("section", sort=False):
        parts = [*_by_age(str(name), rows[rows.by == "age"]), *_targets(str(name), rows)]
        if parts:
            options[_name(str(name))] = parts
    if options:
        yield Choice("Event", options)
    totals = found[(found.by == "all") & found.expected.notna()]
    flagged = found[found.verdict.isin(FLAGS) & (found.by != "all")]
    if len(totals):
        note = (
            "Expected events are the rates put in, applied to the time that people spent at risk."
        )
        yield Table("All events", _HEADER, _rows(totals), note, wide=True)
    if len(flagged):
        note = (
            "Chance alone gives any such row in under 1% of runs. The audit command lists them all."
        )
        title = "Groups that differ by more than chance"
        yield Table(title, _HEADER, _rows(flagged.head(50)), note, wide=True)
    yield from (Text(note) for note in found.note.unique() if note)


def _name(section: str) -> str:
    return _NAMES.get(section, section.replace("_", " ").capitalize())


def _rows(found: pd.DataFrame) -> list[list[str]]:
    rows = []
    for row in found.to_dict("records"):
        who = _SEXES[row["sex"]][0].lower() if row["sex"] else ""
        group = f"{row['by']} {row['group']}" if row["group"] else ""
        rows.append(
            [
                ", ".join(filter(None, [_name(row["section"]), who, group])),
                f"{row['expected']:,.{1 if row['expected'] < 100 else 0}f}",
                f"{row['observed']:,}",
                f"{row['observed'] / row['expected']:.2f}" if row["expected"] else "",
                _verdict(row["section"], row["verdict"]),
            ]
        )
    return rows


def _verdict(section: str, verdict: str) -> str:
    """Unions formed are tested only for a shortage of partners."""
    sound = "no clear shortage" if section.startswith("pair ") else "as expected"
    return {"ok": sound, "shortage": "short of partners"}.get(verdict, verdict)


def _key(section: str) -> str:
    return section.replace(" (", "_").rstrip(")")


def _by_age(section: str, rows: pd.DataFrame) -> Iterator[Chart]:
    # A rate from a handful of events would set the scale for all the rest.
    enough = rows[rows[["expected", "observed"]].max(axis=1) >= _LEAST_EVENTS]
    enough = enough[enough.exposure_years > 0]
    rates = np.r_[enough.expected_rate, enough.observed_rate]
    is_log = (
        section == "death" and len(rates) and rates.min() > 0 and rates.max() > 30 * rates.min()
    )
    for sex, (who, colour) in _SEXES.items():
        these = enough[enough.sex == sex].sort_values("age")
        if len(these) < _LEAST_AGES:
            continue
        figure = style.figure(
            "Age at the start of the band (years)",
            "Events per 1,000 years at risk" + (", log scale" if is_log else ""),
            hovermode="x unified",
            yaxis={"type": "log", "dtick": "D2", "minorloglabels": "complete"}
            if is_log
            else {"rangemode": "tozero"},
        )
        expected, margin = 1000 * these.expected_rate, 1960 * these.standard_error
        floor = 500 * rates.min() if is_log else 0
        low, high = (expected - margin).clip(lower=floor), expected + margin
        style.band(figure, "Range of chance", these.age, low, high, style.GREY, 0.22)
        style.line(figure, "Put in", these.age, expected, style.GREY, yhoverformat=",.4~r")
        figure.add_scatter(
            name="Realised",
            x=style.values(these.age),
            y=style.values(1000 * these.observed_rate),
            text=these.group.tolist(),
            mode="markers",
            marker={"color": colour, "size": 7},
            hovertemplate="%{y:,.4~r} at ages %{text}",
        )
        note = "By chance, about 19 points in 20 fall within the grey band."
        if len(these) < (rows.sex == sex).sum():
            note += f" Ages with under {_LEAST_EVENTS} events are not drawn."
        title = f"{_name(section)}: {who.lower()}"
        yield Chart(f"rates_{_key(section)}_{who.lower()}", title, figure, note)


def _targets(section: str, rows: pd.DataFrame) -> Iterator[Chart]:
    rows = rows[rows.by == "target"]
    if rows.empty:
        return
    years = rows.group.str.split(",").str[0].astype(int)
    totals = rows.groupby(years)[["expected", "observed"]].sum()
    figure = style.figure("Year", "Events a year", hovermode="x unified", xaxis_tickformat="d")
    at = totals.index.tolist()
    figure.add_bar(name="Target", x=at, y=style.values(totals.expected), marker_color=style.SAND)
    figure.add_scatter(
        name="Realised",
        x=at,
        y=style.values(totals.observed),
        mode="markers",
        marker_color=style.INDIGO,
    )
    figure.update_xaxes(dtick=1 if at[-1] - at[0] < 8 else None)
    yield Chart(f"targets_{_key(section)}", f"{_name(section)}: targets", figure)
