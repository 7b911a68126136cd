"""Whether a run had settled by the end of its burn-in."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from des.analysis.columns import Floats, Window, ratio
from des.analysis.communities.area import Area

FEWEST_YEARS = 40
# The smallest change that matters, in each measure's own unit.
TOLERANCES = {
    "founder_share": 0.01,
    "mean_age": 1.0,
    "mean_household_size": 0.25,
    "complex_share": 0.03,
    "vacancy_share": 0.03,
}
# The years are cut into 8 batches. The first 2 are set against the last 4, whose scatter gives the
# standard error. This is Student's t for their 3 degrees of freedom, at 5% on two sides.
_CRITICAL_T = 3.182


class Check(NamedTuple):
    measure: str
    early: float | None
    late: float | None
    allowed: float | None
    settled: bool | None  # None if the run cannot tell


def checks(area: Area, window: Window, by_year: Mapping[str, Floats]) -> Iterator[Check]:
    lives, stays = area.lives, area.stays
    people = window.at_year_ends(stays.start, stays.end)
    is_founder = (lives.founder & ~lives.born_in_warm_up)[stays.who]
    founders = window.at_year_ends(stays.start[is_founder], stays.end[is_founder])
    allowed = TOLERANCES["founder_share"]
    early, late = (ratio(founders[i], people[i]) if len(people) else None for i in (0, -1))
    yield Check("founder_share", early, late, allowed, None if early is None else early <= allowed)
    births = window.at_year_ends(stays.start, stays.end, lives.born[stays.who])
    year_ends = 12 * np.array(window.years) + 12 - window.step / 2
    mean_age = (year_ends - births / np.where(people > 0, people, np.nan)) / 12
    for measure, series in {"mean_age": mean_age, **by_year}.items():
        yield drift(measure, series)


def drift(measure: str, series: Floats) -> Check:
    if len(series) < FEWEST_YEARS or np.isnan(series).any():
        return Check(measure, None, None, None, None)
    means = np.array([batch.mean() for batch in np.array_split(series, 8)])
    early, late = float(means[:2].mean()), float(means[4:].mean())
    noise = _CRITICAL_T * float(means[4:].std(ddof=1)) * (1 / 2 + 1 / 4) ** 0.5
    allowed = max(TOLERANCES[measure], noise)
    return Check(measure, early, late, allowed, abs(early - late) <= allowed)
