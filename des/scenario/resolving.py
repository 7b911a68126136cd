"""Putting numbers in place of the models and files that settings name."""

import warnings
from collections.abc import Mapping
from typing import Any

from des.errors import InputWarning
from des.files.people import Population
from des.scenario import communities, files, models, periods, rate_files
from des.scenario import values as v
from des.scenario.layers import merged
from des.scenario.life_events import LIFE_EVENTS, SEEKING
from des.scenario.rate_files import INHERITED_AMONG, Context
from des.scenario.schema import SECTIONS
from des.scenario.values import SettingError
from des.vocabulary import BORN_IN, COMMUNITY

_Years = tuple[int, int]
_DATES = ("from_year", "from_month", "to_year")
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
    context = Context(
        start, _attributes(settings, changes, people), own_events=_own_events(settings)
    )
    done = {
        name: people.get(name) or _section(name, given, context) for name, given in settings.items()
    }
    reader = _Changes(settings, done, context)
    done |= _length(settings) | _without_men(done)
    if "communities" in settings:
        done["communities"] = reader.of_communities(settings["communities"])
        done |= _shared_founders(done.get("founders", {}), done["communities"])
    if settings.get("change"):
        done["change"] = list(map(reader.resolved, changes))
    return done


def _length(settings: Mapping[str, Any]) -> dict[str, int]:
    """A length in months stands for the years that it reaches into."""
    months = settings.get("months")
    if not isinstance(months, int | float) or not 1 <= months <= 12 * v.LONGEST_RUN_YEARS:
        return {}
    years = -(-int(months) // 12)
    if settings.get("years", years) != years:
        raise SettingError("give years or months, but not both.", "months")
    return {"years": years}


def _without_men(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Where only women seek a partner, a table need have nothing for men."""
    pair = settings.get("pair")
    if not isinstance(pair, Mapping) or pair.get("seekers") != "women":
        return {}
    tables = {name: settings.get(name) for name in SEEKING}
    return {
        name: {"men": 0, **table}
        for name, table in tables.items()
        if isinstance(table, Mapping) and "women" in table
    }


def _own_events(settings: Mapping[str, Any]) -> list[str]:
    declared = settings.get("own_events")
    return list(declared) if isinstance(declared, Mapping) else []


def _shared_founders(common: Any, found: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Each community with its counts written out, and the totals at the top."""
    if not found or not isinstance(common, Mapping):
        return {}
    if common.get("population") is not None:
        for own in found.values():
            if own.get("founders", {}).keys() <= {*communities.FOUNDERS}:
                own.pop("founders", None)  # the file takes their place, as it does at the top
        return {}
    totals = dict.fromkeys(("men", "women"), 0)
    for own in found.values():
        own["founders"] = {**{sex: common.get(sex, 0) for sex in totals}, **own.get("founders", {})}
        for sex in totals:
            count = own["founders"][sex]
            totals[sex] += count if isinstance(count, int) and count > 0 else 0
    return {"founders": {**common, **totals}}


def _attributes(
    settings: Mapping[str, Any], changes: list[Any], people: dict[str, Any]
) -> set[str]:
    layers = [each.get("set", each) for each in changes if isinstance(each, Mapping)]
    layers = [each for each in (settings, *layers) if isinstance(each, Mapping)]
    local = [each.get("communities") for each in layers]
    layers += [own for each in local if isinstance(each, Mapping) for own in each.values()]
    tables = [each.get("attributes") for each in layers if isinstance(each, Mapping)]
    tables += [dict.fromkeys((COMMUNITY, BORN_IN))] if settings.get("communities") else []
    for name, section in people.items():
        listed = section.get(files.PEOPLE_KEYS[name]) if isinstance(section, Mapping) else None
        if isinstance(listed, Population):
            tables += [person.attributes for person in listed.people if person.attributes]
        elif isinstance(listed, Mapping):  # as a saved run holds it
            tables.append(listed.get("attributes"))
    return {name for table in tables if isinstance(table, dict) for name in table}


def _is_timed(name: str, context: Context) -> bool:
    return name in LIFE_EVENTS or name in context.own_events


def _section(name: str, given: Any, context: Context, community: str = "") -> Any:
    if not isinstance(given, Mapping) or given.get("enabled") is False or name == "communities":
        return given
    try:
        if "model" in given:
            given = models.expand(name, dict(given))
        if name in files.PEOPLE_KEYS and isinstance(given.get(files.PEOPLE_KEYS[name]), str):
            given = files.with_people(name, given)
        if _is_timed(name, context) and "file" in given:
            by_sex = name not in LIFE_EVENTS or LIFE_EVENTS[name].settings.by_sex
            given = rate_files.with_rates(
                name, given, context.from_year(given.get("from_year")), by_sex
            )
        if _is_timed(name, context) and isinstance(given.get("multipliers"), str):
            given = files.with_multipliers(name, given, community)
    except SettingError as error:
        raise error.within(name) from None
    return given


class _Changes:
    """Users write a change's keys beside its years. A saved scenario has them under `set`."""

    def __init__(
        self,
        given: Mapping[str, Any],
        done: Mapping[str, Any],
        context: Context,
        community: str = "",
    ) -> None:
        self._given, self._done, self._context = given, done, context
        self._community = community
        self._sections = [*SECTIONS, *context.own_events]
        self._local: dict[str, _Changes] = {}  # for each community, which has its own files
        # For each section, the changes so far that said what to read, and the kind that it gave.
        self._readings: dict[str, list[tuple[_Years, dict[str, Any], Any]]] = {}

    def of_communities(self, given: Any) -> dict[str, dict[str, Any]]:
        """A community's settings are read as a change is, from the first year on."""
        found = {}
        for name, own in _tables(given, "communities").items():
            own = dict(own)
            if own.pop("enabled", True) is False:
                continue
            reader = _Changes(self._given, self._done, self._context, name)
            counts = {"founders": own.pop("founders")} if "founders" in own else {}
            _tables(counts, f"communities.{name}")
            found[name] = counts | reader.of_community(own, (-v.FURTHEST_YEAR, v.FURTHEST_YEAR))
            self._local[name] = reader
        return found

    def of_community(self, own: Mapping[str, Any], span: _Years) -> dict[str, Any]:
        try:
            for name, patch in own.items():
                communities.check_section(self._sections, name, patch)
            return {name: self._patch(name, patch, span) for name, patch in own.items()}
        except SettingError as error:
            raise error.within(self._community).within("communities") from None

    def resolved(self, entry: Any) -> Any:
        if not isinstance(entry, Mapping) or "set" in entry:
            return entry
        years = {key: entry[key] for key in _DATES if key in entry}
        try:
            later = v.run_month(years.get("from_month", 0)) // 12
            span = (
                v.year(years.get("from_year", (self._context.start_year or 0) + later)),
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
        if name == "communities":
            for community in (each for each in _tables(patch, name) if each not in self._local):
                raise SettingError(
                    communities.unknown(self._local, community), f"{name}.{community}"
                )
            return {c: self._local[c].of_community(own, span) for c, own in patch.items()}
        periods.check_changeable(self._sections, name, patch)
        base = self._given.get(name)
        base = base if isinstance(base, Mapping) else {}
        kind = None
        rereads = not patch.keys() & _SOURCES and any(key in patch for key in _READ_WITH)
        if base.get("enabled") is False:
            patch = merged(name, base, patch)
        if rereads and _is_timed(name, self._context):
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
        done = _section(name, patch, self._context.from_year(span[0]), self._community)
        if _is_timed(name, self._context) and patch.keys() & _SOURCES:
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


def _tables(given: Any, key: str) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise v.unexpected(given, "a [section] for each", key)
    for name, each in given.items():
        if not isinstance(each, Mapping):
            raise v.unexpected(each, "a table of keys", f"{key}.{name}")
    return given
