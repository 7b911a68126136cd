"""Sections that name a file. Its contents go into the scenario, which then stands alone."""

import json
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar

import attrs

from des.errors import InputError
from des.files import ipums
from des.files.people import Population, PopulationOptions
from des.files.shipped import CONFIG
from des.files.text import read_text
from des.scenario import values as v
from des.scenario.structure import structure
from des.scenario.toml_file import parse_toml
from des.scenario.values import SettingError

T = TypeVar("T")

PEOPLE_KEYS = {"founders": "population", "immigration": "donors"}
_PATH_KEYS = ("file", "multipliers", "total_fertility", "reading", *PEOPLE_KEYS.values())
# Their keys are a file's own columns or words, whatever those are called.
_NAMES_COLUMNS = ("where", "columns", "relations", "statuses")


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
    reading: Annotated[str | None, v.text] = None
    columns: Annotated[Any, v.table_of(v.list_of(v.text, may_be_empty=True))] = None
    relations: Annotated[Mapping[str, str] | None, v.table_of(v.text)] = None
    statuses: Annotated[Mapping[str, str] | None, v.table_of(v.text)] = None
    codes: Annotated[str | None, v.one_of([ipums.USA, ipums.INTERNATIONAL])] = None
    no_link: Annotated[Any, v.list_of(v.attribute, may_be_empty=True)] = None
    no_age: Annotated[Any, v.list_of(v.attribute, may_be_empty=True)] = None
    links: Annotated[str | None, v.one_of(["fill", "infer"])] = None
    unknown_ages: Annotated[str | None, v.one_of(["estimate", "refuse"])] = None
    no_household: Annotated[str | None, v.one_of(["absent", "dead", "living"])] = None
    institutions: Annotated[Any, v.list_of(v.attribute, may_be_empty=True)] = None
    private: Annotated[Any, v.list_of(v.attribute, may_be_empty=True)] = None
    set_aside: Annotated[bool, v.flag] = False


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
    options = _people_options({name: given[name] for name in given if name in OPTIONS})
    rest = {name: given[name] for name in given if name not in OPTIONS}
    path = _shipped(given[key]) or Path(given[key]).expanduser()
    people: Population = _read(key, lambda: read_population(path, options))
    return {**rest, key: people}


def listing_options(settings: Mapping[str, Any] | str | Path | None) -> PopulationOptions:
    """How to read a listing, from the keys that [founders] takes, or a TOML file of them.

    A key may be dotted, as `--set` gives it: {"relations.Kone": "wife"}."""
    if not isinstance(settings, Mapping):
        settings = {} if settings is None else {"reading": str(settings)}
    nested: dict[str, Any] = {}
    for dotted, value in settings.items():
        key, dot, word = str(dotted).removeprefix("founders.").partition(".")
        nested = _overlaid(nested, {key: {word.strip("\"'"): value} if dot else value})
    try:
        return _people_options(nested)
    except SettingError as error:
        raise InputError(f"{error.key}: {error.problem}") from None


def _people_options(given: Mapping[str, Any]) -> PopulationOptions:
    """Keys that are given beside `reading` go over those in that file."""
    if isinstance(name := given.get("reading"), str | Path):
        stored = _read("reading", lambda: parse_toml(Path(name).expanduser()))
        if "reading" in stored:
            raise SettingError(f"{name} names another such file. Put the keys in one.", "reading")
        given = _overlaid(stored, {key: given[key] for key in given if key != "reading"})
    options = attrs.asdict(structure(_PeopleOptions, given), recurse=False)
    del options["reading"]
    return PopulationOptions(**options)


def _overlaid(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    both = [key for key in new if all(isinstance(t.get(key), Mapping) for t in (old, new))]
    return {**old, **new, **{key: {**old[key], **new[key]} for key in both}}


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
