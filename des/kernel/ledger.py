"""What is pending for each subject of one transition: a month, or that none has been drawn."""

from typing import Final

from librt.vecs import append, extend, vec
from mypy_extensions import i32, i64

NOT_PENDING: Final = -2
NO_MONTH: Final = -1
LAST_MONTH: Final = 200_000  # beyond the longest run
# An id this far past twice the last is taken to be sparse, as a user's own ids can be.
_SPARSE_BEYOND: Final = 1_000_000


def room_for(number: int, size: int) -> int:
    """The places to add to a vector of `size` to hold `number`, or 0 if it lies too far out."""
    return 0 if number > 2 * size + _SPARSE_BEYOND else number + number // 8 + 256 - size


class Ledger:
    """A dict from subjects to months, held as a vector. With many people a real dict misses the
    processor's cache three times a look-up, which would be a third of a run's time."""

    def __init__(self) -> None:
        self.count: i64 = 0
        self._dense = vec[i32]()
        self._lowest: i64 = 0  # no subject is below this
        self._sparse: dict[int, int] = {}

    def has(self, subject: i64) -> bool:
        return self.get(subject) != NOT_PENDING

    def get(self, subject: i64) -> int:
        if subject < len(self._dense):
            return self._dense[subject]
        return self._sparse.get(subject, NOT_PENDING) if self._sparse else NOT_PENDING

    def put(self, subject: i64, month: int) -> None:
        if subject >= len(self._dense) and not self._make_room(subject):
            self._sparse[subject] = month
            return
        if self._dense[subject] == NOT_PENDING:
            self.count += 1
        self._dense[subject] = month
        if subject < self._lowest:
            self._lowest = subject

    def _make_room(self, subject: int) -> bool:
        room = 0 if self._sparse else room_for(subject, len(self._dense))
        if room:
            grown = extend(vec[i32](capacity=len(self._dense) + room), self._dense)
            self._dense = extend(grown, vec[i32]([NOT_PENDING] * room))
        elif subject not in self._sparse:
            self.count += 1
        return room > 0

    def drop(self, subject: i64) -> None:
        if subject < len(self._dense):
            if self._dense[subject] != NOT_PENDING:
                self._dense[subject] = NOT_PENDING
                self.count -= 1
        elif self.count > 0 and subject in self._sparse:
            del self._sparse[subject]
            self.count -= 1

    def fetch(self, subjects: vec[i64]) -> int:
        """Read these subjects into the processor's cache. A tight loop overlaps the waits for
        memory, as one handler after another cannot. The result means nothing."""
        dense = self._dense
        seen: i32 = 0
        if self.count > 0:
            for subject in subjects:
                if subject < len(dense):
                    seen |= dense[subject]
        return seen

    def subjects(self) -> vec[i64]:
        """In rising order."""
        dense, found = self._dense, vec[i64](capacity=self.count)
        for subject in range(self._lowest, len(dense)):
            if dense[subject] != NOT_PENDING:
                found = append(found, subject)
        self._lowest = found[0] if len(found) else len(dense)
        return extend(found, sorted(self._sparse))

    def columns(self) -> tuple[memoryview, memoryview]:
        """The subjects, and the month of each."""
        subjects = self.subjects()
        return memoryview(subjects), memoryview(vec[i64]([self.get(each) for each in subjects]))

    def to_dict(self) -> dict[int, int]:
        return {subject: self.get(subject) for subject in self.subjects()}
