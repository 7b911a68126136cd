"""What every rule is given, and the order in which rules act."""

from collections.abc import Callable
from typing import Any, Final

from librt.vecs import vec
from mypy_extensions import i64

from des.kernel.clock import Clock
from des.kernel.ledger import Ledger
from des.kernel.streams import Streams
from des.kernel.trace import Event, Trace
from des.kernel.transitions import (
    ByChance,
    Calendar,
    Handler,
    LookAhead,
    Timing,
    Transition,
    by_chance,
)
from des.scenario.periods import in_force
from des.scenario.schema import Scenario
from des.world.houses import House
from des.world.person import Person, Value
from des.world.world import World

_FIRST: Final = ("arrival", "ageing", "death", "departure")
_BIRTHS: Final = ("delivery", "newborn")
_UNIONS: Final = ("break_up", "housing", "wanting", "pairing")
# On the annual clock a child is born in the step after its conception.
PHASES: Final = {
    "monthly": (*_FIRST, *_BIRTHS, *_UNIONS, "conception"),
    "annual": (*_FIRST, *_UNIONS, *_BIRTHS, "conception"),
}
ENTRIES: Final = ("founder", "birth", "arrival")

Visit = Callable[[Person], None]
# Houses a household: its members with the head first, its id in a file or 0, and the cause.
Lodge = Callable[[list[Person], int, int], None]


class Engine(LookAhead):
    """Rules keep no state of their own. It is all in the world, the streams and the clock's stores,
    so a set of rules can be dropped and made again: for a new period, or to resume a run."""

    def __init__(self, scenario: Scenario, seed: int, month: int = 0) -> None:
        self.plan = scenario
        # The settings in force. Those of a resumed run change only when its next month opens.
        self.scenario = in_force(scenario, scenario.first_year + max(month - 1, 0) // 12)
        self.world = World()
        self.streams = Streams(seed)
        self.trace = Trace()
        phases = PHASES[scenario.clock]
        self.clock = Clock(scenario.step_months, phases, self.streams, self.trace, month)
        self.tables: dict[str, list[dict[str, Value | None]]] = {}  # beyond those of every run
        self.own_subscribers: list[tuple[str, Callable[[Event], object]]] = []

        # Each is asked about a wife and husband who are about to pair, and can put it off.
        self.objections: list[Callable[[Person, Person], bool]] = []
        self.each_month: list[Callable[[], None]] = []
        self.after_founding: list[Callable[[], None]] = []
        self.after_change: list[tuple[tuple[str, ...], Visit]] = []
        self.adjustments: list[Callable[[Scenario], None]] = []  # told the last period's settings
        self.lodge: Lodge | None = None
        self.rehouse: Callable[[Person, House, int, str], None] | None = None
        self.add_houses: Callable[[int], None] | None = None
        self._welcomes: list[Visit] = []
        self._personal: list[Ledger] = []
        self._birth_history: Any = None
        listed = scenario.founders.population
        ids = [one.id for one in listed.people] if listed else [scenario.founders.count]
        self._last_founder = max(ids, default=0)

    def drop_rules(self) -> None:
        self.clock.slots.clear()
        self.trace.unsubscribe_all()
        self.objections, self.each_month, self.after_founding = [], [], []
        self.after_change, self._welcomes, self._personal = [], [], []
        self.adjustments = []

    def year(self, months_ahead: int = 0) -> int:
        return self.plan.first_year + (self.clock.now + months_ahead) // 12

    def transition(
        self, name: str, phase: str, timing: Timing, handler: Handler, foreseeable: bool = True
    ) -> ByChance:
        """Something that happens to a living person by chance."""
        made = by_chance(self.clock, name, phase, timing, handler, foreseeable)
        self._make_personal(made)
        return made

    def calendar(self, name: str, phase: str, handler: Handler) -> Calendar:
        """Something that happens to a living person in a known month."""
        made = Calendar(self.clock, name, phase, handler)
        self._make_personal(made)
        return made

    def since(self, name: str) -> Ledger:
        """A number for each living person, such as when something began."""
        ledger = self.clock.since(name)
        if ledger not in self._personal:
            self._personal.append(ledger)
        return ledger

    def settings_before(self) -> Scenario:
        """Those of last month."""
        return in_force(self.plan, self.year(-1))

    def birth_history(self) -> Any:
        """Kept from one set of rules to the next, only because it takes time to work out."""
        if self._birth_history is None:
            # Imported here, so that a fault in a scenario is reported before numpy has been loaded.
            from des.scenario.birth_history import BirthHistory

            self._birth_history = BirthHistory(self.plan)
        return self._birth_history

    def is_immigrant(self, person: Person) -> bool:
        return not person.born_here and person.id > self._last_founder

    def on_entry(self, welcome: Visit) -> None:
        """Call `welcome` for everyone who joins the population."""
        if not self._welcomes:
            for event in ENTRIES:
                self.trace.subscribe(event, self._greet)
        self._welcomes.append(welcome)

    def on_change(self, sections: tuple[str, ...], visit: Visit) -> None:
        """Call `visit` for everyone alive when a new period changes one of these sections."""
        self.after_change.append((sections, visit))

    def forget(self, person: Person) -> None:
        """Drop whatever was pending for someone who has left the population."""
        for pending in self._personal:
            pending.drop(person.id)

    def fetch(self, subjects: vec[i64], are_due: bool) -> None:
        self.world.people.fetch(subjects, with_partners=are_due)
        if are_due:
            for pending in self._personal:
                pending.fetch(subjects)

    def _make_personal(self, made: Transition) -> None:
        self._personal.append(made.pending)
        made.look_ahead = self

    def _greet(self, event: Event) -> None:
        person = self.world.people[event.person]
        if person.alive:
            for welcome in self._welcomes:
                welcome(person)
