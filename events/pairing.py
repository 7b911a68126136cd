"""Pairing: when seekers go to the market, and what happens when they find someone."""

from des.kernel.trace import Event
from des.kernel.transitions import Drawn
from des.rates.waits import months_left
from des.scenario import yearly
from des.scenario.pair import QUEUE_MARKETS, Pair
from des.world.person import Person, wife_first
from des.world.states import SEEKING

from .exogamy import Exogamy
from .machinery.community import Community
from .machinery.targets import Targeted, Targets
from .markets import Closest, Market, Search, Stochastic
from .matching import Matching
from .patience import Patience
from .queues import Distribution, Queue


def install(here: Community) -> None:
    if here.settings.pair:
        here.rules["pair"] = Pairing(here, here.settings.pair)


def _market_for(here: Community, settings: Pair) -> Market:
    if settings.market == "search":
        return Search(here, settings)
    if settings.market == "optimal":
        return Closest(here, settings)
    if settings.market in QUEUE_MARKETS:
        return (Distribution if settings.market == "distribution" else Queue)(here, settings)
    sample_size = settings.sample_size if settings.market == "stochastic" else 1
    return Stochastic(here, settings, sample_size)


def is_unopposed(here: Community, seeker: Person, match: Person) -> bool:
    return not any(objects(seeker, match) for objects in here.objections)


def start_union(here: Community, seeker: Person, match: Person, cause: int, cohabits: bool) -> None:
    detail = "cohabitation" if cohabits else ""
    seq = here.trace.record("pair", seeker.id, match.id, seeker.house, cause, detail)
    wife, husband = wife_first(seeker, match)
    union = here.world.start_union(wife, husband, here.clock.now, seq)
    if not cohabits:
        here.world.marry(union, here.clock.now)


class Pairing(Targeted):
    """Under `search` each seeker goes out every [a, b] months. Under SOCSIM's markets they look
    once, and then wait to be chosen. The other markets clear at every step, and so do all where
    only women seek."""

    def __init__(self, here: Community, settings: Pair) -> None:
        self._here = here
        self._world = here.world
        self._clock = here.clock
        self._trace = here.trace
        self._settings = settings
        self._targets = settings.targets
        self.market = _market_for(here, settings)
        self._exogamy = Exogamy(here, settings)
        self._matching = Matching(here, settings, self.market, self._exogamy, self._unite)
        self._draw = here.streams.uniform("meetings")
        self._shortest = settings.every_months[0]
        self._spread = settings.every_months[1] - settings.every_months[0] + 1
        self._is_search = settings.market == "search" and not settings.is_one_sided
        self._is_queue = settings.market in QUEUE_MARKETS and not settings.is_one_sided
        self._searches = here.transition("pair", "pairing", self, self._search)
        self.patience = Patience(here, settings, self._searches.cancel)
        self._clearing = [
            here.routine("clearing markets", "pairing", self._matching.clear, self._is_clearing)
        ]
        if self._exogamy.is_open and not settings.is_one_sided:
            surplus = self._matching.send_surplus_outside
            self._clearing += [here.routine("the surplus", "pairing", surplus, self._is_clearing)]
        here.on("want_partner", self._after_wanting)
        if here.plan.founders.families:
            here.on("seeker", self._after_wanting)
        here.on_change(("pair",), self._carry_on)
        if settings.targets:
            Targets(here, "pair", settings.targets, "pairing", self, "pair")

    def month(self, subject: int, now: int) -> int:
        return now + self._shortest + int(self._draw() * self._spread)

    def chance(self, subject: int, now: int, months: int) -> float:
        return min(1.0, 2 * months / sum(self._settings.every_months))

    def _after_wanting(self, wanting: Event) -> None:
        seeker = self._world.people[wanting.person]
        if seeker.partnership != SEEKING:
            return
        if self._is_search:
            self._searches.arm(seeker.id)
        elif self._is_queue:
            if not self._is_targeted() and self._look(seeker):
                return
        else:
            for routine in self._clearing:
                routine.request()
        self.patience.start(seeker)

    def _carry_on(self, seeker: Person) -> None:
        """Under new settings, a seeker keeps their next search."""
        if seeker.partnership != SEEKING:
            return
        subject, now, searches = seeker.id, self._clock.now, self._searches
        every_months = self._settings.every_months
        if seeker.male and self._settings.is_one_sided:
            self.patience.give_up(seeker, seeker.partnership_seq, "as only women seek")
        elif not self._is_search:
            searches.cancel(subject)
        elif not isinstance(searches, Drawn):
            searches.arm(subject)
        elif not now <= searches.pending.get(subject) < now + every_months[1]:
            searches.book(subject, now + months_left(every_months, self._draw))

    def _is_targeted(self) -> bool:
        return bool(self._targets) and yearly.of_year(self._targets, self._here.year()) is not None

    def _is_clearing(self) -> bool:
        if self._is_search or self._is_queue:
            return False
        return self._matching.has_seekers() and not self._is_targeted()

    def _search(self, subject: int) -> None:
        if self._is_targeted() or not self._look(self._world.people[subject]):
            self._searches.arm(subject)

    def _look(self, seeker: Person) -> bool:
        pool = self._exogamy.pool_to_search(seeker)
        return pool is not None and self._unite(seeker, self.market.choose(seeker, pool))

    def _unite(self, seeker: Person, match: Person | None) -> bool:
        if match is None or not is_unopposed(self._here, seeker, match):
            return False
        self.withdraw(seeker, match)
        start_union(self._here, seeker, match, seeker.partnership_seq, seeker.seeks_cohabitation)
        return True

    def withdraw(self, seeker: Person, match: Person) -> None:
        """From the market, as they are about to pair."""
        self._stop_looking(seeker)
        self._stop_looking(match)
        wife, husband = wife_first(seeker, match)
        self.market.note(wife, husband)

    def _stop_looking(self, person: Person) -> None:
        self._searches.cancel(person.id)
        self.patience.stop(person)

    # A target counts unions by the wife's age. Seekers have equal chances, and no rate to scale.

    def counted(self, event: Event) -> int:
        return self._world.people[event.person].latest_union.wife.id

    def weight(self, person: Person) -> float:
        can_be_wife = not person.male or person.seeks_same_sex
        return 1.0 if person.partnership == SEEKING and can_be_wife else 0.0

    def hazard(self, person: Person, weight: float) -> float:
        return 0.0

    def bring_about(self, person: Person, most: int) -> None:
        self._look(person)
        self._trace.publish()
