"""Putting numbers in place of the models and files that settings name."""

import warnings
from collections.abc import Mapping
from typing import Any, get_args

import attrs

from des.errors import InputWarning
from des.files.people import Population
from des.scenario import files, models, periods, rate_files
from des.scenario import values as v
from des.scenario.layers import merged
from des.scenario.rate_files import INHERITED_AMONG, Context
from des.scenario.schema import Scenario
from des.scenario.timed import Timed
from des.scenario.values import SettingError

_TIMED: dict[str, type[Timed]] = {
    name: kind
    for name, field in attrs.fields_dict(Scenario).items()
    for kind in get_args(get_args(field.type)[0])
    if isinstance(kind, type) and issubclass(kind, Timed)
}
_Years = tuple[int, int]
_SOURCES = {"file", "model"}
_READ_WITH = [key for key in (*models.PARAMETERS, *rate_files.OPTIONS) if key != "kind"]


def resolved(settings: Mapping[str, Any]) -> dict[str, Any]:
    try:
        start = v.year(settings["start_year"]) if "start_year" in settings else None
    except SettingError as error:
        raise error.within("start_year") from None
    changes = settings.get("change", [])
    changes = changes if isinstance(changes, list) else [changes]
    # People come first, as a column of a table of rates may go by one of their attributes.
    people = {
        k: _section(k, settings[k], Context(start, ())) for k in files.PEOPLE_KEYS if k in settings
    }
    context = Context(start, _attributes(settings, changes, people))
    done = {
        name: people.get(name) or _section(name, given, context) for name, given in settings.items()
    }
    if settings.get("change"):
        done["change"] = list(map(_Changes(settings, done, context).resolved, changes))
    return done


def _attributes(
    settings: Mapping[str, Any], changes: list[Any], people: dict[str, Any]
) -> set[str]:
    layers = [each.get("set", each) for each in changes if isinstance(each, Mapping)]
    tables = [each.get("attributes") for each in (settings, *layers) if isinstance(each, Mapping)]
    for name, section in people.items():
        listed = section.get(files.PEOPLE_KEYS[name]) if isinstance(section, Mapping) else None
        if isinstance(listed, Population):
            tables += [person.attributes for person in listed.people]
        elif isinstance(listed, Mapping):  # as a saved run holds it
            tables.append(listed.get("attributes"))
    return {name for table in tables if isinstance(table, dict) for name in table}


def _section(name: str, given: Any, context: Context) -> Any:
    if not isinstance(given, Mapping) or given.get("enabled") is False:
        return given
    try:
        if "model" in given:
            given = models.expand(name, dict(given))
        if name in files.PEOPLE_KEYS and isinstance(given.get(files.PEOPLE_KEYS[name]), str):
            given = files.with_people(name, given)
        if name in _TIMED and "file" in given:
            given = rate_files.with_rates(
                name, given, context.from_year(given.get("from_year")), _TIMED[name].by_sex
            )
        if name in _TIMED and isinstance(given.get("multipliers"), str):
            given = files.with_multipliers(name, given)
    except SettingError as error:
        raise error.within(name) from None
    return given


class _Changes:
    """Users write a change's keys beside its years. A saved scenario has them under `set`."""

    def __init__(self, given: Mapping[str, Any], done: Mapping[str, Any], context: Context) -> None:
        self._given, self._done, self._context = given, done, context
        # For each section, the changes so far that said what to read, and the kind that it gave.
        self._readings: dict[str, list[tuple[_Years, dict[str, Any], Any]]] = {}

    def resolved(self, entry: Any) -> Any:
        if not isinstance(entry, Mapping) or "set" in entry:
            return entry
        years = {key: entry[key] for key in ("from_year", "to_year") if key in entry}
        try:
            span = (
                v.year(years.get("from_year", 0)),
                v.year(years.get("to_year", v.FURTHEST_YEAR)),
            )
        except SettingError:
            return {**years, "set": {}}  # for the schema to name the fault
        try:
            patches = {
                k: self._patch(k, patch, span) for k, patch in entry.items() if k not in years
            }
        except SettingError as error:
            raise error.within("change") from None
        return {**years, "set": patches}

    def _patch(self, name: str, patch: Any, span: _Years) -> Any:
        periods.check_changeable(name, patch)
        base = self._given.get(name)
        base = base if isinstance(base, Mapping) else {}
        kind = None
        rereads = not patch.keys() & _SOURCES and any(key in patch for key in _READ_WITH)
        if base.get("enabled") is False:
            patch = merged(name, base, patch)
        if rereads and name in _TIMED:
            source, kind = self._source(name, span)
            patch = merged(name, source, patch)
            if not patch.keys() & _SOURCES:
                problem = "give the file or model again too, as the scenario keeps only numbers."
                key = next(key for key in patch if key in _READ_WITH)
                raise SettingError(problem, f"{name}.{key}")
        elif rereads:
            patch = merged(name, base, patch)
        if name == "pregnancy" and "file" in patch and patch.get("enabled") is not False:
            inherited = base.get("among"), "file" in base and "among" in base
            patch = {INHERITED_AMONG: inherited, **patch}
        done = _section(name, patch, self._context.from_year(span[0]))
        if name in _TIMED and patch.keys() & _SOURCES:
            self._readings.setdefault(name, []).append((span, _source_of(patch), done.get("kind")))
        if kind is not None and done.get("kind") == kind and base.get("enabled") is not False:
            # With its kind it would be a new table, and drop the multiplier that is in force.
            done = {key: value for key, value in done.items() if key != "kind"}
        return done

    def _source(self, name: str, span: _Years) -> tuple[dict[str, Any], Any]:
        """The file or model in force when a change begins, with the keys for reading it."""
        for (first, last), source, kind in reversed(self._readings.get(name, ())):
            if first <= span[0] <= last:
                if last < span[1]:
                    doubt = (
                        f"the [[change]] from year {span[0]} reads [{name}] as the one from year "
                        f"{first} does, and goes on doing so after that one ends in {last}."
                    )
                    warnings.warn(doubt, InputWarning, stacklevel=2)
                return source, kind
        base, done = (each.get(name) for each in (self._given, self._done))
        if not isinstance(base, Mapping) or not isinstance(done, Mapping):
            return {}, None
        return _source_of(base), done.get("kind")


def _source_of(section: Mapping[str, Any]) -> dict[str, Any]:
    keys = (*_SOURCES, *_READ_WITH, "kind", "among", "whose", "max_age")
    return {key: section[key] for key in keys if key in section}
