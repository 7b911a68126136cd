"""The periods into which [[change]] divides a run, and the settings in force in each."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from des.errors import suggest
from des.scenario import values as v
from des.scenario.layers import merged
from des.scenario.schema import Scenario
from des.scenario.sections import Birth
from des.scenario.structure import unstructure
from des.scenario.values import SettingError

_FIELDS = attrs.fields_dict(Scenario)
OWN_EVENT_HINT = " For an event of your own, register it with @des.register and give --plugin FILE."


def check_changeable(sections: list[str], name: str, patch: Any) -> None:
    if name not in sections:
        fixed = "this cannot change during a run."
        hint = OWN_EVENT_HINT if isinstance(patch, Mapping) else " A key goes under its section."
        raise SettingError(
            fixed if name in _FIELDS else f"unknown key. {suggest(name, sections)}{hint}",
            name,
        )
    if not isinstance(patch, Mapping):
        raise v.unexpected(patch, f"a key of the section, as in {name}.multiplier = 2", name)


def turning_years(scenario: Scenario) -> list[int]:
    """The years after the first that begin a new period."""
    years = {change.from_year for change in scenario.change}
    years |= {change.to_year + 1 for change in scenario.change if change.to_year is not None}
    return sorted(year for year in years if year > scenario.first_year)


def last_change(scenario: Scenario, burn_in_years: int) -> int | None:
    """The last year in which settings change, if measures would span it."""
    years = range(scenario.first_year + burn_in_years + 1, scenario.last_year + 1)
    return max((year for year in turning_years(scenario) if year in years), default=None)


def periods(scenario: Scenario) -> list[tuple[int, Scenario]]:
    """The first year of each period, and the settings in force. They are worked out once."""
    if not scenario.change:
        return [(scenario.first_year, scenario)]
    if not scenario.known_periods:
        scenario.known_periods.extend(list(_worked_out(scenario)))
    return scenario.known_periods


def in_force(scenario: Scenario, year: int) -> Scenario:
    """The scenario with that year's changes made, in the order in which they were written."""
    every = periods(scenario)
    return every[max(bisect_right(every, year, key=lambda period: period[0]) - 1, 0)][1]


class _Section:
    """One section under the changes in force. Each change's result is kept, so that one more
    costs one merge, and not as many as there are before it."""

    def __init__(self, scenario: Scenario, name: str) -> None:
        self._scenario, self._name = scenario, name
        self._places: list[int] = []  # of the changes, in order
        self._settings = [unstructure(scenario.section(name)) or {}]

    def switch(self, place: int) -> None:
        """Begin or end the change in this place."""
        at = bisect_left(self._places, place)
        if self._places[at : at + 1] == [place]:
            del self._places[at]
        else:
            self._places.insert(at, place)
        del self._settings[at + 1 :]

    @property
    def is_changed(self) -> bool:
        return bool(self._places)

    def parsed(self) -> Any:
        name = self._name
        if not self._places:
            return self._scenario.section(name)
        for place in self._places[len(self._settings) - 1 :]:
            patch = self._scenario.change[place].set[name]
            self._settings.append(merged(name, self._settings[-1], patch))
        try:
            return self._scenario.parsed(name, self._settings[-1])
        except SettingError as error:
            if self._scenario.section(name) is None and "is missing" in error.problem:
                problem = f"{error.problem} The run starts with no [{name}], so give all of it."
                raise SettingError(problem, error.key) from None
            raise


def _worked_out(scenario: Scenario) -> Iterator[tuple[int, Scenario]]:
    first = scenario.first_year
    switches: dict[int, list[int]] = {year: [] for year in (first, *turning_years(scenario))}
    for place, change in enumerate(scenario.change):
        if change.to_year is None or change.to_year >= first:
            switches[max(change.from_year, first)].append(place)
            if change.to_year is not None:
                switches[change.to_year + 1].append(place)
    sections: dict[str, _Section] = {}
    now: dict[str, Any] = {}
    for year, places in switches.items():
        try:
            touched = {}
            for place in places:
                for name, patch in scenario.change[place].set.items():
                    if name == "communities":
                        continue
                    check_changeable(scenario.sections, name, patch)
                    if name not in sections:
                        sections[name] = _Section(scenario, name)
                    sections[name].switch(place)
                    touched[name] = sections[name]
            now |= {name: section.parsed() for name, section in touched.items()}
            has_birth = scenario.birth or ("birth" in sections and sections["birth"].is_changed)
            is_begun = now.get("pregnancy") and sections["pregnancy"].is_changed
            implied = {"birth": Birth()} if is_begun and not has_birth else {}
            yield year, _changed(scenario, now | implied)
        except SettingError as error:
            raise SettingError(f"in year {year}, {error.key}: {error.problem}", "change") from None


def _changed(scenario: Scenario, sections: dict[str, Any]) -> Scenario:
    changed = scenario.with_sections({**sections, "change": ()})
    if (changed.houses is None) != (scenario.houses is None):
        raise SettingError("houses cannot be switched on or off during a run.", "houses.enabled")
    return changed
