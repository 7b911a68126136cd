"""The candidates of a comparison, as the cells of a sweep that keeps each run's records."""

import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from des.errors import InputError, InputWarning
from des.evidence.observation import Observation
from des.scenario import loading
from des.scenario.schema import Scenario
from des.scenario.structure import unstructure
from des.scenario.toml_file import parse_toml
from des.simulation import REGISTERED, own_rules
from des.study import design
from des.study.design import Design
from des.study.own_rules import Named, fingerprints
from des.study.plan import each_doubt_once
from des.study.runs import new_seed
from des.study.toml_text import assignments

Candidate = str | Path | Scenario
Candidates = Candidate | Sequence[Candidate] | Mapping[str, Candidate]
MOST_CANDIDATES = 200


def read_candidates(
    given: Candidates, overrides: Mapping[str, Any], observation: Observation
) -> dict[str, Scenario]:
    """By name. A scenario that is too short for the record is lengthened."""
    if isinstance(given, str | Path | Scenario):
        given = [given]
    named = given.items() if isinstance(given, Mapping) else [("", each) for each in given]
    found: dict[str, Scenario] = {}
    with each_doubt_once():
        for label, source in named:
            for name, scenario in _scenarios(source, overrides, str(label)):
                if name in found:
                    raise InputError(
                        f"two candidates are called '{name}'. Give each its own `name`."
                    )
                found[name] = _long_enough(scenario, name, observation)
    if not 1 <= len(found) <= MOST_CANDIDATES:
        raise InputError(f"found {len(found):,} candidates, expected 1 to {MOST_CANDIDATES}.")
    return found


def _is_sweep(source: Candidate) -> bool:
    if isinstance(source, Scenario) or str(source) in loading.built_in():
        return False
    paths = [Path(source).expanduser(), Path(f"{source}.toml")]
    path = next((each for each in paths if each.is_file()), None)
    if path is None or loading.is_sup(path):
        return str(source) in design.built_in()
    return "scenario" in parse_toml(path)


def _scenarios(
    source: Candidate, overrides: Mapping[str, Any], label: str
) -> Iterator[tuple[str, Scenario]]:
    if not isinstance(source, str | Path | Scenario):
        raise InputError(
            f"found {source!r}, expected a scenario, its name or file, or a sweep file."
        )
    if isinstance(source, Scenario) and not overrides:
        yield label or source.name, source
    elif isinstance(source, Scenario) or not _is_sweep(source):
        scenario = loading.load(source, overrides, REGISTERED, "settings")
        yield label or scenario.name, scenario
    else:
        plan, axes = design.read_sweep(source)
        if plan.seed is not None or plan.observe:
            message = f"{plan.origin}: a comparison takes its seed and its way of observing from "
            message += "its own options, and not from this file's seed or [observe]."
            warnings.warn(message, InputWarning, stacklevel=2)
        plan = attrs.evolve(plan, fixed={**plan.fixed, **overrides})
        plan.refuse_overlaps("vary", [key for axis in axes for key in axis[0]])
        for varied in design.combinations(axes):
            cell = assignments(varied) or plan.name
            yield f"{label}: {cell}" if label else cell, plan.scenario(varied)


def _long_enough(scenario: Scenario, name: str, observation: Observation) -> Scenario:
    needed = observation.first_year(scenario) + observation.years
    if observation.year is None and needed > scenario.length_months // 12:
        first = observation.first_year(scenario)
        message = (
            f"{name} is run for {needed} years, so that the record can follow its first {first}."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
        longer = {"years": needed, "burn_in_years": first}
        scenario = loading.load(scenario, longer, REGISTERED, "settings")
    observation.check(attrs.evolve(scenario, name=name))
    if observation.dates(scenario)[0] + 1 - observation.years < scenario.burn_in_years:
        message = f"the record begins within the burn-in of {name}. Give a later year."
        warnings.warn(message, InputWarning, stacklevel=2)
    return scenario


def plan_records(
    candidates: Mapping[str, Scenario],
    observation: Observation,
    replicates: int,
    seed: int | None,
    earlier_seed: int | None,
) -> tuple[Design, list[Named]]:
    rules = sorted({rule for scenario in candidates.values() for rule in own_rules(scenario)})
    first, *_ = every = [scenario.to_dict() for scenario in candidates.values()]
    made = Design(
        name="candidates",
        description="The runs of a comparison",
        seed=next(each for each in (seed, earlier_seed, new_seed()) if each is not None),
        replicates=replicates,
        axes=[[{"candidate": name} for name in candidates]],
        own_code=fingerprints(rules),
        scenario=first,
        changes=[design.changed(first, settings) for settings in every],
        observe=json.loads(json.dumps(unstructure(observation))),
        keeps_records=True,
    )
    return made, rules
