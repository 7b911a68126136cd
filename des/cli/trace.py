"""`trace`, `why` and `story`: reading what happened."""

import json
import sys
import warnings
from typing import Annotated

import typer

from des.cli import common
from des.errors import InputError, InputWarning, suggest

_FORMATS = ("text", "csv", "jsonl")
_STEPS_SHOWN = 10

Person = Annotated[
    str | None, typer.Option(metavar="ID", help="A person's id, in the run or its population file.")
]
House = Annotated[
    str | None, typer.Option(metavar="ID", help="A house's id, or a household of that file.")
]


def trace(
    folder: common.RunFolder = None,
    person: Person = None,
    house: House = None,
    kinds: Annotated[
        list[str] | None,
        typer.Option("--event", metavar="KIND", help="Only this kind. Can be repeated."),
    ] = None,
    first_year: Annotated[
        int | None, typer.Option("--from", metavar="YEAR", help="The first year.")
    ] = None,
    last_year: Annotated[
        int | None, typer.Option("--to", metavar="YEAR", help="The last year, included.")
    ] = None,
    form: Annotated[str, typer.Option("--format", metavar="|".join(_FORMATS))] = "text",
) -> None:
    """Print the events of a run."""
    if form not in _FORMATS:
        raise InputError(f"--format: found '{form}'. {suggest(form, _FORMATS)}")

    from des.analysis.selection import rows, select_events
    from des.analysis.stories.file_names import house_named, person_named
    from des.analysis.stories.sentences import Narrator
    from des.results.spreadsheet import write_table

    run = common.open_run(folder)
    who = None if person is None else person_named(run, person)
    where = None if house is None else house_named(run, house)
    events = select_events(run, who, where, kinds or (), first_year, last_year)
    first, last = run.scenario.first_year, run.scenario.first_year + (run.months - 1) // 12
    span = f"The run covers years {first} to {last}."
    if len(events) == 0:
        print(f"No event matches. {span}", file=sys.stderr)
    elif first_year is not None and first_year < first:
        warnings.warn(f"--from {first_year} leaves nothing out. {span}", InputWarning, 1)
    if form == "csv":
        write_table(sys.stdout, events)
    elif form == "jsonl":
        common.show(json.dumps(row) for row in rows(events))
    elif len(events):
        narrator = Narrator(run)
        print(f"{'seq':>8} {'year':>5} {'month':>5}  {'event':<12}  what happened")
        for row in rows(events):
            year, month = divmod(12 * first + row["month"], 12)
            print(f"{row['seq']:>8} {year:>5} {month:>5}  {row['event']:<12}  {narrator.tell(row)}")


def why(
    seq: Annotated[int, typer.Option(metavar="N", help="An event's number in the trace.")],
    folder: common.RunFolder = None,
    whole: Annotated[
        bool, typer.Option("--all", help=f"Follow the chain past {_STEPS_SHOWN} steps.")
    ] = False,
) -> None:
    """Follow an event back through its causes."""
    from des.analysis.stories.why import explain

    common.show(explain(common.open_run(folder), seq, None if whole else _STEPS_SHOWN))


def story(folder: common.RunFolder = None, person: Person = None, house: House = None) -> None:
    """Tell the life of a person or a house."""
    if (person is None) == (house is None):
        raise InputError("story needs either --person ID or --house ID.")

    from des.analysis.stories.file_names import house_named, person_named
    from des.analysis.stories.story import life_of_house, life_of_person

    run = common.open_run(folder)
    if person is not None:
        common.show(life_of_person(run, person_named(run, person)))
    if house is not None:
        common.show(life_of_house(run, house_named(run, house)))
