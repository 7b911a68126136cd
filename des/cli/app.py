"""The table of commands, and `MEN WOMEN` as short for `run MEN WOMEN`."""

import difflib
import re
from importlib import import_module
from typing import Annotated, Any

import typer

from des.errors import InputError, suggest
from des.version import __version__

# Each command, and the module of des.cli that has a function of its name.
COMMANDS = {
    "run": "run",
    "resume": "resume",
    **dict.fromkeys(("scenarios", "init", "check"), "scenarios"),
    **dict.fromkeys(("trace", "why", "story"), "trace"),
    **dict.fromkeys(("diff", "verify"), "diff"),
    "audit": "audit",
    "census": "census",
    "link": "link",
    **dict.fromkeys(("observe", "compare"), "evidence"),
    "kin": "kin",
    "export": "export",
    "report": "report",
    **dict.fromkeys(("sweep", "rerun"), "sweep"),
    "calibrate": "calibrate",
    "synth": "synth",
}


def parser(arguments: list[str]) -> Any:
    """Of the command that they name, or else of all: building each takes time."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_oikos)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        app.command(name)(getattr(import_module(f"des.cli.{COMMANDS[name]}"), name))
    return typer.main.get_command(app)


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
        from des.cli.run import count

        # The parser would take a negative count for an unknown option.
        for name, argument in zip(("MEN", "WOMEN"), arguments[1:], strict=False):
            if re.match(r"-\.?\d", argument):
                count(name, argument)
            if argument.startswith("-"):
                break
    return arguments
