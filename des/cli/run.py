"""`run`: simulate, summarise and save."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from des.cli import common, running
from des.cli.link import Reading
from des.cli.report import write_into
from des.cli.sweep import Jobs, Scheduler
from des.errors import InputError, InputWarning


def run(
    men: Annotated[str | None, typer.Argument(metavar="MEN", help="Male founders.")] = None,
    women: Annotated[str | None, typer.Argument(metavar="WOMEN", help="Female founders.")] = None,
    scenario: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="A built-in scenario or a TOML file.")
    ] = "village",
    years: Annotated[int | None, typer.Option(metavar="N", help="How long to run.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Default: a new one.")] = None,
    clock: Annotated[str | None, typer.Option(metavar="monthly|annual", help="The step.")] = None,
    settings: common.Settings = None,
    population: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from the people in this file.")
    ] = None,
    reading: Reading = None,
    plugins: common.Plugins = None,
    out: running.Out = None,
    force: running.Force = False,
    no_save: Annotated[bool, typer.Option("--no-save", help="Write nothing.")] = False,
    check: running.Check = False,
    as_json: running.AsJson = False,
    report: Annotated[
        bool, typer.Option("--report", help="Also write report.html in the folder.")
    ] = False,
    replicates: Annotated[
        int | None, typer.Option(metavar="N", help="Run N times, and summarise the spread.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Simulate a scenario, print a summary and save the run."""
    flags: dict[str, object] = {"years": years, "clock": clock}
    if population is not None:
        if men is not None:
            raise InputError("MEN WOMEN and --population both give the founders. Give one of them.")
        flags["founders.population"] = str(population)
    if reading is not None:
        flags["founders.reading"] = str(reading)
    if men is not None:
        flags["founders.men"] = count("MEN", men)
        if women is None:
            raise InputError(f"found one count, {men}, expected two: MEN WOMEN, as in 500 500.")
        flags["founders.women"] = count("WOMEN", women)
    if no_save and out is not None:
        raise InputError("--no-save and --out contradict each other. Give one of them.")
    if no_save and report:
        raise InputError("--no-save and --report contradict each other. Give one of them.")
    if replicates is None and (jobs is not None or scheduler is not None):
        raise InputError("--jobs and --scheduler share out replicates. Give --replicates N too.")
    if replicates is not None and force:
        raise InputError("--force replaces a single run. With --replicates, give a new --out.")
    common.load_plugins(plugins)
    model = common.read_scenario(scenario, settings, flags)

    from des.results import folder
    from des.simulation import Simulation, unused_rules

    for kind, name in unused_rules(model):
        keys = {
            "process": "processes",
            "chance": "a section's rule",
            "event": "a section of its own",
        }
        key = keys.get(kind, f"houses.{kind}")
        warnings.warn(f"your rule '{name}' is unused: name it in {key}.", InputWarning, 1)
    if replicates is not None:
        from des.cli.replicates import run_replicates

        run_replicates(
            model, replicates, seed, out, no_save, check, as_json, jobs, scheduler, plugins, report
        )
        return
    if not no_save:
        folder.check_target(out or folder.new_path(model.name, 0), force)
    with running.without_collections(unless=bool(plugins)):
        result = running.see_through(Simulation(model, seed, check))
    saved = None if no_save else running.save(result, out, force)
    page = write_into(saved, result) if report and saved else None
    running.announce(result, saved, as_json, page)


def count(name: str, text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise InputError(f"{name}: found '{text}', expected a whole number of people, 0 or more.")
    return int(text[:20])
