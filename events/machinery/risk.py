"""A timed section at work. A rule says who is at risk and what happens; this keeps the draws."""

from abc import abstractmethod
from typing import Final

from des.kernel.trace import Event
from des.kernel.transitions import Drawn
from des.rates.waits import hazard_of
from des.scenario import yearly
from des.scenario.life_events import SEEKING, UNION_ENDS, LifeEvent
from des.scenario.timed import Timed
from des.vocabulary import NEVER, REGULATION
from des.world.person import Person, if_known

from ..regulation import Regulation
from .attempts import Attempting, attempts_of
from .chances import Chances, chances_for
from .community import Community
from .targets import Targeted, Targets

UNION_BEGINS: Final = ("pair", "marry")
# The events that can change what a table goes by.
_CHANGES: Final = (*UNION_BEGINS, *UNION_ENDS, "divorce", "delivery", "attribute", "resettle")


class Risk(Targeted):
    """`reviewed_after` are the events that can change whom the rule `applies` to. `lead_months`
    is the time from the event to the date by which its table goes."""

    def __init__(
        self,
        here: Community,
        event: LifeEvent,
        section: Timed,
        reviewed_after: tuple[str, ...] = (),
        lead_months: int = 0,
    ) -> None:
        self.here = here
        self.world = here.world
        self.people = here.world.people
        self.clock = here.clock
        self.trace = here.trace
        self._community = here.number
        name, phase = event.name, event.phase
        self.name = name
        self._phase = phase
        self._event = event.event
        self._detail = event.detail
        self.section = section
        self.is_his = section.reads_the_man
        self.draw = here.streams.uniform(name)
        self.lead_months = lead_months
        # On the annual clock, a rule that comes before the pairings first meets a couple a year on,
        # and that is their first year of duration.
        is_early = phase in ("death", "departure", "break_up") and here.clock.step_months > 1
        self._first_step_after = here.clock.step_months if is_early else 0
        self._varies = bool(section.variables)
        self._scale_changes = ""
        self._turning_years = set(section.turning_years())
        self._regulation: Regulation | None = None
        if here.settings.regulates(section):
            self._regulation = here.rules[REGULATION]
            here.each_month.append(self._follow_regulation)
        self.chances = self._this_year = self.chances_in(here.year(lead_months))
        self.is_targeted = yearly.of_year(section.targets, self.chances.year) is not None
        self.slot = here.transition(name, phase, self, self._fall_due, section.rule is None)
        self.pending = self.slot.pending
        self.attempts: Attempting | None = None
        if section.kind == "per_attempt" and here.clock.step_months == 1:
            self.attempts = Attempting(here, name, section, lead_months, self.since)
        here.on_entry(self.welcome)
        here.on_change((name,), self.carry_on)
        if name == "pregnancy" or name in SEEKING:
            here.on_change((REGULATION,), self.carry_on)
        for each in dict.fromkeys(reviewed_after + _CHANGES if self._varies else reviewed_after):
            here.on_either(each, self._review_both)
        if section.scale_by is not None and not self._varies:
            self._scale_changes = f"{section.scale_by} = "
            here.on_either("attribute", self._after_new_attribute)
        here.each_month.append(self._turn_year)
        if section.targets:
            self.aim(section.targets)

    @abstractmethod
    def happen(self, person: Person) -> None: ...

    def applies(self, person: Person) -> bool:
        return True

    def is_ready(self, person: Person) -> bool:
        """A condition too changeable to follow. It is tested when the event falls due, and those
        who fail it are drawn again, which gives the same chances."""
        return True

    def opens(self, person: Person, now: int) -> int:
        """The first month from `now` on in which the event can happen."""
        return now

    def began(self, person: Person) -> int | None:
        """The date from which `duration` counts, if there is one and it is known."""
        union = person.union
        return None if union is None else if_known(union.end if union.is_over else union.start)

    def since(self, person: Person) -> int:
        began = self.began(person)
        if began is None:
            return person.entered
        return began + self._first_step_after if began >= person.entered else began

    def record(self, person: Person, cause: int = 0) -> int:
        """Add the event to the trace, for a rule whose event befalls one person."""
        return self.trace.record(self._event, person.id, 0, person.house, cause, self._detail)

    def make_chances(self, year: int) -> Chances:
        return chances_for(self.name, self.section, year, self.since)

    def shares_chances_by(self) -> int:
        """Alike in communities that have one section, and the same chances from it."""
        return 0

    def chances_in(self, year: int) -> Chances:
        if self._regulation is not None:
            own = self.make_chances(year)
            own.factor = self._regulation.factor
            return own
        if not self.here.name:
            return self.make_chances(year)
        shared, key = (
            self.here.engine.chances,
            (self.name, id(self.section), self.shares_chances_by()),
        )
        when, found = shared.get(key, ((-1, -1), None))
        if found is None or when != (self.clock.now, year):
            found = self.make_chances(year)
            shared[key] = (self.clock.now, year), found
        return found  # type: ignore[no-any-return]

    def is_drawn_yearly(self) -> bool:
        """Whether last year's draws went no further than that year."""
        return self.section.changes_every_year

    def aim(self, targets: tuple[yearly.ByYear, ...]) -> None:
        Targets(self.here, self.name, targets, self._phase, self, self._event)

    def welcome(self, person: Person) -> None:
        self.review(person)

    def review(self, person: Person) -> None:
        """Start or end someone's time at risk, as their state requires."""
        if not (person.alive and self.applies(person)):
            self.pending.drop(person.id)
        elif not self.pending.has(person.id) or (self._varies and not self._has_turn(person)):
            self.slot.arm(person.id)

    def _has_turn(self, person: Person) -> bool:
        """Those due in a phase that has begun are not drawn again: the others have had theirs.
        Nor are those whose next attempt is booked."""
        if self.attempts is not None and self.attempts.is_followed(person):
            return True
        return self.pending.get(person.id) == self.clock.now and not self.slot.is_still_to_come()

    def redraw(self, person: Person) -> None:
        self.slot.cancel(person.id)
        self.review(person)

    def carry_on(self, person: Person) -> None:
        """Under new chances. A hazard has no memory, but a wait for the next attempt has begun."""
        attempts, slot = self.attempts, self.slot
        now = self.clock.now if slot.is_still_to_come() else self.clock.now + 1
        if attempts is None or not self.applies(person) or self.opens(person, now) > now:
            self.redraw(person)
            return
        assert isinstance(slot, Drawn)
        month = attempts.next_month(person, self.pending.get(person.id), now)
        slot.book(person.id, self.month_from_attempt(person, month))

    def month(self, subject: int, now: int) -> int:
        person = self.people[subject]
        start = self.opens(person, now)
        if self.attempts is not None:
            if self.attempts.is_one_by_one:
                return self.month_from_attempt(person, start + self.attempts.interval())
            self.attempts.begin_waiting(person, start)
        return NEVER if self.is_targeted else self.chances.month(person, start, self.draw)

    def month_from_attempt(self, person: Person, first: int) -> int:
        """The month to book, for someone whose next attempt is in the month `first`."""
        assert self.attempts is not None
        self.attempts.begin_with_attempt(person, first)
        now, born = self.clock.now, person.born
        wait = attempts_of(self.chances, person, now)
        if self.attempts.is_one_by_one:
            return first if self.is_targeted else born + wait.booked(now - born, first - born)
        if self.is_targeted:
            return NEVER
        scale = self.chances.scale(person)
        return born + wait.age_at_event_from(now - born, first - born, self.draw, scale)

    def chance(self, subject: int, now: int, months: int) -> float:
        if self.is_targeted:
            return 0.0
        return self._chance(self.chances, self.people[subject], now, months)

    def this_year(self) -> Chances:
        if self._this_year.year != self.here.year():
            self._this_year = self.chances_in(self.here.year())
        return self._this_year

    def weight(self, person: Person) -> float:
        if not self.pending.has(person.id) or not self.is_ready(person):
            return 0.0
        return self._chance(self.this_year(), person, self.clock.now, self.clock.step_months)

    def hazard(self, person: Person, weight: float) -> float:
        return hazard_of(weight)

    def counted(self, event: Event) -> int:
        """The trace names the wife first, but for a divorce, which names whoever bore its risk."""
        return event.other if self.is_his and self.name != "divorce" else event.person

    def bring_about(self, person: Person, most: int) -> None:
        self.force(person.id)

    def force(self, subject: int) -> None:
        self.slot.cancel(subject)
        self._fire(subject)
        self.trace.publish()

    def _chance(self, chances: Chances, person: Person, now: int, months: int) -> float:
        start = self.opens(person, now)
        return chances.chance(person, start, now + months - start) if start < now + months else 0.0

    def _fall_due(self, subject: int) -> None:
        if self.attempts is not None and self.attempts.is_followed(self.people[subject]):
            person, now = self.people[subject], self.clock.now
            wait = attempts_of(self.chances, person, now)
            if self.is_targeted or not wait.succeeds(
                now - person.born, self.draw, self.chances.scale(person)
            ):
                self.review(person)
                return
        self._fire(subject)

    def _fire(self, subject: int) -> None:
        person = self.people[subject]
        if self.applies(person):
            if self.is_ready(person):
                self.happen(person)
            else:
                self.slot.arm(subject)

    def _review_both(self, event: Event) -> None:
        person = self.people[event.person]
        if person.community == self._community:
            self.review(person)
        if event.other:
            other = self.people[event.other]
            if other.community == self._community:
                self.review(other)

    def _after_new_attribute(self, event: Event) -> None:
        person = self.people[event.person]
        if not event.detail.startswith(self._scale_changes) or person.community != self._community:
            return
        if self.pending.has(person.id) and not self._has_turn(person):
            self.redraw(person)

    def _turn_year(self) -> None:
        """When the rates change, everything pending is drawn again."""
        now, year = self.clock.now, self.here.year(self.lead_months)
        if not now or (now + self.lead_months) % 12:
            return
        if year in self._turning_years or self.is_drawn_yearly():
            self.chances = self.chances_in(year)
            self.is_targeted = yearly.of_year(self.section.targets, year) is not None
            self._redraw_all()

    def _follow_regulation(self) -> None:
        assert self._regulation is not None
        if self.chances.factor != self._regulation.factor:
            self.chances.factor = self._this_year.factor = self._regulation.factor
            self._redraw_all()

    def _redraw_all(self) -> None:
        if self.attempts is not None:
            for person in self.here.pending_in(self.slot):
                self.carry_on(person)
        elif not self.here.name:
            self.slot.rearm_all()
        elif isinstance(self.slot, Drawn):
            for person in self.here.pending_in(self.slot):
                self.slot.arm(person.id)
