"""`scenarios`, `init` and `check`: finding a scenario, copying it and checking the copy."""

from pathlib import Path
from typing import Annotated

import typer

from des.cli import common
from des.errors import InputError, suggest


def scenarios() -> None:
    """List the built-in scenarios."""
    from des.scenario.loading import built_in
    from des.scenario.toml_file import parse_toml

    common.show_pairs((name, parse_toml(path)["description"]) for name, path in built_in().items())
    print(f"\nTo edit one: {common.program()} init village my.toml")


def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A built-in scenario.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The TOML file to write.")],
) -> None:
    """Write a commented copy of a built-in scenario, to edit."""
    from des.files.atomic import check_new, new_file
    from des.scenario.loading import built_in

    known = built_in()
    if name not in known:
        raise InputError(f"no built-in scenario is named '{name}'. {suggest(name, known)}")
    check_new(file)
    with new_file(file) as draft:
        draft.write_bytes(known[name].read_bytes())
    # A bare built-in name would run the built-in scenario and not this copy.
    place = f"./{file}" if str(file) in known else common.quoted(file)
    print(f"Wrote {file}. Edit it, then: {common.program()} run --scenario {place}")


def check(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A scenario file or name.")],
    settings: common.Settings = None,
    plugins: common.Plugins = None,
) -> None:
    """Validate a scenario and say what its rates imply."""
    common.load_plugins(plugins)
    scenario = common.read_scenario(file, settings)

    from des.analysis.implied import implications

    print(f"{file} is valid.")
    common.show_pairs(implications(scenario))
