"""Words as small whole numbers, so that rules can name things and rows can hold numbers."""

from collections.abc import Iterable
from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

_RECENT: Final = 256


class Words:
    """Numbers words from 0, in the order in which it meets them.

    Rules give the same few string objects again and again. It knows those by their address, which
    takes a quarter of the time of a dict.
    """

    def __init__(self, first: Iterable[str] = ()) -> None:
        self.texts = list(first)
        self._numbers = {text: number for number, text in enumerate(self.texts)}
        self._recent = vec[str | None]([None] * _RECENT)
        self._recent_numbers = vec[i32]([0] * _RECENT)

    def number(self, text: str) -> int:
        address: i64 = id(text)
        at = address >> 4 & _RECENT - 1
        if self._recent[at] is not text:
            self._recent_numbers[at] = self._look_up(text)
            self._recent[at] = text
        return self._recent_numbers[at]

    def _look_up(self, text: str) -> int:
        if text not in self._numbers:
            self._numbers[text] = len(self.texts)
            self.texts.append(text)
        return self._numbers[text]
