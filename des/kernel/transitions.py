"""Pending transitions, kept as plain data, and the two ways a clock brings them about.

A rule gives a timing (when) and a handler (what happens). The monthly clock asks the timing once,
for a month. The annual clock asks it every year, for a chance. Subjects are whole numbers: ids of
people, houses or anything else.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from des.kernel.clock import Clock, Slot
from des.kernel.ledger import LAST_MONTH, NO_MONTH
from des.kernel.streams import shuffled

Handler = Callable[[int], None]
# How much of each subject is to be fetched ahead: itself, its ledgers too, or all that it touches.
ITSELF: Final = 0
ITS_LEDGERS: Final = 1
ITS_CIRCLE: Final = 2
_BATCH: Final = 64
_WORTH_FETCHING: Final = 16
# A calendar has a file for each of so many months, and then goes round again.
_FILES: Final = 1024
_WORTH_NUMPY: Final = 50  # numbers to sort


class Timing(ABC):
    @abstractmethod
    def month(self, subject: int, now: int) -> int:
        """Draw the month of the transition, from `now` on. It may be NEVER, or beyond."""

    @abstractmethod
    def chance(self, subject: int, now: int, months: int) -> float:
        """The chance of the transition within `months` months, from `now`."""


class LookAhead(ABC):
    """Told of each batch before it is handled, so that it can fetch them from memory together.

    This is not a callback, as compiled code never frees a vector that is passed to one.
    """

    @abstractmethod
    def fetch(self, subjects: vec[i64], reach: int) -> None: ...


class Transition(Slot):
    """Something that is pending for some subjects, and the handler that brings it about."""

    def __init__(self, clock: Clock, name: str, phase: str, handler: Handler) -> None:
        super().__init__(clock, name, phase)
        self.pending = clock.ledger(name)
        self.look_ahead: LookAhead | None = None
        self.reach = ITS_LEDGERS  # of those who are due
        self._handler = handler
        self._order = clock.streams.uniform(f"order of {name}")

    def cancel(self, subject: int) -> None:
        self.pending.drop(subject)

    def in_turn(self, subjects: vec[i64]) -> vec[i64]:
        return shuffled(subjects, self._order)

    def _look_ahead(self, subjects: vec[i64], at: i64, reach: int) -> None:
        """To be called for each place in turn. It fetches a batch as one begins."""
        if not at & _BATCH - 1 and len(subjects) >= _WORTH_FETCHING and self.look_ahead is not None:
            self.look_ahead.fetch(subjects[at : at + _BATCH], reach)

    def force(self, subject: int) -> None:
        """Bring the transition about now, whenever it was due."""
        self.pending.drop(subject)
        self._handler(subject)
        self.clock.trace.publish()


class Calendar(Transition):
    """Transitions whose month is known: birthdays, deliveries, the fall of an empty house.

    The month in `pending` is an entry's token. An entry filed under another month is stale,
    and is dropped when that month comes.
    """

    def __init__(self, clock: Clock, name: str, phase: str, handler: Handler) -> None:
        super().__init__(clock, name, phase, handler)
        self._files = _empty_files()
        for subject in self.pending.subjects():
            if self.pending.get(subject) != NO_MONTH:
                self._file(subject, self.pending.get(subject))

    def book(self, subject: int, month: int) -> None:
        """Make `subject` due at the first step from `month` on that has not passed."""
        clock = self.clock
        if month <= clock.now:
            if self.is_still_to_come():
                month = clock.now
                self.wake()
            else:
                month = clock.now + 1
        if clock.step_months > 1:
            month += -month % clock.step_months
        if month > LAST_MONTH:
            self.pending.put(subject, NO_MONTH)
        else:
            self.pending.put(subject, month)
            self._file(subject, month)

    def _file(self, subject: int, month: i64) -> None:
        at = month & _FILES - 1
        self._files[at] = append(self._files[at], subject)

    def release(self) -> None:
        self._files = vec[vec[i32]]()

    def has_work(self) -> bool:
        return len(self._files[self.clock.now % _FILES]) > 0

    def work(self) -> None:
        now, pending = self.clock.now, self.pending
        due = self.in_turn(self._take_due(now))
        for at in range(len(due)):
            self._look_ahead(due, at, self.reach)
            if pending.get(due[at]) == now:
                self.force(due[at])

    def _take_due(self, now: int) -> vec[i64]:
        """Sorted, so that the order depends on who is due and not on how they came to be."""
        filed = vec[i64]([int(entry) for entry in self._files[now % _FILES]])
        self._files[now % _FILES] = vec[i32]()
        self.pending.sheet.fetch(filed)
        due = vec[i64](capacity=len(filed))
        for subject in filed:
            month = self.pending.get(subject)
            if month == now:
                due = append(due, subject)
            elif month > now and (month - now) % _FILES == 0:
                self._file(subject, month)
        return _distinct_in_order(due)


def _empty_files() -> vec[vec[i32]]:
    return vec[vec[i32]]([vec[i32]()] * _FILES)


def _distinct_in_order(numbers: vec[i64]) -> vec[i64]:
    if len(numbers) < 2:
        return numbers
    if len(numbers) < _WORTH_NUMPY:
        numbers = vec[i64]([int(each) for each in sorted(list[int](numbers))])
    else:
        # Imported here, so that a fault in a scenario is reported before numpy has been loaded.
        import numpy as np

        numbers = vec[i64](np.sort(np.frombuffer(memoryview(numbers), np.int64)))
    kept: i64 = 1
    for at in range(1, len(numbers)):
        if numbers[at] != numbers[kept - 1]:
            numbers[kept] = numbers[at]
            kept += 1
    return numbers if kept == len(numbers) else numbers[:kept]


class Drawn(Calendar):
    """Draws the month of success when a subject is armed. Failures are never queued."""

    def __init__(
        self, clock: Clock, name: str, phase: str, timing: Timing, handler: Handler
    ) -> None:
        super().__init__(clock, name, phase, handler)
        self._timing = timing

    def arm(self, subject: int) -> None:
        """Put `subject` at risk, in place of whatever was pending for it."""
        now = self.clock.now
        month = self._timing.month(subject, now)
        if month == now and not self.is_still_to_come():
            # Drawing again is exact. Moving the event on would double next month's chance.
            month = self._timing.month(subject, now + 1)
        self.book(subject, month)

    def rearm_all(self) -> None:
        self._files = _empty_files()
        subjects = self.pending.subjects()
        for at in range(len(subjects)):
            self._look_ahead(subjects, at, ITSELF)
            self.arm(subjects[at])


class Stepped(Transition):
    """Goes through every armed subject at each step, with one draw each."""

    def __init__(
        self, clock: Clock, name: str, phase: str, timing: Timing, handler: Handler
    ) -> None:
        super().__init__(clock, name, phase, handler)
        self._timing = timing
        self._draw = clock.streams.uniform(f"year of {name}")

    def arm(self, subject: int) -> None:
        self.pending.put(subject, NO_MONTH)
        if self.is_still_to_come():
            self.wake()

    def rearm_all(self) -> None:
        """Nothing has been drawn ahead."""

    def has_work(self) -> bool:
        return self.pending.count > 0

    def work(self) -> None:
        now, months, pending = self.clock.now, self.clock.step_months, self.pending
        timing, armed = self._timing, self.in_turn(pending.subjects())
        for at in range(len(armed)):
            self._look_ahead(armed, at, ITS_LEDGERS)
            subject = armed[at]
            if pending.has(subject) and self._draw() < timing.chance(subject, now, months):
                self.force(subject)


ByChance = Drawn | Stepped


def by_chance(
    clock: Clock, name: str, phase: str, timing: Timing, handler: Handler, foreseeable: bool = True
) -> ByChance:
    """A transition of the kind that suits the clock. A chance that cannot be foreseen must be
    asked for at every step, even of a month."""
    if clock.step_months == 1 and foreseeable:
        return Drawn(clock, name, phase, timing, handler)
    return Stepped(clock, name, phase, timing, handler)
