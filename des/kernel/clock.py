"""The clock: months on a SimPy environment, each divided into phases that run in a fixed order.

SimPy time is in months. Users' own processes share the environment; one that wakes on a whole
month runs before that month's phases.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, Final, cast

import simpy
from librt.vecs import vec
from mypy_extensions import i32
from simpy.events import EventPriority

from des.kernel.ledger import Book, Ledger
from des.kernel.streams import Streams
from des.kernel.trace import Trace

# SimPy runs lower priorities first, and uses 0 and 1 itself.
_TURN_OF_MONTH: Final = -1
_OPENING: Final = (
    0  # after `env.run(until=month)` stops, so a run ends before the next month has begun
)
_FIRST_PHASE: Final = 2
_SLOTS_IN_PHASE: Final = 1000
_LEDGERS_TO_A_SHEET: Final = 8  # half a line of the processor's cache
_PENDING: Final = "pending "
_SINCE: Final = "since "
_STREAM: Final = "stream "


class Clock:
    """Steps every `step_months` months through the slots that rules have taken in its phases."""

    def __init__(
        self, step_months: int, phases: Sequence[str], streams: Streams, trace: Trace, now: int = 0
    ) -> None:
        self.env = simpy.Environment(now)
        self.now = trace.month = now
        self.step_months = step_months
        self.streams = streams
        self.trace = trace
        self.slots: dict[str, Slot] = {}
        # All that rules remember apart from the world itself: whole numbers, under a name.
        self.ledgers: dict[str, Ledger] = {}
        self.book = Book(_LEDGERS_TO_A_SHEET)
        self.stores: dict[str, dict[int, int]] = {}
        self.at_month_start: list[Callable[[], None]] = []
        self.at_month_end: list[Callable[[], None]] = []
        self.reached = _TURN_OF_MONTH  # the priority of the latest slot to start this month
        self.broken_months: list[int] = []  # in which an exception cut a slot short
        self._phases = list(phases)
        self._woken: list[Slot] = []  # those that have yet to run this month, the next last
        self._next_time: Callable[[], float] = self.env.peek
        self._is_working = False  # or due to, on SimPy's queue
        self._await_month()

    def store(self, name: str) -> dict[int, int]:
        return self.stores.setdefault(name, {})

    def ledger(self, name: str) -> Ledger:
        return self.ledgers.setdefault(name, Ledger(self.book))

    def since(self, name: str) -> Ledger:
        """A ledger of when something began, which belongs to no slot."""
        return self.ledger(_SINCE + name)

    def drop_unclaimed(self) -> None:
        """Forget what was pending for slots that are no longer there."""
        for name, ledger in self.ledgers.items():
            if ledger.count and name not in self.slots and not name.startswith(_SINCE):
                ledger.clear()

    def release(self) -> None:
        """Give back the memory of what is pending, as the clock will not run again."""
        for sheet in self.book.sheets:
            sheet.cells = vec[i32]()
        for slot in self.slots.values():
            slot.release()

    def memory(self) -> Iterator[tuple[str, Collection[int], Collection[int]]]:
        """The name, keys and values of each store, ledger and stream, for `recall`."""
        for name, store in self.stores.items():
            yield name, store.keys(), store.values()
        for name, ledger in self.ledgers.items():
            subjects, months = ledger.columns()
            yield _PENDING + name, subjects, months
        for name, state in self.streams.states().items():
            yield _STREAM + name, range(len(state)), state

    def recall(self, memory: dict[str, dict[int, int]]) -> None:
        for name, store in memory.items():
            if name.startswith(_STREAM):
                self.streams.restore(name.removeprefix(_STREAM), list(store.values()))
            elif name.startswith(_PENDING):
                ledger = self.ledger(name.removeprefix(_PENDING))
                for subject, month in store.items():
                    ledger.put(subject, month)
            else:
                self.stores[name] = store

    def admit(self, slot: "Slot", phase: str) -> int:
        """Give `slot` its priority: by phase, and within one by order of arrival."""
        if slot.name in self.slots:
            raise ValueError(f"the clock already has a slot named {slot.name!r}")
        self.slots[slot.name] = slot
        return _FIRST_PHASE + self._phases.index(phase) * _SLOTS_IN_PHASE + len(self.slots)

    def queue(self, slot: "Slot") -> None:
        """To run in the present month, in its turn."""
        place = len(self._woken)
        while place and self._woken[place - 1].priority < slot.priority:
            place -= 1
        self._woken.insert(place, slot)
        if not self._is_working:
            self._is_working = True
            self._call(self._work, 0, _FIRST_PHASE)

    def _call(self, action: Callable[[object], None], delay: int, priority: int) -> None:
        """As a SimPy timeout would, but with a priority."""
        event: Any = simpy.Event(self.env)
        event._ok, event._value, event.callbacks = True, None, [action]
        self.env.schedule(event, cast(EventPriority, priority), delay)

    def _work(self, _: object) -> None:
        self._run_next()
        self._work_on()

    def _work_on(self) -> None:
        """One SimPy event serves slot after slot, unless something else falls due in between."""
        while self._woken and self._next_time() > self.now:
            self._run_next()
        self._leave_to_simpy()

    def _run_next(self) -> None:
        slot = self._woken.pop()
        self.reached = slot.priority
        try:
            slot.work()
        except BaseException:
            # Whoever catches this may run on, and the later slots must then have their turn.
            self.broken_months.append(self.now)
            self._leave_to_simpy()
            raise

    def _leave_to_simpy(self) -> None:
        self._is_working = bool(self._woken)
        if self._woken:
            self._call(self._work, 0, _FIRST_PHASE)

    def _turn_month(self, _: object) -> None:
        for action in self.at_month_end:
            action()
        self.now = self.trace.month = self.now + 1
        self._await_month()

    def _await_month(self) -> None:
        self.reached = _TURN_OF_MONTH
        self._call(self._open_month, 0, _OPENING)
        self._call(self._turn_month, 1, _TURN_OF_MONTH)

    def _open_month(self, _: object) -> None:
        for action in self.at_month_start:
            action()
        self.reached, self._is_working = _OPENING, True
        if self.now % self.step_months == 0:
            for slot in self.slots.values():
                if slot.has_work():
                    slot.wake()
        self._work_on()


class Slot(ABC):
    """A place in the order of a step. It costs nothing in a step where it has no work."""

    def __init__(self, clock: Clock, name: str, phase: str) -> None:
        self.clock = clock
        self.name = name
        self.priority = clock.admit(self, phase)
        self._woken_for = -1

    @abstractmethod
    def has_work(self) -> bool: ...

    @abstractmethod
    def work(self) -> None: ...

    def release(self) -> None:
        """Free what it holds, as it will not run again."""
        return

    def is_still_to_come(self) -> bool:
        """Whether this slot can still run in the present month."""
        clock = self.clock
        return (
            self.priority > clock.reached
            and clock.env.now == clock.now
            and clock.now % clock.step_months == 0
        )

    def wake(self) -> None:
        """Run in the present month. Until it opens, the clock has yet to ask who has work."""
        if self._woken_for != self.clock.now and self.clock.reached != _TURN_OF_MONTH:
            self._woken_for = self.clock.now
            self.clock.queue(self)


class Routine(Slot):
    """An action for the world as a whole, run in each step that begins with `wanted()` true."""

    def __init__(
        self,
        clock: Clock,
        name: str,
        phase: str,
        action: Callable[[], None],
        wanted: Callable[[], bool],
    ) -> None:
        super().__init__(clock, name, phase)
        self._action = action
        self._wanted = wanted

    def has_work(self) -> bool:
        return self._wanted()

    def request(self) -> None:
        """Run in this step too, unless the phase has passed."""
        if self._woken_for != self.clock.now and self.is_still_to_come():
            self.wake()

    def work(self) -> None:
        self._action()
        self.clock.trace.publish()
