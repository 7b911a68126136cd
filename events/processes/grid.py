"""Schelling's grid: which group is in each cell, and where a household would be content.

Cells are numbered along the rows. The grid has edges, so a corner has three neighbours.
"""

from collections.abc import Iterator


class Grid:
    def __init__(
        self, rows: int, columns: int, tolerance: float, groups: dict[int, str], vacant: set[int]
    ) -> None:
        self._rows = rows
        self._columns = columns
        self._tolerance = tolerance
        self.groups = groups
        self._vacant = vacant
        # Without these, each household with nowhere to go would search the whole grid.
        self._suitable: dict[str, set[int]] = {
            group: {cell for cell in vacant if self.suits(cell, group)}
            for group in set(groups.values())
        }

    def neighbours(self, cell: int, group: str, besides: int = -1) -> tuple[int, int]:
        """How many of the occupied cells around are of `group`, and how many there are."""
        alike = occupied = 0
        for other in self._ring(cell, 1):
            if other != besides and other in self.groups:
                occupied += 1
                alike += self.groups[other] == group
        return alike, occupied

    def suits(self, cell: int, group: str, besides: int = -1) -> bool:
        alike, occupied = self.neighbours(cell, group, besides)
        return not occupied or alike / occupied >= self._tolerance

    def nearest(self, origin: int) -> list[int]:
        """The vacant cells that would suit the household at `origin`, fewest king's moves away."""
        group = self.groups[origin]
        # Next door, a household must not count itself among its new neighbours.
        found = [
            c for c in self._ring(origin, 1) if c in self._vacant and self.suits(c, group, origin)
        ]
        suitable, radius = self._suitable[group], 2
        while not found and (2 * radius + 1) ** 2 < len(suitable):
            found = [cell for cell in self._ring(origin, radius) if cell in suitable]
            radius += 1
        if found:
            return found
        far = [(away, c) for c in suitable if (away := self._distance(origin, c)) > 1]
        least = min(far)[0] if far else 0
        return sorted(cell for away, cell in far if away == least)

    def move(self, origin: int, target: int) -> None:
        self.groups[target] = self.groups.pop(origin)
        self._vacant.remove(target)
        self._vacant.add(origin)
        for cell in (origin, target, *self._ring(origin, 1), *self._ring(target, 1)):
            for group, suitable in self._suitable.items():
                if cell in self._vacant and self.suits(cell, group):
                    suitable.add(cell)
                else:
                    suitable.discard(cell)

    def _distance(self, one: int, other: int) -> int:
        columns = self._columns
        return max(abs(one // columns - other // columns), abs(one % columns - other % columns))

    def _ring(self, cell: int, radius: int) -> Iterator[int]:
        row, column = divmod(cell, self._columns)
        left, right = column - radius, column + radius
        for line in range(max(row - radius, 0), min(row + radius + 1, self._rows)):
            step = 1 if abs(line - row) == radius else 2 * radius
            for place in range(left, right + 1, step):
                if 0 <= place < self._columns:
                    yield line * self._columns + place
