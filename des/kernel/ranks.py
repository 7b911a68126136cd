"""A sorted set of whole numbers, in which each can be found by its place."""

from typing import Final

from librt.vecs import append, extend, pop, vec
from mypy_extensions import i64

_BLOCK: Final = 128


class Ranks:
    """Laid out as a SortedList is, but unboxed. A search of that list follows a pointer at each
    comparison, and so slows down by half once the list outgrows the processor's cache."""

    def __init__(self) -> None:
        self.count = 0
        self._blocks = vec[vec[i64]]()
        self._lasts = vec[i64]()  # the largest in each block
        self._tree = vec[i64]()  # Fenwick's running totals of the blocks' lengths, from place 1

    def add(self, number: i64) -> None:
        self.count += 1
        if not len(self._blocks):
            self._replace(0, vec[vec[i64]]([vec[i64]([number])]))
            return
        at = min(_first_from(self._lasts, number), len(self._blocks) - 1)
        block = self._blocks[at]
        place = _first_from(block, number)
        if place == len(block):
            block = append(block, number)
        else:
            before = extend(vec[i64](capacity=len(block) + 1), block[:place])
            block = extend(append(before, number), block[place:])
        # A split makes the indexes again, so the more blocks there are, the rarer it must be.
        if len(block) > max(_BLOCK, len(self._blocks) >> 4):
            half = len(block) >> 1
            self._replace(at, vec[vec[i64]]([block[:half], block[half:]]))
        else:
            self._resize(at, block, 1)

    def remove(self, number: i64) -> None:
        at = _first_from(self._lasts, number)
        if at == len(self._blocks):
            raise KeyError(number)
        place = _first_from(self._blocks[at], number)
        if self._blocks[at][place] != number:
            raise KeyError(number)
        self.count -= 1
        block, _removed = pop(self._blocks[at], place)
        if len(block):
            self._resize(at, block, -1)
        else:
            self._replace(at, vec[vec[i64]]())

    def at(self, place: int) -> int:
        tree = self._tree
        left: i64 = place
        passed: i64 = 0
        stride = len(tree) >> 1
        while stride:
            total = tree[passed + stride]
            fits = (total - left - 1) >> 63  # all ones or none: a branch here cannot be predicted
            passed += stride & fits
            left -= total & fits
            stride >>= 1
        return self._blocks[passed][left]

    def first_from(self, number: int) -> int:
        """The place of the smallest that is `number` or more."""
        at = _first_from(self._lasts, number)
        if at == len(self._blocks):
            return self.count
        place = _first_from(self._blocks[at], number)
        while at:
            place += self._tree[at]
            at &= at - 1
        return place

    def holds(self, number: i64) -> bool:
        at = _first_from(self._lasts, number)
        if at == len(self._blocks):
            return False
        return self._blocks[at][_first_from(self._blocks[at], number)] == number

    def in_order(self) -> vec[i64]:
        numbers = vec[i64](capacity=self.count)
        for block in self._blocks:
            numbers = extend(numbers, block)
        return numbers

    def _resize(self, at: i64, block: vec[i64], change: i64) -> None:
        self._blocks[at] = block
        self._lasts[at] = block[-1]
        at += 1
        while at < len(self._tree):
            self._tree[at] += change
            at += at & -at

    def _replace(self, at: i64, pieces: vec[vec[i64]]) -> None:
        """Put `pieces` in place of one block, and make the indexes again."""
        last = extend(self._lasts[:at], vec[i64]([piece[-1] for piece in pieces]))
        self._lasts = extend(last, self._lasts[at + 1 :])
        self._blocks = blocks = extend(extend(self._blocks[:at], pieces), self._blocks[at + 1 :])
        count: int = len(blocks)
        self._tree = tree = vec[i64]([0] * (1 << count.bit_length()))
        for node in range(1, len(tree)):
            if node <= count:
                tree[node] += len(blocks[node - 1])
            if node + (node & -node) < len(tree):
                tree[node + (node & -node)] += tree[node]


def _first_from(numbers: vec[i64], number: i64) -> i64:
    low: i64 = 0
    high = len(numbers)
    while low < high:
        middle = (low + high) >> 1
        if numbers[middle] < number:
            low = middle + 1
        else:
            high = middle
    return low
