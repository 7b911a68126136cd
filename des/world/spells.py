"""Who lived in each house and who owned it, as packed rows."""

from fractions import Fraction
from typing import Final

from des.kernel.rows import Rows
from des.kernel.words import Words
from des.vocabulary import MISSING
from des.world.houses import WHOLE, Title

STILL_OPEN: Final = MISSING
_START: Final = 2
_END: Final = 3


class Residences:
    def __init__(self) -> None:
        self.rows = Rows(4)

    def add(self, person: int, house: int, start: int) -> int:
        """Returns the row of the spell, which is still open."""
        at = self.rows.add()
        cells = self.rows.last
        cells[at] = person
        cells[at + 1] = house
        cells[at + _START] = start
        cells[at + _END] = STILL_OPEN
        return self.rows.count - 1

    def start(self, spell: int) -> int:
        return self.rows.get(spell, _START)

    def end(self, spell: int, month: int) -> None:
        self.rows.put(spell, _END, month)


class Ownerships:
    def __init__(self) -> None:
        self.rows = Rows(6)
        self.words = Words()

    def add(self, house: int, owner: int, start: int, end: int, how: str, share: str) -> None:
        at = self.rows.add()
        cells = self.rows.last
        cells[at] = house
        cells[at + 1] = owner
        cells[at + _START] = start
        cells[at + _END] = end
        cells[at + 4] = self.words.number(how)
        cells[at + 5] = self.words.number(share)

    def add_title(self, title: Title, end: int) -> None:
        self.add(title.house.id, title.owner.id, title.since, end, title.how, in_words(title.share))


def in_words(share: Fraction) -> str:
    """The exact share. A spreadsheet would turn "1/3" into a date."""
    return "1 of 1" if share is WHOLE else f"{share.numerator} of {share.denominator}"


def from_words(share: str) -> Fraction:
    return WHOLE if share == "1 of 1" else Fraction(*map(int, share.split(" of ")))
