"""`audit`: the rates that were put in, beside those that came out."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from des.cli import common
from des.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = ("", "", "years at risk", "events", "expected", "rate", "input", "error", "")
_WIDTHS = (28, 3, 13, 9, 10, 9, 9, 9, 0)


def audit(
    folder: common.RunFolder = None,
    form: Annotated[
        str, typer.Option("--format", metavar="text|csv", help="CSV has every row.")
    ] = "text",
    community: common.Community = None,
) -> None:
    """Set a run's realised rates beside its inputs. Flags what chance cannot explain."""
    if form not in ("text", "csv"):
        raise InputError(f"--format: found '{form}'. {suggest(form, ('text', 'csv'))}")

    from des.analysis.audit import verdicts as analysis

    frame = analysis.audit(common.open_run(folder), community)
    if form == "csv":
        common.show_csv(frame)
        return
    is_flagged = frame.verdict.isin(analysis.FLAGS)
    for name, rows in frame.groupby("section", sort=False):
        common.show(_section(str(name), rows, is_flagged[rows.index]))
    common.show(_conclusion(frame, is_flagged))


def _line(*cells: str) -> str:
    sides = "<<>>>>>><"
    parts = zip(cells, sides, _WIDTHS, strict=True)
    return " ".join(f"{cell:{side}{width}}" for cell, side, width in parts).rstrip()


def _number(number: float, form: str) -> str:
    return "" if math.isnan(number) else format(number, form)


def _numbers(row: Any) -> str:
    label = {"all": "all", "age": f"aged {row.group}", "year": f"year {row.group}"}
    label |= {
        "case": row.group,
        "community": f"in {row.group}",
        "target": f"target for {row.group}",
    }
    rates = (row.observed_rate, row.expected_rate, row.standard_error)
    is_said = row.verdict != "ok" and (row.verdict != "shortage" or row.by == "all")
    return _line(
        f"  {label[row.by]}",
        row.sex,
        _number(row.exposure_years, ",.0f"),
        f"{row.observed:,}",
        f"{row.expected:,.1f}",
        *(_number(rate, ".5f") for rate in rates),
        row.verdict.upper() if is_said else "",
    )


def _section(name: str, rows: pd.DataFrame, is_flagged: pd.Series[bool]) -> Iterator[str]:
    """Totals, communities and ages. Other rows are shown only where they are flagged."""
    is_usual = rows.by.isin(["all", "community"]) | (
        (rows.by == "age") & (not name.startswith("pair"))
    )
    is_usual |= name == "net_migration"  # which has only a row for each period
    shown = rows[(is_usual | is_flagged) & (rows.verdict != "not audited")]
    yield _line(name, *_HEADINGS[1:]) if len(shown) else name
    yield from map(_numbers, shown.itertuples())
    targets = rows[rows.by == "target"]
    if len(targets):
        yield f"  {(targets.verdict == 'ok').sum()} of {len(targets)} targets were met exactly."
    yield ""


def _conclusion(frame: pd.DataFrame, is_flagged: pd.Series[bool]) -> Iterator[str]:
    flagged = ", ".join(frame.section[is_flagged].unique())
    if flagged:
        yield f"More than chance separates the run from its inputs in: {flagged}."
    elif (frame.verdict == "ok").any():
        yield "Nothing that was audited differs from its input by more than chance allows."
    else:
        yield "This run has no events or time at risk that can be audited."
    for section, note in dict.fromkeys(zip(frame.section, frame.note, strict=True)):
        if note:
            yield textwrap.fill(f"{section}: {note}", 100, subsequent_indent="  ")
