"""Who was at risk of each timed event and for how long, and to whom it happened.

This is a second opinion: it works from a run's tables, and shares no code with the rules.
"""

from collections.abc import Callable

import attrs
import numpy as np

from des.analysis.audit.homes import Homes
from des.analysis.audit.scope import Scope
from des.analysis.audit.states import (
    ALONE,
    SINGLE,
    STATUS,
    TICKS,
    TO_COHABIT,
    TO_MARRY,
    Rows,
    States,
    Track,
)
from des.analysis.audit.turns import Spells
from des.analysis.columns import NEVER, NOBODY, Flags, Ints, whole
from des.rates.cases import as_text
from des.rates.table import to_months
from des.scenario.customs import Service
from des.scenario.life_events import BreakUp, Relocation
from des.scenario.sections import Houses
from des.scenario.timed import Pregnancy
from des.scenario.transit import Transit
from des.vocabulary import ALTERED_WISHES

MARKETS = {"want_partner": TO_MARRY, "cohabit": TO_COHABIT}


class UnknownExposureError(Exception):
    """The tables cannot show who was at risk. Its text says why."""


def at_risk(scope: Scope) -> Spells:
    """By the conditions that the event's declaration names."""
    states, turn = scope.states, scope.turn
    spells = scope.own_turn.present(scope.first, scope.after)
    if scope.communities != states.communities:
        here = [states.communities.index(name) for name in scope.communities]
        spells = turn.keep_any(spells, states.community, here)
    spells = turn.cut(spells, states.community) if len(scope.communities) > 1 else spells
    for condition in scope.event.at_risk or ():
        spells = _CONDITIONS[condition](scope, spells)
    if scope.event.once:
        had_it = states.rows(scope.name)
        spells = turn.keep_any(spells, Track(0, (had_it.who, had_it.tick, 1)), [0])
    return spells


def _is_free_to_marry(status: Ints) -> Flags:
    return ~np.isin(status, (STATUS["married"], STATUS["separated"]))


def _single(scope: Scope, spells: Spells) -> Spells:
    if scope.period.pair is not None and scope.period.pair.is_one_sided:
        spells = spells.where(~scope.states.lives.male[spells.who])
    return scope.turn.keep_any(spells, scope.states.partnership, (SINGLE, ALONE))


def _has_other_group(scope: Scope, spells: Spells) -> Spells:
    assert isinstance(scope.section, Transit)
    track, values = scope.states.attribute(scope.section.attribute)
    only = scope.section.only_destination
    there = [place for place, value in enumerate(values) if as_text(value) == only]
    return scope.turn.keep(spells, lambda group: ~np.isin(group, there), track)


def _free_to_marry(scope: Scope, spells: Spells) -> Spells:
    return scope.turn.keep(spells, _is_free_to_marry, scope.states.status)


def _partner_free_to_marry(scope: Scope, spells: Spells) -> Spells:
    status = scope.states.status.seen_through(scope.states.partner)
    return scope.turn.keep(spells, _is_free_to_marry, status)


def _in_couple(scope: Scope, spells: Spells) -> Spells:
    """The partner whose table it is."""
    turn, is_his = scope.turn, scope.section.reads_the_man
    spells = turn.keep_any(spells, scope.states.is_wife, [int(not is_his)])
    return (
        turn.keep(spells, lambda other: other != NOBODY, scope.states.partner) if is_his else spells
    )


def _married(scope: Scope, spells: Spells) -> Spells:
    return scope.turn.keep_any(spells, scope.states.is_married, [1])


def _cohabiting(scope: Scope, spells: Spells) -> Spells:
    return scope.turn.keep_any(spells, scope.states.is_married, [0])


def _among(scope: Scope, spells: Spells) -> Spells:
    assert isinstance(scope.section, BreakUp)
    return spells if scope.section.among == "all" else _cohabiting(scope, spells)


def _separated(scope: Scope, spells: Spells) -> Spells:
    """Wives, and husbands whose wives are unknown or abroad, or else the other way round."""
    states, turn, parted = scope.states, scope.turn, scope.states.separation
    unions = states.lives.unions
    wives = np.r_[unions.other if scope.section.reads_the_man else unions.one, NOBODY][parted.value]
    wife = Track(NOBODY, (parted.who, parted.tick, np.where(wives == parted.who, NOBODY, wives)))
    spells = turn.keep_any(spells, states.status, [STATUS["separated"]])
    return turn.keep_any(spells, states.present.seen_through(wife), [0])


def _homes(scope: Scope) -> Homes:
    return Homes(scope.states, to_months((scope.period.houses or Houses()).adult_age))


def _grown_child_at_home(scope: Scope, spells: Spells) -> Spells:
    states, turn, homes = scope.states, scope.turn, _homes(scope)
    spells = turn.keep_any(spells, states.partner, [NOBODY])
    spells = turn.keep_any(spells, homes.is_adult, [1])
    for obstacle in (states.parity, homes.owns_home):
        spells = turn.keep_any(spells, obstacle, [0])
    return turn.keep(
        spells,
        lambda own, mothers, fathers: (own != 0) & ((own == mothers) | (own == fathers)),
        homes.house,
        homes.parents_house(states.lives.mother),
        homes.parents_house(states.lives.father),
    )


def _free_to_serve(scope: Scope, spells: Spells) -> Spells:
    states, turn, homes = scope.states, scope.turn, _homes(scope)
    assert isinstance(scope.section, Service)
    birthday = (states.lives.born + to_months(scope.section.until_age)) * TICKS
    is_too_old = Track(0, (states.everyone, birthday, 1))
    spells = turn.keep_any(spells, states.partner, [NOBODY])
    for obstacle in (is_too_old, states.parity, homes.owns_home, homes.is_servant):
        spells = turn.keep_any(spells, obstacle, [0])
    return spells


def _house_to_be_had(scope: Scope, spells: Spells) -> Spells:
    if not scope.period.houses or scope.period.houses.when_none_free != "build":
        raise UnknownExposureError("who could leave depended on whether a house was free")
    return spells


def _head(scope: Scope, spells: Spells) -> Spells:
    homes = _homes(scope)
    return scope.turn.keep(
        spells,
        lambda house, head, adult, wife: np.where(house != 0, head == 1, adult > wife),
        homes.house,
        homes.is_head,
        homes.is_adult,
        scope.states.is_wife,
    )


def _has_destination(scope: Scope, spells: Spells) -> Spells:
    names, section = scope.states.communities, scope.section
    assert isinstance(section, Relocation)
    origins = [place for place, name in enumerate(names) if any(section.weights(names, name))]
    return scope.turn.keep_any(spells, scope.states.community, origins)


def _may_bear(scope: Scope, spells: Spells) -> Spells:
    """Women who wanted a child, with a man who did too. Her parity is read at her own turn."""
    states, turn, male = scope.states, scope.turn, scope.states.lives.male
    assert isinstance(scope.section, Pregnancy)
    spells = spells.where(~male[spells.who])
    if scope.section.among == "partnered":
        spells = turn.keep(spells, lambda other: (other != NOBODY) & male[other], states.partner)
    has_enough = _has_enough_children(states)
    hers = _has_enough_children(states, turn.lag) if turn.lag else has_enough
    spells = turn.keep(
        scope.own_turn.keep_any(spells, hers, [0]),
        lambda other, enough: (enough == 0) | ~male[other],
        states.partner,
        has_enough.seen_through(states.partner),
    )
    if scope.is_births:
        return spells
    begun, over = states.rows("pregnancy"), states.rows("delivery")
    return turn.keep_any(
        spells, Track(0, (begun.who, begun.tick, 1), (over.who, over.tick, 0)), [0]
    )


_CONDITIONS: dict[str, Callable[[Scope, Spells], Spells]] = {
    condition.__name__.removeprefix("_"): condition
    for condition in (
        *(_single, _free_to_marry, _partner_free_to_marry, _in_couple, _married, _cohabiting),
        *(_among, _separated, _grown_child_at_home, _house_to_be_had, _head, _has_destination),
        *(_may_bear, _has_other_group, _free_to_serve),
    )
}


def renewed_wishes(states: States) -> Track:
    """For each woman, the last month in which a change of settings ended a time when she or her
    partner had all the children they wanted."""
    who, tick, _ = _altered_wishes(states)
    if not len(who):
        return Track(0, (who, tick, 0))
    has_enough, male = _has_enough_children(states), states.lives.male
    women = np.where(male[who], states.partner.before(who, tick), who)
    partners = states.partner.before(women, tick)
    had_enough = has_enough.before(women, tick) | has_enough.before(partners, tick) * male[partners]
    these = np.flatnonzero(had_enough)
    return Track(0, (women[these], tick[these], tick[these] // TICKS + 1))


def _altered_wishes(states: States) -> tuple[Ints, Ints, Ints]:
    """Whose, when, and what each was before."""
    if ALTERED_WISHES not in states.run.arrow:
        nothing = np.zeros(0, dtype=np.int64)
        return nothing, nothing, nothing
    table = states.run.arrow[ALTERED_WISHES]
    tick = whole(table, "month") * TICKS - 1
    return states.lives.rows(table, "person"), tick, whole(table, "wanted_before")


def _has_enough_children(states: States, lag: int = 0) -> Track:
    """It can turn with a birth, or `lag` months after a change of settings alters the wish."""
    run, parity = states.run, states.parity
    latest = whole(run.arrow["people"], "children_wanted", NEVER)
    who, tick, before = _altered_wishes(states)
    tick = tick + lag * TICKS
    people = np.r_[states.everyone, parity.who, who]
    ticks = np.maximum(np.r_[states.entered - 1, parity.tick, tick], states.entered[people] - 1)
    # The table gives each wish at its end, so this track runs backwards in time.
    wanted = Track(NOBODY, (who, -tick, before)).before(people, -ticks)
    wanted = np.where(wanted == NOBODY, latest[people], wanted)
    children = parity.before(people, ticks + 1)
    return Track(0, (people, ticks, (children >= wanted).astype(np.int64)))


def happenings(name: str, states: States, is_his: bool = False) -> Rows:
    """The events that a section's own rule brought about, each under the person it goes by."""
    if name == "birth":
        rows = states.rows("birth")
        return attrs.evolve(rows, who=rows.other)
    rows = states.rows("want_partner" if name == "cohabit" else name)
    if is_his and name != "divorce":
        return attrs.evolve(rows, who=rows.other)
    if name == "pair":
        he_sought = states.is_wife.before(rows.who, rows.tick + 1) == 0
        return attrs.evolve(rows, who=np.where(he_sought, rows.other, rows.who))
    if name in ("want_partner", "cohabit", "death", "pregnancy"):
        return rows.where(rows.is_plain != (name == "cohabit"))
    return rows
