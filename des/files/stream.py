"""A text file in blocks of whole lines, so that one of any size takes little memory."""

import codecs
from collections.abc import Iterator

from des.errors import InputError
from des.files import cells
from des.files.archive import Opened
from des.files.table import TableOptions, text_of
from des.files.text import decode

FIRST_BYTES = 1_000_000
_BLOCK_BYTES = 100_000
_LONGEST_BLOCK_BYTES = 50_000_000


class TextStream:
    """`head` is what has been read of the file already. `start` is the first block."""

    def __init__(self, found: Opened, head: bytes, options: TableOptions, most_bytes: int) -> None:
        self.source = found.source
        self._file = found.file
        self._most_bytes = most_bytes
        self._encoding = None if head.startswith(codecs.BOM_UTF8) else options.encoding
        # In UTF-16 and UTF-32 a line does not end at one byte, so such a file is a single block.
        rest = self._file.read(_LONGEST_BLOCK_BYTES + 1) if 0 in head[:200] else b""
        first = self._whole_lines(head + rest)
        self._start_bytes = len(first)
        self.start, self.guessed_encoding = text_of(first, self.source, options)

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Each with the number of lines before it. None ends within quotation marks."""
        size, lines, text = self._start_bytes, 0, self.start
        while data := self._whole_lines(self._file.read(_BLOCK_BYTES)):
            size += len(data)
            if size > self._most_bytes:
                raise InputError(
                    f"{self.source}: expected at most {self._most_bytes / 1e6:,.0f} MB, unpacked."
                )
            if text.count('"') % 2 == 0 or len(text) > 2 * FIRST_BYTES:
                yield lines, text
                lines, text = lines + text.count("\n"), ""
            more, guessed = decode(data, self.source, self._encoding)
            self.guessed_encoding |= guessed
            text += cells.tidy(more)
        yield lines, text

    def whole(self, most_characters: int) -> str:
        texts, size = [], 0
        for _, text in self.blocks():
            texts.append(text)
            size += len(text)
            if size > most_characters:
                limit = f"{most_characters / 1e6:.0f} MB"
                raise InputError(f"{self.source}: expected at most {limit} in a file of this kind.")
        return "".join(texts)

    def rewind(self) -> bool:
        """Let `blocks` be read again, unless this is a pipe."""
        try:
            self._file.seek(self._start_bytes)
        except OSError:
            return False
        return True

    def _whole_lines(self, data: bytes) -> bytes:
        if data and not data.endswith(b"\n"):
            data += self._file.readline(_LONGEST_BLOCK_BYTES)
        if len(data) > _LONGEST_BLOCK_BYTES:
            raise InputError(
                f"{self.source}: a file of over {_LONGEST_BLOCK_BYTES / 1e6:.0f} MB must be in "
                "lines of UTF-8 or Western European text."
            )
        return data
