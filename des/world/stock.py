"""All the houses of a world, with the indexes and the spells that make their history."""

from fractions import Fraction
from typing import Final

from librt.vecs import extend, vec
from sortedcontainers import SortedList

from des.kernel.ledger import Ledger, room_for
from des.kernel.ranks import Ranks
from des.vocabulary import MISSING
from des.world.houses import House, Title
from des.world.person import Person
from des.world.spells import Ownerships, Residences

# Ruins share these, as a list of their own is half of their memory.
_NOBODY: Final[list[Person]] = []
_NO_TITLES: Final[list[Title]] = []


class HouseIndex:
    """Every house that has stood, by id. As with `People`, a dict would be slower and larger."""

    def __init__(self) -> None:
        self._in_order: list[House] = []
        self._dense = vec[House | None]()
        self._sparse: dict[int, House] = {}
        self._for_users: dict[int, House] | None = None

    def __getitem__(self, number: int) -> House:
        house = self.get(number)
        if house is None:
            raise KeyError(number)
        return house

    def get(self, number: int) -> House | None:
        size: int = len(self._dense)
        return self._dense[number] if number < size else self._sparse.get(number)

    def values(self) -> list[House]:
        """In order of building."""
        return self._in_order

    def as_dict(self) -> dict[int, House]:
        """Once it has been asked for, it is kept up to date."""
        if self._for_users is None:
            self._for_users = {house.id: house for house in self._in_order}
        return self._for_users

    def add(self, house: House) -> None:
        self._in_order.append(house)
        if self._for_users is not None:
            self._for_users[house.id] = house
        if house.id >= len(self._dense):
            room = 0 if self._sparse else room_for(house.id, len(self._dense), len(self._in_order))
            if not room:
                self._sparse[house.id] = house
                return
            self._dense = extend(self._dense, vec[House | None]([None] * room))
        self._dense[house.id] = house


class Site:
    """The houses of one community, by id."""

    def __init__(self) -> None:
        self.free: SortedList[int] = SortedList()  # standing, with no residents and no owner
        self.occupied = Ranks()
        self.standing = 0


class Stock:
    """Every house. All changes go through here, which keeps the indexes and spells true."""

    def __init__(self, communities: int) -> None:
        self.houses = HouseIndex()
        self.sites = [Site() for _ in range(communities)]
        self.community_of = Ledger()  # by house: quicker to ask than `houses`
        self.last_id = 0
        self.overcrowded = 0
        self.titles: dict[int, Title] = {}
        self.titles_issued = 0
        self.past_ownerships = Ownerships()
        self.residences = Residences()
        self.housed = 0
        self._parts: dict[int, list[House]] = {}  # by building

    def home_of(self, person: Person) -> House | None:
        return self.houses.get(person.house)

    def build(self, capacity: int, month: int, community: int, number: int = 0) -> House:
        house = House(number or self.last_id + 1, capacity, month, community)
        self.last_id = max(self.last_id, house.id)
        self.houses.add(house)
        if len(self.sites) > 1:
            self.community_of.put(house.id, community)
        self.sites[house.community].standing += 1
        self.sites[house.community].free.add(house.id)
        return house

    def set_capacity(self, community: int, capacity: int, before: int) -> None:
        """Of every building that stands there. The parts of one keep their proportions."""
        for house in self.houses.values():
            if house.ruined is None and house.community == community:
                part = max(round(int(house.capacity) * capacity / before), 1)
                self._resize(house, part if house.building else capacity)

    def _resize(self, house: House, capacity: int) -> None:
        size = len(house.residents)
        self.overcrowded += int(size > capacity) - int(size > house.capacity)
        house.capacity = capacity

    def parts(self, building: int) -> list[House]:
        """Those that stand."""
        return [part for part in self._parts[building] if part.ruined is None]

    def add_part(self, house: House, building: int) -> None:
        house.building = building
        self._parts.setdefault(building, []).append(house)

    def divide(self, house: House, capacity: int, month: int) -> House:
        """Returns the new part, which takes that much of its room."""
        if not house.building:
            self.add_part(house, house.id)
        self._resize(house, house.capacity - capacity)
        part = self.build(capacity, month, house.community)
        self.add_part(part, house.building)
        return part

    def merge(self, empty: House, into: House, month: int) -> None:
        self._resize(into, int(into.capacity) + int(empty.capacity))
        self.ruin(empty, month)
        empty.merged_into = into.id

    def ruin(self, house: House, month: int) -> None:
        for title in list(house.titles):
            self.revoke(title, month)
        self.sites[house.community].free.remove(house.id)
        house.ruined_in, house.residents, house.titles = month, _NOBODY, _NO_TITLES
        self.sites[house.community].standing -= 1

    def move_in(self, person: Person, house: House, month: int) -> None:
        self.move_out(person, month)
        if not house.residents:
            self._take(house)
            self.sites[house.community].occupied.add(house.id)
            house.empty_since = MISSING
        if len(house.residents) == house.capacity:
            self.overcrowded += 1
        house.residents.append(person)
        person.house, person.moved_in = house.id, month
        person.spell = self.residences.add(person.id, house.id, month)
        self.housed += 1

    def move_out(self, person: Person, month: int) -> None:
        house = self.home_of(person)
        if house is None:
            return
        place = 0
        while house.residents[place] is not person:
            place += 1
        house.residents.pop(place)
        person.house = 0
        self.residences.end(person.spell, month)
        self.housed -= 1
        if len(house.residents) == house.capacity:
            self.overcrowded -= 1
        if not house.residents:
            self.sites[house.community].occupied.remove(house.id)
            self._free_if_abandoned(house)

    def grant(
        self, house: House, owner: Person, share: Fraction, how: str, seq: int, month: int
    ) -> None:
        """Give `owner` a share, on top of any they hold."""
        title = house.title_of(owner)
        if title is not None:
            self.past_ownerships.add_title(title, month)
            title.share += share
            title.how, title.seq, title.since = how, seq, month
            return
        self.titles_issued += 1
        self.enrol(Title(self.titles_issued, house, owner, share, how, seq, month))

    def enrol(self, title: Title) -> None:
        house, owner = title.house, title.owner
        self.titles[title.id] = title
        owner.titles += (title,)
        self._take(house)
        house.titles.append(title)

    def revoke(self, title: Title, month: int) -> None:
        self.past_ownerships.add_title(title, month)
        del self.titles[title.id]
        title.owner.titles = tuple([each for each in title.owner.titles if each is not title])
        title.house.titles.remove(title)
        self._free_if_abandoned(title.house)

    def unlink(self) -> None:
        """As `People.unlink`."""
        for house in self.houses.values():
            house.residents.clear()
            house.titles.clear()
        self.houses, self.titles, self._parts = HouseIndex(), {}, {}
        self.past_ownerships, self.residences = Ownerships(), Residences()

    def _take(self, house: House) -> None:
        if not house.residents and not house.titles:
            self.sites[house.community].free.discard(house.id)

    def _free_if_abandoned(self, house: House) -> None:
        if not house.residents and not house.titles:
            self.sites[house.community].free.add(house.id)
