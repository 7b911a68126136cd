"""Reading an excavation: a row for each house and phase."""

from pathlib import Path

import numpy as np

from des.analysis.columns import Floats
from des.analysis.stories.sentences import count
from des.errors import InputError
from des.evidence.excavation import STATES, measured
from des.evidence.measure import Evidence
from des.evidence.observation import EXCAVATION, MOST_PHASES
from des.evidence.tables import is_unknown, maybe, read_columns, says_unknown
from des.files import cells
from des.files.people import PopulationOptions
from des.files.table import Table, quoted, warn

SPELLINGS = {
    "house": ("house", "house_id", "building", "structure"),
    "phase": ("phase",),
    "years": ("years", "phase_years", "length", "duration"),
    **{state: (state,) for state in STATES},
    "years_lived_in": ("years_lived_in",),  # which `observe` adds, and no excavation could give
}
_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_NUMERALS = ["x" * tens + units for tens in range(4) for units in _UNITS]


def read(path: Path, options: PopulationOptions) -> Evidence:
    table, at = read_columns(path, options, SPELLINGS, ("house", "phase", "occupied"))
    houses, phases = (table.convert(at[role], _label) for role in ("house", "phase"))
    rows = {house: place for place, house in enumerate(dict.fromkeys(houses))}
    columns = {phase: place for place, phase in enumerate(_in_order(phases, table.source))}
    states = np.full((len(rows), len(columns), len(STATES)), np.nan)
    seen: dict[tuple[str, str], int] = {}
    for row, pair in enumerate(zip(houses, phases, strict=True)):
        if seen.setdefault(pair, row) != row:
            what = f"house {quoted(pair[0])} in phase {quoted(pair[1])}"
            raise table.error(row, f"{what} is on line {table.lines[seen[pair]]} too.")
    places = [rows[house] for house in houses], [columns[phase] for phase in phases]
    for place, state in enumerate(STATES):
        if state in at:
            states[(*places, place)] = table.convert(at[state], maybe)
            _refuse_ticks(table, at[state], states[:, :, place], state == "occupied")
    occupied, *_, abandoned = states[places].T
    for row in np.flatnonzero((occupied == 0) & (abandoned == 1)).tolist():
        raise table.error(
            row,
            "a house that is not occupied cannot be abandoned. Write yes only for the last phase "
            "in which it was lived in.",
        )
    if gaps := int(np.isnan(states[:, :, 0]).sum()):
        warn(
            f"{table.source}: whether the house was occupied is unknown for "
            f"{count(gaps, 'phase')} of a house, with no row or a blank. If it was not, write no."
        )
    is_used = (states[:, :, 0] == 1).any(axis=1)
    if unused := int((~is_used).sum()):
        warn(f"{table.source}: left out {count(unused, 'house')} occupied in no phase.")
    states = states[is_used]
    settings: dict[str, object] = {"phases": len(columns)}
    if "years" in at:
        settings["phase_years"] = _lengths(table, at["years"], phases, list(columns))
    if np.isnan(states).any():
        gaps_by_house = np.where(np.isnan(states), "?", ".").reshape(len(states), -1)
        patterns = ["".join(row) for row in gaps_by_house]
        settings["like"] = {"unknown": patterns[:1] if len(set(patterns)) == 1 else patterns}
    return Evidence(EXCAVATION, path.name, len(states), "house", measured(states), settings)


def _refuse_ticks(table: Table, column: int, states: Floats, rows_count: bool) -> None:
    """A column of yeses and blanks would read as yes wherever it is known. With `rows_count`, a
    missing row is such a blank."""
    has_blanks = any(is_unknown(text) and not says_unknown(text) for text in table.columns[column])
    has_blanks |= rows_count and states.size > len(table.lines)
    if has_blanks and (states == 1).any() and not (states == 0).any():
        raise InputError(
            f"{table.source}: {table.header[column]} has yeses and gaps, and never no. Give each "
            "house a row for each phase, with no where it was not so and ? where that is unknown."
        )


def _label(text: str) -> str:
    if cells.is_missing(text):
        raise cells.CellError("expected a name or a number")
    return cells.plain_code(text)


def _in_order(phases: list[str], source: str) -> list[str]:
    """Numbers and Roman numerals rise with time. Names come in the order of the file."""
    names = list(dict.fromkeys(phases))
    if len(names) > MOST_PHASES:
        raise InputError(f"{source}: found {len(names):,} phases, expected at most {MOST_PHASES}.")
    if all(name.isascii() and name.removeprefix("-").isdigit() for name in names):
        order = sorted(names, key=lambda name: int(name[:50]))
    elif all(name.lower() in _NUMERALS for name in names):
        order = sorted(names, key=lambda name: _NUMERALS.index(name.lower()))
    else:
        order = []
    if len(names) > 1 and order in ([], names[::-1]):
        warn(
            f"{source}: the phases are taken in this order, earliest first: "
            f"{', '.join(order or names)[:300]}. If that is wrong, number them from the earliest."
        )
    return order or names


def _lengths(table: Table, column: int, phases: list[str], order: list[str]) -> list[int]:
    number = table.number_reader(column)

    def years(text: str) -> int:
        found = 0 if cells.is_missing(text) else number(text)
        if not 1 <= found <= 5000:
            raise cells.CellError("expected the length of the phase, from 1 to 5,000 years")
        return round(found)

    lengths: dict[str, int] = {}
    for row, (phase, length) in enumerate(zip(phases, table.convert(column, years), strict=True)):
        if lengths.setdefault(phase, length) != length:
            raise table.error(
                row, f"phase {quoted(phase)} lasts {length} years here, and {lengths[phase]} above."
            )
    return [lengths[phase] for phase in order]
