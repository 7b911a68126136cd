"""What every rule is given, as `here`: the settings of one community, and ways to act in it.

A scenario with no [communities] has one, with no name.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from des.kernel.clock import Routine
from des.kernel.ledger import Ledger
from des.kernel.trace import Event, Subscriber
from des.kernel.transitions import ByChance, Calendar, Handler, Timing, Transition
from des.scenario.communities import plans
from des.scenario.periods import in_month
from des.scenario.schema import Scenario
from des.vocabulary import COMMUNITY
from des.world.houses import House
from des.world.person import Person, Value

from .engine import Engine
from .switchboard import Locate

Visit = Callable[[Person], None]
# Houses a household: its members with the head first, its id in a file or 0, the cause and why.
Lodge = Callable[[list[Person], int, int, str], None]


class Community:
    def __init__(self, engine: Engine, name: str, plan: Scenario, all_: list[Community]) -> None:
        self.engine = engine
        self.world = engine.world
        self.clock = engine.clock
        self.trace = engine.trace
        self.streams = engine.streams
        self.name = name
        self.number = len(all_)
        self.all = all_
        self.plan = plan  # with its changes
        self.settings = engine.at_the_start(plan)  # those in force
        self._has_warm_up = bool(plan.founders.families)
        self._switchboard = engine.switchboard
        self._history: Any = None
        self._origin: Community | None = None  # of the person who is settling here
        self.lodge: Lodge | None = None
        self.rehouse: Callable[[Person, House, int, str], None] | None = None
        self.add_houses: Callable[[int], None] | None = None
        self.rosters: dict[str, Any] = {}
        self.clear()

    def clear(self) -> None:
        """Drop the rules."""
        self.rules: dict[str, Any] = {}  # those that other rules call, by name
        self.earlier_rosters, self.rosters = self.rosters, {}
        # Each is asked about a seeker and their match, and can put off their pairing.
        self.objections: list[Callable[[Person, Person], bool]] = []
        self.each_month: list[Callable[[], None]] = []
        self.after_founding: list[Callable[[], None]] = []
        self.adjustments: list[Callable[[Scenario], None]] = []  # told the last period's settings
        self.farewells: list[Callable[[Person, int], None]] = []  # told who leaves, and the cause
        self._welcomes: list[Visit] = []
        self._after_change: list[tuple[tuple[str, ...], Visit]] = []
        self._for_migrants: dict[int, list[Visit]] = {}

    def year(self, months_ahead: int = 0) -> int:
        return self.engine.year(months_ahead)

    def on(self, event: str, handler: Subscriber) -> None:
        """Hear of each such event in a house here, or of a person here if it names no house."""
        self._switchboard.subscribe(self.number, event, handler, False)

    def on_either(self, event: str, handler: Subscriber) -> None:
        """Hear of each such event if either of its two people lives here."""
        self._switchboard.subscribe(self.number, event, handler, True)

    def on_entry(self, welcome: Visit) -> None:
        """Call `welcome` for everyone who joins the population here."""
        self._welcomes.append(welcome)

    def on_change(self, sections: tuple[str, ...], visit: Visit) -> None:
        """Call `visit` for each person for whom one of these sections changes: with a new period,
        or as they come from another community."""
        self._after_change.append((sections, visit))

    def transition(
        self, name: str, phase: str, timing: Timing, handler: Handler, foreseeable: bool = True
    ) -> ByChance:
        """Something that happens to a living person by chance."""
        return self._switchboard.transition(self.number, name, phase, timing, handler, foreseeable)

    def calendar(
        self, name: str, phase: str, handler: Handler, locate: Locate | None = None
    ) -> Calendar:
        """Something that happens in a known month: to a living person, or what `locate` finds."""
        return self._switchboard.calendar(self.number, name, phase, handler, locate)

    def routine(
        self, name: str, phase: str, action: Callable[[], None], wanted: Callable[[], bool]
    ) -> Routine:
        return self._switchboard.routine(name, phase, action, wanted)

    def since(self, name: str) -> Ledger:
        """A number for each living person, such as when something began."""
        return self._switchboard.since(name)

    def store(self, name: str) -> dict[int, int]:
        """This community's own. Those of `clock.store` are common to all."""
        return self.clock.store(f"{name} in {self.name}" if self.name else name)

    def add_row(self, table: str, row: dict[str, Value | None]) -> None:
        if self.name:
            row[COMMUNITY] = self.name
        self.engine.tables.setdefault(table, []).append(row)

    def living(self) -> list[Person]:
        """As this phase began."""
        return self._switchboard.people(self.number, None)

    def pending_in(self, slot: Transition) -> list[Person]:
        return self._switchboard.people(self.number, slot)

    def forget(self, person: Person) -> None:
        """Drop whatever was pending for someone who has left the population."""
        self._switchboard.forget(person)

    def is_immigrant(self, person: Person) -> bool:
        return not person.born_here and person.id > self.engine.last_founder

    def is_from_warm_up(self, person: Person) -> bool:
        """Such a founder comes with all that others are given as they enter."""
        return self._has_warm_up and not person.born_here and person.id <= self.engine.last_founder

    def settings_before(self) -> Scenario:
        """Those under which the person being visited has lived: last month's, or their origin's."""
        origin = self._origin
        return in_month(self.plan, self.clock.now - 1) if origin is None else origin.settings

    def year_before(self, months_ahead: int) -> int:
        """The year of those settings."""
        return self.year(months_ahead - 1 if self._origin is None else months_ahead)

    def birth_history(self) -> Any:
        if self._history is None:
            # Imported here, so that a fault in a scenario is reported before numpy has been loaded.
            from des.scenario.birth_history import history_of

            self._history = history_of(
                self.plan, self.engine.birth_histories, self.engine.is_warm_up
            )
        return self._history

    def greet(self, event: Event) -> None:
        person = self.world.people[event.person]
        if person.alive:
            for welcome in self._welcomes:
                welcome(person)

    def begin_period(self, before: Scenario) -> None:
        living = list(self.living())
        for person in living if self.name else []:
            self._switchboard.forget_unclaimed(person)
        for visit in self._visits_after(before):
            for person in living:
                visit(person)
        for adjust in self.adjustments:
            adjust(before)

    def take_in(self, party: list[Person], cause: int) -> None:
        """Those who live in another community leave their houses there, and come under the rules
        of this one. The caller finds them a house."""
        moving = [person for person in party if person.community != self.number]
        left = [(self.all[person.community], person.house) for person in moving]
        for person in moving:
            self.world.resettle(person, self.number, self.clock.now)
        for person, (origin, house) in zip(moving, left, strict=True):
            seq = self.trace.record("resettle", person.id, 0, house, cause, self.name)
            for farewell in origin.farewells:
                farewell(person, seq)
            self._switchboard.forget_unclaimed(person)
            if origin.number not in self._for_migrants:
                self._for_migrants[origin.number] = self._visits_after(origin.settings)
            self._origin = origin
            for visit in self._for_migrants[origin.number]:
                visit(person)
            self._origin = None

    def _visits_after(self, before: Scenario) -> list[Visit]:
        pairs = {n: (before.section(n), self.settings.section(n)) for n in before.sections}
        changed = {name for name, (old, new) in pairs.items() if old is not new and old != new}
        return [visit for sections, visit in self._after_change if changed.intersection(sections)]


def communities_of(engine: Engine) -> list[Community]:
    found: list[Community] = []
    for name, plan in plans(engine.plan).items():
        found.append(Community(engine, name, plan, found))
    return found
