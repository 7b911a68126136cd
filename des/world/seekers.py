"""The pool of people who are looking for a partner."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from des.kernel.ranks import Ranks
from des.world.person import Person

# A key is a birth month and an id in one integer, which sorts much faster than a pair.
ID_BITS: Final = 32
ID_MASK: Final = (1 << ID_BITS) - 1


# A pool's number is the sum of those of these that describe its seekers.
MEN: Final = 1
TO_COHABIT: Final = 2
SAME_SEX: Final = 4
POOLS: Final = 8


def counterpart(pool: int) -> int:
    """The pool in which the seekers of `pool` look."""
    return pool if pool & SAME_SEX else pool ^ MEN


class Seekers(Ranks):
    """The keys of one pool, eldest first, so that a range of ages is a range of places."""

    def enter(self, person: Person) -> None:
        self.add(person.born << ID_BITS | person.id)

    def leave(self, person: Person) -> None:
        self.remove(person.born << ID_BITS | person.id)

    def first_born_from(self, month: int) -> int:
        """The place of the eldest seeker born in `month` or later."""
        return self.first_from(month << ID_BITS)

    def ids(self) -> vec[i64]:
        return vec[i64]([key & ID_MASK for key in self.in_order()])
