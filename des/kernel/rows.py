"""A table of whole numbers that grows by rows: four bytes a cell, and no objects."""

from typing import Final

from librt.vecs import append, extend, vec
from mypy_extensions import i32, i64

# It is kept in parts, so that growing never needs a second copy of a long one.
_PART_BITS: Final = 15
_ROWS_IN_PART: Final = 1 << _PART_BITS


class Rows:
    def __init__(self, width: int) -> None:
        self.count: i64 = 0
        self.last = vec[i32]()  # the part that is being filled
        self._full = vec[vec[i32]]()
        self._width: i64 = width
        self._filled: i64 = 0

    def add(self) -> i64:
        """Make room for a row. Returns the place in `last` of its first cell."""
        if self._filled == len(self.last):
            self._grow()
        at = self._filled
        self._filled += self._width
        self.count += 1
        return at

    def put(self, row: i64, column: i64, value: int) -> None:
        self._part_of(row)[(row & _ROWS_IN_PART - 1) * self._width + column] = value

    def parts(self) -> list[memoryview]:
        return [*[memoryview(part) for part in self._full], memoryview(self.last)[: self._filled]]

    def take_full(self) -> list[memoryview]:
        """Hand over the parts that are full. Rows can then only be added, and not put."""
        full, self._full = self._full, vec[vec[i32]]()
        return [memoryview(part) for part in full]

    def _part_of(self, row: i64) -> vec[i32]:
        part = row >> _PART_BITS
        return self._full[part] if part < len(self._full) else self.last

    def _grow(self) -> None:
        size = len(self.last)
        if size < _ROWS_IN_PART * self._width:
            self.last = extend(self.last, vec[i32]([0] * max(size, 64 * self._width)))
        else:
            self._full = append(self._full, self.last)
            self.last, self._filled = self.last[:], 0
