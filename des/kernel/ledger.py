"""What is pending for each subject of one transition: a month, or that none has been drawn."""

from collections.abc import Callable
from typing import Final

from librt.vecs import append, extend, vec
from mypy_extensions import i32, i64

NOT_PENDING: Final = -2
NO_MONTH: Final = -1
LAST_MONTH: Final = 200_000  # beyond the longest run
# An id this far past four times the count is taken to be sparse, as a user's own ids can be.
_SPARSE_BEYOND: Final = 1_000_000
_NO_LIMIT: Final = 2**40


def room_for(number: int, size: int, count: int) -> int:
    """The places to add to a vector of `size` to hold `number`, or 0 if it lies too far out for
    one of `count` things."""
    return 0 if number > 4 * count + _SPARSE_BEYOND else number + number // 8 + 256 - size


class Sheet:
    """Several ledgers side by side, so that one trip to memory brings all about a subject."""

    def __init__(self, width: int) -> None:
        self.width: i64 = width
        self.taken = 0  # of its columns
        self.cells = vec[i32]()
        self._limit = _NO_LIMIT  # the lowest subject refused, which growth must not hide

    def make_room(self, subject: int, count: int) -> bool:
        width: int = self.width
        size: int = len(self.cells) // self.width
        room = min(room_for(subject, size, count), self._limit - size)
        if size + room <= subject:
            self._limit = min(self._limit, subject)
            return False
        grown = extend(vec[i32](capacity=(size + room) * width), self.cells)
        self.cells = extend(grown, vec[i32]([NOT_PENDING] * (room * width)))
        return True

    def fetch(self, subjects: vec[i64]) -> int:
        """Read these subjects into the processor's cache. A tight loop overlaps the waits for
        memory, as one handler after another cannot. The result means nothing."""
        cells, width = self.cells, self.width
        seen: i32 = 0
        for subject in subjects:
            if subject * width < len(cells):
                seen |= cells[subject * width] | cells[subject * width + width - 1]
        return seen


class Book:
    """Gives each ledger a column of a sheet, once it has something to hold."""

    def __init__(self, width: int) -> None:
        self.sheets = [Sheet(width)]
        self.count_subjects: Callable[[], int] | None = None  # all that there have been

    def open_sheet(self) -> Sheet:
        if self.sheets[-1].taken == self.sheets[-1].width:
            self.sheets.append(Sheet(self.sheets[-1].width))
        return self.sheets[-1]


_BLANK: Final = Sheet(1)


class Ledger:
    """A dict from subjects to months, held in a vector. With many people a real dict misses the
    processor's cache three times a look-up, which would be a third of a run's time."""

    def __init__(self, book: Book | None = None) -> None:
        self.count: i64 = 0
        self.sheet = _BLANK
        self._book = book or Book(1)
        self._column: i64 = 0
        self._lowest: i64 = 0  # no subject is below this
        self._sparse: dict[int, int] = {}

    def has(self, subject: i64) -> bool:
        return self.get(subject) != NOT_PENDING

    def get(self, subject: i64) -> int:
        at = subject * self.sheet.width + self._column
        if at < len(self.sheet.cells):
            return self.sheet.cells[at]
        return self._sparse.get(subject, NOT_PENDING) if self._sparse else NOT_PENDING

    def put(self, subject: i64, month: int) -> None:
        if subject * self.sheet.width >= len(self.sheet.cells) and not self._make_room(subject):
            self.count += subject not in self._sparse
            self._sparse[subject] = month
            return
        at = subject * self.sheet.width + self._column
        if self.sheet.cells[at] == NOT_PENDING:
            self.count += 1
        self.sheet.cells[at] = month
        if subject < self._lowest:
            self._lowest = subject

    def _make_room(self, subject: i64) -> bool:
        if self.sheet is _BLANK:
            self.sheet = self._book.open_sheet()
            self._column = self.sheet.taken
            self.sheet.taken += 1
        if subject * self.sheet.width < len(self.sheet.cells):
            return True
        counter = self._book.count_subjects
        return self.sheet.make_room(subject, int(self.count) if counter is None else counter())

    def drop(self, subject: i64) -> None:
        at = subject * self.sheet.width + self._column
        if at < len(self.sheet.cells):
            if self.sheet.cells[at] != NOT_PENDING:
                self.sheet.cells[at] = NOT_PENDING
                self.count -= 1
        elif self.count > 0 and subject in self._sparse:
            del self._sparse[subject]
            self.count -= 1

    def clear(self) -> None:
        for subject in self.subjects():
            self.drop(subject)

    def subjects(self) -> vec[i64]:
        """In rising order."""
        cells, width, found = self.sheet.cells, self.sheet.width, vec[i64](capacity=self.count)
        subject, dense = self._lowest, self.count - len(self._sparse)
        while len(found) < dense:
            if cells[subject * width + self._column] != NOT_PENDING:
                found = append(found, subject)
            subject += 1
        self._lowest = found[0] if len(found) else len(cells) // width
        return extend(found, sorted(self._sparse))

    def columns(self) -> tuple[memoryview, memoryview]:
        """The subjects, and the month of each."""
        subjects = self.subjects()
        return memoryview(subjects), memoryview(vec[i64]([self.get(each) for each in subjects]))

    def to_dict(self) -> dict[int, int]:
        return {subject: self.get(subject) for subject in self.subjects()}
