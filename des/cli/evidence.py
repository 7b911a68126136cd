"""`observe` and `compare`: runs as historical records, and records beside runs."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from des.cli import common
from des.cli.link import Reading, reading_settings
from des.cli.sweep import Jobs, Scheduler, carry_on

if TYPE_CHECKING:
    from des.study.comparison import Comparison

_KINDS = "listing|excavation|burials"
_MOST_SHOWN = 12
Year = Annotated[
    int | None, typer.Option(metavar="Y", help="The last year that the record covers.")
]
PhaseYears = Annotated[
    int | None, typer.Option(metavar="N", help="The length of an excavation's phases.")
]
SpanYears = Annotated[
    int | None, typer.Option(metavar="N", help="The years that burials span. Default: 100.")
]
Among = Annotated[
    str | None,
    typer.Option(metavar="houses|community", help="Whose dead a cemetery holds. Default: houses."),
]


def observe(
    kind: Annotated[str, typer.Option("--as", metavar=_KINDS, help="The kind of source.")],
    folder: common.RunFolder = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new CSV file. Default: print it.")
    ] = None,
    year: Year = None,
    size: Annotated[
        int | None,
        typer.Option(metavar="N", help="Sample so many households, houses or burials."),
    ] = None,
    phases: Annotated[
        int | None, typer.Option(metavar="N", help="An excavation's. Default: 4, of 25 years.")
    ] = None,
    phase_years: PhaseYears = None,
    span_years: SpanYears = None,
    among: Among = None,
    community: common.Community = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="For the sample. Default: the run's.")
    ] = None,
) -> None:
    """Write the record that a listing, an excavation or a cemetery would be of a run."""
    from des.evidence import sources

    settings = {"year": year, "size": size, "phases": phases, "phase_years": phase_years}
    more = {"span_years": span_years, "among": among, "community": community}
    frame = sources.observe(common.open_run(folder), kind, out, seed, **settings, **more)
    if out is None:
        common.show_csv(frame)
    else:
        size, noun = frame.iloc[:, 0].nunique(), sources.SOURCES[kind].noun
        print(f"Wrote {size:,} {noun} to {common.quoted(out)}")


def compare(
    evidence: Annotated[
        Path, typer.Argument(metavar="EVIDENCE", help="A listing, an excavation or burials.")
    ],
    candidates: Annotated[
        list[str], typer.Argument(metavar="CANDIDATE...", help="Scenarios, or sweep files.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder, or one to go on with.")],
    seed: Annotated[int | None, typer.Option(metavar="N", help="Default: a new one.")] = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="Runs of each candidate.")] = 20,
    measures: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Go by these measures or groups alone."),
    ] = None,
    without: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help="Leave these out, as in ages,sizes.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--as", metavar=_KINDS, help="Default: by its columns.")
    ] = None,
    year: Year = None,
    phase_years: PhaseYears = None,
    span_years: SpanYears = None,
    among: Among = None,
    community: common.Community = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Of every candidate, or for reading the evidence."
        ),
    ] = None,
    reading: Reading = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    plugins: common.Plugins = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the ranking as JSON.")] = False,
) -> None:
    """Say which candidates could have left a record, and write tables and a report."""
    from des.comparing import REPORT, Comparer

    common.load_plugins(plugins)
    observing = {"kind": kind, "year": year, "phase_years": phase_years, "span_years": span_years}
    comparer = Comparer(
        *(evidence, candidates, out, seed, replicates, (measures, without)),
        reading_settings(settings, reading),
        observing | {"among": among, "community": community},
    )
    sweeper = comparer.sweeper
    result = comparer.finish(carry_on(sweeper, out, jobs, scheduler) if sweeper else None)
    if as_json:
        print(json.dumps(result.to_dict()))
    else:
        common.show([*_summary(result), "", f"The report is {out / REPORT}"])


def _summary(result: Comparison) -> Iterator[str]:
    evidence, frame = result.evidence, result.candidates
    runs = (
        ""
        if result.runs is None
        else f", {result.runs.replicates} runs each, seed {result.runs.seed}"
    )
    yield f"{evidence.source}: {result.size}{runs}"
    if not result.is_too_small:
        width = max(len("Candidate"), *map(len, frame.name[:_MOST_SHOWN]))
        yield f"\n{'Candidate':<{width}}  Support  Fits  p-value  Recognised"
        for row in frame[:_MOST_SHOWN].to_dict("records"):
            fits = "yes" if row["fits"] else "no"
            yield (
                f"{row['name']:<{width}}  {row['support']:>7.1%}  {fits:>4}  "
                f"{row['p_value']:>7.3f}  {row['recognised']:>10.0%}"
            )
        yield from [f"and {len(frame) - _MOST_SHOWN} more"] * (len(frame) > _MOST_SHOWN)
    yield ""
    for sentence in result.conclusion():
        yield textwrap.fill(sentence, 100)
