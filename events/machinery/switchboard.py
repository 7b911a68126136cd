"""Each community has its own rules, and this takes whatever happens to those of the right one.

All communities share each slot of the clock and its ledger. So a month costs no more with many
of them, and what is pending for someone goes with them when they move.
"""

from collections.abc import Callable

from librt.vecs import vec
from mypy_extensions import i64

from des.kernel.clock import Clock, Routine
from des.kernel.ledger import Ledger
from des.kernel.trace import Event, Subscriber
from des.kernel.transitions import (
    ITS_CIRCLE,
    ITS_LEDGERS,
    ByChance,
    Calendar,
    Handler,
    LookAhead,
    Timing,
    Transition,
    by_chance,
)
from des.vocabulary import NEVER
from des.world import looking_ahead
from des.world.person import Person
from des.world.world import World

Locate = Callable[[int], int]  # the community of a subject that is no person


class _Both:
    def __init__(self, first: Subscriber, second: Subscriber) -> None:
        self._first = first
        self._second = second

    def hear(self, event: Event) -> None:
        self._first(event)
        self._second(event)


class _Listeners:
    """One rule's subscriptions to one event: at most one of each sort in each community, as a
    list for each would be one more trip to memory."""

    def __init__(self, world: World, count: int) -> None:
        self._people = world.people
        self._community_of = world.stock.community_of
        self._count = count
        self._by_place: list[Subscriber | None] = []
        self._by_person: list[Subscriber | None] = []

    def add(self, community: int, handler: Subscriber, of_either: bool) -> None:
        handlers = self._by_person if of_either else self._by_place
        handlers.extend([None] * (self._count - len(handlers)))
        earlier = handlers[community]
        handlers[community] = handler if earlier is None else _Both(earlier, handler).hear

    def hear(self, event: Event) -> None:
        if self._by_place:
            where = self._community_of.get(event.house)
            if where < 0:
                where = int(self._people[event.person].community) if event.person else 0
            _tell(self._by_place[where], event)
        person = self._people.get(event.person) if self._by_person else None
        if person is not None:
            _tell(self._by_person[person.community], event)
            other = self._people.get(event.other)
            if other is not None and other.community != person.community:
                _tell(self._by_person[other.community], event)


def _tell(subscriber: Subscriber | None, event: Event) -> None:
    if subscriber is not None:
        subscriber(event)


class _Owners(Timing):
    """One transition's timing and handler in each community that has them."""

    def __init__(self, world: World, count: int, locate: Locate | None) -> None:
        self._people = world.people
        self._locate = locate
        self.timings: list[Timing | None] = [None] * count
        self.handlers: list[Handler | None] = [None] * count

    def month(self, subject: int, now: int) -> int:
        timing = self.timings[self._people[subject].community]
        return NEVER if timing is None else timing.month(subject, now)

    def chance(self, subject: int, now: int, months: int) -> float:
        timing = self.timings[self._people[subject].community]
        return 0.0 if timing is None else timing.chance(subject, now, months)

    def handle(self, subject: int) -> None:
        locate = self._locate
        where = int(self._people[subject].community) if locate is None else locate(subject)
        handler = self.handlers[where]
        if handler is not None:
            handler(subject)


class _Chores:
    """One routine's action in each community, and whether it is wanted."""

    def __init__(self) -> None:
        self.each: list[tuple[Callable[[], None], Callable[[], bool]]] = []

    def is_wanted(self) -> bool:
        return any(wanted() for _, wanted in self.each)

    def work(self) -> None:
        for action, wanted in self.each:
            if wanted():
                action()


class Switchboard(LookAhead):
    def __init__(self, world: World, clock: Clock) -> None:
        self._world = world
        self._clock = clock
        self._count = len(world.communities) or 1
        self.rule = 0  # the place in order of the one that is being made in every community
        self._personal: list[Ledger] = []
        self._listeners: dict[tuple[int, str], _Listeners] = {}
        self._owners: dict[str, _Owners] = {}
        self._chores: dict[str, _Chores] = {}
        self._grouped: dict[str, list[list[Person]]] = {}
        self._grouped_at = (-1, -1)

    def clear(self) -> None:
        self._clock.slots.clear()
        self._clock.trace.unsubscribe_all()
        self._personal, self._listeners, self._owners, self._chores = [], {}, {}, {}
        self._grouped = {}

    def subscribe(self, community: int, event: str, handler: Subscriber, of_either: bool) -> None:
        if self._count == 1:
            self._clock.trace.subscribe(event, handler)
            return
        listeners = self._listeners.get((self.rule, event))
        if listeners is None:
            listeners = self._listeners[self.rule, event] = _Listeners(self._world, self._count)
            self._clock.trace.subscribe(event, listeners.hear)
        listeners.add(community, handler, of_either)

    def transition(
        self, community: int, name: str, phase: str, timing: Timing, handler: Handler, ahead: bool
    ) -> ByChance:
        """`ahead` says whether the month can be drawn ahead."""
        if self._count > 1:
            name = name if ahead else f"{name} by rule"
            owners = self._own(community, name, handler, None)
            owners.timings[community] = timing
            timing, handler = owners, owners.handle
        if name not in self._clock.slots:
            self._make_personal(by_chance(self._clock, name, phase, timing, handler, ahead), phase)
        return self._clock.slots[name]  # type: ignore[return-value]

    def calendar(
        self, community: int, name: str, phase: str, handler: Handler, locate: Locate | None
    ) -> Calendar:
        if self._count > 1:
            handler = self._own(community, name, handler, locate).handle
        if name not in self._clock.slots:
            made = Calendar(self._clock, name, phase, handler)
            if locate is None:
                self._make_personal(made, phase)
        return self._clock.slots[name]  # type: ignore[return-value]

    def routine(
        self, name: str, phase: str, action: Callable[[], None], wanted: Callable[[], bool]
    ) -> Routine:
        if name not in self._chores:
            chores = self._chores[name] = _Chores()
            Routine(self._clock, name, phase, chores.work, chores.is_wanted)
        self._chores[name].each.append((action, wanted))
        return self._clock.slots[name]  # type: ignore[return-value]

    def since(self, name: str) -> Ledger:
        ledger = self._clock.since(name)
        if ledger not in self._personal:
            self._personal.append(ledger)
        return ledger

    def forget(self, person: Person) -> None:
        for pending in self._personal:
            pending.drop(person.id)

    def forget_unclaimed(self, person: Person) -> None:
        """Drop what is pending for someone under rules that their community does not have."""
        for name, owners in self._owners.items():
            if owners.handlers[person.community] is None:
                self._clock.ledger(name).drop(person.id)

    def people(self, community: int, slot: Transition | None) -> list[Person]:
        """Those who lived there when this phase began: all, or those who are pending in `slot`."""
        world, now = self._world, (self._clock.now, self._clock.reached)
        if slot is None and self._count == 1:
            return world.living()
        if self._grouped_at != now:
            self._grouped, self._grouped_at = {}, now
        name = "" if slot is None else slot.name
        if name not in self._grouped:
            groups: list[list[Person]] = [[] for _ in range(self._count)]
            found = (
                world.living()
                if slot is None
                else [world.people[n] for n in slot.pending.subjects()]
            )
            for person in found:
                groups[person.community].append(person)
            self._grouped[name] = groups
        return self._grouped[name][community]

    def fetch(self, subjects: vec[i64], reach: int) -> None:
        people = looking_ahead.fetch_people(self._world, subjects)
        if reach >= ITS_LEDGERS:
            for sheet in self._clock.book.sheets:
                sheet.fetch(subjects)
        if reach >= ITS_CIRCLE:
            partners = looking_ahead.fetch_circles(self._world, people)
            for sheet in self._clock.book.sheets:
                sheet.fetch(partners)

    def _own(self, community: int, name: str, handler: Handler, locate: Locate | None) -> _Owners:
        owners = self._owners.get(name)
        if owners is None:
            owners = self._owners[name] = _Owners(self._world, self._count, locate)
        owners.handlers[community] = handler
        return owners

    def _make_personal(self, made: Transition, phase: str) -> None:
        self._personal.append(made.pending)
        made.look_ahead = self
        if phase in ("death", "delivery", "break_up"):
            made.reach = ITS_CIRCLE
