"""The lines of a supervisory file, with those of the files that it includes in their place."""

import filecmp
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from des.errors import InputError
from des.files.rows import lines_of
from des.files.table import quoted
from des.files.text import decode, read_bytes

_MOST_BYTES = 50_000_000
_MOST_LINES = 5_000_000
_DEEPEST = 50
_FOLDERS_UP = 3
_WORD = re.compile(r'"([^"]*)"|([^\s"]+)')


class Line(NamedTuple):
    file: str
    number: int
    text: str  # without its comment
    words: list[str]

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.number}"

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")


class Doubts:
    """A study repeats its lines in each segment, so each doubt is kept once, at its first place."""

    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = {}

    def add(self, place: str, doubt: str) -> None:
        self._places.setdefault(doubt, {})[place] = None

    def __iter__(self) -> Iterator[str]:
        for doubt, places in self._places.items():
            more = f" (and {len(places) - 1:,} more)" * (len(places) > 1)
            yield f"{next(iter(places))}{more}: {doubt}"


class Reader:
    def __init__(self, path: Path, doubts: Doubts) -> None:
        self._path = path
        self._doubts = doubts
        self._open = [(path, _lines_in(path))]
        self._count = 0

    def __iter__(self) -> Iterator[Line]:
        while self._open:
            line = next(self._open[-1][1], None)
            if line is None:
                self._open.pop()
                continue
            self._count += 1
            if self._count > _MOST_LINES:
                raise line.fault(f"with its includes, the study has over {_MOST_LINES:,} lines.")
            if line.words:
                yield line

    def include(self, line: Line, name: str) -> None:
        """Its lines come next."""
        path, chain = self.find(line, name), [each for each, _ in self._open]
        if any(path.samefile(each) for each in chain):
            loop = " -> ".join(each.name for each in (*chain, path))
            raise line.fault(f"the includes form a loop: {loop}.")
        if len(chain) > _DEEPEST:
            raise line.fault(f"the includes go more than {_DEEPEST} files deep.")
        try:
            self._open.append((path, _lines_in(path)))
        except InputError as error:
            raise line.fault(str(error)) from None

    def find(self, line: Line, name: str) -> Path:
        """SOCSIM looks in the working folder alone. That is often the study's own folder, or one
        above it, so a study runs from anywhere if those are tried next."""
        home = self._path.parent
        folders = [Path(), home, *home.absolute().parents[:_FOLDERS_UP], Path(line.file).parent]
        tried = [f / each for each in (name, name.replace("\\", "/")) for f in folders]
        found = [path for path in dict.fromkeys(tried) if _is_file(path)]
        if not found:
            raise line.fault(
                f"there is no file {quoted(name)} in the working folder, nor beside or above "
                f"{self._path.name}."
            )
        for other in found[1:2]:
            if not filecmp.cmp(found[0], other, shallow=False):
                folders = [path.absolute().parent for path in (found[0], other)]
                doubt = f"this is read from {folders[0]}, and differs from the one in {folders[1]}."
                self._doubts.add(line.place, doubt)
        return found[0]


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name that is too long
        return False


def _lines_in(path: Path) -> Iterator[Line]:
    source = str(path)
    text = decode(read_bytes(path, _MOST_BYTES), source)[0]
    return (_line(source, n, each) for n, each in enumerate(lines_of(text, source), 1))


def _line(source: str, number: int, written: str) -> Line:
    text = written.partition("#")[0].strip()
    words = [first or second for first, second in _WORD.findall(text) if first or second]
    is_comment = not text.strip(",; \t") or not words or words[0].startswith("*")
    return Line(source, number, text, [] if is_comment else words)
