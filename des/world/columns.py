"""People's attributes, as one typed column each. A person is known here by their order of entry."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from librt.vecs import append, vec
from mypy_extensions import i32

Value = str | int | float


class Column(ABC):
    @abstractmethod
    def get(self, row: int) -> Value | None: ...

    @abstractmethod
    def put(self, row: int, value: Value) -> None: ...

    @abstractmethod
    def values(self, rows: int) -> Sequence[object] | memoryview: ...

    @abstractmethod
    def number(self, row: int) -> float:
        """NaN for a word, or for no value."""


class Numbers(Column):
    """Eight bytes a person, for values that are all real numbers."""

    def __init__(self) -> None:
        self.numbers = vec[float]()

    def get(self, row: int) -> Value | None:
        number = self.number(row)
        return None if math.isnan(number) else number

    def put(self, row: int, value: Value) -> None:
        assert isinstance(value, float)
        while len(self.numbers) <= row:
            self.numbers = append(self.numbers, math.nan)
        self.numbers[row] = value

    def values(self, rows: int) -> Sequence[object] | memoryview:
        while len(self.numbers) < rows:
            self.numbers = append(self.numbers, math.nan)
        return memoryview(self.numbers)

    def number(self, row: int) -> float:
        return self.numbers[row] if row < len(self.numbers) else math.nan


class Categories(Column):
    """Four bytes a person, and each distinct value once."""

    def __init__(self) -> None:
        self._codes = vec[i32]()
        self._values: list[Value | None] = [None]
        self._numbers = vec[float]([math.nan])
        self._code_of: dict[tuple[type, Value], int] = {}  # by type too, as 1 == 1.0

    def get(self, row: int) -> Value | None:
        return self._values[self._codes[row]] if row < len(self._codes) else None

    def put(self, row: int, value: Value) -> None:
        code = self._code_of.setdefault((type(value), value), len(self._values))
        if code == len(self._values):
            self._values.append(value)
            number = math.nan if isinstance(value, str) or abs(value) > 1e300 else float(value)
            self._numbers = append(self._numbers, number)
        while len(self._codes) <= row:
            self._codes = append(self._codes, 0)
        self._codes[row] = code

    def values(self, rows: int) -> Sequence[object] | memoryview:
        return [self.get(row) for row in range(rows)]

    def number(self, row: int) -> float:
        return self._numbers[int(self._codes[row])] if row < len(self._codes) else math.nan


def put(columns: dict[str, Column], name: str, row: int, value: Value) -> None:
    """A column of numbers becomes one of categories when it is given anything else."""
    column, is_real = columns.get(name), isinstance(value, float) and not math.isnan(value)
    if column is None:
        column = columns[name] = Numbers() if is_real else Categories()
    elif isinstance(column, Numbers) and not is_real:
        numbers = column
        column = columns[name] = Categories()
        for each in range(len(numbers.numbers)):
            earlier = numbers.get(each)
            if earlier is not None:
                column.put(each, earlier)
    column.put(row, value)
