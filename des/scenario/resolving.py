"""Putting numbers in place of the models and files that settings name."""

from collections.abc import Mapping
from typing import Any, get_args

import attrs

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
        done["change"] = [_change(entry, settings, context) for entry in changes]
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


def _change(entry: Any, settings: Mapping[str, Any], context: Context) -> Any:
    """Users write a change's keys beside its years. A saved scenario has them under `set`."""
    if not isinstance(entry, Mapping) or "set" in entry:
        return entry
    years = {key: entry[key] for key in ("from_year", "to_year") if key in entry}
    patches = {}
    for name, patch in entry.items():
        if name in years:
            continue
        try:
            periods.check_changeable(name, patch)
            base = settings.get(name)
            if isinstance(base, Mapping) and _depends_on(base, patch):
                patch = merged(name, base, patch)
            needed = [key for key in patch if key in _READ_WITH]
            if needed and name in _TIMED and "model" not in patch and "file" not in patch:
                problem = "give the file or model again too, as the scenario keeps only numbers."
                raise SettingError(problem, f"{name}.{needed[0]}")
            if name == "pregnancy" and "file" in patch and patch.get("enabled") is not False:
                base = base if isinstance(base, Mapping) else {}
                inherited = base.get("among"), "file" in base and "among" in base
                patch = {INHERITED_AMONG: inherited, **patch}
            patches[name] = _section(name, patch, context.from_year(years.get("from_year")))
        except SettingError as error:
            raise error.within("change") from None
    return {**years, "set": patches}


def _depends_on(base: Mapping[str, Any], patch: Mapping[str, Any]) -> bool:
    """Whether the patch needs something of the section that a loaded scenario no longer has."""
    rereads = "model" not in patch and "file" not in patch and any(k in patch for k in _READ_WITH)
    return rereads or base.get("enabled") is False
