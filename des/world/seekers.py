"""The pools of people who are looking for a partner."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from des.kernel.ranks import Ranks
from des.kernel.streams import Draw, shuffled
from des.world.people import People
from des.world.person import Person

# A key is a birth month and an id in one integer, which sorts much faster than a pair.
_ID_BITS: Final = 32
_ID_MASK: Final = (1 << _ID_BITS) - 1


class Pool(Ranks):
    """Seekers who are alike in these fields, eldest first: a range of ages is a range of places."""

    def __init__(
        self, people: People, community: int, male: bool, to_cohabit: bool, same_sex: bool
    ) -> None:
        super().__init__()
        self.people = people
        self.are_seekers = True
        self.community = community
        self.male = male
        self.to_cohabit = to_cohabit
        self.same_sex = same_sex

    def enter(self, person: Person) -> None:
        self.add(person.born << _ID_BITS | person.id)

    def leave(self, person: Person) -> None:
        self.remove(person.born << _ID_BITS | person.id)

    def has(self, person: Person) -> bool:
        return self.holds(person.born << _ID_BITS | person.id)

    def first_born_from(self, month: int) -> int:
        """The place of the eldest seeker born in `month` or later."""
        return self.first_from(month << _ID_BITS)

    def born_at(self, place: int) -> int:
        """It does not touch the person, who may be far off in memory."""
        return self.at(place) >> _ID_BITS

    def person_at(self, place: int) -> Person:
        return self.people[self.at(place) & _ID_MASK]

    def place_of(self, person: Person) -> int:
        return self.first_from(person.born << _ID_BITS | person.id)

    def ids(self) -> vec[i64]:
        return vec[i64]([key & _ID_MASK for key in self.in_order()])

    def in_random_order(self, draw: Draw) -> list[Person]:
        return [self.people[subject] for subject in shuffled(self.ids(), draw)]


def _kind(male: bool, to_cohabit: bool, same_sex: bool) -> int:
    return (1 if male else 0) + (2 if to_cohabit else 0) + (4 if same_sex else 0)


class Pools:
    def __init__(self, people: People, communities: int) -> None:
        both = (False, True)
        self.by_community = [
            [
                Pool(people, community, male, to_cohabit, same_sex)
                for same_sex in both
                for to_cohabit in both
                for male in both
            ]
            for community in range(communities)
        ]
        # The sizes again, by kind and then community, as to ask each pool is a trip to memory.
        self._counts = vec[i64]([0] * sum(len(pools) for pools in self.by_community))

    def enter(self, seeker: Person) -> None:
        self.holding(seeker).enter(seeker)
        self._count(seeker, 1)

    def leave(self, seeker: Person) -> None:
        self.holding(seeker).leave(seeker)
        self._count(seeker, -1)

    def _count(self, seeker: Person, change: int) -> None:
        kind = _kind(seeker.male, seeker.seeks_cohabitation, seeker.seeks_same_sex)
        community: int = seeker.community
        self._counts[kind * len(self.by_community) + community] += change

    def one_facing(self, pool: Pool, communities: vec[i64], drawn: float) -> Pool | None:
        """In one of these communities, chosen in proportion to the seekers in it."""
        kind = _kind(pool.male == pool.same_sex, pool.to_cohabit, pool.same_sex)
        counts, first = self._counts, i64(kind * len(self.by_community))
        total: i64 = 0
        for community in communities:
            total += counts[first + community]
        left = i64(drawn * float(total))
        for community in communities:
            left -= counts[first + community]
            if left < 0:
                return self.by_community[community][kind]
        return None

    def of(self, community: int, male: bool, to_cohabit: bool, same_sex: bool) -> Pool:
        return self.by_community[community][_kind(male, to_cohabit, same_sex)]

    def holding(self, seeker: Person) -> Pool:
        return self.of(
            seeker.community, seeker.male, seeker.seeks_cohabitation, seeker.seeks_same_sex
        )

    def facing(self, pool: Pool, community: int) -> Pool:
        """Where, in a community, the seekers of `pool` would look."""
        return self.of(community, pool.male == pool.same_sex, pool.to_cohabit, pool.same_sex)
