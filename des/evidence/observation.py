"""How a run is observed: as which kind of source, when, where and how much of it."""

from collections.abc import Mapping
from typing import Annotated, Any

import attrs

from des.errors import InputError
from des.scenario import values as v
from des.scenario.communities import plan_of
from des.scenario.periods import last_change
from des.scenario.schema import Scenario
from des.scenario.structure import structure, unstructure

LISTING, EXCAVATION, BURIALS = KINDS = ("listing", "excavation", "burials")
MOST_PHASES = 200
_ONLY_FOR = {
    "phases": EXCAVATION,
    "phase_years": EXCAVATION,
    "span_years": BURIALS,
    "among": BURIALS,
}
_PHASES, _PHASE_YEARS, _SPAN_YEARS = 4, 25, 100
# A run is observed on up to this many dates, which are at least so many years apart.
_DATES, _YEARS_APART = 10, 10


@attrs.frozen(kw_only=True)
class Observation:
    kind: Annotated[str, v.one_of(KINDS)]
    year: Annotated[int | None, v.year] = None  # the last that the record covers
    community: Annotated[str | None, v.text] = None
    size: Annotated[int | None, v.whole(1, 10_000_000)] = None
    phases: Annotated[int | None, v.whole(1, MOST_PHASES)] = None
    phase_years: Annotated[tuple[int, ...] | None, v.list_of(v.whole(1, 5000))] = None
    span_years: Annotated[int | None, v.whole(1, 5000)] = None
    among: Annotated[str | None, v.one_of(["houses", "community"])] = None
    # What real evidence lacks or is made up of, so that simulated records can be the same. Each
    # source knows its own keys.
    like: Annotated[Mapping[str, Any] | None, v.table_of(unstructure)] = None

    def __attrs_post_init__(self) -> None:
        for key, kind in _ONLY_FOR.items():
            if getattr(self, key) is not None and kind != self.kind:
                raise v.SettingError(f"this is for {kind}, and not for {self.kind}.", key)
        given = len(self.phase_years or ())
        if given > 1 and self.phases not in (None, given):
            raise v.SettingError(f"found {given} lengths for {self.phases} phases.", "phase_years")

    @property
    def phase_lengths(self) -> tuple[int, ...]:
        lengths = self.phase_years or (_PHASE_YEARS,)
        return lengths if len(lengths) > 1 else lengths * (self.phases or _PHASES)

    @property
    def years(self) -> int:
        """That one record covers."""
        if self.kind == EXCAVATION:
            return sum(self.phase_lengths)
        return (self.span_years or _SPAN_YEARS) if self.kind == BURIALS else 1

    def first_year(self, scenario: Scenario) -> int:
        """Of the run, counted from 0: the first that shows the society which the scenario is of.
        With no burn-in, founders who start single and unhoused are given half the run."""
        founders = scenario.founders
        is_settled = founders.families or founders.population or scenario.burn_in_years
        first = scenario.burn_in_years if is_settled else scenario.years // 2
        change = last_change(scenario, first)
        return first if change is None else change - scenario.first_year

    def dates(self, scenario: Scenario) -> list[int]:
        """The last years of the records that one run gives, counted from 0."""
        last = scenario.length_months // 12 - 1
        if self.year is not None:
            return [self.year - scenario.first_year]
        room = max(last - (self.first_year(scenario) + self.years - 1), 0)
        apart = max(_YEARS_APART, room // (_DATES - 1))
        return list(range(last, last - room - 1, -apart))[:_DATES][::-1]

    def check(self, scenario: Scenario, years_run: int | None = None) -> None:
        years = scenario.length_months // 12 if years_run is None else years_run
        first, last = scenario.first_year, scenario.first_year + years - 1
        if scenario.houses is None and (self.kind != BURIALS or self.among == "houses"):
            raise InputError(f"{scenario.name} has no [houses], so it leaves no such record.")
        if self.community is not None:
            if not scenario.communities:
                raise InputError(f"community: {scenario.name} has no communities.")
            plan_of(scenario, self.community)
        end = last if self.year is None else self.year
        if not first <= end <= last:
            raise InputError(f"year: found {end}, and {scenario.name} runs from {first} to {last}.")
        if end - self.years + 1 < first:
            raise InputError(
                f"the record covers {self.years} years, and {scenario.name} has only "
                f"{end - first + 1} up to year {end}. Run it for longer, or shorten the record."
            )


def read_observation(given: Mapping[str, Any], where: str = "") -> Observation:
    """From plain data, in which `as` is the kind and None is a key that was not given."""
    settings = {"kind" if key == "as" else key: each for key, each in given.items()}
    try:
        return structure(Observation, {k: each for k, each in settings.items() if each is not None})
    except v.SettingError as error:
        key = "as" if error.key == "kind" else error.key
        raise InputError(f"{where}{key}: {error.problem}") from None


def users_observation(given: Mapping[str, Any], where: str = "") -> Observation:
    if "like" in given:
        raise InputError(f"{where}like: only real evidence gives this.")
    return read_observation(given, where)
