"""Which file of a folder holds which table, by the names that the UN's R packages give them."""

import re
from pathlib import Path

import attrs

from des.errors import InputError

_ENDINGS = (".txt", ".tsv", ".csv", ".xlsx")
_NAME = re.compile(rf"(.+?)({'|'.join(map(re.escape, _ENDINGS))})(\.gz)?")
# From the 2024 revision on, the tables by five-year period are those whose names end in 5.
_TABLES = {
    "deaths_men": ("men's death rates", "mxM", "mxM5"),
    "deaths_women": ("women's death rates", "mxF", "mxF5"),
    "ages_at_birth": ("the shares of fertility by age", "percentASFR55", "percentASFR"),
    "fertility": ("total fertility", "tfr5", "tfr"),
    "projected_fertility": ("projected total fertility", "tfrprojMed5", "tfrprojMed"),
    "sex_ratio": ("the sex ratio at birth", "sexRatio5", "sexRatio"),
    "men": ("men by age", "popM", "popM5"),
    "women": ("women by age", "popF", "popF5"),
    "migration": ("net migration", "migration5", "migration"),
}


@attrs.frozen
class Folder:
    path: Path
    files: list[Path]

    def find(self, table: str) -> Path | None:
        for stem in _TABLES[table][1:]:
            found = [file for file in self.files if _stem(file) == stem.lower()]
            if len(found) > 1:
                names = " and ".join(file.name for file in found)
                raise InputError(f"{self.path}: {names} are the same table. Keep one.")
            if found:
                return found[0]
        return None

    def need(self, table: str) -> Path:
        found = self.find(table)
        if found is None:
            what, *stems = _TABLES[table]
            raise InputError(
                f"{self.path}: found no {min(stems, key=len)}.txt, for {what}. Expected the "
                "tables of one of the UN's R packages, such as the folder data of wpp2019, "
                f"ending in any of {', '.join(_ENDINGS)}."
            )
        return found


def _stem(file: Path) -> str | None:
    match = _NAME.fullmatch(file.name.lower())
    return match[1] if match else None


def open_folder(given: Path) -> Folder:
    """The folder itself, or its `data`, which is where an R package keeps its tables."""
    path = given.expanduser().resolve()
    if not path.is_dir():
        problem = "this is a file" if path.exists() else "no such folder"
        raise InputError(f"{given}: {problem}. Expected a folder of the UN's tables.")
    try:
        folder = Folder(path, sorted(path.iterdir()))
    except OSError as error:
        raise InputError(f"{given}: cannot be read: {error.strerror}.") from None
    is_package = folder.find("fertility") is None and (path / "data").is_dir()
    return open_folder(path / "data") if is_package else folder
