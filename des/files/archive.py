"""Opening a file that may be packed: .gz, or a member of a .zip."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, cast

import attrs

from des.errors import InputError
from des.files.text import MOST_BYTES, open_bytes

_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\3\4", b"PK\5\6")
_NOT_DATA = ("readme", "license", "licence", "metadata", "notes")
_MOST_LISTED = 30
_PIECE_BYTES = 1_000_000


@attrs.frozen
class Opened:
    file: IO[bytes]
    source: str  # for messages
    name: str  # of the file within, without .gz


def is_zip(start: bytes) -> bool:
    return start.startswith(_ZIP)


def _archive_of(path: Path) -> Path | None:
    return next((p for p in path.parents if p.suffix.lower() == ".zip" and p.is_file()), None)


def members_beside(path: Path) -> list[Path]:
    """The path of every member of the archive that `path` is in, if it is in one."""
    archive = _archive_of(path)
    if archive is None:
        return []
    try:
        with zipfile.ZipFile(archive) as members:
            return [archive / name for name in members.namelist()]
    except (zipfile.BadZipFile, OSError, NotImplementedError) as error:
        raise InputError(f"{archive}: this archive cannot be unpacked: {error}.") from None


@contextmanager
def opened(path: Path, most_bytes: int) -> Iterator[Opened]:
    """`archive.zip/table.csv` names a member. An archive that holds one table stands for it."""
    archive = _archive_of(path)
    member = None if archive is None else path.relative_to(archive).as_posix()
    is_packed = False
    try:
        with ExitStack() as stack:
            plain = stack.enter_context(open_bytes(archive or path, most_bytes))
            start = plain.peek(4)
            is_packed = start.startswith((_GZIP, *_ZIP))
            found = Opened(plain, str(path), path.name)
            if start.startswith(_GZIP):
                unpacked = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=plain)))
                found = Opened(unpacked, str(path), path.name.removesuffix(".gz"))
            elif is_zip(start) and plain.seekable() and zipfile.is_zipfile(plain):
                members = stack.enter_context(zipfile.ZipFile(plain))
                if "xl/workbook.xml" not in members.namelist():
                    name = _member(members, member, archive or path)
                    within = stack.enter_context(members.open(name))
                    found = Opened(within, f"{archive or path}/{name}", PurePosixPath(name).name)
            if found.file is plain and plain.seekable():
                plain.seek(0)
            yield found
    except (
        *(zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError),
        *(EOFError, NotImplementedError, RuntimeError, OSError),
    ) as error:
        problem = "this archive cannot be unpacked" if is_packed else "cannot be read"
        raise InputError(f"{path}: {problem}: {str(error)[:100].rstrip('.')}.") from None


def _member(archive: zipfile.ZipFile, wanted: str | None, path: Path) -> str:
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    ]
    if {"mimetype", "[Content_Types].xml"} & set(names):
        raise InputError(f"{path}: this is a document, but no .xlsx workbook. Save it as one.")
    tables = [name for name in names if not PurePosixPath(name).name.lower().startswith(_NOT_DATA)]
    tables = [name for name in tables if not name.lower().endswith((".pdf", ".html"))]
    if wanted in names or (wanted is None and len(tables) == 1):
        return wanted or tables[0]
    if not tables:
        raise InputError(f"{path}: found no table in the archive.")
    listed = ", ".join(tables[:_MOST_LISTED]) + ", ..." * (len(tables) > _MOST_LISTED)
    problem = "holds several files" if wanted is None else f"has no {wanted}"
    raise InputError(
        f'{path}: the archive {problem}. Add one to its path, as in "{path.name}/{tables[0]}". '
        f"It has: {listed}."
    )


def read_up_to(found: Opened, most_bytes: int) -> bytes:
    """In pieces, as an archive's word on its own size cannot be trusted."""
    pieces, size = [], 0
    while piece := found.file.read(_PIECE_BYTES):
        pieces.append(piece)
        size += len(piece)
        if size > most_bytes:
            raise InputError(
                f"{found.source}: expected at most {most_bytes / 1e6:,.0f} MB, unpacked."
            )
    return b"".join(pieces)


def read_unpacked(path: Path, most_bytes: int = MOST_BYTES) -> tuple[bytes, str]:
    """A file's contents, and its name for messages."""
    with opened(path, most_bytes) as found:
        return read_up_to(found, most_bytes), found.source
