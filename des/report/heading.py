"""What the top of the page says of a run or a sweep."""

import attrs

from des.analysis import contagion
from des.analysis.stories.sentences import count, date, length
from des.report.subject import Subject
from des.study.sweep_result import Sweep


@attrs.frozen
class Heading:
    name: str
    description: str
    facts: list[str]
    cautions: list[str]


def of_run(subject: Subject) -> Heading:
    run, scenario = subject.run, subject.run.scenario
    years = length(run)
    calendar = "" if scenario.start_year is None else f" from {scenario.start_year}"
    cautions = []
    if run.cut_short:
        cautions.append(
            f"This run was cut short after {years} of {scenario.years:,}: {run.cut_short}"
        )
    area, name = subject.area, scenario.name
    if not len(area.stays.who):
        cautions.append(f"This {'run' if area.name is None else 'community'} had no people.")
    elif not area.population:
        last = date(run, int(area.stays.end.max()))
        fate = "population died out" if area.name is None else "community ended empty"
        cautions.append(f"The {fate}. Nobody was left after {last}.")
    if area.name is not None:
        name = f"{name}: {area.name}"
        if contagion.has(run, "epidemic"):
            cautions.append("The run had an epidemic, which the whole run's report shows.")
    if subject.ended_in_burn_in:
        cautions.append(
            f"The run ended within its burn-in of {count(scenario.burn_in_years, 'year')}. "
            "The measures here cover all its years, and so reflect how it was started."
        )
    facts = [
        years + calendar,
        f"{scenario.clock} clock",
        f"seed {run.seed}",
        f"Oikos {run.record.package_version}",
    ]
    if area.name is not None:
        facts.insert(0, f"one of {count(len(area.whereabouts.names), 'community', 'communities')}")
    return Heading(name, scenario.description, facts, cautions)


def of_sweep(sweep: Sweep) -> Heading:
    design, cautions = sweep.design, []
    if sweep.failed:
        cautions.append(
            f"{sweep.failed:,} of the {design.runs:,} runs failed, and are in no figure. "
            "results.csv has their errors."
        )
    if "extinct" in sweep.measures and (extinct := int(sweep.results["extinct"].sum())):
        cautions.append(
            f"The population died out in {extinct:,} of the {count(design.runs, 'run')}. "
            "A measure that such a run cannot give describes the other runs alone."
        )
    facts = [
        f"{count(len(design.changes), 'cell')} of {count(sweep.replicates, 'replicate')}",
        f"seed {sweep.seed}",
        f"Oikos {design.package_version}",
    ]
    return Heading(sweep.name, design.description, facts, cautions)
