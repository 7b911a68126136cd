"""A sweep's cells, each with its resolved scenario: from the sweep file, and as sweep.json."""

import hashlib
import itertools
import json
import math
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from des.errors import InputError, InputWarning, suggest
from des.files.record import opened_record
from des.files.shipped import CONFIG
from des.scenario.customs import CUSTOMS
from des.scenario.schema import Scenario
from des.scenario.structure import flatten
from des.scenario.values import shown
from des.simulation import own_rules
from des.study.kin_columns import KinColumns, read_kin
from des.study.own_rules import Named, fingerprints
from des.study.plan import MOST_RUNS, Plan, Source, each_doubt_once, read_plan
from des.study.runs import new_seed, replicate_seed
from des.study.toml_text import assignments, toml_value
from des.version import __version__

FORMAT_VERSION = 1
FILE_NAME = "sweep.json"
MOST_CELLS = 10_000

# One entry of [vary]: its levels, each of which sets the same one or more keys.
Axis = list[dict[str, Any]]

_is = attrs.validators.instance_of


@attrs.frozen(kw_only=True)
class Design:
    """Rows, cells and replicates count from 1. The last axis changes fastest."""

    package_version: str = __version__
    name: str = attrs.field(validator=_is(str))
    description: str = attrs.field(validator=_is(str))
    seed: int = attrs.field(validator=_is(int))
    replicates: int = attrs.field(validator=[_is(int), attrs.validators.ge(1)])
    axes: list[Axis] = attrs.field(validator=_is(list))
    own_code: dict[str, str] = attrs.field(validator=_is(dict))
    # The first cell's scenario, and the sections of each cell that differ from it.
    scenario: dict[str, Any] = attrs.field(validator=_is(dict))
    changes: list[dict[str, Any]] = attrs.field(validator=_is(list))
    kin: dict[str, Any] = attrs.field(factory=dict, validator=_is(dict))  # as in the sweep file
    observe: dict[str, Any] = attrs.field(factory=dict, validator=_is(dict))  # likewise
    keeps_records: bool = attrs.field(default=False, validator=_is(bool))  # for a comparison

    @property
    def runs(self) -> int:
        return len(self.changes) * self.replicates

    @property
    def varies_customs(self) -> bool:
        keys = {key for axis in self.axes for key in axis[0]}
        return any({*CUSTOMS, "divide_building"}.intersection(key.split(".")) for key in keys)

    def cell_of(self, row: int) -> int:
        return (row - 1) // self.replicates + 1

    def replicate_of(self, row: int) -> int:
        return (row - 1) % self.replicates + 1

    def seed_of(self, row: int) -> int:
        return replicate_seed(self.seed, self.replicate_of(row))

    def rows_of(self, cell: int) -> range:
        return range((cell - 1) * self.replicates + 1, cell * self.replicates + 1)

    def settings(self, cell: int) -> dict[str, Any]:
        merged = {**self.scenario, **self.changes[cell - 1]}
        return {key: value for key, value in merged.items() if value is not None}

    def to_json(self) -> str:
        contents = {"format_version": FORMAT_VERSION, **attrs.asdict(self, recurse=False)}
        for key in ("kin", "observe", "keeps_records"):
            if not contents[key]:
                del contents[key]
        return json.dumps(contents, indent=1, ensure_ascii=False) + "\n"

    def difference_from(self, saved: "Design") -> str | None:
        """The first thing that would make this sweep's runs differ from those of `saved`."""
        if saved.observe.get("like") != self.observe.get("like"):
            return "they were observed to match evidence of another make-up, or with other gaps"
        for what, was, now in self._beside(saved):
            # As text, because the order of a table of weights decides the draws.
            if json.dumps(was) != json.dumps(now):
                before, after = ("not set" if each is None else shown(each) for each in (was, now))
                return f"{what} was {before}, and is now {after}"
        for rule, code in self.own_code.items():
            if saved.own_code.get(rule) != code:
                return f"the code of your {rule} is not the same"
        return None

    def _beside(self, saved: "Design") -> Iterator[tuple[str, object, object]]:
        yield "seed", saved.seed, self.seed
        yield "replicates", saved.replicates, self.replicates
        if read_kin(saved.kin) != read_kin(self.kin):
            before, after = (flatten({"kin": design.kin}) for design in (saved, self))
            yield from ((key, before.get(key), after.get(key)) for key in {**before, **after})
        before, after = (flatten({"observe": design.observe}) for design in (saved, self))
        yield from ((key, before.get(key), after.get(key)) for key in sorted({*before, *after}))
        for was, now in itertools.zip_longest(saved.axes, self.axes):
            yield "in [vary], an entry", was and _as_written(was), now and _as_written(now)
        for cell in range(1, len(self.changes) + 1):
            old, new = (
                flatten(dict(sorted(design.settings(cell).items()))) for design in (saved, self)
            )
            for key in {**old, **new}:
                if key not in ("name", "description"):
                    yield f"the scenario's {key}", old.get(key), new.get(key)
            for pair in zip(old, new, strict=False):
                yield "in the order of the scenario's keys, one", *pair


def _as_written(axis: Axis) -> dict[str, list[Any]]:
    return {key: [level[key] for level in axis] for key in axis[0]}


def combinations(axes: list[Axis]) -> Iterator[dict[str, Any]]:
    """The varied keys of each cell."""
    for levels in itertools.product(*axes):
        yield {key: value for level in levels for key, value in level.items()}


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONFIG / "sweeps").glob("*.toml"))}


def read_sweep(source: Source) -> tuple[Plan, list[Axis]]:
    unparsed = ("kin", "observe")
    plan = read_plan(_find(source), "sweep", ("vary",), replicates=(1, 10), unparsed=unparsed)
    return plan, _axes(plan)


def changed(first: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The sections of one cell's scenario that differ from the first's. None is one that is off."""
    return {
        key: settings.get(key)
        for key in {**first, **settings}
        if json.dumps(settings.get(key)) != json.dumps(first.get(key))
    }


def plan_sweep(source: Source, earlier_seed: int | None) -> tuple[Design, list[Named]]:
    """Validate every cell. Also returns the user's own rules that the cells name."""
    plan, axes = read_sweep(source)
    kin = _kin(plan)
    first: dict[str, Any] = {}
    changes, rules = [], set()
    seen: dict[bytes, dict[str, Any]] = {}
    twins = []
    with each_doubt_once():
        for varied in combinations(axes):
            scenario = plan.scenario(varied)
            rules.update(own_rules(scenario))
            _check_kin(plan, kin, scenario, varied)
            plan.check_observation(scenario)
            if scenario.length_months // 12 <= scenario.burn_in_years:
                message = (
                    f"burn_in_years is {scenario.burn_in_years} and years is {scenario.years}, "
                    "so only the counters are measured. Raise years or lower burn_in_years."
                )
                warnings.warn(message, InputWarning, stacklevel=1)
            settings = scenario.to_dict()
            first = first or settings
            changes.append(changed(first, settings))
            mark = hashlib.sha256(json.dumps(changes[-1]).encode()).digest()
            twin = seen.setdefault(mark, varied)
            if twin is not varied:
                twins.append(f"({assignments(twin)}) and ({assignments(varied)})")
    if twins:
        message = f"{plan.origin}: the cells {twins[0]} are the same scenario."
        warnings.warn(message, InputWarning, stacklevel=3)
    design = Design(
        name=plan.name,
        description=plan.description,
        seed=next(seed for seed in (plan.seed, earlier_seed, new_seed()) if seed is not None),
        replicates=plan.replicates,
        axes=axes,
        own_code=fingerprints(sorted(rules)),
        scenario=first,
        changes=changes,
        kin=json.loads(json.dumps(plan.unparsed["kin"], default=_plain)),
        observe=plan.observe,
    )
    return design, sorted(rules)


def _kin(plan: Plan) -> list[KinColumns]:
    try:
        return read_kin(plan.unparsed["kin"])
    except InputError as error:
        raise InputError(f"{plan.origin}: {error}") from None


def _check_kin(
    plan: Plan, kin: list[KinColumns], scenario: Scenario, varied: dict[str, Any]
) -> None:
    try:
        for table in kin:
            table.check(scenario)
    except InputError as error:
        where = f"\nThis is with {assignments(varied)}." if varied else ""
        raise InputError(f"{plan.origin}: {error}{where}") from None


def _plain(value: Any) -> object:
    """A dict given from Python may hold numpy's integers, or other mappings."""
    return dict(value) if isinstance(value, Mapping) else int(value)


def _find(source: Source) -> Source:
    """A built-in name always means the built-in sweep; write houses.toml for a file."""
    if not isinstance(source, str):
        return source
    known, path = built_in(), Path(source).expanduser()
    if source in known:
        return known[source]
    if not (path.is_file() or path.suffix or len(path.parts) > 1):
        if Path(f"{source}.toml").is_file():
            return f"{source}.toml"
        raise InputError(f"no sweep or file is named '{source}'. {suggest(source, known)}")
    return source


def _axes(plan: Plan) -> list[Axis]:
    vary = plan.sections["vary"]
    for name, values in vary.items():
        if not isinstance(values, list) or not values:
            problem = f"found {shown(values)}, expected a list of the values to try."
            raise plan.error(f"[vary] {name}", problem)
    cells = math.prod(len(values) for values in vary.values())
    if cells > MOST_CELLS or cells * plan.replicates > MOST_RUNS:
        sizes = " x ".join(f"{len(values):,}" for values in vary.values())
        raise plan.error(
            "[vary]",
            f"found {sizes} cells of {plan.replicates:,} replicates, expected at most "
            f"{MOST_CELLS:,} cells and {MOST_RUNS:,} runs. Try fewer values, or split the sweep.",
        )
    keys = {name: [key.strip() for key in name.split(",")] for name in vary}
    plan.refuse_overlaps("vary", [key for each in keys.values() for key in each])
    return [_axis(plan, name, keys[name], values) for name, values in vary.items()]


def _axis(plan: Plan, name: str, keys: list[str], values: list[Any]) -> Axis:
    levels: dict[str, dict[str, Any]] = {}
    for value in values:
        each = value if len(keys) > 1 and isinstance(value, list) else [value] * len(keys)
        if len(each) != len(keys):
            problem = f"found {shown(value)}, expected {len(keys)} values: one for each key."
            raise plan.error(f"[vary] {name}", problem)
        if toml_value(each) in levels:
            raise plan.error(f"[vary] {name}", f"{shown(value)} is listed twice.")
        levels[toml_value(each)] = dict(zip(keys, each, strict=True))
    return list(levels.values())


def read_design(folder: Path) -> Design:
    with opened_record(folder / FILE_NAME, "sweep", FORMAT_VERSION) as fields:
        del fields["format_version"]
        design = Design(**fields)
        if len(list(combinations(design.axes))) != len(design.changes):
            raise ValueError("its cells do not match its axes")
    return design
