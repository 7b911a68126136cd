"""The run folder: run.json and a Parquet file for each table."""

import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from des.errors import InputError
from des.files.atomic import check_writable, is_taken, new_folder
from des.results import stored
from des.results.record import FILE_NAME, Record, listed_files, read_record
from des.results.stored import OnDisk, Source, Tables
from des.results.tables import SCHEMAS, STATE

RUNS = Path("runs")
_STATE_FILE = "state.parquet"
_READ_AT_ONCE_BYTES = 4_000_000


def check_target(path: Path, force: bool) -> None:
    """Refuse a place that cannot be written, or where writing would lose a user's file."""
    if is_taken(path):
        if not (path / FILE_NAME).is_file():
            raise InputError(f"{path}: this exists and is not a run folder. Choose another place.")
        if not force:
            raise InputError(
                f"{path}: a run is already there. Choose another place, or use --force."
            )
        ours = {
            FILE_NAME,
            _STATE_FILE,
            "report.html",
            ".DS_Store",
            *(f"{name}.parquet" for name in SCHEMAS),
        }
        with suppress(InputError):
            ours.update(listed_files(path))
        others = sorted(each.name for each in path.iterdir() if each.name not in ours)
        if others:
            raise InputError(
                f"{path}: --force would delete {others[0]}, which is no part of a run."
            )
    check_writable(path)


def write(path: Path, record: Record, tables: Tables, state: Source | None, force: bool) -> Path:
    check_target(path, force)
    files = {f"{name}.parquet": source for name, source in tables.sources.items()}
    if state is not None:
        files[_STATE_FILE] = state
    with new_folder(path, replace=force) as draft:
        with ThreadPoolExecutor(2) as threads:
            sums = threads.map(_write, files.values(), [draft / name for name in files])
            checksums = dict(zip(files, sums, strict=True))
        (draft / FILE_NAME).write_text(record.to_json(checksums), encoding="utf-8")
    return path


def _write(source: Source, path: Path) -> int:
    stored.write(source, path)
    return _checksum(path)


def read(path: Path, even_if_edited: bool = False) -> tuple[Record, Tables, Source | None]:
    record, checksums, is_intact = read_record(path)
    listed = checksums or sorted(each.name for each in path.glob("*.parquet"))
    # Only the last part of a listed name is used, so that no record can point outside its folder.
    names = dict.fromkeys([*SCHEMAS, *(Path(name).stem for name in listed)])
    if not (path / _STATE_FILE).exists():
        names.pop("state", None)
    sources = {name: _open(path, name) for name in names}
    if not even_if_edited:
        files = [f"{name}.parquet" for name in sources if checksums]
        with ThreadPoolExecutor(2) as threads:
            sums = dict(zip(files, threads.map(_checksum, [path / f for f in files]), strict=True))
        edited = [file for file in files if sums[file] != checksums.get(file)]
        if edited or not is_intact:
            raise InputError(
                f"{path / [*edited, FILE_NAME][0]}: this was edited or damaged after the run was "
                f'saved. `verify` shows what differs. To read it as it is, delete "checksums" from '
                f"{FILE_NAME}."
            )
    state = sources.pop("state", None)
    return record, Tables(sources), state


def _open(folder: Path, name: str) -> Source:
    path = folder / f"{name}.parquet"
    if not path.is_file():
        raise InputError(f"{folder}: the run is incomplete, as {path.name} is missing.")
    file = OnDisk(path.open("rb"), str(path), STATE if name == "state" else SCHEMAS.get(name))
    is_small = path.stat().st_size < _READ_AT_ONCE_BYTES and len(file) < _READ_AT_ONCE_BYTES
    return file.read(file.groups()) if is_small else file


def _checksum(path: Path) -> int:
    total = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            total = zlib.crc32(block, total)
    return total


def new_path(name: str, seed: int) -> Path:
    """A folder under runs/ that does not exist yet."""
    stem = "".join(c if c.isalnum() or c in "-_" else "_" for c in name[:60]).lstrip("-")
    path, copy = RUNS / f"{stem}-{seed}", 1
    while path.exists():
        copy += 1
        path = RUNS / f"{stem}-{seed}-{copy}"
    return path


def newest() -> Path:
    records = [path for path in RUNS.glob(f"*/{FILE_NAME}") if not path.parent.name.startswith(".")]
    if not records:
        raise InputError(f"there is no run under {RUNS}/. Name a run folder, or make a run first.")
    return max(records, key=lambda path: path.stat().st_mtime_ns).parent
