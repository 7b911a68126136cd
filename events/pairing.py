"""Pairing: when seekers go to the market, and what happens when they find someone."""

from heapq import heappop, heappush

from des.kernel.clock import Routine
from des.kernel.streams import shuffled
from des.kernel.trace import Event
from des.kernel.transitions import Drawn
from des.rates.waits import months_left
from des.scenario import yearly
from des.scenario.sections import Pair
from des.world.person import Person
from des.world.seekers import MEN, POOLS, SAME_SEX, TO_COHABIT, counterpart
from des.world.states import SEEKING

from .machinery.engine import Engine
from .machinery.targets import Targeted, Targets
from .markets import market_for


class Pairing(Targeted):
    """Under `search` each seeker goes out every [a, b] months. The other markets clear at every
    step, and the side with fewer seekers chooses."""

    def __init__(self, engine: Engine, settings: Pair) -> None:
        self._engine = engine
        self._world = engine.world
        self._clock = engine.clock
        self._trace = engine.trace
        self._settings = settings
        self._market = market_for(engine, settings)
        self._draw = engine.streams.uniform("meetings")
        self._shortest = settings.every_months[0]
        self._spread = settings.every_months[1] - settings.every_months[0] + 1
        self._is_search = settings.market == "search"
        self._patience = settings.patience_months or 0
        self._searches = engine.transition("pair", "pairing", self, self._search)
        self._deadlines = engine.calendar("give_up", "ageing", self._give_up)
        self._seeking_since = engine.since("seeking")
        self._clearing = Routine(engine.clock, "market", "pairing", self._clear, self._is_clearing)
        engine.trace.subscribe("want_partner", self._after_wanting)
        engine.on_change(("pair",), self._carry_on)
        if settings.targets:
            Targets(engine, "pair", settings.targets, "pairing", self, "pair")

    def month(self, subject: int, now: int) -> int | None:
        return now + self._shortest + int(self._draw() * self._spread)

    def chance(self, subject: int, now: int, months: int) -> float:
        return min(1.0, 2 * months / sum(self._settings.every_months))

    def _after_wanting(self, wanting: Event) -> None:
        seeker = self._world.people[wanting.person]
        if seeker.partnership != SEEKING:
            return
        if self._is_search:
            self._searches.arm(seeker.id)
        else:
            self._clearing.request()
        if self._patience:
            self._deadlines.book(seeker.id, self._clock.now + self._patience)

    def _carry_on(self, seeker: Person) -> None:
        """Under new settings, a seeker keeps their next search and the patience they have used."""
        if seeker.partnership != SEEKING:
            return
        subject, now, searches = seeker.id, self._clock.now, self._searches
        every_months = self._settings.every_months
        if not self._is_search:
            searches.cancel(subject)
        elif not isinstance(searches, Drawn):
            searches.arm(subject)
        elif not now <= searches.pending.get(subject) < now + every_months[1]:
            searches.settle(subject, now + months_left(every_months, self._draw))
        before = self._engine.settings_before().pair
        if not self._patience:
            self._deadlines.cancel(subject)
        elif before is None or before.patience_months != self._patience:
            self._deadlines.book(subject, self._seeking_since.get(subject) + self._patience)

    def _leave(self, seeker: Person) -> None:
        self._searches.cancel(seeker.id)
        self._deadlines.cancel(seeker.id)
        self._seeking_since.drop(seeker.id)

    def _give_up(self, subject: int) -> None:
        seeker = self._world.people[subject]
        self._leave(seeker)
        self._world.stop_seeking(seeker, "give_up")
        seeker.partnership_seq = self._trace.record(
            "give_up", subject, 0, seeker.house, seeker.partnership_seq
        )

    def _is_targeted(self) -> bool:
        targets = self._settings.targets
        return bool(targets) and yearly.of_year(targets, self._engine.year()) is not None

    def _search(self, subject: int) -> None:
        seeker = self._world.people[subject]
        if self._is_targeted() or not self._pair(seeker, self._market.choose(seeker)):
            self._searches.arm(subject)

    def _is_clearing(self) -> bool:
        return not self._is_search and any(pool.count for pool in self._world.seekers)

    def _clear(self) -> None:
        pools, people = self._world.seekers, self._world.people
        for side in range(0 if self._is_targeted() else POOLS):
            ours, theirs = pools[side].count, pools[counterpart(side)].count
            if not ours or ours > theirs or (ours == theirs and side & (MEN | SAME_SEX) == MEN):
                continue
            order = shuffled(pools[side].ids(), self._draw)
            people.fetch(order, with_partners=False)
            if self._settings.market == "optimal":
                self._pair_closest_first([people[subject] for subject in order])
                continue
            for subject in order:
                if people[subject].partnership == SEEKING:
                    self._pair(people[subject], self._market.choose(people[subject]))
                    self._trace.publish()

    def _pair_closest_first(self, seekers: list[Person]) -> None:
        """Both sides rank couples by the same miss, so pairing the closest first gives the stable
        matching that Gale and Shapley's proposals reach, without a list of everyone's ranks."""
        queue = [(0, place) for place in range(len(seekers))]  # the least miss each can hope for
        while queue:
            hoped, place = heappop(queue)
            seeker = seekers[place]
            match = self._market.choose(seeker) if seeker.partnership == SEEKING else None
            if match is not None:
                miss = abs(match.born - self._market.ideal_birth(seeker))
                if miss > hoped:
                    heappush(queue, (miss, place))
                else:
                    self._pair(seeker, match)
                    self._trace.publish()

    def _pair(self, seeker: Person, match: Person | None) -> bool:
        if match is None:
            return False
        wife, husband = (match, seeker) if seeker.male and not match.male else (seeker, match)
        for objects in self._engine.objections:
            if objects(wife, husband):
                return False
        self._leave(seeker)
        self._leave(match)
        detail = "cohabitation" if seeker.pool & TO_COHABIT else ""
        seq = self._trace.record(
            "pair", seeker.id, match.id, seeker.house, seeker.partnership_seq, detail
        )
        union = self._world.start_union(wife, husband, self._clock.now, seq)
        if not detail:
            self._world.marry(union, self._clock.now)
        return True

    # A target counts unions by the wife's age. Seekers have equal chances, and no rate to scale.

    def counted(self, event: Event) -> int:
        return self._world.people[event.person].unions[-1].wife.id

    def weight(self, person: Person) -> float:
        return (
            1.0 if person.partnership == SEEKING and person.pool & (MEN | SAME_SEX) != MEN else 0.0
        )

    def hazard(self, person: Person, weight: float) -> float:
        return 0.0

    def bring_about(self, person: Person, most: int) -> None:
        self._pair(person, self._market.choose(person))
        self._trace.publish()
