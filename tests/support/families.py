"""Small families built by hand on the real engine, with the housing rules and no chance events.

`man`, `woman`, `couple`, `son`, `daughter` and `house` set the scene, and no rule sees them act.
`marry`, `bear`, `part`, `die` and `wait` are events, to which the rules react.
"""

from fractions import Fraction

import des
from des.events import death, founders
from des.events.housing.homes import homes_of
from des.events.machinery import model
from des.events.machinery.community import communities_of
from des.events.machinery.engine import Engine
from des.events.machinery.registry import RULES
from des.kernel.trace import COLUMNS
from des.results.packing import from_trace
from des.scenario.pair import KIN_TIES
from des.world import invariants
from des.world.kinship import Bar
from des.world.states import CHILD, SEEKING

CLOCKS = ("monthly", "annual")
HOUSES = {"capacity": 10, "stock": 3, "when_none_free": "crowd", "adult_age": 18}


class Settlement:
    """`houses` are keys of [houses]. The stock starts free, and `house` adds to it."""

    def __init__(self, clock="monthly", seed=1, sections=None, **houses):
        settings = {"clock": clock, "houses": HOUSES | houses, **(sections or {})}
        scenario = des.load_scenario(des.Scenario(), settings)
        engine = Engine(scenario, seed)
        self._world, self._trace, self._clock = engine.world, engine.trace, engine.clock
        self._clock.at_month_end.append(self._check)
        (self._here,) = everywhere = communities_of(engine)
        model.install(everywhere)
        founders.found(everywhere)
        self._stock = self._world.stock
        self.free_at_first = list(self._stock.houses.values())

    def man(self, age):
        return self._enter(self._world.add_founder(True, self._born(age), 0))

    def woman(self, age):
        return self._enter(self._world.add_founder(False, self._born(age), 0))

    def couple(self, age):
        """A husband and wife who are no kin to anyone."""
        husband = self.man(age)
        return husband, self.spouse_of(husband)

    def spouse_of(self, person):
        age = (self._clock.now - person.born) / 12
        spouse = self.woman(age) if person.male else self.man(age)
        self._unite(person, spouse, 0)
        return spouse

    def unite(self, one, other):
        self._unite(one, other, 0)

    def son(self, parent, age):
        """A child of `parent` and their present partner."""
        return self._enter(self._baby(parent, True, age))

    def daughter(self, parent, age):
        return self._enter(self._baby(parent, False, age))

    def house(self, *residents, owners=None):
        """Owned by the first resident, or by `owners` in equal shares."""
        now = self._clock.now
        house = self._stock.build(self._here.settings.houses.capacity, now, 0)
        owners = residents[:1] if owners is None else owners
        for owner in owners:
            self._stock.grant(house, owner, Fraction(1, len(owners)), "built", 0, now)
        for person in residents:
            self._stock.move_in(person, house, now)
        return house

    def marry(self, one, other):
        """Returns False if the marriage is put off."""
        wife, husband = (other, one) if one.male else (one, other)
        for person in (one, other):
            self._seek(person)
        if any(objects(wife, husband) for objects in self._here.objections):
            self._publish()
            return False
        self._unite(one, other, self._trace.record("pair", one.id, other.id, one.house))
        self._publish()
        return True

    def bear(self, mother):
        baby = self._baby(mother, False, 0)
        self._trace.record("birth", baby.id, mother.id, mother.house)
        self._publish()
        return baby

    def part(self, person):
        wife, husband = (person.partner, person) if person.male else (person, person.partner)
        self._world.end_union(person.latest_union, self._clock.now, "break_up")
        wife.change_partnership("break_up")
        husband.change_partnership("break_up")
        self._trace.record("break_up", wife.id, husband.id, wife.house)
        self._publish()

    def die(self, *people):
        for person in people:
            death.die(self._here, person)
            self._publish()

    def wait(self, years=1):
        """Up to the start of that month: what falls due in it has not yet happened."""
        self._clock.env.run(until=self._clock.now + 12 * years)

    def home(self, person):
        return self._stock.home_of(person)

    def serve(self, person, master, kind="service"):
        homes_of(self._here).bind(kind, person, master, 0, "")
        self._publish()

    def master_of(self, person):
        """The kind of tie and its other end, for a servant or a lodger."""
        tie = self._world.ties.living_in.get(person.id)
        return tie and (tie.kind, tie.other)

    def adopters(self, person):
        return self._world.ties.adopters(person)

    def standing(self):
        return self._stock.sites[0].standing

    def overcrowded(self):
        """The number of houses over capacity."""
        return self._stock.overcrowded

    def housed(self):
        return self._stock.housed

    def rules(self, event, person=None):
        """The `detail` of each such event so far."""
        rows = from_trace(self._trace.rows.parts(), COLUMNS, self._trace.words.texts).to_pylist()
        return [
            row["detail"]
            for row in rows
            if row["event"] == event and (person is None or row["person"] == person.id)
        ]

    def _born(self, age):
        return self._clock.now - round(12 * age)

    def _enter(self, person):
        self._trace.record("founder", person.id)
        self._trace.publish()
        return person

    def _baby(self, parent, male, age):
        mother, father = (parent.partner, parent) if parent.male else (parent, parent.partner)
        return self._world.add_baby(male, self._born(age), mother, father)

    def _seek(self, person):
        if person.partnership == CHILD:
            person.change_partnership("marriageable")
        if person.partnership != SEEKING:
            self._world.start_seeking(person, False, False)

    def _unite(self, one, other, seq):
        wife, husband = (other, one) if one.male else (one, other)
        self._seek(wife)
        self._seek(husband)
        union = self._world.start_union(wife, husband, self._clock.now, seq)
        self._world.marry(union, self._clock.now)

    def _publish(self):
        self._trace.publish()
        self._check()

    def _check(self):
        invariants.check(self._world, self._clock.now)


def built_in(kind):
    return sorted(RULES[kind])


def owners(house):
    return {title.owner: title.share for title in house.titles}


def residents(house):
    return set(house.residents)


def month_of_ruin(house):
    return house.ruined


def barred(one, other, *ties):
    return Bar(KIN_TIES[tie] for tie in ties).forbids(one, other)
