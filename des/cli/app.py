"""The table of commands, and `MEN WOMEN` as short for `run MEN WOMEN`."""

import difflib
import re
from collections.abc import Callable
from typing import Annotated

import typer

from des.cli import (
    audit,
    calibrate,
    census,
    diff,
    evidence,
    export,
    kin,
    link,
    report,
    resume,
    run,
    scenarios,
    sweep,
    synth,
    trace,
)
from des.errors import InputError, suggest
from des.version import __version__

COMMANDS: dict[str, Callable[..., None]] = {
    command.__name__: command
    for command in (
        run.run,
        resume.resume,
        scenarios.scenarios,
        scenarios.init,
        scenarios.check,
        trace.trace,
        trace.why,
        trace.story,
        diff.diff,
        diff.verify,
        audit.audit,
        census.census,
        link.link,
        evidence.observe,
        evidence.compare,
        kin.kin,
        export.export,
        report.report,
        sweep.sweep,
        sweep.rerun,
        calibrate.calibrate,
        synth.synth,
    )
}

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _name, _command in COMMANDS.items():
    app.command(_name)(_command)


@app.callback(invoke_without_command=True)
def _oikos(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Oikos simulates people, families and the houses they live in.

    Two numbers alone, as in `des 500 500`, run the village with that many men and women.
    """
    if context.invoked_subcommand is None:
        print(f"Oikos {__version__}" if version else context.get_help())


def with_command(arguments: list[str]) -> list[str]:
    if not arguments or arguments[0] in ("-h", "--help", "--version"):
        return arguments
    first = arguments[0]
    if first not in COMMANDS:
        before_a_count = len(arguments) > 1 and arguments[1].isdigit()
        is_near = difflib.get_close_matches(first, COMMANDS, cutoff=0.65)
        if first[:1].isalpha() and (is_near or not before_a_count):
            raise InputError(
                f"found '{first}', expected a command or the whole numbers MEN WOMEN. "
                f"{suggest(first, COMMANDS)}"
            )
        arguments = ["run", *arguments]
    if arguments[0] == "run":
        # The parser would take a negative count for an unknown option.
        for name, argument in zip(("MEN", "WOMEN"), arguments[1:], strict=False):
            if re.match(r"-\.?\d", argument):
                run.count(name, argument)
            if argument.startswith("-"):
                break
    return arguments
