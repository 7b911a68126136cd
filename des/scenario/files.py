"""Sections that name a file. Its contents go into the scenario, which then stands alone."""

import json
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar

import attrs

from des.errors import InputError
from des.files.people import Population, PopulationOptions
from des.files.shipped import CONFIG
from des.files.text import read_text
from des.scenario import values as v
from des.scenario.structure import structure
from des.scenario.values import SettingError

T = TypeVar("T")

PEOPLE_KEYS = {"founders": "population", "immigration": "donors"}
_PATH_KEYS = ("file", "multipliers", "total_fertility", *PEOPLE_KEYS.values())
# Their keys are a file's own columns, whatever those are called.
_NAMES_COLUMNS = ("where", "columns")


@attrs.frozen(kw_only=True)
class TableOptions:
    sex_codes: Annotated[Mapping[str, int | str] | None, v.table_of(v.attribute)] = None
    sheet: Annotated[Any, v.attribute] = None
    encoding: Annotated[str | None, v.text] = None
    decimal: Annotated[str | None, v.one_of([".", ","])] = None


@attrs.frozen(kw_only=True)
class _PeopleOptions(TableOptions):
    drop_impossible_unions: Annotated[bool, v.flag] = False
    emigrant_group: Annotated[int | None, v.whole(0, 1000)] = None


OPTIONS = tuple(attrs.fields_dict(_PeopleOptions))


def anchored(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A file's settings, with the paths in them taken from the folder that holds it."""

    def path(value: Any) -> Any:
        if not isinstance(value, str) or _shipped(value):
            return value
        return str(folder / Path(value).expanduser())

    def anchor(key: str, value: Any) -> Any:
        if key == "change" and isinstance(value, list):
            return [anchor("", entry) for entry in value]
        if key == "total_fertility" and isinstance(value, list):
            return [path(each) for each in value]
        if key == "file" and isinstance(value, Mapping):
            return {sex: path(each) for sex, each in value.items()}
        if isinstance(value, Mapping) and key not in _NAMES_COLUMNS:
            return anchored(value, folder)
        return path(value) if key in _PATH_KEYS else value

    return {key: anchor(key, value) for key, value in settings.items()}


def with_people(section: str, given: Mapping[str, Any]) -> dict[str, Any]:
    from des.files.population import read_population

    key = PEOPLE_KEYS[section]
    options, rest = split_options(_PeopleOptions, given)
    path = _shipped(given[key]) or Path(given[key]).expanduser()
    people: Population = _read(key, lambda: read_population(path, PopulationOptions(**options)))
    return {**rest, key: people}


def with_multipliers(section: str, given: Mapping[str, Any], community: str) -> dict[str, Any]:
    """Take the multipliers that the targets of a saved run implied."""
    path = Path(given["multipliers"]).expanduser() / "run.json"
    text = _read("multipliers", lambda: read_text(path))
    section = f"communities.{community}.{section}" if community else section
    try:
        return {**given, "multipliers": json.loads(text)["implied_multipliers"][section]}
    except (ValueError, KeyError, TypeError, RecursionError):
        problem = f"{path.parent} is not a run with targets in [{section}]."
        raise SettingError(problem, "multipliers") from None


def split_options(kind: type, given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys that say how to read a file, parsed, and the section's other keys."""
    names = attrs.fields_dict(kind)
    parsed: Any = structure(kind, {key: given[key] for key in given if key in names})
    options = attrs.asdict(parsed, recurse=False)
    return options, {key: given[key] for key in given if key not in names}


def _shipped(name: str) -> Path | None:
    return _shipped_populations().get(name)


@cache
def _shipped_populations() -> dict[str, Path]:
    return {path.stem: path for path in CONFIG.glob("populations/*.csv")}


def _read(key: str, read: Callable[[], T]) -> T:
    try:
        return read()
    except InputError as error:
        raise SettingError(str(error), key) from None
