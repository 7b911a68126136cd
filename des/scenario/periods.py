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
_FEW_CHANGES = 5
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


def turning_months(scenario: Scenario) -> list[int]:
    """The months of the run after the first that begin a new period."""
    months = {edge for c in scenario.change for edge in (c.start(scenario), c.end(scenario))}
    return sorted(month for month in months if month is not None and month > 0)


def turning_years(scenario: Scenario) -> list[int]:
    """The years in which those months fall."""
    return sorted({scenario.first_year + month // 12 for month in turning_months(scenario)})


def last_change(scenario: Scenario, burn_in_years: int) -> int | None:
    """The first whole year after the last change of settings, if measures would span that."""
    months = range(12 * burn_in_years + 1, scenario.length_months)
    last = max((month for month in turning_months(scenario) if month in months), default=None)
    return None if last is None else scenario.first_year - (-last // 12)


def is_ever_changing(scenario: Scenario) -> bool:
    """As under a series of rates, whose last period is of no more interest than the others."""
    return len(turning_months(scenario)) > _FEW_CHANGES


def by_month(scenario: Scenario) -> list[tuple[int, Scenario]]:
    """The first month of each period, and the settings in force. They are worked out once."""
    if not scenario.change:
        return [(0, scenario)]
    if not scenario.known_periods:
        scenario.known_periods.extend(list(_worked_out(scenario)))
    return scenario.known_periods


def periods(scenario: Scenario) -> list[tuple[int, Scenario]]:
    """The same, with the year in which each begins."""
    return [(scenario.first_year + month // 12, period) for month, period in by_month(scenario)]


def in_month(scenario: Scenario, month: int) -> Scenario:
    """The scenario with that month's changes made, in the order in which they were written."""
    every = by_month(scenario)
    return every[max(bisect_right(every, month, key=lambda period: period[0]) - 1, 0)][1]


def in_force(scenario: Scenario, year: int) -> Scenario:
    """At the start of that year."""
    return in_month(scenario, 12 * (year - scenario.first_year))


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
    switches: dict[int, list[int]] = {month: [] for month in (0, *turning_months(scenario))}
    for place, change in enumerate(scenario.change):
        start, end = max(change.start(scenario), 0), change.end(scenario)
        if end is None or end > start:
            switches[start].append(place)
            if end is not None:
                switches[end].append(place)
    sections: dict[str, _Section] = {}
    now: dict[str, Any] = {}
    for month, places in switches.items():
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
            yield month, _changed(scenario, now | implied)
        except SettingError as error:
            year = scenario.first_year + month // 12
            raise SettingError(f"in year {year}, {error.key}: {error.problem}", "change") from None


def _changed(scenario: Scenario, sections: dict[str, Any]) -> Scenario:
    changed = scenario.with_sections({**sections, "change": ()})
    if (changed.houses is None) != (scenario.houses is None):
        raise SettingError("houses cannot be switched on or off during a run.", "houses.enabled")
    return changed
