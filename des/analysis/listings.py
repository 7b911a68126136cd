"""`census` and `link` in Python."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from des.analysis.households.census import COLUMNS, Entry
from des.analysis.households.listed import census_of_listing
from des.errors import InputError
from des.files.atomic import check_new, new_file
from des.files.linked import linked_rows
from des.files.population import read_population, reading_in_bulk
from des.results.run import Run, load_run
from des.results.spreadsheet import write_rows
from des.scenario.files import listing_options

if TYPE_CHECKING:
    import pandas as pd

Settings = Mapping[str, Any] | str | Path | None


def census(
    source: Run | str | Path,
    year: int | None = None,
    community: str | None = None,
    settings: Settings = None,
) -> pd.DataFrame:
    """Each household of a run, a run folder or a listing. `settings` say how to read a listing."""
    import pandas as pd

    from des.analysis.measures import Measures

    if not isinstance(source, Run) and not _path(source).is_dir():
        return pd.DataFrame(
            census_of_file(_path(source), year, community, settings), columns=COLUMNS
        )
    if settings:
        raise InputError("settings say how to read a listing, and this is a run.")
    run = source if isinstance(source, Run) else load_run(source)
    return Measures(run, community=community).census(year)


def link(
    source: str | Path, out: str | Path | None = None, settings: Settings = None
) -> pd.DataFrame:
    """A listing as a population file, which is also written to `out` if that is given."""
    import pandas as pd

    header, rows = linked(_path(source), None if out is None else _path(out), settings)
    return pd.DataFrame(rows, columns=header)


def census_of_file(
    path: Path, year: int | None, community: str | None, settings: Settings, dashes: str = ""
) -> list[Entry]:
    if year is not None:
        raise InputError(f"{dashes}year is for a run, and {path} lists people on one date.")
    if community is not None:
        raise InputError(f"{dashes}community is for a run, and {path} is a listing.")
    with reading_in_bulk(path):
        return census_of_listing(read_population(path, listing_options(settings), need_ages=False))


def linked(
    path: Path, out: Path | None, settings: Settings
) -> tuple[list[str], list[list[object]]]:
    if path.suffix.lower() in (".opop", ".omar") or path.is_dir():
        raise InputError(f"{path}: expected a listing. A run or a SOCSIM population has its links.")
    if out is not None:
        check_new(out)
    with reading_in_bulk(path):
        header, rows = linked_rows(path, listing_options(settings))
    if out is not None:
        with new_file(out) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            write_rows(file, header, rows)
    return header, rows


def _path(given: object) -> Path:
    if not isinstance(given, str | Path):
        raise InputError(f"found {type(given).__name__}, expected the path of a file.")
    return Path(given).expanduser()
