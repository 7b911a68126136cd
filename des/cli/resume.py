"""`resume`: go on from a saved run, or branch from it."""

from pathlib import Path
from typing import Annotated

import typer

from des.cli import common, running


def resume(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="The run to go on from.")],
    years: Annotated[int, typer.Option(metavar="N", help="How many more years.")],
    settings: common.Settings = None,
    plugins: common.Plugins = None,
    out: running.Out = None,
    force: running.Force = False,
    check: running.Check = False,
    as_json: running.AsJson = False,
) -> None:
    """Go on from a saved run. --set changes settings from there on."""
    from des.results.folder import check_target, new_path
    from des.scenario.loading import parse_override
    from des.simulation import Simulation

    overrides = dict(parse_override(setting) for setting in settings or ())
    saved = common.open_run(folder)
    check_target(out or new_path(saved.scenario.name, saved.seed), force)
    common.load_plugins(plugins)
    with running.without_collections(unless=bool(plugins)):
        result = running.see_through(Simulation.resume(saved, years, overrides, check))
    running.announce(result, running.save(result, out, force), as_json)
