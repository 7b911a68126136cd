"""The rates that a run realised. Each divides events by the steps in which they could happen.

A step of the clock is a month or a year. An event at an age of `a` steps falls between a and a + 1.
Within a step, arrivals come first, then deaths, departures, and marriages and births. In a year
with a target for deaths, they come after the births. A step counts for the community in which a
person lived when the event's turn came.
"""

import math
from functools import cached_property

import attrs
import numpy as np

from des.analysis import timing
from des.analysis.columns import NEVER, NOBODY, Flags, Floats, Ints, Window, covering, ratio
from des.analysis.communities.area import Area
from des.analysis.kin.unknown import MOST_UNKNOWN, children_unknown_from
from des.analysis.spells import Spells, in_order

SEXES = (("women", False), ("men", True))
ADULT_AGE_YEARS = 18
# A woman's family is taken to be complete at this birthday.
COMPLETED_AGE_YEARS = 50
# A life expectancy that rests on fewer deaths is shown with their number.
FEW_DEATHS = 100
# A life table that leaves more than this alive at the oldest age seen gives no life expectancy.
_MOST_LEFT_ALIVE = 0.05
_CLOSING_YEARS = 10
_LAST_MARRIAGE_AGE_YEARS = 50


@attrs.frozen
class LifeTable:
    """By step of age, from birth to the first age at which nobody was seen."""

    step: int
    at_risk: Ints
    deaths: Ints
    lived_if_dying: Floats  # the part of its step that a life ending there lasts

    @property
    def survivors(self) -> Floats:
        """One longer than the other columns."""
        return np.concatenate([[1.0], np.cumprod(1 - self.deaths / self.at_risk)])

    @property
    def years_ahead(self) -> Floats | None:
        """The years lived from each age on, for each newborn. None if too many outlive the data."""
        alive = self.survivors
        beyond = 0.0
        if alive[-1] > 0:
            # The last survivors go on dying at the rate of the oldest ages seen.
            oldest = slice(-_CLOSING_YEARS * 12 // self.step, None)
            deaths = self.deaths[oldest].sum()
            if alive[-1] > _MOST_LEFT_ALIVE or not deaths:
                return None
            beyond = alive[-1] * (self.at_risk[oldest].sum() / deaths - 0.5)
        lived = alive[1:] - np.diff(alive) * self.lived_if_dying
        ahead: Floats = (np.cumsum(lived[::-1])[::-1] + beyond) * self.step / 12
        return ahead

    @property
    def expectancy_years(self) -> float | None:
        ahead = self.years_ahead
        return None if ahead is None else float(ahead[0])


@attrs.frozen
class Births:
    """By the mother's age in completed years."""

    births: Ints
    woman_years: Floats

    def total(self, first_age: int, last_age: int, width: int = 1) -> float | None:
        """The children of a woman who meets the rate of each band. None if a band was empty."""
        births, years = (
            np.pad(column, (0, last_age + 1))[first_age : last_age + 1].reshape(-1, width).sum(1)
            for column in (self.births, self.woman_years)
        )
        return float(width * (births / years).sum()) if years.all() else None

    @property
    def total_fertility(self) -> float | None:
        """At all ages, provided that women were seen at each from 15 to 49."""
        seen = self.woman_years > 0
        if self.total(15, 49) is None:
            return None
        return float((self.births[seen] / self.woman_years[seen]).sum())


@attrs.frozen
class Sonless:
    """Men seen from childhood who died as adults."""

    known: Flags
    unknown: Flags  # a son may be off the record, or the only ones left may have died abroad
    no_living_son: Flags
    no_son_ever: Flags


class Demography:
    def __init__(self, area: Area, window: Window) -> None:
        self._area, self._window = area, window
        self._run, self._lives, self._where = area.run, area.lives, area.whereabouts

    def _steps_by_age(self, born: Ints, first: Ints, after: Ints) -> Ints:
        """How many steps in the months `first <= month < after` were spent at each step of age."""
        window, step = self._window, self._window.step
        first, after = np.maximum(first, window.first), np.minimum(after, window.after)
        seen = first < after
        youngest, beyond = (
            (-(-month[seen] // step) * step - born[seen]) // step for month in (first, after)
        )
        return covering(youngest, beyond, int(beyond.max(initial=0)))

    @cached_property
    def _late_deaths(self) -> Flags:
        return timing.late_deaths(self._run)

    def _year(self, months: Ints) -> Ints:
        return np.clip(months // 12, 0, self._run.months // 12)

    def _deaths_come_late(self, places: Ints, months: Ints) -> Flags:
        """Whether each month is in a year with a target for deaths in that place."""
        return self._late_deaths[places, self._year(months)] & (months >= 0) & (months < NEVER)

    @cached_property
    def _at_risk_of_death(self) -> Spells:
        """By person."""
        lives, area, step = self._lives, self._area, self._window.step
        who = area.stays.who
        died, left = lives.died[who], lives.left[who]
        # Babies and immigrants meet the risk of their first step at once. The step of a death is
        # one at risk of it, and emigrants have come through theirs unless its deaths came late.
        missed_it = (left < died) & self._deaths_come_late(self._where.last[who], left)
        first, after = lives.entered[who], lives.gone[who] + 1 - missed_it
        if area.name is None:
            return Spells(who, first, after)
        here = np.full(len(who), self._where.names.index(area.name))
        came, went = (
            np.where(self._deaths_come_late(here, month), late, usual)
            for month, late, usual in zip(
                (area.stays.start, area.stays.end),
                area.limits("newborn"),
                area.limits("death"),
                strict=True,
            )
        )
        # An epidemic or a user's process can kill a newcomer after the turn of deaths has passed.
        came = np.where(went == NEVER, np.minimum(came, died // step * step), came)
        return Spells(who, np.maximum(first, came), np.minimum(after, went))

    def life_table(self, male: bool) -> LifeTable:
        lives, step, spells = self._lives, self._window.step, self._at_risk_of_death
        spells = spells.take(np.flatnonzero(lives.male[spells.key] == male))
        at_risk = self._steps_by_age(lives.born[spells.key], spells.start, spells.end)
        size = int(np.argmin(np.r_[at_risk, 0] > 0))
        dead = (lives.male == male) & self._area.ended_here & self._window.holds(lives.died)
        dead &= (lives.entered <= lives.died) & (lives.died <= lives.left)
        # On the annual clock a user's process can kill between steps: that step's risk covers it.
        ages = np.maximum((lives.died[dead] // step * step - lives.born[dead]) // step, 0)
        deaths = np.bincount(ages, minlength=size)[:size]
        lived = timing.lived_if_dying(self._area.scenario, male, self._where.last[dead], ages, size)
        return LifeTable(step, at_risk[:size], deaths, lived)

    def _births(self, spells: Spells) -> Births:
        """Births to women, each watched in her spells."""
        lives, window = self._lives, self._window
        spells = self._area.during("delivery", spells)
        women, first, died = spells.key, spells.start, lives.died[spells.key]
        died = died + self._deaths_come_late(self._where.last[women], died)
        after = np.minimum(spells.end, np.minimum(died, lives.left[women]))
        order = np.flatnonzero(first < after)
        order = order[np.argsort(in_order(women[order], first[order]))]
        women, first, after = women[order], first[order], after[order]
        steps = self._steps_by_age(lives.born[women], first, after)
        years = np.bincount(np.arange(len(steps)) * window.step // 12, steps) * window.step / 12
        babies = lives.born_here & window.holds(lives.born) & (lives.mother != NOBODY)
        babies &= self._area.lived_here[lives.mother]
        mother, month = lives.mother[babies], lives.born[babies]
        spell = np.searchsorted(in_order(women, first), in_order(mother, month), side="right") - 1
        watched = (np.r_[women, NOBODY][spell] == mother) & (month < np.r_[after, 0][spell])
        ages = (month - lives.born[mother])[watched] // 12
        return Births(np.bincount(ages, minlength=len(years))[: len(years)], years)

    def fertility(self, among: Flags | bool = True) -> Births:
        women = np.flatnonzero(~self._lives.male & self._area.lived_here & among)
        return self._births(Spells(women, self._lives.entered[women], np.full(len(women), NEVER)))

    def marital_fertility(self, by_conception: bool = True) -> Births:
        """Births to the wives of men. `by_conception` moves each marriage on by a pregnancy: its
        first months can bring no child of its own, and a widow's first months can."""
        lives, unions, where = self._lives, self._lives.unions, self._where
        wives = np.where(lives.male[unions.one], unions.other, unions.one)
        mixed = (lives.male[unions.one] != lives.male[unions.other]) & self._area.lived_here[wives]
        wives, one, other = wives[mixed], unions.one[mixed], unions.other[mixed]
        first, end = np.maximum(unions.married[mixed], lives.entered[wives]), unions.end[mixed]
        gestations = timing.gestations(self._run) * by_conception
        first_lag, last_lag = (
            gestations[where.at(wives, month), self._year(month)] for month in (first, end - 1)
        )
        # With no gestation, a marriage ended by a late death has lasted through that step's births.
        place = where.last[np.where(lives.died[one] <= lives.died[other], one, other)]
        is_late = unions.by_death[mixed] & self._deaths_come_late(place, end) & (last_lag == 0)
        spells = Spells(wives, first + first_lag, end + is_late + last_lag)
        # Moved on by pregnancies of different lengths, one marriage can reach into the next.
        return self._births(spells.merged(touching=False) if np.ptp(gestations) else spells)

    def completed_families(self) -> Ints:
        """The children born by 50 to each woman, seen from childhood, who reached that age here.
        They count wherever they were born."""
        lives = self._lives
        birthday = lives.born + 12 * COMPLETED_AGE_YEARS
        women = ~lives.male & lives.seen_from_childhood & (birthday <= lives.gone)
        in_time = (lives.mother != NOBODY) & (lives.born < birthday[lives.mother])
        children = np.bincount(lives.mother[in_time], minlength=len(lives))
        rows = np.flatnonzero(women & self._window.holds(birthday - 1) & self._area.lived_here)
        return children[rows[self._area.has(self._where.at(rows, birthday[rows] - 1))]]

    @cached_property
    def _first_marriages(self) -> Ints:
        """The month of each person's, or NEVER unless they lived here until that wedding."""
        month = self._lives.first_married()
        if self._area.name is None:
            return month
        couples, place = self._where.couples, self._where.first.copy()
        is_first = month[couples.who] == couples.month
        place[couples.who[is_first]] = couples.place[is_first]
        return np.where(self._area.has(place), month, NEVER)

    def ages_at_first_marriage(self, male: bool) -> Floats:
        lives, month = self._lives, self._first_marriages
        who = (lives.male == male) & lives.seen_from_childhood & self._window.holds(month)
        ages: Floats = (month[who] - lives.born[who] + self._window.step / 2) / 12
        return ages

    def mean_age_at_first_marriage(self, male: bool) -> float | None:
        """None if the run is too short to hold late marriages, as the mean would be too low."""
        lives = self._lives
        followed = (lives.male == male) & lives.seen_from_childhood & (lives.entered < NEVER)
        followed &= self._area.lived_here
        if not (lives.born[followed] + 12 * _LAST_MARRIAGE_AGE_YEARS <= self._window.after).any():
            return None
        ages = self.ages_at_first_marriage(male)
        return ratio(ages.sum(), len(ages))

    def growth_per_year(self) -> float | None:
        """The continuous rate, migration included."""
        years = self._window.years
        course = [self._area.founders, *self._area.yearly["population"].to_pylist()]
        before, after = course[years.start], course[years.stop]
        return math.log(after / before) / len(years) if years and before and after else None

    def _men_who_died_adult(self) -> Flags:
        lives = self._lives
        men = lives.male & (lives.entered < NEVER) & self._window.holds(lives.died)
        return men & self._area.ended_here & (lives.died - lives.born >= 12 * ADULT_AGE_YEARS)

    def sonless(self) -> Sonless:
        lives = self._lives
        men = self._men_who_died_adult() & lives.seen_from_childhood
        sons = np.flatnonzero(lives.male & (lives.father != NOBODY))
        fathers = lives.father[sons]
        outlived = (lives.born[sons] <= lives.died[fathers]) & (lives.entered[sons] < NEVER)
        outlived &= lives.death_seq[sons] > lives.death_seq[fathers]
        abroad = lives.left[sons] < lives.died[fathers]
        living, away, ever = (
            np.bincount(each, minlength=len(lives)) > 0
            for each in (fathers[outlived & ~abroad], fathers[abroad], fathers)
        )
        are_on_record = children_unknown_from(lives, self._area.within_reach) == NEVER
        known = men & are_on_record & (living | ~away)
        return Sonless(known, men & ~known, known & ~living, known & ~ever)

    def sonless_share(self) -> float | None:
        """Only men seen from childhood have all their sons on record, and early in a run those of
        them who have died are young. So each decade of age is weighted by all men's deaths."""
        men = self.sonless()
        if men.unknown.sum() > MOST_UNKNOWN * (men.known | men.unknown).sum():
            return None
        decade = (self._lives.died - self._lives.born) // 120
        deaths = np.bincount(decade[self._men_who_died_adult()])
        followed, sonless = (
            np.bincount(decade[who], minlength=len(deaths))
            for who in (men.known, men.no_living_son)
        )
        seen = followed > 0
        if deaths[~seen].sum() > MOST_UNKNOWN * deaths.sum():
            return None
        return ratio((deaths[seen] * sonless[seen] / followed[seen]).sum(), deaths[seen].sum())

    def vital_rates(self) -> dict[str, float | None]:
        found: dict[str, float | None] = {}
        for sex, male in SEXES:
            found[f"life_expectancy_{sex}"] = self.life_table(male).expectancy_years
        found["total_fertility"] = self.fertility().total_fertility
        families = self.completed_families()
        found["completed_family_size"] = ratio(families.sum(), len(families))
        for sex, male in SEXES:
            found[f"first_marriage_age_{sex}"] = self.mean_age_at_first_marriage(male)
        found["growth_per_year"] = self.growth_per_year()
        return found

    def headline(self) -> dict[str, float | None]:
        found = self.vital_rates()
        found["marital_fertility_20_44"] = self.marital_fertility().total(20, 44, width=5)
        found["sonless_share"] = self.sonless_share()
        return found
