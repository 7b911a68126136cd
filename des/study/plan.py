"""What sweep and calibration files share: a scenario, its [set], replicates and a seed."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

import attrs

from des.errors import InputError, InputWarning, suggest
from des.evidence.observation import read_observation, users_observation
from des.scenario import loading
from des.scenario import values as v
from des.scenario.layers import nested
from des.scenario.schema import Scenario
from des.scenario.structure import unstructure
from des.scenario.toml_file import parse_toml
from des.simulation import LARGEST_SEED, REGISTERED
from des.study.toml_text import assignments

Source = str | Path | Mapping[str, Any]

MOST_RUNS = 1_000_000
_DEPTHS = {"communities": 3, "attributes": 2}  # the tables above a key, where more than one
_SHARED = ("scenario", "description", "replicates", "seed", "set")


@attrs.frozen(kw_only=True)
class Plan:
    origin: str  # for messages
    name: str
    description: str
    folder: Path  # where its paths start
    base: str | Scenario
    replicates: int
    seed: int | None
    fixed: dict[str, Any]
    sections: dict[str, dict[str, Any]]  # those of this kind of study, under dotted keys
    unparsed: dict[str, Any]  # those that do not hold a scenario's keys, as they were written

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.origin}: {key}: {problem}")

    def scenario(self, changes: Mapping[str, Any]) -> Scenario:
        overrides = {**self.fixed, **changes}
        if isinstance(self.base, Scenario) and not overrides:
            return self.base
        try:
            # The scenario, and any file that a setting names, is relative to the study's file.
            with chdir(self.folder):
                return loading.load(self.base, overrides, REGISTERED, self.origin)
        except InputError as error:
            problem = str(error).removeprefix(f"{self.origin}: ")
            where = f"\nThis is with {assignments(changes)}." if changes else ""
            raise InputError(f"{self.origin}: {problem}{where}") from None

    @property
    def observe(self) -> dict[str, Any]:
        """The file's [observe] as plain data, or nothing."""
        given = self.unparsed.get("observe")
        if not given:
            return {}
        if not isinstance(given, Mapping):
            raise self.error("observe", v.unexpected(given, "a [section] of keys").problem)
        observation = users_observation(nested(given), f"{self.origin}: [observe] ")
        found: dict[str, Any] = unstructure(observation)
        return found

    def check_observation(self, scenario: Scenario) -> None:
        if settings := self.observe:
            observation = read_observation(settings)
            try:
                observation.check(scenario)
            except InputError as error:
                raise self.error("[observe]", str(error)) from None

    def refuse_overlaps(self, section: str, keys: list[str]) -> None:
        """One key would overrule the other, and the results would be labelled with both."""
        for place, key in enumerate(keys):
            for where, others in (("set", list(self.fixed)), (section, keys[:place])):
                for other in others:
                    if f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}."):
                        problem = f"this overlaps {other} in [{where}]. Give each key once."
                        raise self.error(f"[{section}] {key}", problem)


def read_plan(
    source: Source,
    kind: str,
    sections: tuple[str, ...],
    replicates: tuple[int, int],
    unparsed: tuple[str, ...] = (),
) -> Plan:
    """`replicates` is the fewest allowed, and the default."""
    if isinstance(source, Mapping):
        origin, name, folder, contents = kind, "", Path(), dict(source)
    elif isinstance(source, str | Path):
        path = Path(source).expanduser()
        origin, name, folder, contents = str(path), path.stem, path.parent, parse_toml(path)
    else:
        raise InputError(f"found {source!r}, expected a {kind} file, or a dict of its contents.")

    def setting(key: str, parser: v.Parser, default: Any) -> Any:
        value = contents.get(key)
        try:
            return default if value is None else parser(nested({key: value})[key])
        except v.SettingError as error:
            raise InputError(f"{origin}: {key}: {error.problem}") from None

    valid = [*_SHARED, *sections, *unparsed]
    for key in contents:
        if key not in valid:
            hint = " A scenario's key belongs under [set]." * _is_scenario_key(str(key))
            raise InputError(f"{origin}: {key}: unknown key. {suggest(str(key), valid)}{hint}")
    base = contents.get("scenario")
    if not isinstance(base, Scenario):
        base = setting("scenario", v.text, None)
    if base is None:
        raise InputError(f'{origin}: scenario: this key is missing. Give a name, such as "greek".')
    plan = Plan(
        origin=origin,
        name=name or (base.name if isinstance(base, Scenario) else Path(base).stem),
        description=setting("description", v.text, ""),
        folder=folder.resolve(),
        base=base,
        replicates=setting("replicates", v.whole(replicates[0], MOST_RUNS), replicates[1]),
        seed=setting("seed", v.whole(0, LARGEST_SEED), None),
        fixed=setting("set", _dotted, {}),
        sections={section: setting(section, _dotted, {}) for section in sections},
        unparsed={section: contents.get(section, {}) for section in unparsed},
    )
    for section, keys in {"set": plan.fixed, **plan.sections}.items():
        for key in ("scenario", "replicates", "seed"):
            if key in keys:
                raise plan.error(f"[{section}] {key}", "this belongs above the first [section].")
    return plan


def _is_scenario_key(key: str) -> bool:
    return key.partition(".")[0] in attrs.fields_dict(Scenario)


def _spread(key: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if depth and isinstance(value, Mapping) and value:
        for name, inner in value.items():
            yield from _spread(f"{key}.{name}", inner, depth - 1)
    else:
        yield key, value


def _dotted(section: Any) -> dict[str, Any]:
    """TOML reads "houses.locality" as one key, but houses.locality as a table. Both mean it."""
    if not isinstance(section, Mapping):
        raise v.unexpected(section, "a [section] of keys")
    flat: dict[str, Any] = {}
    for name, value in section.items():
        is_section = name in (*attrs.fields_dict(Scenario), *REGISTERED.own_events())
        for key, each in _spread(str(name), value, _DEPTHS.get(name, int(is_section))):
            if key in flat:
                raise v.SettingError(f"{key} is given twice.")
            flat[str(key)] = each
    return flat


@contextmanager
def each_doubt_once(kept: list[str] | None = None) -> Iterator[None]:
    """Many scenarios that differ in a key or two would repeat the same warnings. Their words are
    also added to `kept`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield
    for message, category in dict.fromkeys((str(w.message), w.category) for w in caught):
        warnings.warn(message, category, stacklevel=4)
        if kept is not None and category is InputWarning:
            kept.append(message)
