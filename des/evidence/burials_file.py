"""Reading burials: a row a person, with their kin in two columns or in a table of pairs beside
it."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from des.analysis.columns import Floats
from des.analysis.stories.sentences import count
from des.errors import InputError, InputWarning
from des.evidence.burials import ADULT_YEARS, Cemetery
from des.evidence.measure import Evidence
from des.evidence.observation import BURIALS
from des.evidence.tables import Spellings, is_unknown, maybe, read_columns, says_unknown
from des.files import cells
from des.files.people import PopulationOptions
from des.files.table import Table, quoted, warn

SPELLINGS = {
    "id": ("id", "individual", "individual_id", "sample", "sample_id", "burial"),
    "sex": (*cells.SEX_COLUMNS, "genetic_sex", "molecular_sex"),
    "adult": ("adult", "is_adult", "can_have_children", "age_class", "age_group"),
    "age": ("age", "age_at_death"),
    "male_line": ("male_line", "y_haplogroup", "y_hg", "y_chromosome", "y_dna", "ydna"),
    "female_line": ("female_line", "mt_haplogroup", "mt_hg", "mtdna", "mtdna_haplogroup"),
    "first_degree": ("first_degree",),
    "second_degree": ("second_degree",),
}
_KIN_COLUMNS = ("first_degree", "second_degree")
_PAIRS = {
    "id1": ("id1", "id_1", "ind1", "individual_1", "individual1", "sample_1", "sample1"),
    "id2": ("id2", "id_2", "ind2", "individual_2", "individual2", "sample_2", "sample2"),
    "degree": ("degree", "degree_of_relatedness"),
}
_DEGREES = {
    **dict.fromkeys(("1", "1st", "first"), 1),
    **dict.fromkeys(("2", "2nd", "second"), 2),
    **dict.fromkeys(("3", "3rd", "third", "4", "4th", "5", "6", "unrelated"), 3),
}
_YOUNG = ("subadult", "sub_adult", "non_adult", "nonadult", "child", "infant", "juvenile", "young")
_GROWN = ("adult", "young_adult", "middle_adult", "mature", "mature_adult", "old_adult", "senile")
_OLDEST = 120
_CHROMOSOMES = {"xy": "M", "xx": "F"}
_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
_MOST_BURIALS = 5000
_MOST_FILES_BESIDE = 50

Pair = tuple[Table, int, str, str, int]  # where it was read, two ids and their degree


def read(path: Path, options: PopulationOptions) -> Evidence:
    """`path` is the table of people, or a folder that holds it."""
    file = _people_in(path, options) if path.is_dir() else path
    table, at = read_columns(file, options, SPELLINGS, ("id", "sex"))
    ids = table.convert(at["id"], cells.plain_code)
    if len(ids) > _MOST_BURIALS:
        raise InputError(
            f"{table.source}: found {len(ids):,} burials, expected at most {_MOST_BURIALS:,}."
        )
    for label, times in Counter(ids).items():
        if times > 1 or not label:
            raise table.error(
                ids.index(label),
                f"expected an id of its own, and found {quoted(label)} {count(times, 'time')}.",
            )
    codes = cells.sex_codes(options.sex_codes, table.source)
    sexes = table.convert(at["sex"], lambda text: _sex(text, codes))
    kept = [row for row, sex in enumerate(sexes) if sex]
    if len(kept) < len(ids):
        warn(f"{table.source}: left out {count(len(ids) - len(kept), 'burial')} of unknown sex.")
    kin = [table.columns[at[role]] for role in _KIN_COLUMNS if role in at]
    if untested := {row for row in kept if any(says_unknown(column[row]) for column in kin)}:
        warn(f"{table.source}: left out {count(len(untested), 'burial')} whose kin are unknown.")
        kept = [row for row in kept if row not in untested]
    male = np.array([sexes[row] == "M" for row in kept], dtype=bool)
    lines = [
        _lines([table.columns[at[role]][row] if role in at else "" for row in kept], table.source)
        for role in ("male_line", "female_line")
    ]
    male_lines = [line * is_male for line, is_male in zip(lines[0], male.tolist(), strict=True)]
    pairs = _pairs(_listed_pairs(file, table, at, ids, options), ids, kept)
    if pairs is None:
        warn(f"{table.source}: found no columns of kin, and no table of pairs beside it.")
    cemetery = Cemetery(male, _adults(table, at)[kept], male_lines, lines[1], pairs)
    like = {
        "strata": np.bincount(cemetery.strata(), minlength=6).tolist(),
        "male_lines": sum(map(bool, male_lines)),
        "female_lines": sum(map(bool, lines[1])),
    }
    return Evidence(BURIALS, path.name, len(kept), "burial", cemetery.measured(), {"like": like})


def _tables_in(
    folder: Path, options: PopulationOptions, spellings: Spellings, needed: tuple[str, ...]
) -> Iterator[Path]:
    files = sorted(each for each in folder.iterdir() if each.suffix.lower() in _ENDINGS)
    for file in files[:_MOST_FILES_BESIDE]:
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                read_columns(file, options, spellings, needed)
        except InputError:
            continue
        yield file


def _people_in(folder: Path, options: PopulationOptions) -> Path:
    found = list(_tables_in(folder, options, SPELLINGS, ("id", "sex")))
    if len(found) != 1:
        names = ", ".join(each.name for each in found) or "none"
        raise InputError(
            f"{folder}: expected one table of burials with id and sex, and found {names}."
        )
    return found[0]


def _sex(text: str, codes: dict[str, str]) -> str:
    if is_unknown(text) or text.lower() == "u":
        return ""
    return _CHROMOSOMES.get(text.lower()) or cells.sex(text, codes)


def _adults(table: Table, at: dict[str, int]) -> Floats:
    def is_adult(text: str) -> float:
        word = cells.name_of(text)
        if word in (*_GROWN, *_YOUNG, "adolescent"):
            return 1.0 if word in _GROWN else 0.0 if word in _YOUNG else np.nan
        try:
            return maybe(text)
        except cells.CellError:
            raise cells.CellError("expected adult or subadult, or yes or no") from None

    def by_age(text: str) -> float:
        ages = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", text)]
        if not ages:
            return is_adult(text)
        if not re.fullmatch(r"[\d.\s<>+\-\u2013]+|\d+ to \d+", text):
            raise cells.CellError("expected an age in years, a range of ages, or adult or subadult")
        if text.startswith("-") or max(ages) > _OLDEST:
            raise cells.CellError(f"expected an age from 0 to {_OLDEST}, or a blank if unknown")
        youngest = 0 if text.startswith("<") else min(ages)
        oldest = _OLDEST if set(text) & set(">+") else max(ages) - 0.01 * text.startswith("<")
        return 1.0 if youngest >= ADULT_YEARS else 0.0 if oldest < ADULT_YEARS else np.nan

    for role, parse in (("adult", is_adult), ("age", by_age)):
        if role in at:
            return np.array(table.convert(at[role], parse))
    return np.full(len(table.lines), np.nan)


def _is_none(text: str) -> bool:
    return is_unknown(text) or text.lower() == "none"


def _lines(labels: list[str], source: str) -> list[str]:
    """A haplogroup that ends in * was resolved only so far, and joins the commonest that could lie
    below it. H1* can be H1a or H1+152, and cannot be H13."""
    counts = Counter(label for label in labels if not _is_none(label) and label.strip("*"))
    if words := [label for label in counts if re.search(r"[a-z]{4}", label)]:
        warn(
            f"{source}: these are taken for the names of lines: "
            f"{', '.join(map(quoted, words[:10]))}. Leave a line blank if it is unknown."
        )

    def is_below(label: str, stem: str) -> bool:
        rest = label.rstrip("*").removeprefix(stem)
        return label.startswith(stem) and bool(rest) and not _are_alike(stem[-1], rest[0])

    def resolved(label: str) -> str:
        stem = label.rstrip("*")
        below = [each for each in counts if label != stem and is_below(each, stem)]
        return resolved(max(below, key=counts.__getitem__)) if below else stem

    found = {label: resolved(label) for label in counts}
    return [found.get(label, "") for label in labels]


def _are_alike(one: str, other: str) -> bool:
    """The names of haplogroups turn from letters to digits at each level."""
    return (one.isdigit() and other.isdigit()) or (one.isalpha() and other.isalpha())


def _listed_pairs(
    file: Path, table: Table, at: dict[str, int], ids: list[str], options: PopulationOptions
) -> list[Pair] | None:
    roles = [role for role in _KIN_COLUMNS if role in at]
    if len(roles) == 1:
        raise InputError(f"{table.source}: give both first_degree and second_degree, or neither.")
    if roles:
        return [
            (table, row, ids[row], cells.plain_code(other), degree)
            for degree, role in enumerate(roles, 1)
            for row, text in enumerate(table.columns[at[role]])
            for other in re.split(r"[;,\s]+", "" if _is_none(text) else text)
            if other
        ]
    plain = attrs.evolve(options, columns=None, sheet=None)
    beside = list(_tables_in(file.parent, plain, _PAIRS, tuple(_PAIRS)))
    if len(beside) > 1:
        names = " and ".join(each.name for each in beside)
        raise InputError(
            f"{file.parent}: {names} each hold pairs of kin. Keep one beside {file.name}."
        )
    if not beside:
        return None
    pairs, columns = read_columns(beside[0], plain, _PAIRS, tuple(_PAIRS))
    one, other = (pairs.convert(columns[role], cells.plain_code) for role in ("id1", "id2"))
    degrees = pairs.convert(columns["degree"], _degree)
    return [(pairs, row, *each) for row, each in enumerate(zip(one, other, degrees, strict=True))]


def _degree(text: str) -> int:
    degree = _DEGREES.get(cells.name_of(cells.plain_code(text)).removesuffix("_degree"))
    if degree is None:
        raise cells.CellError("expected a degree of kinship, such as 1 or 2")
    return degree


def _pairs(listed: list[Pair] | None, ids: list[str], kept: list[int]) -> np.ndarray | None:
    """Kin beyond the second degree are no part of the measures."""
    if listed is None:
        return None
    known, places = set(ids), {ids[row]: place for place, row in enumerate(kept)}
    degrees: dict[tuple[int, int], int] = {}
    for table, row, one, other, degree in listed:
        for stranger in (each for each in (one, other) if each not in known):
            raise table.error(row, f"{quoted(stranger)} is not among the burials.")
        if one == other:
            raise table.error(row, f"{quoted(one)} is given as their own kin.")
        if one in places and other in places and degree <= 2:
            first, second = sorted((places[one], places[other]))
            if degrees.setdefault((first, second), degree) != degree:
                raise table.error(row, f"{quoted(one)} and {quoted(other)} are given two degrees.")
    return np.array([(*pair, each) for pair, each in degrees.items()], dtype=np.int64).reshape(
        -1, 3
    )
