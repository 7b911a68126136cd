"""Wanting a partner, to marry or to live with."""

from des.kernel.trace import Event
from des.scenario.life_events import UNION_ENDS, LifeEvent
from des.scenario.timed import Timed
from des.world.person import Person
from des.world.states import ALONE, SINGLE

from .exogamy import is_anyone_taken
from .machinery.community import Community
from .machinery.risk import Risk
from .marriage import is_free_to_marry


class Wanting(Risk):
    """Success makes a person a seeker in one market, which ends their chance of the other."""

    def __init__(self, here: Community, event: LifeEvent, settings: Timed) -> None:
        self._to_cohabit = event.name == "cohabit"
        pair = here.settings.pair
        self._same_sex_share = float(pair.same_sex_share) if pair else 0.0
        self._same_sex_draw = here.streams.uniform("same sex")
        self._seeking_since = here.since("seeking")
        events: tuple[str, ...] = ("give_up", "divorce", "attribute", *UNION_ENDS)
        events += ("pair",) if is_anyone_taken(here) else ()
        events += ("seeker",) if here.plan.founders.families else ()
        self._is_for_women = pair is not None and pair.is_one_sided
        has_rival = here.settings.want_partner and here.settings.cohabit
        super().__init__(here, event, settings, (*events, "want_partner") if has_rival else events)
        here.on_change(("pair",), self._after_new_seekers)

    def welcome(self, person: Person) -> None:
        """Nobody is at risk until they are marriageable."""

    def _after_new_seekers(self, person: Person) -> None:
        if person.male and self.applies(person) != self.pending.has(person.id):
            before = self.here.settings_before().pair
            if self._is_for_women != (before is not None and before.is_one_sided):
                self.review(person)

    def applies(self, person: Person) -> bool:
        if person.male and self._is_for_women:
            return False
        if person.partnership != SINGLE and person.partnership != ALONE:
            return False
        return self._to_cohabit or is_free_to_marry(person)

    def opens(self, person: Person, now: int) -> int:
        return max(int(person.alone_until), now)

    def counted(self, event: Event) -> int:
        return event.person if bool(event.detail) == self._to_cohabit else 0

    def happen(self, person: Person) -> None:
        same_sex = self._same_sex_share > 0 and self._same_sex_draw() < self._same_sex_share
        self.world.start_seeking(person, self._to_cohabit, same_sex)
        self._seeking_since.put(person.id, self.clock.now)
        person.partnership_seq = self.record(person, person.partnership_seq)
