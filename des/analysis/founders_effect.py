"""Whether a run's total fertility tells of its founders more than of those who grew up in it."""

import attrs
import numpy as np

from des.analysis.communities.area import Area
from des.analysis.demography import Demography
from des.scenario.periods import periods, turning_years
from des.scenario.schema import Scenario

# Leaving the founders out must move it by this share, and by this many standard errors.
_NOTABLE, _ERRORS = 0.05, 3
# Until others have been seen at every age, the founders' own births must make this share of it.
_LARGE_PART = 0.25


@attrs.frozen
class FoundersEffect:
    total_fertility: float
    without: float | None  # None if the run is too short to tell, or its settings change

    @property
    def verb(self) -> str:
        return "lower" if self.without and self.without > self.total_fertility else "raise"


def founders_effect(area: Area, demography: Demography) -> FoundersEffect | None:
    """None unless those who began the run past childhood drive total fertility."""
    scenario, lives = area.scenario, area.lives
    if scenario.founders.families:
        return None
    if not any(_goes_by_a_womans_past(periods(plan)[0][1]) for plan in area.plans):
        return None
    everyone = demography.fertility()
    if (total := everyone.total_fertility) is None:
        return None
    others = demography.fertility(~lives.founder | lives.seen_from_childhood)
    seen = everyone.woman_years > 0
    births, years = everyone.births[seen], everyone.woman_years[seen]
    their_births, their_years = (
        np.pad(column, (0, len(seen) - len(column)))[seen]
        for column in (others.births, others.woman_years)
    )
    # Founders come first, so a change of settings would pass for their effect.
    is_changed = any(year <= scenario.last_year for year in turning_years(scenario))
    if (without := others.total_fertility) is None or is_changed:
        # The founders of a population file come with their partners and children.
        start_afresh = scenario.founders.population is None
        part = ((births - their_births) / years).sum()
        return FoundersEffect(total, None) if start_afresh and part > _LARGE_PART * total else None
    # That of the gap, if births are Poisson and both groups have the same rate at each age.
    both = their_years > 0
    variance = ((births / years)[both] * (1 / their_years[both] - 1 / years[both])).sum()
    gap = abs(total - without)
    is_clear = gap > _NOTABLE * total and gap**2 > _ERRORS**2 * variance
    return FoundersEffect(total, without) if is_clear else None


def _goes_by_a_womans_past(period: Scenario) -> bool:
    """Under rates by age and year alone, founders differ only by when they lived."""
    pregnancy = period.pregnancy
    if pregnancy is None:
        return False
    past = {"parity", "duration", *(["marital_status"] if period.pair or pregnancy.father else [])}
    return bool(pregnancy.among != "all" or period.children_wanted or past & {*pregnancy.variables})
