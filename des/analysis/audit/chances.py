"""The chance that the inputs give each month of someone's time at risk."""

import attrs
import numpy as np

from des.analysis.columns import Flags, Floats, Ints
from des.rates.cases import Profile
from des.rates.heterogeneity import allowances
from des.rates.logistic import Logistic
from des.rates.table import by_month, to_months
from des.scenario.schema import Scenario
from des.scenario.sections import Birth
from des.scenario.timed import Pregnancy, Timed
from des.scenario.values import OLDEST_AGE

NO_DELAY = -1


def at_ages(by_age: list[float] | Floats, ages: Ints) -> Floats:
    """The last number holds for all later ages."""
    return np.asarray(by_age, dtype=float)[np.clip(ages, 0, len(by_age) - 1)]


def is_births(section: Timed) -> bool:
    return isinstance(section, Pregnancy) and section.kind == "rate"


def babies_at_own_birth(period: Scenario) -> float:
    """The mean size of the delivery in which a baby comes. Twins widen the error by this much."""
    weights = np.array((period.birth or Birth()).babies)
    sizes = np.arange(1, len(weights) + 1)
    return float(weights @ sizes**2 / (weights @ sizes))


def monthly(section: Timed, profile: Profile, youngest: int, beyond: int) -> Floats:
    """For each month of age in the range: the chance of the event, or the births expected."""
    ages = np.arange(youngest, beyond)
    if not section.logistic:
        table = section.table_for(profile)
        if is_births(section):
            return at_ages(table.scaled(table.by_month()), ages) / 12
        wait = table.wait()
        return np.array([wait.chance(age, 1) for age in range(youngest, beyond)])
    model, year = Logistic(section.logistic), int(profile["year"])
    years = range(youngest // 12, beyond // 12 + 1)
    hazards = at_ages(
        [model.hazard({**profile, "age": a}) for a in years], ages // 12 - years.start
    )
    hazards *= at_ages(by_month(*section.scaling(profile["sex"] == "M", year)), ages)
    hazards *= section.multiplier * section.is_in_force(year)
    first, limit = (to_months(age) for age in (*section.ages, OLDEST_AGE)[:2])
    hazards[(ages < first) | (ages >= limit)] = 0
    chances = -np.expm1(-hazards / (12 if section.kind == "per_year" else 1))
    return _closed(section, chances, ages)


def scaled(
    period: Scenario, section: Timed, usual: Floats, scales: Floats, ages: Ints, at_attempt: bool
) -> Floats:
    """Under `scale_by` or [regulation]. There is a scale for each column."""
    is_regulated = period.regulates(section)
    if section.scale_by is None and not is_regulated:
        return usual
    if isinstance(section, Pregnancy) and is_births(section):
        trait = (period.attributes or {}).get(section.scale_by or "")
        shape = trait.shape if trait is not None and all(trait.shape) else None
        if section.is_at_birth or not (shape or is_regulated):
            return usual * scales
        # Nobody passes the ceiling, and all rates are raised to make up for that.
        apart = section.gestation_months + sum(section.rest_months) / 2
        ceiling = (period.birth or Birth()).babies_per_delivery / (
            12 if period.step_months > 1 else apart
        )
        steps = allowances(*shape) if shape else [1.0, 1.0]
        raised = np.interp(usual / ceiling, np.linspace(0, 1, len(steps)), steps)
        return np.minimum(usual * raised * scales, ceiling)
    # The annual clock spreads an attempt's chance over the months between two.
    gap = 1.0 if at_attempt else sum(section.every_months or (1, 1)) / 2
    return _closed(section, (1 - np.maximum(1 - usual * gap, 0) ** scales) / gap, ages)


def _closed(section: Timed, chances: Floats, ages: Ints) -> Floats:
    limit = section.certain_at()
    return chances if limit is None else np.where(ages >= to_months(limit), 1.0, chances)


@attrs.frozen
class Delay:
    """A wait that the trace does not show: the time alone, or the rest after a delivery."""

    mean_months_by_age: list[float] | None = None
    rest_months: tuple[int, int] | None = None
    before: "tuple[int, Delay] | None" = None  # the month this took over, and from what

    @property
    def is_ever_on(self) -> bool:
        is_on = self.mean_months_by_age is not None or self.rest_months is not None
        return is_on or (self.before is not None and self.before[1].is_ever_on)

    def unfinished(self, origin: Ints, age: Ints, elapsed: Ints, months: int) -> Floats:
        """In each of the `months` from `origin`, the chance that a wait begun `elapsed` before
        then goes on."""
        since = elapsed + np.arange(months)[:, None]
        share = self._lasting(origin - elapsed, age - elapsed, since)
        return np.where(elapsed == NO_DELAY, 0.0, share)

    def _lasting(self, began: Ints, age: Ints, since: Ints) -> Floats:
        """What is left of a wait follows each new setting, and one that has ended stays so."""
        means = np.maximum(at_ages(self.mean_months_by_age or [0], age), 1e-9)
        if self.rest_months:
            shortest, longest = self.rest_months
            share = np.clip((longest - since) / (longest - shortest + 1), 0, 1)
        else:
            share = np.exp(-np.maximum(since + 0.5, 0) / means)
        if self.before is None or not (began < self.before[0]).any():
            return share
        turn, is_rest = self.before[0] - began, bool(self.rest_months)
        earlier = self.before[1]._lasting(began, age, np.minimum(since, turn - is_rest))
        if is_rest:
            later = np.minimum(earlier, share)
        else:
            is_on = self.mean_months_by_age is not None
            later = earlier * is_on * np.exp(-np.maximum(since - turn, 0) / means)
        return np.where(turn <= 0, share, np.where(since < turn, earlier, later))


def after_delay(chances: Floats, unfinished: Floats) -> Floats:
    """Each month's chance for those to whom nothing has happened, though their wait may be over.

    Both arrays have a row for each month, and a column for each kind of start.
    """
    opening = -np.diff(unfinished, axis=0, prepend=1)
    found, exposed = np.empty_like(chances), np.zeros(chances.shape[1])
    for month, chance in enumerate(chances):
        exposed += opening[month]
        found[month] = chance * _share(exposed, exposed + unfinished[month])
        exposed *= 1 - chance
    return found


def at_attempt(section: Timed, profile: Profile, youngest: int, beyond: int) -> Floats:
    """For each month of age in the range: the chance that an attempt succeeds."""
    table = section.table_for(profile)
    with np.errstate(divide="ignore"):
        hazards = table.scaled((-np.log1p(-np.array(table.by_month()))).tolist())
    return -np.expm1(-at_ages(hazards, np.arange(youngest, beyond)))


@attrs.frozen
class Earlier:
    """The interval between attempts before the chances last changed. And for each kind of start:
    how many months its wait had then run, and whether it began among attempts under way."""

    every_months: tuple[int, int]
    months: Ints
    is_under_way: Flags


def _under_way(every_months: tuple[int, int]) -> Floats:
    """The chance that the next attempt is 0, 1, ... months off, in a long series of them."""
    shortest, longest = every_months
    longer = np.minimum((longest - np.arange(longest)) / (longest - shortest + 1), 1)
    shares: Floats = (longer / longer.sum())[:, None]
    return shares


def of_attempts(
    section: Timed, chances: Floats, age: Ints, unfinished: Floats, delay: Delay, earlier: Earlier
) -> Floats:
    """The same for attempts, of which the trace shows only the one that succeeds."""
    months = np.arange(len(unfinished))[:, None]
    ages, is_earlier = age + months, months < earlier.months
    # The intervals of the last month stand for those of all before it.
    old, new = earlier.every_months, section.every_months or (1, 1)
    longest = max(old[1], new[1])
    opening = -np.diff(unfinished, axis=0, prepend=1)
    due = np.zeros((len(unfinished) + longest + 1, len(age)))
    for every_months, these in ((old, earlier.months > 0), (new, earlier.months == 0)):
        due[: every_months[1]] += (
            _under_way(every_months) * opening[0] * (these & earlier.is_under_way)
        )
    opening[0] *= ~earlier.is_under_way
    found = np.empty_like(chances)
    for month, chance in enumerate(chances):
        if new[1] < old[1]:  # an attempt that is now too far off is brought forward
            too_far = due[month + new[1] : month + longest + 1] * (earlier.months == month)
            due[month + new[1] : month + longest + 1] -= too_far
            due[month : month + new[1]] += _under_way(new) * too_far.sum(axis=0)
        # A rest ends with an attempt. Any other start begins the wait for one.
        is_attempt = month > 0 and delay.rest_months is not None
        due[month] += opening[month] * is_attempt
        starting = opening[month] * (not is_attempt)
        left = due[month : month + longest + 1].sum(axis=0) + starting + unfinished[month]
        found[month] = chance * _share(due[month], left)
        starting += due[month] * (1 - chance)
        ways = [(new, starting)]
        if old != new:
            ways = [(old, starting * is_earlier[month]), (new, starting * ~is_earlier[month])]
        for (first, last), share in ways:
            due[month + first : month + last + 1] += share / (last - first + 1)
    return _closed(section, found, ages)


def _share(part: Floats, total: Floats) -> Floats:
    """Where the inputs leave nobody waiting, the event is overdue."""
    shares: Floats = np.divide(part, total, out=np.ones_like(part), where=total > 0)
    return shares
