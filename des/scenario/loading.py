"""From a name or a file, through `extends` and overrides, to a checked Scenario."""

import re
import tomllib
import warnings
from collections.abc import Callable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from des.errors import InputError, InputWarning, suggest
from des.files.shipped import CONFIG
from des.scenario import contagion_checks, coverage, files, reach
from des.scenario.doubts import doubts
from des.scenario.layers import Layers, nested
from des.scenario.resolving import resolved
from des.scenario.schema import Scenario
from des.scenario.structure import structure, unstructure
from des.scenario.toml_file import is_too_deep, parse_toml
from des.scenario.values import LONGEST_RUN_YEARS, SettingError, shown, whole

Source = str | Path | Scenario
_MOST_EXTENDS = 100
_OF_THE_WHOLE_RUN = ("name", "description", "burn_in_years", "max_population")


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIG.glob("*.toml"))}


def load(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    check: Callable[[Scenario], None] | None = None,
    overrides_origin: str = "overrides",
) -> Scenario:
    """`check` may raise SettingError, which is reported like any other fault in the file."""
    layers = Layers()
    if isinstance(source, Scenario):
        layers.lay(source.to_dict(), source.name)
    else:
        _lay_file(layers, _find(str(source), Path(), ""), [])
    if overrides:
        layer = nested(overrides)
        if is_too_deep(layer):
            raise InputError(f"{overrides_origin}: a key or a list is nested too deep.")
        layers.lay(layer, overrides_origin)
    if "pregnancy" in layers.settings:
        layers.settings.setdefault("birth", {})
    try:
        scenario = structure(Scenario, resolved(layers.settings))
        coverage.check(scenario)
        contagion_checks.check(scenario)
        if check is not None:
            check(scenario)
    except SettingError as error:
        raise InputError(f"{layers.origin(error.key)}: {error.key}: {error.problem}") from None
    own = layers.keys_from([*layers.own_files, overrides_origin])
    unused = reach.doubts(scenario, own, layers.replaced)
    for doubt in chain(layers.doubts, doubts(scenario, list(overrides or ())), unused):
        warnings.warn(doubt, InputWarning, stacklevel=3)
    return scenario


def extended(
    scenario: Scenario,
    years_done: int,
    years_more: object,
    overrides: Mapping[str, Any],
    check: Callable[[Scenario], None],
) -> Scenario:
    """For resuming. The overrides become a change, so that a replay makes them too."""
    try:
        years = years_done + whole(1, LONGEST_RUN_YEARS - years_done)(years_more)
    except SettingError as error:
        raise InputError(f"years: {error.problem}") from None
    sections = nested(overrides)
    settings = {key: sections.pop(key) for key in _OF_THE_WHOLE_RUN if key in sections}
    if sections:
        change = {"from_year": scenario.first_year + years_done, **sections}
        settings["change"] = [*unstructure(scenario.change), change]
    return load(scenario, {**settings, "years": years}, check, "resume")


def from_record(settings: Mapping[str, Any], origin: str) -> Scenario:
    """The scenario that `Scenario.to_dict` wrote."""
    if not isinstance(settings, Mapping):
        raise InputError(f"{origin}: scenario: found {shown(settings)}, expected its settings.")
    try:
        return structure(Scenario, settings)
    except SettingError as error:
        raise InputError(f"{origin}: scenario.{error.key}: {error.problem}") from None


def parse_override(setting: str) -> tuple[str, Any]:
    """KEY=VALUE, where VALUE is TOML and bare words are strings, also within lists."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not key:
        raise InputError(f"--set: found '{setting}', expected KEY=VALUE, as in houses.capacity=8.")
    bare_word = r"(?<=[\[,=])\s*(?!(?:true|false|nan|inf)\b)([A-Za-z_][\w ]*?)\s*(?=[,\]}])"
    with_zeros = re.sub(r"(?<![\w.])\.(?=\d)", "0.", text)
    for attempt in (text, with_zeros, re.sub(bare_word, r'"\1"', with_zeros)):
        try:
            return key, tomllib.loads(f"value = {attempt}")["value"]
        except (ValueError, RecursionError):
            continue
    return key, text


def _find(source: str, folder: Path, context: str) -> Path:
    """A built-in name always means the built-in scenario; write village.toml for a file."""
    known = built_in()
    if source in known:
        return known[source]
    path = folder / Path(source).expanduser()
    if path.exists():
        return path
    if path.suffix or len(Path(source).parts) > 1:
        raise InputError(f"{context}{path}: no such file.")
    if (folder / f"{source}.toml").is_file():
        return folder / f"{source}.toml"
    raise InputError(f"{context}no scenario or file is named '{source}'. {suggest(source, known)}")


def _lay_file(layers: Layers, path: Path, extended_by: list[Path]) -> None:
    line = [*extended_by, path]
    if len(line) > _MOST_EXTENDS:
        raise InputError(f"{line[0]}: extends: the chain has more than {_MOST_EXTENDS} files.")
    if path.resolve() in [each.resolve() for each in extended_by]:
        loop = " -> ".join(each.name for each in line)
        raise InputError(f"{extended_by[-1]}: extends: the files form a loop: {loop}.")
    settings = parse_toml(path)
    if not settings:
        raise InputError(f'{path}: the file has no settings. Start with extends = "village".')
    if "extends" in settings:
        base = settings.pop("extends")
        if not isinstance(base, str) or not base.strip():
            raise InputError(f"{path}: extends: found {shown(base)}, expected a name or a file.")
        _lay_file(layers, _find(base, path.parent, f"{path}: extends: "), line)
    origin = f"scenario {path.stem}" if path.parent == CONFIG else str(path)
    layers.own_files += [origin] * (path.parent != CONFIG)
    layers.lay(
        {"name": path.stem, "description": "", **files.anchored(settings, path.parent)}, origin
    )
