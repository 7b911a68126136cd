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

    def __getitem__(self, number: i64) -> Person:
        person = self._dense[number] if 0 <= number < len(self._dense) else None
        return self._sparse[number] if person is None else person

    def get(self, number: int) -> Person | None:
        size: int = len(self._dense)
        return self._dense[number] if 0 <= number < size else self._sparse.get(number)

    def at_hand(self, numbers: vec[i64]) -> vec[Person | None]:
        """Those whose ids are dense, without touching any other."""
        dense = self._dense
        return vec[Person | None]([dense[n] if n < len(dense) else None for n in numbers])

    def unlink(self) -> None:
        """So that counting references frees everyone, with no search for cycles."""
        for person in self.everyone:
            person.mother = person.father = person.partner = person.conceived_with = None
            person.children = person.titles = ()
            person.union = None
        self.everyone, self._dense, self._sparse = [], vec[Person | None](), {}

    def add(self, person: Person) -> None:
        self.everyone.append(person)
        if person.id >= len(self._dense):
            room = 0 if self._sparse else room_for(person.id, len(self._dense), len(self.everyone))
            if not room:
                self._sparse[person.id] = person
                return
            self._dense = extend(self._dense, vec[Person | None]([None] * room))
        self._dense[person.id] = person
