"""Everyone who has lived, their unions and their houses."""

from des.vocabulary import BORN_IN, COMMUNITY
from des.world import columns
from des.world.attributes import AttributeLog
from des.world.people import People
from des.world.person import Person, Union, Value
from des.world.seekers import Pools
from des.world.states import SEEKING
from des.world.stock import Stock
from des.world.ties import Ties


class World:
    """The changes that involve more than one record are made here, so that none is half made."""

    def __init__(self, communities: list[str]) -> None:
        self.communities = communities  # their names, or none for a run that has one
        self.people = People()
        self.population = 0
        self._living: list[Person] | None = None  # and those gone since it was last asked for
        self.unions: list[Union] = []
        self.seekers = Pools(self.people, len(communities) or 1)
        self.stock = Stock(len(communities) or 1)
        self.ties = Ties()
        self.columns: dict[str, columns.Column] = {}
        self.attributes = AttributeLog()
        self.last_person = 0
        self.last_union = 0
        self.living_men = 0
        self.founders = 0
        self.births = 0
        self.arrivals = 0
        self.deaths = 0
        self.departures = 0
        self.glanced = 0  # means nothing, but keeps the compiler from dropping `looking_ahead`

    def count_records(self) -> int:
        """Of people, houses and titles, past and present."""
        stock = self.stock
        return len(self.people.everyone) + len(stock.houses.values()) + stock.titles_issued

    def living(self) -> list[Person]:
        """In order of entry. The list is the world's own, so copy it before changing it."""
        if self._living is None or len(self._living) > self.population:
            known = self.people.everyone if self._living is None else self._living
            self._living = [person for person in known if person.alive]
        return self._living

    def release(self) -> None:
        """Give back the memory of a world that nobody will look at again."""
        for union in self.unions:
            union.her_earlier = union.his_earlier = None
        self._living, self.unions = [], []
        self.stock.unlink()
        self.people.unlink()

    def add_founder(self, male: bool, born: int, community: int) -> Person:
        self.founders += 1
        return self.place(self.add(Person(self.last_person + 1, male, born, 0)), community)

    def add_baby(self, male: bool, month: int, mother: Person, father: Person | None) -> Person:
        self.births += 1
        baby = Person(self.last_person + 1, male, month, month)
        baby.born_here, baby.mother, baby.father = True, mother, father
        elder = mother.children
        mother.children += (baby,)
        if father is not None:
            # Parents who have the same children share one tuple.
            if father.children is elder:
                father.children = mother.children
            else:
                father.children += (baby,)
        return self.place(self.add(baby), mother.community)

    def place(self, newcomer: Person, community: int) -> Person:
        if self.communities:
            newcomer.community = community
            for name in (COMMUNITY, BORN_IN):
                self.set_attribute(newcomer, name, self.communities[community], newcomer.entered)
        return newcomer

    def resettle(self, person: Person, community: int, month: int) -> None:
        """They leave their house, and have none in the new community."""
        is_seeking = person.partnership == SEEKING
        if is_seeking:
            self.seekers.leave(person)
        self.stock.move_out(person, month)
        person.community = community
        self.set_attribute(person, COMMUNITY, self.communities[community], month)
        if is_seeking:
            self.seekers.enter(person)

    def add(self, person: Person) -> Person:
        person.row, person.columns = len(self.people.everyone), self.columns
        self.people.add(person)
        if person.id > self.last_person:
            self.last_person = person.id
        if person.alive:
            if self._living is not None:
                self._living.append(person)
            self.population += 1
            if person.male:
                self.living_men += 1
        return person

    def set_attribute(self, person: Person, name: str, value: Value, month: int) -> None:
        if name == "marital_status":
            person.marital_status = str(value)
        else:
            columns.put(self.columns, name, person.row, value)
        self.attributes.add(person.id, name, value, month)

    def set_status(self, person: Person, status: str, month: int) -> None:
        person.marital_status = status
        self.attributes.add_status(person.id, status, month)

    def start_seeking(self, person: Person, to_cohabit: bool, same_sex: bool) -> None:
        person.change_partnership("want_partner")
        person.seeks_cohabitation, person.seeks_same_sex = to_cohabit, same_sex
        self.seekers.enter(person)

    def stop_seeking(self, person: Person, event: str) -> None:
        was_seeking = person.partnership == SEEKING
        person.change_partnership(event)
        if was_seeking:
            self.seekers.leave(person)
            person.seeks_cohabitation = person.seeks_same_sex = False

    def start_union(self, wife: Person, husband: Person, month: int, seq: int) -> Union:
        self.stop_seeking(wife, "pair")
        self.stop_seeking(husband, "pair")
        wife.partnership_seq = husband.partnership_seq = seq
        return self.add_union(Union(self.last_union + 1, wife, husband, month))

    def add_union(self, union: Union) -> Union:
        self.unions.append(union)
        if union.id > self.last_union:
            self.last_union = union.id
        wife, husband = union.wife, union.husband
        wife.add_union(union)
        husband.add_union(union)
        if not union.is_over:
            wife.partner, husband.partner = husband, wife
        return union

    def marry(self, union: Union, month: int) -> None:
        union.married = month
        self.set_status(union.wife, "married", month)
        self.set_status(union.husband, "married", month)

    def end_union(self, union: Union, month: int, reason: str) -> None:
        union.close(month, reason)
        union.wife.partner = union.husband.partner = None

    def bury(self, person: Person, month: int) -> None:
        self._remove(person, month, "death", "death")
        self.deaths += 1

    def see_off(self, person: Person, month: int) -> None:
        self._remove(person, month, "departure", "emigration")
        self.departures += 1

    def _remove(self, person: Person, month: int, event: str, end_reason: str) -> None:
        self.stop_seeking(person, event)
        person.change_pregnancy(event)
        if person.partner is not None:
            self.end_union(person.latest_union, month, end_reason)
        if person.is_outsider:
            self.ties.end(person, month)
        if person.house:
            self.stock.move_out(person, month)
        person.alive, person.gone_in = False, month
        self.population -= 1
        if person.male:
            self.living_men -= 1
