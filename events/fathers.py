"""A father for the baby of a woman who conceived with no partner."""

from typing import Final

import attrs

from des.rates.table import to_months
from des.rates.waits import normal
from des.scenario.pair import QUEUE_MARKETS, YOUNGEST_FATHER_YEARS, Pair
from des.scenario.timed import Pregnancy as Settings
from des.world.person import Person
from des.world.seekers import Pool

from .machinery.community import Community
from .machinery.rosters import FREE_MEN, MEN, roster
from .marriage import is_free_to_marry
from .pairing import Pairing, is_unopposed, start_union
from .queues import Queue

_GAP_YEARS: Final = 3.0
_GAP_SPREAD_YEARS: Final = 4.0
_MOST_DRAWS: Final = 20


class Fathers:
    """The bars in [pair] hold for a father as for a partner."""

    def __init__(self, here: Community, settings: Settings) -> None:
        self._here = here
        self._pairing: Pairing | None = here.rules.get("pair")
        pair = here.settings.pair or Pair()
        self._has_market = here.settings.pair is not None and pair.market in QUEUE_MARKETS
        given = settings.father_min_age, pair.groom_min_age, YOUNGEST_FATHER_YEARS
        youngest = next(age for age in given if age is not None)
        self._youngest_months = to_months(youngest)
        bars = attrs.evolve(pair, market="random", queue_sample=None, groom_min_age=youngest)
        self._any_man = Queue(here, bars)
        self._any_man.is_for_union = False
        groom = max(youngest, pair.groom_min_age or 0)
        self._husband = Queue(here, attrs.evolve(bars, groom_min_age=groom))
        gap, spread = settings.father_gap_years, settings.father_gap_spread_years
        self._is_any_age = isinstance(gap, str)
        self._gap_years = _GAP_YEARS if gap is None or isinstance(gap, str) else float(gap)
        self._spread_years = _GAP_SPREAD_YEARS if spread is None else float(spread)
        self._draw = here.streams.uniform("father")
        self._men = roster(here, MEN)
        self._free_men = roster(here, FREE_MEN) if settings.father == "marries" else None

    def find(self, mother: Person) -> Person | None:
        """A partner whom she has taken since; or else a husband, if she is to marry and can; or
        else any man."""
        partner = mother.partner
        if partner is not None and partner.male:
            return partner
        if self._free_men is not None and partner is None and is_free_to_marry(mother):
            husband = self._choose_husband(mother, self._free_men)
            if husband is not None:
                self._wed(mother, husband)
                return husband
        return self._choose(self._any_man, mother, self._men)

    def _choose_husband(self, mother: Person, free_men: Pool) -> Person | None:
        """Whatever she was seeking, it is now a husband."""
        wishes = mother.seeks_cohabitation, mother.seeks_same_sex
        mother.seeks_cohabitation = mother.seeks_same_sex = False
        if self._has_market and self._pairing is not None:
            found = self._pairing.market.choose_older(mother, free_men, self._youngest_months)
        else:
            found = self._choose(self._husband, mother, free_men)
        mother.seeks_cohabitation, mother.seeks_same_sex = wishes
        return found

    def _choose(self, market: Queue, mother: Person, men: Pool) -> Person | None:
        if self._is_any_age:
            return market.anyone(mother, men)
        latest = ideal = self._here.clock.now - self._youngest_months
        for _ in range(_MOST_DRAWS):
            gap_years = self._gap_years + self._spread_years * normal(self._draw)
            ideal = mother.born - round(12 * gap_years)
            if ideal <= latest:
                break
        return market.nearest(mother, men, ideal)

    def _wed(self, mother: Person, husband: Person) -> None:
        """If they must wait for a house, he is the father and no more."""
        here = self._here
        if is_unopposed(here, mother, husband):
            cause = here.trace.record("birth_due", mother.id, 0, mother.house)
            if self._pairing is not None:
                self._pairing.withdraw(mother, husband)
            start_union(here, mother, husband, cause, False)
            here.trace.publish()
