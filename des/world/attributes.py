"""The history of people's attributes and marital status: a row for each value taken."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32

from des.world.person import Value

_MANY_NUMBERS: Final = 250_000
# A name, and a value as text and as a number. With no text it stands for the next of `fractions`.
Entry = tuple[str, str | None, float | None]


class AttributeLog:
    def __init__(self) -> None:
        self._rows = vec[i32]()  # person, place of the entry, month, for each row in turn
        self._places: dict[tuple[str, str | None, bool], int] = {}  # name, text, is a number
        self._fractions = vec[float]()

    def add(self, person: int, name: str, value: Value, month: int) -> None:
        text: str | None = None
        # Such numbers are seldom alike. In this range Arrow writes them out just as Python does.
        if isinstance(value, float) and 1e-4 <= value < 1e6 and value != int(value):
            self._fractions = append(self._fractions, value)
        else:
            text = str(value)
        key = name, text, not isinstance(value, str)
        place = self._places.setdefault(key, len(self._places))
        self._rows = append(append(append(self._rows, person), place), month)

    def take(self) -> tuple[vec[i32], list[Entry], vec[float]]:
        """The rows held, what each of their places stands for, and the fractions."""
        entries: list[Entry] = [
            (name, text, float(text) if is_number and text is not None else None)
            for name, text, is_number in self._places
        ]
        rows, fractions = self._rows, self._fractions
        self._rows, self._places, self._fractions = vec[i32](), {}, vec[float]()
        return rows, entries, fractions

    def is_long(self) -> bool:
        return len(self._rows) > _MANY_NUMBERS


def value_of(text: str, number: float | None) -> Value:
    """The value that a row was made from."""
    if number is None:
        return text
    return int(text) if text.lstrip("-").isdigit() else number
