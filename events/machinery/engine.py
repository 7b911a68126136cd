"""What all the rules of a run share."""

from collections.abc import Callable
from typing import Any, Final

from des.kernel import large_pages
from des.kernel.clock import Clock
from des.kernel.streams import Streams
from des.kernel.trace import Event, Trace
from des.scenario.life_events import PHASES
from des.scenario.periods import in_month
from des.scenario.schema import Scenario
from des.world.person import Value
from des.world.world import World

from .switchboard import Switchboard

_WORTH_LARGE_PAGES: Final = 600_000  # people. With fewer it made no difference
_ONE_IN: Final = 2000  # of the objects, which still leaves several in each page


class Engine:
    """Rules keep no state of their own. It is all in the world, the streams and the clock's stores,
    so a set of rules can be dropped and made again: for a new period, or to resume a run."""

    def __init__(self, scenario: Scenario, seed: int, month: int = 0) -> None:
        self.plan = scenario
        self._first_year = scenario.first_year
        self.is_warm_up = False  # whose calendar stands still, at the first year
        self.world = World(list(scenario.communities or ()))
        self.streams = Streams(seed)
        self.trace = Trace()
        phases = PHASES[scenario.clock]
        self.clock = Clock(scenario.step_months, phases, self.streams, self.trace, month)
        self.clock.book.count_subjects = self.world.count_records
        self.switchboard = Switchboard(self.world, self.clock)
        # The common settings in force. Those of a resumed run change when its next month opens.
        self.settings = self.at_the_start(scenario)
        self.tables: dict[str, list[dict[str, Value | None]]] = {}  # beyond those of every run
        self.own_subscribers: list[tuple[str, Callable[[Event], object]]] = []
        self.controls: object = None  # what a user's own event is given
        # What takes time to work out from the scenario, so that communities can share it.
        self.birth_histories: list[Any] = []
        self.chances: dict[tuple[str, int, int], tuple[tuple[int, int], Any]] = {}
        listed = scenario.founders.population
        ids = [one.id for one in listed.people] if listed else [scenario.founders.count]
        self.last_founder = max(ids, default=0)

    def gather_pages(self) -> None:
        """To be called now and then. It makes a large run quicker, and changes nothing else."""
        world = self.world
        if len(world.people.everyone) >= _WORTH_LARGE_PAGES:
            some = [*world.people.everyone[::_ONE_IN], *world.unions[::_ONE_IN]]
            large_pages.gather([id(each) for each in some])
            for sheet in self.clock.book.sheets:
                large_pages.gather(large_pages.within(memoryview(sheet.cells)))

    def at_the_start(self, plan: Scenario) -> Scenario:
        return in_month(plan, self.clock.now - 1)

    def year(self, months_ahead: int = 0) -> int:
        if self.is_warm_up:
            return self._first_year
        return self._first_year + (self.clock.now + months_ahead) // 12
