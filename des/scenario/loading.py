"""From a name or a file, through `extends` and overrides, to a checked Scenario."""

import re
import tomllib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, Protocol

from des.errors import InputError, InputWarning, suggest
from des.files.shipped import CONFIG
from des.scenario import communities, conflicts, contagion_checks, coverage, files, reach
from des.scenario.doubts import doubts
from des.scenario.layers import Layers, nested
from des.scenario.overriding import reconcile
from des.scenario.periods import OWN_EVENT_HINT
from des.scenario.resolving import resolved
from des.scenario.schema import Scenario, from_settings
from des.scenario.structure import unstructure
from des.scenario.toml_file import is_too_deep, parse_toml
from des.scenario.values import LONGEST_RUN_YEARS, SettingError, shown, whole

Source = str | Path | Scenario
_MOST_EXTENDS = 100
_MOST_ALIKE = 2
_OF_THE_WHOLE_RUN = ("name", "description", "burn_in_years", "max_population")


class Rules(Protocol):
    """What is known of the rules that have been registered."""

    def own_events(self) -> Mapping[str, Mapping[str, Any]]:
        """The declaration of each, as plain data."""

    def check(self, scenario: Scenario) -> None:
        """May raise SettingError, which is reported like any other fault in the file."""


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIG.glob("*.toml"))}


def is_sup(path: Path) -> bool:
    """Whether it is named as SOCSIM's supervisory files are. Notepad adds .txt."""
    return path.name.lower().endswith((".sup", ".sup.txt"))


def load(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    rules: Rules | None = None,
    overrides_origin: str = "overrides",
) -> Scenario:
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
    reconcile(layers)
    if "pregnancy" in layers.settings:
        layers.settings.setdefault("birth", {})
    if rules is not None:
        _declare(layers.settings, rules.own_events())
    try:
        scenario = from_settings(resolved(layers.settings))
        communities.check(scenario)
        coverage.check(scenario)
        conflicts.check(scenario)
        contagion_checks.check(scenario)
        if rules is not None:
            rules.check(scenario)
    except SettingError as error:
        is_section = isinstance(layers.settings.get(error.key), dict)
        hint = OWN_EVENT_HINT * (is_section and error.problem.startswith("unknown key"))
        problem = f"{error.problem}{hint}"
        if error.problem.startswith("unknown key"):
            from des.scenario.sup.directives import KEYS

            if ours := KEYS.get(error.key.lower()):
                problem = f"unknown key. This is SOCSIM's word, and the key for it is {ours}."
        raise InputError(f"{layers.origin(error.key)}: {error.key}: {problem}") from None
    own = layers.keys_from([*layers.own_files, overrides_origin])
    for doubt in _in_brief(_doubts(scenario, layers, own, list(overrides or ()))):
        warnings.warn(doubt, InputWarning, stacklevel=3)
    return scenario


def _in_brief(doubts: Iterable[str]) -> Iterator[str]:
    """A scenario with a change each year would otherwise say one thing for every year."""
    alike: dict[str, list[str]] = {}
    for doubt in dict.fromkeys(doubts):
        alike.setdefault(re.sub(r"(year|month) -?\d+", "", doubt), []).append(doubt)
    for first, *others in alike.values():
        if len(others) < _MOST_ALIKE:
            yield from (first, *others)
        else:
            yield f"{first} So it is for {len(others):,} other dates."


def _declare(settings: dict[str, Any], registered: Mapping[str, Mapping[str, Any]]) -> None:
    """Put in the declarations of the user's events that the settings name, at any depth."""

    def names(layer: Any) -> Iterator[str]:
        for each in layer if isinstance(layer, list) else [layer]:
            if isinstance(each, Mapping):
                yield from each
                local = each.get("communities")
                inner = [each.get("change"), each.get("set")]
                for deeper in [*inner, *(local.values() if isinstance(local, Mapping) else ())]:
                    yield from names(deeper)

    named = set(names(settings))
    used = {name: dict(event) for name, event in registered.items() if name in named}
    if used and isinstance(earlier := settings.get("own_events", {}), Mapping):
        settings["own_events"] = {**earlier, **used}


def _doubts(
    scenario: Scenario, layers: Layers, own: list[str], overridden: list[str]
) -> Iterator[str]:
    yield from layers.doubts
    yield from communities.doubts(scenario)
    local = scenario.communities or {}
    for key in ("men", "women") if local else ():
        given = (layers.settings["communities"][name].get("founders", {}) for name in local)
        if f"founders.{key}" in overridden and all(key in each for each in given):
            yield (
                f"founders.{key} has no effect, as each community gives its own. Set "
                f"communities.NAME.founders.{key}."
            )
    if scenario.founders.families and "founders.age" in own:
        yield "founders.age has no effect, as the warm-up of founders.families decides their ages."
    yield from communities.not_reached(scenario, own, overridden)
    found: dict[str, list[str]] = {}
    for names, plan in communities.distinct(scenario):
        patches = local.get(names[0], {})
        keys = [*own, *(f"{name}.{key}" for name, patch in patches.items() for key in patch)]
        keys = [key for key in dict.fromkeys(keys) if key.partition(".")[0] in scenario.sections]
        flags = [key for key in overridden if not key.startswith("communities")]
        both = doubts(plan, flags, scenario), reach.doubts(plan, keys, layers.replaced, scenario)
        for doubt in dict.fromkeys(chain(*both)):
            found.setdefault(doubt, []).extend(names)
    for doubt, names in found.items():
        some = ", ".join(names[:5]) + ", ..." * (len(names) > 5)
        yield f"in {some}: {doubt}" if len(names) < len(local) else doubt


def extended(
    scenario: Scenario,
    months_done: int,
    years_more: object,
    overrides: Mapping[str, Any],
    rules: Rules,
) -> Scenario:
    """For resuming. The overrides become a change, so that a replay makes them too."""
    try:
        months = months_done + 12 * whole(1, LONGEST_RUN_YEARS + -months_done // 12)(years_more)
    except SettingError as error:
        raise InputError(f"years: {error.problem}") from None
    sections = nested(overrides)
    settings = {key: sections.pop(key) for key in _OF_THE_WHOLE_RUN if key in sections}
    if sections:
        year = scenario.first_year + months_done // 12
        date = {"from_month": months_done} if months % 12 else {"from_year": year}
        settings["change"] = [*unstructure(scenario.change), {**date, **sections}]
    length = {"months": months} if months % 12 else {"years": months // 12}
    return load(scenario, {**settings, **length}, rules, "resume")


def from_record(settings: Mapping[str, Any], origin: str) -> Scenario:
    """The scenario that `Scenario.to_dict` wrote."""
    if not isinstance(settings, Mapping):
        raise InputError(f"{origin}: scenario: found {shown(settings)}, expected its settings.")
    try:
        return from_settings(settings)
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
    if is_sup(path):
        from des.scenario.sup.translation import translate

        study = translate(path)
        layers.study, layers.segments = str(path), study.pop("change", [])
        layers.lay({"name": path.stem, **study}, layers.study)
        return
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
