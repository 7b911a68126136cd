"""The history of people's attributes and marital status: a row for each value taken."""

from typing import Final

from librt.vecs import extend, vec
from mypy_extensions import i32

from des.world.person import Value

_MANY_NUMBERS: Final = 250_000


class AttributeLog:
    def __init__(self) -> None:
        self.rows = vec[i32]()  # person, place in `values`, month, for each row in turn
        self._places: dict[tuple[str, str, bool], int] = {}  # name, value as text, is a number

    def add(self, person: int, name: str, value: Value, month: int) -> None:
        key = name, str(value), not isinstance(value, str)
        place = self._places.setdefault(key, len(self._places))
        self.rows = extend(self.rows, vec[i32]([person, place, month]))

    def take(self) -> tuple[vec[i32], list[tuple[str, str, float | None]]]:
        """The rows held, and the name, text and number that each of their places stands for."""
        rows, self.rows = self.rows, vec[i32]()
        places, self._places = self._places, {}
        return rows, [
            (name, text, float(text) if is_number else None) for name, text, is_number in places
        ]

    def is_long(self) -> bool:
        return len(self.rows) > _MANY_NUMBERS


def value_of(text: str, number: float | None) -> Value:
    """The value that a row was made from."""
    if number is None:
        return text
    return int(text) if text.lstrip("-").isdigit() else number
