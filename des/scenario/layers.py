"""Laying one set of settings over another, for `extends` and for overrides."""

from collections.abc import Collection, Mapping
from pathlib import PurePath
from typing import Any

from des.errors import InputError, suggest
from des.rates.shape.names import is_place
from des.scenario.life_events import LIFE_EVENTS
from des.scenario.models import PARAMETERS
from des.scenario.rate_files import INHERITED_AMONG, OPTIONS

_NUMBERS = ("value", "men", "women", "cases", "logistic", "rule")
_ORIGINS = ("source", "model", "file", INHERITED_AMONG, *PARAMETERS, *OPTIONS)
_TABLE = ("ages", "every_months", "multiplier", "duration_from", *_ORIGINS, *_NUMBERS)
_OF_SOCSIM_FILES = ("drop_impossible_unions", "emigrant_group")
_BY_AGE = ("ages", "men_by_age", "women_by_age")
_LENGTHS = {"years": "months", "months": "years"}
_WITHOUT_MEN = [name for name, event in LIFE_EVENTS.items() if not event.settings.by_sex]
# A new key, and the inherited keys that would otherwise contradict or overrule it.
_DISPLACES = {
    "value": (*_NUMBERS, "source"),
    "men": ("value", "cases", "logistic", "rule", "population", "source"),
    "women": ("value", "cases", "logistic", "rule", "population", "source"),
    "cases": (*_NUMBERS, "source"),
    "logistic": (*_NUMBERS, "source"),
    "rule": (*_NUMBERS, "source"),
    "population": ("men", "women", "age", *_BY_AGE, "families", "warm_up_years"),
    "age": _BY_AGE,
    "men_by_age": ("age", "population", "families", "warm_up_years"),
    "multipliers": ("targets", "households_per_year"),
    "targets": ("multipliers",),
    "file": ("max_age",),
    "level": ("level_men", "level_women"),
    "model": ("among", "max_age"),
    "after_delivery_months": ("min_interval_months",),
    "numbers": ("fixed",),
    "chances": ("fixed",),
    "draw": ("fixed",),
    "stock_per_founder": ("stock",),
}


class Layers:
    """Settings gathered so far, and where each came from."""

    def __init__(self) -> None:
        self.settings: dict[str, Any] = {}
        self._origins: dict[str, str] = {}
        self._latest = ""
        self.doubts: list[str] = []
        self.replaced: dict[str, Any] = {}  # what each dotted key was before it was last set
        self.own_files: list[str] = []  # the origins that are not built in
        # A SOCSIM study's origin, and the changes that stand for its later segments.
        self.study = ""
        self.segments: list[dict[str, Any]] = []
        self._order: list[str] = []

    def lay(self, layer: Mapping[str, Any], origin: str) -> None:
        self._latest = origin
        self._order.append(origin)
        for name in layer.keys() & _LENGTHS:
            self.settings.pop(_LENGTHS[name], None)
        if "change" in layer and self._origins.get("change") in set(self.own_files) - {origin}:
            self.doubts.append(
                f"{origin}: its [[change]] entries replace those of {self._origins['change']}, as "
                "a list is replaced whole. To keep those, put them all in one file."
            )
        for name, value in layer.items():
            self._origins[name] = origin
            if not isinstance(value, Mapping):
                self.settings[name] = value
                continue
            old = self.settings.get(name)
            if name == "communities" and isinstance(old, dict):
                _refuse_strangers(old, value, origin)
            if isinstance(old, dict) and _rereads(old, value):
                self.doubts.append(
                    f"{origin}: {name}.kind is now {value['kind']}, but the numbers are those "
                    f"that were written as {old['kind']}. Give the numbers too."
                )
            self.settings[name] = merged(name, old if isinstance(old, dict) else {}, value)
            for key, was in old.items() if isinstance(old, dict) else ():
                if key in value:
                    self.replaced[f"{name}.{key}"] = was
                if key not in self.settings[name]:
                    self._origins.pop(f"{name}.{key}", None)
            self._origins.update({f"{name}.{key}": origin for key in value})

    def keys_from(self, origins: Collection[str]) -> list[str]:
        """The dotted keys that these origins set, and that no later one did."""
        return [key for key, origin in self._origins.items() if "." in key and origin in origins]

    def keys_after(self, origin: str) -> list[str]:
        return self.keys_from(set(self._order[self._order.index(origin) :]) - {origin})

    def origin(self, key: str) -> str:
        """The file that set `key`, or else the last to touch its section."""
        parts = key.split(".")
        return self._origins.get(".".join(parts[:2])) or self._origins.get(parts[0], self._latest)


def _refuse_strangers(known: Mapping[str, Any], new: Mapping[str, Any], origin: str) -> None:
    """A slip in a name would otherwise found one more community."""
    for name, own in new.items():
        if known and name not in known and isinstance(own, Mapping) and "founders" not in own:
            raise InputError(
                f"{origin}: communities.{name}: there is no community called '{name}'. "
                f"{suggest(name, list(known)[:30])} To add one, give its founders."
            )


def _rereads(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Whether `new` changes what inherited numbers mean."""
    is_changed = "kind" in old and new.get("kind", old["kind"]) != old["kind"]
    return (
        is_changed and "file" not in old and not any(k in new for k in (*_NUMBERS, "file", "model"))
    )


def merged(section: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    if section in ("attributes", "communities"):
        both = [key for key in new if all(isinstance(t.get(key), Mapping) for t in (old, new))]
        merge = _merged_attribute if section == "attributes" else _merged_sections
        return {**old, **new, **{key: merge(old[key], new[key]) for key in both}}
    had_file = "file" in old
    if "model" in new or "file" in new or ("kind" in new and any(key in new for key in _NUMBERS)):
        # A new table. Nothing of the old one may linger and change what its numbers mean.
        old = {key: value for key, value in old.items() if key not in _TABLE}
    kept = dict(old)
    if new.get("kind", "per_attempt") != "per_attempt":
        kept.pop("every_months", None)
    if "value" in old and ("men" in new or "women" in new) and section not in _WITHOUT_MEN:
        kept["men"] = kept["women"] = old["value"]
    for key in new:
        for displaced in _DISPLACES.get(key, ()):
            kept.pop(displaced, None)
    if section == "pregnancy" and "file" in new and "among" in kept:
        kept[INHERITED_AMONG] = kept.pop("among"), had_file
    for key in ("where", "columns", "sheet", "column", "relations", "statuses"):
        # So that one key of such a table can be set or varied alone.
        if all(isinstance(each.get(key), Mapping) for each in (kept, new)):
            is_moved = key == "where" and any(map(is_place, new[key]))
            left = {k: each for k, each in kept[key].items() if not (is_moved and is_place(k))}
            new = {**new, key: {**left, **new[key]}}
    if section == "founders" and not str(new.get("population", "")).lower().endswith(".opop"):
        for key in _OF_SOCSIM_FILES if new.keys() & {"men", "women", "population"} else ():
            kept.pop(key, None)
    return {**kept, **new}


def _merged_attribute(old: Mapping[str, Any], new: Mapping[str, Any]) -> Mapping[str, Any]:
    is_another = "values" in new or ("distribution" in new and "distribution" not in old)
    if new.keys() & {"from_mother", "from_parent"}:
        old = {key: each for key, each in old.items() if not key.startswith("from_")}
    if new.get("distribution", old.get("distribution")) != old.get("distribution"):
        dropped = ("variance",) if new["distribution"] == "socsim" else ("mother_weight", "power")
        old = {key: each for key, each in old.items() if key not in dropped}
    return new if is_another else {**old, **new}


def _merged_sections(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    both = [key for key in new if all(isinstance(t.get(key), Mapping) for t in (old, new))]
    return {**old, **new, **{key: merged(key, old[key], new[key]) for key in both}}


def nested(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Turn {"houses.locality": x} into {"houses": {"locality": x}}."""
    layer: dict[str, Any] = {}
    for dotted, value in overrides.items():
        *sections, key = str(dotted).split(".")
        place = layer
        for name in sections:
            place = place.setdefault(name, {})
            if not isinstance(place, dict):
                raise InputError(f"{dotted}: '{name}' is set both as a value and as a section.")
        value = _plain(value)
        if isinstance(value, dict) and isinstance(place.get(key), dict):
            value = {**place[key], **value}
        place[key] = value
    return layer


def _plain(value: Any) -> Any:
    """A copy in Python's own types, so that numpy's numbers and arrays can be given."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    if isinstance(value, PurePath):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value
