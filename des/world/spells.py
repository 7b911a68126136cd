"""Who lived in each house and who owned it, as packed rows."""

from fractions import Fraction
from typing import Final

from des.kernel.rows import Rows
from des.kernel.words import Words
from des.vocabulary import MISSING
from des.world.houses import WHOLE, Title

STILL_OPEN: Final = MISSING


class Residences:
    """Only the end of a spell can change, so the rest need not stay in memory."""

    def __init__(self) -> None:
        self.beginnings = Rows(3)
        self.ends = Rows(1)

    def add(self, person: int, house: int, start: int) -> int:
        """Returns the row of the spell, which is still open."""
        at = self.beginnings.add()
        cells = self.beginnings.last
        cells[at] = person
        cells[at + 1] = house
        cells[at + 2] = start
        at = self.ends.add()
        self.ends.last[at] = STILL_OPEN
        return self.ends.count - 1

    def end(self, spell: int, month: int) -> None:
        self.ends.put(spell, 0, month)


class Ownerships:
    def __init__(self) -> None:
        self.rows = Rows(6)
        self.words = Words()

    def add(self, house: int, owner: int, start: int, end: int, how: str, share: str) -> None:
        at = self.rows.add()
        cells = self.rows.last
        cells[at] = house
        cells[at + 1] = owner
        cells[at + 2] = start
        cells[at + 3] = end
        cells[at + 4] = self.words.number(how)
        cells[at + 5] = self.words.number(share)

    def add_title(self, title: Title, end: int) -> None:
        self.add(title.house.id, title.owner.id, title.since, end, title.how, in_words(title.share))


def in_words(share: Fraction) -> str:
    """The exact share. A spreadsheet would turn "1/3" into a date."""
    return "1 of 1" if share is WHOLE else f"{share.numerator} of {share.denominator}"


def from_words(share: str) -> Fraction:
    return WHOLE if share == "1 of 1" else Fraction(*map(int, share.split(" of ")))
