"""The clock: months on a SimPy environment, each divided into phases that run in a fixed order.

SimPy time is in months. Users' own processes share the environment; one that wakes on a whole
month runs before that month's phases.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Final

import simpy
from simpy.events import EventPriority

from des.kernel.ledger import Ledger
from des.kernel.streams import Streams
from des.kernel.trace import Trace

# SimPy runs lower priorities first, and uses 0 and 1 itself.
_TURN_OF_MONTH: Final = -1
_OPENING: Final = (
    0  # after `env.run(until=month)` stops, so a run ends before the next month has begun
)
_FIRST_PHASE: Final = 2
_SLOTS_IN_PHASE: Final = 1000
_PENDING: Final = "pending "
_SINCE: Final = "since "
_STREAM: Final = "stream "


class _Moment(simpy.Event):
    """A timeout that has a priority and calls one function."""

    def __init__(
        self, env: simpy.Environment, delay: int, priority: int, action: Callable[[], None]
    ) -> None:
        super().__init__(env)
        self._ok = True
        self._value = None
        self.callbacks.append(lambda _: action())
        env.schedule(self, EventPriority(priority), delay)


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
        self.stores: dict[str, dict[int, int]] = {}
        self.at_month_start: list[Callable[[], None]] = []
        self.at_month_end: list[Callable[[], None]] = []
        self.reached = _TURN_OF_MONTH  # the priority of the latest slot to start this month
        self._phases = list(phases)
        self._woken: list[Slot] = []  # those that have yet to run this month
        self._is_working = False  # or due to, on SimPy's queue
        self._await_month()

    def store(self, name: str) -> dict[int, int]:
        return self.stores.setdefault(name, {})

    def ledger(self, name: str) -> Ledger:
        return self.ledgers.setdefault(name, Ledger())

    def since(self, name: str) -> Ledger:
        """A ledger of when something began, which belongs to no slot."""
        return self.ledger(_SINCE + name)

    def drop_unclaimed(self) -> None:
        """Forget what was pending for slots that are no longer there."""
        self.ledgers = {
            name: each
            for name, each in self.ledgers.items()
            if name in self.slots or name.startswith(_SINCE)
        }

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
        self._woken.append(slot)
        if not self._is_working:
            self._is_working = True
            _Moment(self.env, 0, _FIRST_PHASE, self._work)

    def _work(self) -> None:
        """One SimPy event serves slot after slot, until something else is due in between."""
        while self._woken:
            slot = self._woken[0]
            for each in self._woken:
                slot = each if each.priority < slot.priority else slot
            self._woken = [each for each in self._woken if each is not slot]
            self.reached = slot.priority
            slot.work()
            if self._woken and self.env.peek() <= self.now:
                _Moment(self.env, 0, _FIRST_PHASE, self._work)
                return
        self._is_working = False

    def _turn_month(self) -> None:
        for action in self.at_month_end:
            action()
        self.now = self.trace.month = self.now + 1
        self._await_month()

    def _await_month(self) -> None:
        self.reached = _TURN_OF_MONTH
        _Moment(self.env, 0, _OPENING, self._open_month)
        _Moment(self.env, 1, _TURN_OF_MONTH, self._turn_month)

    def _open_month(self) -> None:
        for action in self.at_month_start:
            action()
        self.reached = _OPENING
        if self.now % self.step_months == 0:
            for slot in self.slots.values():
                if slot.has_work():
                    slot.wake()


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
