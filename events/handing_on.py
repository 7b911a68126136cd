"""The people and houses that a warm-up ends with become those that a run begins with."""

from des.files.people import Couple, Individual
from des.kernel.transitions import Calendar
from des.vocabulary import ADOPTION, BEFORE_THE_START, COMMUNITY, MISSING
from des.world.houses import House
from des.world.person import LONG_AGO, Person, Union, if_known, or_missing
from des.world.states import PREGNANT, SEEKING, SINGLE
from des.world.ties import Tie

from .birth import conceive_by
from .housing.homes import homes_of
from .machinery.community import Community
from .newcomers import admit

# The stores that hold something about a person who is still alive.
_OF_THE_PAST = ("left home", "retired")
_OF_THE_WAITING = ("waiting for a house", "sheltering")


def hand_on(
    before: list[Community], after: list[Community], unborn: set[Person], spare: list[int]
) -> None:
    """`spare` is how many free houses to keep in each community."""
    handover = _Handover(before, after, unborn)
    handover.carry_people()
    if after[0].settings.houses is not None:
        for old, new in zip(before, after, strict=True):
            handover.carry_houses(old, new, spare[old.number])
        handover.carry_ties()
    for here in after:
        for action in here.after_founding:
            action()
    after[0].trace.publish()
    handover.carry_what_is_under_way()


class _Handover:
    def __init__(
        self, before: list[Community], after: list[Community], unborn: set[Person]
    ) -> None:
        self._before, self._after = before, after
        self._old, self._new = before[0].engine, after[0].engine
        self._end = self._old.clock.now
        # The living come first, so that a run's founders are numbered from 1.
        everyone = (each for each in self._old.world.people.everyone if each not in unborn)
        self._kept = sorted(everyone, key=lambda person: not person.alive)
        self._ids = {person.id: place for place, person in enumerate(self._kept, 1)}
        self._living = [person for person in self._kept if person.alive]
        self._houses: dict[int, House] = {}
        self._titles: dict[int, int] = {}

    def _as_new(self, person: Person) -> Person:
        return self._new.world.people[self._ids[person.id]]

    def _past(self, month: int | None) -> int | None:
        """Those who were sent away at the very end count as having left in the last month."""
        return None if month is None else min(month - self._end, -1)

    def carry_people(self) -> None:
        world, unions = self._new.world, self._old.world.unions
        listed = [self._individual(person) for person in self._kept]
        couples = [self._couple(union, place) for place, union in enumerate(unions, 1)]
        admit(self._after[0], listed, couples, "founder")
        world.founders = world.population
        for old, new in zip(unions, world.unions, strict=True):
            new.divorced = or_missing(self._past(if_known(old.divorced)))
        for person in self._kept:
            self._as_new(person).children_wanted = person.children_wanted
        for person in self._living:
            founder = self._as_new(person)
            founder.alone_until = max(person.alone_until - self._end, 0)
            founder.resting_until = max(person.resting_until - self._end, LONG_AGO)
            if person.pregnancy == PREGNANT:
                self._carry_pregnancy(person, founder)
            for name in _OF_THE_PAST:
                if person.id in self._old.clock.stores.get(name, ()):
                    self._new.clock.store(name)[founder.id] = -1
        for name, store in self._old.clock.stores.items():
            if name.startswith("mothers' "):
                self._new.clock.store(name).update(store)

    def _individual(self, person: Person) -> Individual:
        number, attributes = self._ids[person.id], dict(person.attributes) if person.alive else {}
        if self._old.world.communities:
            attributes[COMMUNITY] = self._old.world.communities[person.community]
        return Individual(
            number,
            str(number),
            person.male,
            person.born - self._end,
            died=self._past(person.died),
            left=self._past(person.left),
            mother=None if person.mother is None else self._ids[person.mother.id],
            father=None if person.father is None else self._ids[person.father.id],
            marital_status=person.marital_status,
            attributes=attributes,
        )

    def _couple(self, union: Union, number: int) -> Couple:
        return Couple(
            number,
            self._ids[union.wife.id],
            self._ids[union.husband.id],
            self._past(if_known(union.start)),
            self._past(if_known(union.end)),
            union.end_reason,
            union.is_marriage,
            self._past(if_known(union.married)),
        )

    def _carry_pregnancy(self, old: Person, woman: Person) -> None:
        here, father = self._after[woman.community], old.conceived_with
        conceive_by(here, woman, father and self._as_new(father), BEFORE_THE_START)
        due = self._old.clock.ledger("delivery").get(old.id) - self._end
        here.rules["birth"].deliveries.book(woman.id, due)

    def carry_houses(self, old: Community, new: Community, spare: int) -> None:
        homes, stock = homes_of(new), self._new.world.stock
        unwanted = set(homes_of(old).site.free[spare:])
        standing = [
            house
            for house in self._old.world.stock.houses.values()
            if house.community == old.number and house.ruined is None and house.id not in unwanted
        ]
        buildings: dict[int, list[House]] = {}
        for was in standing:
            house, seq = homes.build(None, 0, BEFORE_THE_START, capacity=was.capacity)
            self._houses[was.id] = house
            buildings.setdefault(was.building, []).append(house)
            for title in was.titles:
                owner = self._as_new(title.owner)
                row = new.trace.record("claim", owner.id, 0, house.id, seq, BEFORE_THE_START)
                stock.grant(house, owner, title.share, title.how, row, 0)
                self._titles[title.id] = stock.titles_issued
            homes.move([self._as_new(each) for each in was.residents], house, seq, BEFORE_THE_START)
            if was.empty_since != MISSING and not was.residents:
                new.rules["vacancy"].note_empty(house, seq, was.empty_since - self._end)
        for building, parts in buildings.items():
            for part in parts if building and len(parts) > 1 else []:
                stock.add_part(part, parts[0].id)
        for name in _OF_THE_WAITING:
            for head in (each for each in old.store(name) if self._old.world.people[each].alive):
                founder = self._new.world.people[self._ids[head]]
                new.store(name)[founder.id] = founder.partnership_seq
        for group in (each for each in old.store("group households") if each in self._houses):
            new.store("group households")[self._houses[group].id] = 0

    def carry_ties(self) -> None:
        for tie in self._old.world.ties.spells:
            is_kept = tie.end is None and tie.person.id in self._ids
            if is_kept and tie.kind == ADOPTION:
                son, parent = self._as_new(tie.person), self._as_new(tie.other)
                self._new.world.ties.add(Tie(ADOPTION, son, parent, 0, tie.start - self._end))
            elif is_kept:
                person, head = self._as_new(tie.person), self._as_new(tie.other)
                homes = homes_of(self._after[person.community])
                homes.bind(tie.kind, person, head, 0, BEFORE_THE_START)

    def carry_what_is_under_way(self) -> None:
        """Searches for a partner, terms of service, and the years that absent owners have left."""
        clock, world = self._new.clock, self._new.world
        for old in self._living:
            person = self._as_new(old)
            if old.partnership == SEEKING and person.partnership == SINGLE:
                world.start_seeking(person, old.seeks_cohabitation, old.seeks_same_sex)
                clock.since("seeking").put(person.id, 0)
                detail = "cohabitation" * old.seeks_cohabitation
                person.partnership_seq = self._new.trace.record(
                    "seeker", person.id, 0, person.house, person.partnership_seq, detail
                )
        self._new.trace.publish()
        for name, numbers in (("end of term", self._ids), ("lapse", self._titles)):
            calendar = clock.slots.get(name)
            for subject, month in self._old.clock.ledger(name).to_dict().items():
                if subject in numbers and month >= self._end and isinstance(calendar, Calendar):
                    calendar.book(numbers[subject], month - self._end)
