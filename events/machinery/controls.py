"""What a user's own process can see and do. The epidemic and the neighbourhood use no more."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from operator import index
from random import Random

import simpy

from des.errors import InputError, InputWarning, suggest
from des.kernel.trace import Event
from des.scenario.communities import plan_of
from des.scenario.schema import BUILT_IN_VARIABLES, Scenario
from des.scenario.trace_events import EVENTS, OPEN_EVENTS, is_built_in
from des.vocabulary import BORN_IN, COMMUNITY, REGULATION, TAKEN_NAMES, TIES
from des.world.houses import House
from des.world.people import People
from des.world.person import Person, Value

from ..attributes import change_attribute
from ..death import die
from .community import Community


class _ById(Mapping[int, Person]):
    def __init__(self, people: People) -> None:
        self._people = people

    def __getitem__(self, number: int) -> Person:
        try:
            person = self._people.get(index(number))
        except TypeError:
            person = None
        if person is None:
            raise KeyError(number)
        return person

    def __iter__(self) -> Iterator[int]:
        return (person.id for person in self._people.everyone)

    def __len__(self) -> int:
        return len(self._people.everyone)


def _plain(name: str, value: object) -> Value:
    """Python's own text or number, for numpy's too. A flag becomes 1 or 0."""
    plain = value.item() if hasattr(value, "item") and not hasattr(value, "__len__") else value
    if isinstance(plain, str):
        return str(plain)
    if not isinstance(plain, Real):
        raise InputError(f"set_attribute: found {value!r} for {name}, expected text or a number.")
    return int(plain) if isinstance(plain, Integral) else float(plain)


class Controls:
    def __init__(self, everywhere: list[Community]) -> None:
        self._everywhere = everywhere
        self._engine = everywhere[0].engine
        self._own_events = set(self._engine.plan.own_events or ())
        self._undeclared: set[str] = set()  # values of which there has been a warning
        self._used: dict[str, None] = {}  # what was done through here, which a replay needs again

    @property
    def env(self) -> simpy.Environment:
        """The SimPy environment. Its time is in months."""
        return self._engine.clock.env

    @property
    def month(self) -> int:
        return self._engine.clock.now

    @property
    def settings(self) -> Scenario:
        """The scenario, with this year's changes made."""
        return self._engine.settings

    @property
    def people(self) -> Mapping[int, Person]:
        """Everyone who has lived so far, by id."""
        return _ById(self._engine.world.people)

    @property
    def living(self) -> list[Person]:
        return list(self._engine.world.living())

    @property
    def population(self) -> int:
        """How many are living, without the cost of listing them."""
        return self._engine.world.population

    @property
    def houses(self) -> Mapping[int, House]:
        return self._engine.world.stock.houses.as_dict()

    def on(self, event: str, handler: Callable[[Event], object]) -> None:
        """Call `handler(event)` after each event of this kind, once the built-in rules have."""
        known = [*EVENTS, *sorted(self._own_events)]
        if event not in known:
            raise InputError(f"there is no event called '{event}'. {suggest(event, known)}")
        self._used[f"handler of {event}"] = None
        self._engine.own_subscribers.append((event, handler))
        self._engine.trace.subscribe(event, handler)

    def random(self, name: str) -> Random:
        """A stream of the user's own, which follows the seed and disturbs no other."""
        return self._engine.streams.generator(f"own {name}")

    def store(self, name: str) -> dict[int, int]:
        """A dict from whole numbers to whole numbers, saved with the run and there on resuming."""
        return self._engine.clock.store(f"own {name}")

    def table(self, name: str) -> list[dict[str, Value | None]]:
        """Rows that become one more table of the run. Append a dict for each."""
        if not (name.isascii() and name.isidentifier() and name.islower()) or name in TAKEN_NAMES:
            raise InputError(
                f"found the table name {name!r}, expected a word in small letters other than "
                f"{', '.join(TAKEN_NAMES)}."
            )
        plan = self._engine.plan
        if (name == TIES and plan.has_ties) or (name == REGULATION and plan.uses(name)):
            raise InputError(f"this scenario keeps a table called {name}. Give yours another name.")
        return self._engine.tables.setdefault(name, [])

    def declare(self, event: str) -> None:
        """Add a kind of event, for `record` and `on`."""
        if event in EVENTS and event not in OPEN_EVENTS and is_built_in(self._engine.plan, event):
            raise InputError(f"'{event}' is a built-in event. Give yours another name.")
        self._own_events.add(event)

    def record(
        self,
        event: str,
        person: Person | None = None,
        house: House | None = None,
        cause: int = 0,
        detail: str = "",
        other: Person | None = None,
    ) -> int:
        """Add an event of the user's own to the trace, and return its `seq`."""
        if event not in self._own_events:
            self.declare(event)
        self._used[f"event {event}"] = None
        ids = [each.id if each else 0 for each in (person, other, house)]
        seq = self._engine.trace.record(
            event, ids[0], ids[1], ids[2], self._valid(cause), str(detail)
        )
        self._engine.trace.publish()
        return seq

    def kill(self, person: Person, cause: int = 0, detail: str = "") -> int:
        """An ordinary death, with its widowing and inheritance. Returns its `seq`."""
        self._used["deaths by kill"] = None
        seq = die(self._everywhere[0], person, self._valid(cause), str(detail))
        self._engine.trace.publish()
        return seq

    def set_attribute(self, person: Person, name: str, value: Value, cause: int = 0) -> int:
        """Change an attribute, and redraw what depends on it. Returns the event's `seq`."""
        places = (COMMUNITY, BORN_IN) if self._engine.plan.communities else ()
        if name in (*BUILT_IN_VARIABLES, "marital_status", *places):
            raise InputError(f"Oikos keeps {name} itself. Give your attribute another name.")
        value = _plain(name, value)
        declared = (self._everywhere[person.community].settings.attributes or {}).get(name)
        words = [each for each in (declared and declared.values) or () if isinstance(each, str)]
        is_new = isinstance(value, str) and value not in words and value not in self._undeclared
        if is_new and get_close_matches(str(value), words, cutoff=0.8):
            self._undeclared.add(str(value))
            doubt = (
                f"set_attribute: [attributes.{name}] has no {value!r}. {suggest(str(value), words)}"
            )
            warnings.warn(doubt, InputWarning, stacklevel=2)
        self._used[f"attribute {name}"] = None
        seq = change_attribute(self._everywhere[0], person, name, value, self._valid(cause))
        self._engine.trace.publish()
        return seq

    def move(self, person: Person, house: House, cause: int = 0, detail: str = "") -> None:
        """Move all who live with `person` to an empty house. The two houses exchange owners.

        Someone who has no house brings their partner and children.
        """
        rehouse = self._everywhere[house.community].rehouse
        if rehouse is None:
            raise InputError("move: this scenario has no [houses].")
        if not person.alive:
            raise InputError(f"move: person {person.id} has died or left.")
        if house.residents or house.ruined is not None:
            state = "lived in" if house.residents else "a ruin"
            raise InputError(f"move: house {house.id} is {state}, expected an empty house.")
        self._used["moves by move"] = None
        rehouse(person, house, self._valid(cause), str(detail))
        self._engine.trace.publish()

    def build(self, community: str | None = None) -> House:
        """Add an empty house with no owner to the stock. With communities, say to which."""
        if community is not None or self._engine.plan.communities:
            plan_of(self._engine.plan, community, "build")
        here = next(each for each in self._everywhere if each.name == (community or ""))
        add_houses, stock = here.add_houses, self._engine.world.stock
        if add_houses is None:
            raise InputError("build: this scenario has no [houses].")
        self._used["houses by build"] = None
        add_houses(1)
        house = stock.houses[stock.last_id]
        self._engine.trace.publish()
        return house

    def _valid(self, cause: int) -> int:
        if not isinstance(cause, int) or not 0 <= cause <= self._engine.trace.last_seq:
            raise InputError(f"cause: found {cause!r}, expected the seq of an earlier event.")
        return cause
