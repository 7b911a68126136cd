"""Who was at risk of each timed event and for how long, and to whom it happened."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from des.analysis.audit.homes import Homes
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
    keys,
)
from des.analysis.columns import NEVER, NOBODY, Flags, Ints, expand, whole
from des.rates.table import to_months
from des.scenario.schema import Scenario
from des.scenario.sections import Houses
from des.vocabulary import ALTERED_WISHES

MARKETS = {"want_partner": TO_MARRY, "cohabit": TO_COHABIT}
BANDS = np.array([0, 1, *range(5, 101, 5)])
_BAND_BY_MONTH = np.searchsorted(12 * BANDS, np.arange(12 * BANDS[-1] + 1), side="right") - 1


def band_of(age_months: Ints) -> Ints:
    return _BAND_BY_MONTH.take(age_months, mode="clip")


@attrs.frozen
class Spells:
    """The steps in the months `first <= month < after`, through which nothing changed for `who`."""

    who: Ints
    first: Ints
    after: Ints

    def where(self, kept: Flags | Ints) -> "Spells":
        rows = np.flatnonzero(kept) if kept.dtype == bool else kept
        return Spells(self.who[rows], self.first[rows], self.after[rows])

    def cut(self, who: Ints, month: Ints, step: int) -> "Spells":
        """Begin a new spell at the first step from each of these months, which are in order of
        person and month, as the spells are."""
        if not len(who):
            return self
        month = -(-month // step) * step
        cuts = keys(who, month)
        distinct = np.flatnonzero(np.r_[True, cuts[1:] != cuts[:-1]])
        cuts, month = cuts[distinct], month[distinct]
        passed = np.searchsorted(cuts, keys(self.who, self.first), side="right")
        pieces = np.searchsorted(cuts, keys(self.who, self.after)) - passed + 1
        parent, place = expand(passed - 1, pieces)
        first, last = month[place], np.cumsum(pieces) - 1
        first[last - pieces + 1] = self.first
        after = np.roll(first, -1)
        after[last] = self.after
        return Spells(self.who[parent], first, after)

    def cut_everyone(self, months: Ints, step: int) -> "Spells":
        first, after = (np.searchsorted(months, edge) for edge in (self.first, self.after))
        spell, place = expand(first, after - first)
        return self.cut(self.who[spell], months[place], step)


@attrs.frozen
class Turn:
    """A rule's place in the month. It goes by the state of things `lag` months earlier."""

    states: States
    place: int
    lag: int = 0

    def first_month_after(self, tick: Ints) -> Ints:
        return (tick - self.place) // TICKS + 1 + self.lag

    def tick(self, spells: Spells) -> Ints:
        """Nothing is known of a newcomer before they came, so their state then stands in."""
        tick = (spells.first - self.lag) * TICKS + self.place
        return np.maximum(tick, self.states.entered[spells.who] + 1)

    def read(self, track: Track, spells: Spells) -> Ints:
        return track.before(spells.who, self.tick(spells))

    def cut(self, spells: Spells, *tracks: Track) -> Spells:
        for track in tracks:
            spells = spells.cut(track.who, self.first_month_after(track.tick), self.states.step)
        return spells

    def keep(self, spells: Spells, test: Callable[..., Flags], *tracks: Track) -> Spells:
        spells = self.cut(spells, *tracks)
        return spells.where(test(*(self.read(track, spells) for track in tracks)))

    def keep_any(self, spells: Spells, track: Track, values: Sequence[int]) -> Spells:
        return self.keep(spells, lambda found: np.isin(found, values), track)

    def present(self, first: int, after: int) -> Spells:
        """Those who are there when the rule's turn comes, even if it is the end of them."""
        states, step = self.states, self.states.step
        came, went = ((tick - self.place) // TICKS + 1 for tick in (states.entered, states.gone))
        if self.place == states.place["death"]:
            came -= states.lives.born_here  # babies meet the risk of their first step at once
        came, went = np.maximum(came, first), np.minimum(went, after)
        spells = Spells(states.everyone, came + -came % step, went + -went % step)
        return spells.where(spells.first < spells.after)


def free_to_marry(status: Ints) -> Flags:
    return ~np.isin(status, (STATUS["married"], STATUS["separated"]))


def at_risk(name: str, period: Scenario, turn: Turn, spells: Spells) -> Spells:
    """The parts of `spells` in which the section's rule applied. Pregnancy has `may_bear`."""
    states, is_his = turn.states, getattr(period, name).reads_the_man
    if name in MARKETS:
        return turn.keep_any(in_market(name, turn, spells), states.partnership, (SINGLE, ALONE))
    if name in ("marry", "break_up", "separation"):
        spells = turn.keep_any(spells, states.is_wife, [int(not is_his)])
        if is_his:
            spells = turn.keep(spells, lambda other: other != NOBODY, states.partner)
        if name != "break_up" or (period.break_up and period.break_up.among != "all"):
            spells = turn.keep_any(spells, states.is_married, [name == "separation"])
        if name == "marry":
            for status in (states.status, states.status.seen_through(states.partner)):
                spells = turn.keep(spells, free_to_marry, status)
    elif name == "divorce":
        return _separated(turn, spells, is_his)
    elif name in ("leave_home", "emigration"):
        homes = Homes(states, to_months((period.houses or Houses()).adult_age))
        return (_at_home if name == "leave_home" else _heads)(homes, turn, spells)
    return spells


def in_market(name: str, turn: Turn, spells: Spells) -> Spells:
    return spells if name == "cohabit" else turn.keep(spells, free_to_marry, turn.states.status)


def _separated(turn: Turn, spells: Spells, is_his: bool) -> Spells:
    """Wives, and husbands whose wives are unknown or abroad. If `is_his`, the other way round."""
    states, parted = turn.states, turn.states.separation
    unions = states.lives.unions
    wives = np.r_[unions.other if is_his else unions.one, NOBODY][parted.value]
    wife = Track(NOBODY, (parted.who, parted.tick, np.where(wives == parted.who, NOBODY, wives)))
    spells = turn.keep_any(spells, states.status, [STATUS["separated"]])
    return turn.keep_any(spells, states.present.seen_through(wife), [0])


def _at_home(homes: Homes, turn: Turn, spells: Spells) -> Spells:
    states, left = turn.states, turn.states.rows("leave_home")
    spells = turn.keep_any(spells, states.partner, [NOBODY])
    spells = turn.keep_any(spells, homes.is_adult, [1])
    for obstacle in (states.parity, homes.owns_home, Track(0, (left.who, left.tick, 1))):
        spells = turn.keep_any(spells, obstacle, [0])
    return turn.keep(
        spells,
        lambda own, mothers, fathers: (own != 0) & ((own == mothers) | (own == fathers)),
        homes.house,
        homes.parents_house(states.lives.mother),
        homes.parents_house(states.lives.father),
    )


def _heads(homes: Homes, turn: Turn, spells: Spells) -> Spells:
    return turn.keep(
        spells,
        lambda house, head, adult, wife: np.where(house != 0, head == 1, adult > wife),
        homes.house,
        homes.is_head,
        homes.is_adult,
        turn.states.is_wife,
    )


def may_bear(needs_partner: bool, turn: Turn, own_turn: Turn, spells: Spells) -> Spells:
    """Women who wanted a child, with a man who did too. Her parity is read at `own_turn`."""
    states, male = turn.states, turn.states.lives.male
    spells = spells.where(~male[spells.who])
    if needs_partner:
        spells = turn.keep(spells, lambda other: (other != NOBODY) & male[other], states.partner)
    has_enough = _has_enough_children(states)
    hers = _has_enough_children(states, turn.lag) if turn.lag else has_enough
    return turn.keep(
        own_turn.keep_any(spells, hers, [0]),
        lambda other, enough: (enough == 0) | ~male[other],
        states.partner,
        has_enough.seen_through(states.partner),
    )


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
