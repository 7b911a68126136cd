"""One timed section in one period: its events, and those that its inputs lead one to expect."""

from collections.abc import Iterator

import attrs
import numpy as np
import pandas as pd

from des.analysis.audit import regulation
from des.analysis.audit.cases import Cases
from des.analysis.audit.chances import NO_DELAY
from des.analysis.audit.expected import Expected
from des.analysis.audit.exposure import at_risk, happenings
from des.analysis.audit.scope import Scope
from des.analysis.audit.states import TICKS, keys
from des.analysis.audit.turns import BANDS, Spells, band_of
from des.analysis.audit.waits import HiddenWaits, Waits
from des.analysis.columns import NEVER, NOBODY, Floats, Ints, sorting

# Beyond this many values, personal factors are rounded to steps of this part of themselves.
_MOST_SCALES, _SCALE_STEP = 50, 0.02
# They average 1 at each age whether or not they act, so these bands of them have rows of their own.
_SCALE_BANDS = {0: "under 0.5", 0.5: "0.5 to 1", 1: "1 to 2", 2: "2 or more"}


@attrs.frozen
class Tally:
    """For people of one kind in one stretch of years. Each array is by band of age."""

    male: bool
    years: str
    case: str
    community: str
    observed: Floats
    exposure_years: Floats
    expected: Floats
    variance: Floats


def tallies(scope: Scope) -> Iterator[Tally]:
    if scope.first >= scope.after:
        return
    states, turn, cases, hidden = scope.states, scope.turn, Cases(scope), HiddenWaits(scope)
    spells = at_risk(scope).cut_everyone(scope.stretches, scope.step)
    spells = spells.where(scope.has_rates[scope.stretch(spells.first)])
    starts = hidden.starts() if hidden.delay else None
    if starts is not None:
        spells = turn.cut(spells, starts)
    if scope.section.scale_by:
        spells = turn.cut(spells, states.attribute(scope.section.scale_by)[0])
    if scope.is_regulated:
        spells = spells.cut_everyone(regulation.turns(scope), scope.step)
    spells, codes = cases.described(spells)
    waits, last_codes = Waits.from_birth(states.lives.born[spells.who]), codes
    if starts is not None:
        waits = hidden.origins(spells, starts)
        origin = np.where((waits.elapsed != NO_DELAY) | scope.is_attempts, waits.origin, NEVER)
        months, last_codes = cases.last_case(spells, origin, codes)
        waits = attrs.evolve(waits, months_otherwise=months)

    scales = _scales(scope, spells)
    levels = np.searchsorted(list(_SCALE_BANDS), scales, side="right") - 1
    if scope.is_regulated:
        scales = scales * regulation.factors(scope, spells)
    columns = [*_kinds_of(scope, spells), levels, *codes.values(), *last_codes.values()]
    group = np.zeros(len(spells.who), dtype=np.int64)
    for column in columns:
        group = pd.factorize(keys(group, column), sort=True)[0]
    events = _events(scope)
    band = band_of(events.first - states.lives.born[events.who])
    spell = (
        np.searchsorted(keys(spells.who, spells.first), keys(events.who, events.first), "right") - 1
    )
    found = np.r_[spells.who, NOBODY][spell] == events.who
    found &= events.first < np.r_[spells.after, 0][spell]
    observed = np.zeros((group.max(initial=0) + 1, len(BANDS)))
    np.add.at(observed, (group[spell[found]], band[found]), 1)

    order, names = sorting(group, group), states.communities
    parts = np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []
    for counts, these in zip(observed, parts, strict=False):
        male, stretch, community, level, *values = (int(column[these[0]]) for column in columns)
        profiles, last = (
            cases.profiles(bool(male), scope.years[stretch], dict(zip(codes, each, strict=True)))
            for each in (values[: len(codes)], values[len(codes) :])
        )
        expected = Expected(scope, hidden, profiles, last[0])
        numbers = expected.totals(spells.where(these), waits.where(these), scales[these])
        # Where births are passed on, those with a high factor pass on most.
        scale_by = None if scope.is_direct else scope.section.scale_by
        case = (
            cases.label(profiles[0]),
            scale_by and f"{scale_by} {[*_SCALE_BANDS.values()][level]}",
        )
        labels = scope.labels[stretch], ", ".join(filter(None, case)), names[community]
        yield Tally(bool(male), *labels, counts, *numbers)

    # Events that befell people who, by these inputs, were not at risk.
    strays = np.c_[*_kinds_of(scope, events), band][~found]
    for (male, stretch, community, age), count in zip(
        *np.unique(strays, axis=0, return_counts=True), strict=True
    ):
        counts, nothing = count * (np.arange(len(BANDS)) == age), np.zeros((3, len(BANDS)))
        yield Tally(bool(male), scope.labels[stretch], "", names[community], counts, *nothing)


def _kinds_of(scope: Scope, spells: Spells) -> tuple[Ints, Ints, Ints]:
    """The sex that the table reads, the stretch of years and the community."""
    states, section = scope.states, scope.section
    male = (states.lives.male[spells.who] & section.by_sex) | section.reads_the_man
    community = scope.turn.read(states.community, spells)
    return male.astype(np.int64), scope.stretch(spells.first), community


def _events(scope: Scope) -> Spells:
    """Each as the step in which it happened."""
    name = "birth" if scope.is_births else scope.name
    rows = happenings(name, scope.states, scope.section.reads_the_man)
    month = rows.tick // TICKS // scope.step * scope.step
    events = Spells(rows.who, month, month + scope.step)
    events = events.where((scope.first <= month) & (month < scope.after))
    events = events.where(scope.has_rates[scope.stretch(events.first)])
    return events.where(scope.states.is_in(scope.communities, events.who, scope.turn.tick(events)))


def _scales(scope: Scope, spells: Spells) -> Floats:
    if scope.section.scale_by is None:
        return np.ones(len(spells.who))
    track, values = scope.states.attribute(scope.section.scale_by)
    numbers = np.array([*(0 if isinstance(each, str) else each for each in values), 0], dtype=float)
    if len(numbers) > _MOST_SCALES:
        steps = np.round(np.log(np.maximum(numbers, 1e-4)) / _SCALE_STEP)
        numbers = np.exp(steps * _SCALE_STEP) * (numbers > 0)
    return numbers[scope.turn.read(track, spells)]
