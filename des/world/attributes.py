"""The history of people's attributes and marital status: a row for each value taken."""

from typing import Final

from librt.vecs import append, vec

from des.kernel.rows import Rows
from des.world.person import Value

_MANY_ROWS: Final = 120_000
# A name, and a value as text and as a number. With no text it stands for the next of `fractions`.
Entry = tuple[str, str | None, float | None]


class AttributeLog:
    def __init__(self) -> None:
        self._rows = Rows(3)  # person, place of the entry, month
        self._places: dict[tuple[str, str | None, bool], int] = {}  # name, text, is a number
        self._status_places: dict[str, int] = {}
        self._fractions = vec[float]()

    def add(self, person: int, name: str, value: Value, month: int) -> None:
        text: str | None = None
        # Such numbers are seldom alike. In this range Arrow writes them out just as Python does.
        if isinstance(value, float) and 1e-4 <= value < 1e6 and value != int(value):
            self._fractions = append(self._fractions, value)
        else:
            text = str(value)
        key = name, text, not isinstance(value, str)
        self._add_row(person, self._places.setdefault(key, len(self._places)), month)

    def add_status(self, person: int, status: str, month: int) -> None:
        """As `add`, for the commonest row."""
        place = self._status_places.get(status)
        if place is None:
            key = "marital_status", status, False
            place = self._status_places[status] = self._places.setdefault(key, len(self._places))
        self._add_row(person, place, month)

    def _add_row(self, person: int, place: int, month: int) -> None:
        at = self._rows.add()
        cells = self._rows.last
        cells[at] = person
        cells[at + 1] = place
        cells[at + 2] = month

    def take(self) -> tuple[list[memoryview], list[Entry], vec[float]]:
        """The rows held, what each of their places stands for, and the fractions."""
        entries: list[Entry] = [
            (name, text, float(text) if is_number and text is not None else None)
            for name, text, is_number in self._places
        ]
        rows, fractions = self._rows, self._fractions
        self._rows, self._fractions = Rows(3), vec[float]()
        self._places, self._status_places = {}, {}
        return rows.parts(), entries, fractions

    def is_long(self) -> bool:
        return self._rows.count > _MANY_ROWS


def value_of(text: str, number: float | None) -> Value:
    """The value that a row was made from."""
    if number is None:
        return text
    return int(text) if text.lstrip("-").isdigit() else number
