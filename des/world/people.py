"""Everyone who has lived, by id."""

from librt.vecs import extend, vec
from mypy_extensions import i64

from des.kernel.ledger import room_for
from des.world.person import Person


class People:
    """A vector with each person at their id, for the same reason as the kernel's `Ledger`."""

    def __init__(self) -> None:
        self.everyone: list[Person] = []  # in order of entry
        self._dense = vec[Person | None]()
        self._sparse: dict[int, Person] = {}

    def __getitem__(self, number: int) -> Person:
        person = self.get(number)
        if person is None:
            raise KeyError(number)
        return person

    def get(self, number: int) -> Person | None:
        size: int = len(self._dense)
        return self._dense[number] if 0 <= number < size else self._sparse.get(number)

    def fetch(self, numbers: vec[i64], with_partners: bool) -> int:
        """As `Ledger.fetch`. Each loop takes one step further from the id."""
        dense, seen = self._dense, 0
        people = vec[Person | None]([dense[n] if n < len(dense) else None for n in numbers])
        for person in people:
            seen |= _glance(person)
        if with_partners:
            for person in people:
                seen |= _glance(None if person is None else person.partner)
        return seen

    def add(self, person: Person) -> None:
        self.everyone.append(person)
        if person.id >= len(self._dense):
            room = 0 if self._sparse else room_for(person.id, len(self._dense))
            if not room:
                self._sparse[person.id] = person
                return
            self._dense = extend(self._dense, vec[Person | None]([None] * room))
        self._dense[person.id] = person


def _glance(person: Person | None) -> int:
    """Fields from all along a person, who spans several lines of the cache."""
    if person is None:
        return 0
    return person.entered | person.house | person.pregnancy_seq | person.children_wanted
