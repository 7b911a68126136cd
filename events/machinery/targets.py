"""Targets: so many events in a year, shared out by each person's own chance."""

import math
from abc import abstractmethod
from bisect import bisect_right
from collections import Counter

from des.kernel.trace import Event
from des.kernel.transitions import Timing
from des.rates.table import to_months
from des.rates.waits import hazard_of
from des.scenario import yearly
from des.world.person import Person, Value

from .community import Community


class Targeted(Timing):
    """A rule that a target can drive."""

    @abstractmethod
    def weight(self, person: Person) -> float:
        """Their own chance in this step."""

    @abstractmethod
    def hazard(self, person: Person, weight: float) -> float:
        """Their part of what the rates alone would give in this step."""

    @abstractmethod
    def bring_about(self, person: Person, most: int) -> None:
        """Make the event happen to them, counting no more than `most` towards the target."""

    def expected(self, hazard: float) -> float:
        return -math.expm1(-hazard)

    def counted(self, event: Event) -> int:
        """The id of the person by whose age and sex the event counts, or 0 if it does not."""
        return event.person

    def counted_in(self, person: Person, event: Event) -> int:
        return person.community


def due_by(total: int, steps_done: int, steps: int, offset: float) -> int:
    """How many of a year's events have fallen due, spread evenly from a random start."""
    return min(total, int(total * steps_done / steps + offset))


class _Cell:
    """One age band of one sex, or of both, in one year."""

    def __init__(self, sex: str | None, age: float, target: float, offset: float) -> None:
        self.sex = sex
        self.age = age
        self.target = int(target)
        self.offset = offset
        self.achieved = 0
        self.hazards: Counter[float] = Counter()


class Targets:
    def __init__(
        self,
        here: Community,
        section: str,
        targets: tuple[yearly.ByYear, ...],
        phase: str,
        rule: Targeted,
        event: str,
    ) -> None:
        self._here = here
        self._section = section
        self._targets = targets
        self._rule = rule
        self._draw = here.streams.uniform(f"targets of {section}")
        self._starts: list[int] = []
        self._cells: list[list[_Cell]] = []  # for women and then for men; empty with no target
        here.routine(f"targets of {section}", phase, self._step, lambda: bool(self._cells))
        here.each_month.append(self._open_year)
        # Heard wherever it happens, as the person who counts may have just left.
        here.trace.subscribe(event, self._count)

    def _open_year(self) -> None:
        if self._here.clock.now % 12:
            return
        entry = yearly.of_year(self._targets, self._here.year())
        self._cells = []
        if entry is not None:
            self._starts = [to_months(age) for age in entry.ages]
            for sex in ("F", "M") if entry.value is None else (None,):
                bands = zip(*entry.bands(sex == "M"), strict=True)
                self._cells.append([_Cell(sex, *band, self._draw()) for band in bands])

    def _cell_of(self, person: Person) -> _Cell | None:
        band = bisect_right(self._starts, self._here.clock.now - person.born) - 1
        return self._cells[-1 if person.male else 0][band] if band >= 0 and self._cells else None

    def _count(self, event: Event) -> None:
        person = self._here.world.people.get(self._rule.counted(event))
        is_here = person is not None and self._rule.counted_in(person, event) == self._here.number
        cell = self._cell_of(person) if person is not None and is_here else None
        if cell is not None:
            cell.achieved += 1

    def _step(self) -> None:
        clock, rule = self._here.clock, self._rule
        steps, done = 12 // clock.step_months, clock.now % 12 // clock.step_months + 1
        queues: dict[_Cell, list[tuple[float, int]]] = {c: [] for row in self._cells for c in row}
        for person in self._here.living():
            cell = self._cell_of(person) if self._is_here(person) else None
            if cell is not None:
                weight = rule.weight(person)
                cell.hazards[rule.hazard(person, weight)] += 1
                if weight > 0:
                    # Each waits at their own hazard, and the first have the event. That scales all
                    # hazards alike, so a target that the rates would meet alters nobody's risk.
                    wait = -math.log(1.0 - self._draw())
                    finish = wait / hazard_of(weight) if weight < 1 else wait - 1e3
                    queues[cell].append((finish, person.id))
        for cell, queue in queues.items():
            due = due_by(cell.target, done, steps, cell.offset)
            for _, subject in sorted(queue) if cell.achieved < due else ():
                person = self._here.world.people[subject]
                if cell.achieved >= due:
                    break
                if self._is_here(person) and rule.weight(person) > 0:
                    rule.bring_about(person, cell.target - cell.achieved)
        if done == steps:
            for cell in queues:
                self._here.add_row("targets", self._report(cell))

    def _is_here(self, person: Person) -> bool:
        return person.alive and person.community == self._here.number

    def _report(self, cell: _Cell) -> dict[str, Value | None]:
        return {
            "year": self._here.year(),
            "section": self._section,
            "sex": cell.sex,
            "age": float(cell.age),
            "target": cell.target,
            "achieved": cell.achieved,
            "expected": self._expected(cell, 1.0),
            "multiplier": self._multiplier(cell),
        }

    def _expected(self, cell: _Cell, multiplier: float) -> float:
        expected = self._rule.expected
        return math.fsum(n * expected(hazard * multiplier) for hazard, n in cell.hazards.items())

    def _multiplier(self, cell: _Cell) -> float | None:
        """The factor on the hazards under which the events achieved are the number expected."""
        if not any(cell.hazards):
            return None
        if not cell.achieved:
            return 0.0
        low, high = 1e-9, 1e6
        for _ in range(45):
            middle = math.sqrt(low * high)
            low, high = (
                (middle, high) if self._expected(cell, middle) < cell.achieved else (low, middle)
            )
        return float(f"{high:.6g}")
