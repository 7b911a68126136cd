"""`scenarios`, `init` and `check`: finding a scenario, writing one to edit, and checking it."""

from pathlib import Path
from typing import Annotated

import typer

from des.cli import common
from des.errors import InputError


def scenarios() -> None:
    """List the built-in scenarios."""
    from des.scenario.loading import built_in
    from des.scenario.toml_file import parse_toml

    common.show_pairs((name, parse_toml(path)["description"]) for name, path in built_in().items())
    print(f"\nTo edit one: {common.program()} init village my.toml")


def init(
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="[NAME] FILE",
            help="A built-in scenario or a .sup file (none with --un), and the TOML file to write.",
        ),
    ],
    un: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder of the UN's World Population Prospects."),
    ] = None,
    country: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --un: a name or a numeric code.")
    ] = None,
    burn_in: Annotated[
        int,
        typer.Option(metavar="YEARS", help="With --un: start earlier, so that people have kin."),
    ] = 0,
    to_year: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR", help="With --un: the last year. Default: that of the estimates."
        ),
    ] = None,
) -> None:
    """Write a commented scenario to edit: a built-in one, a SOCSIM study or a country."""
    from des import new_scenario
    from des.scenario.loading import built_in

    if (un is None) != (country is None):
        raise InputError("--un DIR and --country NAME go together. Give both.")
    if len(names) != (2 if un is None else 1):
        expected = "NAME FILE, or --un DIR --country NAME FILE"
        if un is not None:
            expected = "FILE alone after --un. Put a country of several words in quotes"
        raise InputError(f"found {' '.join(names)!r}, expected {expected}.")
    file = new_scenario.init(un or names[0], names[-1], country, burn_in, to_year)
    # A bare built-in name would run the built-in scenario and not this copy.
    place = f"./{file}" if str(file) in built_in() else common.quoted(file)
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
