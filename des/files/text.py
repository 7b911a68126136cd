"""Text in whatever encoding an editor or a spreadsheet gave it."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from des.errors import InputError

MOST_BYTES = 1_000_000_000
_LARGE_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def within_memory(path: Path) -> Iterator[None]:
    """A file within our limits may still be beyond this machine's."""
    try:
        yield
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read this file.") from None


@contextmanager
def open_bytes(path: Path, most_bytes: int) -> Iterator[BufferedReader]:
    try:
        if path.is_char_device():
            raise InputError(f"{path}: this is a device, not a file.")
        size = path.stat().st_size
        _check_size(path, size, most_bytes)
        file = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    with file:
        if size > _LARGE_BYTES and _is_binary(file.peek()):
            raise InputError(f"{path}: this is not a text file.")
        yield file


def read_bytes(path: Path, most_bytes: int = MOST_BYTES) -> bytes:
    with open_bytes(path, most_bytes) as file:
        # A pipe does not know its size.
        data = file.read() if path.is_file() else file.read(most_bytes + 1)
    _check_size(path, len(data), most_bytes)
    return data


def _check_size(path: Path, size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise InputError(
            f"{path}: found {size / 1e6:,.0f} MB, expected at most {most_bytes / 1e6:,.0f} MB."
        )


def _is_binary(start: bytes) -> bool:
    """No text has such a run of zeros, in any encoding. An archive may."""
    return bytes(8) in start and not start.startswith((b"PK", b"\x1f\x8b"))


def read_text(path: Path) -> str:
    """The file's text, with plain line ends and no byte-order mark."""
    with within_memory(path):
        return decode(read_bytes(path), str(path))[0]


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page had to be guessed."""
    guessed = False
    marked = data.startswith((codecs.BOM_UTF8, *(mark for mark, _ in _MARKS)))
    chosen = _encoding(data) if encoding is None or marked else encoding
    try:
        text = data.decode(chosen)
    except UnicodeError:
        if encoding is not None or chosen != "utf-8":
            raise InputError(
                f"{name}: this is not {chosen} text. It is cut short, damaged or in another "
                "encoding, which the key `encoding` can name."
            ) from None
        # Numbers and names of settings are ASCII, so a wrong guess can only garble free text.
        text, guessed = data.decode("cp1252", errors="replace"), True
    except (LookupError, ValueError):
        raise InputError(
            f"{name}: `encoding` is {encoding!r}, expected a name such as utf-8 or cp1250."
        ) from None
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return text, guessed


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[0::2].count(0) else "utf-16-be"
    return "utf-8"
