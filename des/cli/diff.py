"""`diff` and `verify`: one run against another, or against its own replay."""

from __future__ import annotations

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from des.cli import common
from des.cli.progress import progress_bar
from des.version import __version__

if TYPE_CHECKING:
    from des.results.run import Run

_MOST_OF_A_LIST = 12


def diff(
    first: Annotated[Path, typer.Argument(metavar="RUN", help="Run A.")],
    second: Annotated[Path, typer.Argument(metavar="RUN", help="Run B.")],
) -> None:
    """Show the settings that differ, and the first event that does."""
    from des.analysis import compare
    from des.analysis.stories.sentences import Narrator, date
    from des.scenario.values import shown

    runs = common.open_run(first, even_if_edited=True), common.open_run(second, even_if_edited=True)
    print(f"A: {first}\nB: {second}\n")
    settings = list(compare.settings(*runs))
    print("Settings that differ:" if settings else "The settings are the same.")
    for name, group in groupby(settings, lambda setting: setting[0].partition("[")[0]):
        found = list(group)
        for key, *values in found[:_MOST_OF_A_LIST]:
            a, b = ("not set" if value is None else shown(value) for value in values)
            print(f"  {key}: A {a}, B {b}")
        if len(found) > _MOST_OF_A_LIST:
            print(f"  and {len(found) - _MOST_OF_A_LIST:,} more in {name}")
    differences = {each.table: each for each in compare.tables(*runs)}
    if not differences:
        print("Every table is identical.")
        return
    if "events" in differences:
        events = differences["events"]
        print(f"The first event that differs is number {events.row}:")
        for label, run, row in zip("AB", runs, (events.one, events.other), strict=True):
            told = (
                f"{date(run, row['month'])}: {Narrator(run).tell(row)}"
                if row
                else "the run had ended"
            )
            if row and events.one and events.other:
                told += f" [{', '.join(f'{key} = {row[key]}' for key in events.columns())}]"
            print(f"  {label}: {told}")
    same = [name for name in runs[0].arrow if name not in differences]
    print(f"Tables that differ: {', '.join(differences)}. Identical: {', '.join(same) or 'none'}.")


def verify(folder: common.RunFolder = None, plugins: common.Plugins = None) -> None:
    """Replay a run from its own record and compare. Exits 1 if they differ."""
    import attrs

    from des.analysis import compare
    from des.simulation import Simulation

    saved = common.open_run(folder, even_if_edited=True)
    common.load_plugins(plugins)
    scenario = saved.scenario
    if saved.cut_short:
        scenario = attrs.evolve(scenario, years=max(saved.months // 12, 1), months=None)
    with progress_bar(scenario.years, "years") as progress:
        replay = Simulation(scenario, saved.seed).run(progress)
    faults = []
    for each in compare.tables(saved, replay):
        if each.table == "grid_households" and _lacks_early_rounds(saved):
            continue
        if each.one is None or each.other is None:
            problem = "is missing" if each.one is None else "is not in the replay"
        else:
            problem = "; ".join(
                f"has {key} = {each.one.get(key)}, and the replay {each.other.get(key)}"
                for key in each.columns()
            )
        faults.append(f"  {each.table}: row {each.row} {problem}")
    ours, theirs = ({**run.counters, "months": run.months} for run in (saved, replay))
    faults += [
        f"  run.json: has {key} = {ours.get(key)}, and the replay {value}"
        for key, value in theirs.items()
        if ours.get(key) != value
    ]
    if not faults:
        print(
            f"Verified: a replay gives the same {replay.arrow.size('events'):,} events and tables."
        )
        return
    common.show(["The saved run differs from its replay:", *faults])
    version, own_code = saved.record.package_version, saved.record.own_code
    if version != __version__:
        print(f"Oikos {version} made it. This is {__version__}, whose draws may differ.")
    if own_code:
        print(f"Your own code took part, and a replay needs the same: {', '.join(own_code)}.")
    raise typer.Exit(1)


def _lacks_early_rounds(run: Run) -> bool:
    """Version 0.1.0 kept no such table, so a run that it began has the later rounds at most."""
    if "grid_households" not in run.arrow:
        return run.record.package_version == "0.1.0"
    return bool(run.arrow["grid_households"]["round"][0].as_py() > 0)
