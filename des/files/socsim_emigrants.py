"""Who has emigrated, among the people whom a SOCSIM population gives as alive.

An export puts emigrants in a group of their own, and their moves to it in SOCSIM's history of moves
(.otx). A comment tells those rows from its other moves. SOCSIM and R's read.table pass over it.
"""

from pathlib import Path

import attrs

from des.errors import InputError
from des.files.people import PopulationOptions
from des.files.population_checks import Findings
from des.files.socsim_files import NEXT_EVENT, Files, beside, parse, text_in
from des.files.table import warn

EMIGRATED = "# emigrated"
MOVED = "# moved"
_OTX = ("pid", "month", "from", "to", "counter")


@attrs.frozen
class Departure:
    month: int  # SOCSIM's
    group: int | None = None  # the one that they left, if it is known


def read_departures(files: Files, options: PopulationOptions) -> dict[int, Departure]:
    """By the emigrant's id."""
    group = options.emigrant_group
    if group == 0:
        return {}
    otx = beside(files.path, ".otx")
    moves = "" if otx is None else text_in(otx, options)
    if otx is not None and EMIGRATED in moves:
        return _recorded(files, otx, moves, group)
    if group is not None:
        return _whole_group(files, group)
    if otx is None or (moves.strip() and MOVED not in moves):  # or else it says that nobody left
        _doubt_last_group(files)
    return {}


def _members(files: Files, group: int) -> list[int]:
    groups = files.opop.numbers["group"]
    return [number for number, row in files.opop.rows.items() if groups[row] == group]


def _recorded(files: Files, path: Path, text: str, group: int | None) -> dict[int, Departure]:
    text = "\n".join("" if MOVED in line else line for line in text.split("\n"))
    opop, otx = files.opop, parse(text.replace(EMIGRATED, ""), str(path), _OTX)
    otx.check_links(("pid",), opop)
    groups = sorted(set(otx.numbers["to"]))
    if len(groups) != 1:
        raise InputError(f"{path}: found moves to {len(groups)} groups, expected one of emigrants.")
    if group not in (None, groups[0]):
        raise InputError(
            f"{path}: the emigrants are in group {groups[0]}, but `emigrant_group` is {group}. "
            "Leave the key out."
        )
    faults = Findings(str(path))
    for number, row in otx.rows.items():
        if opop.of(number, "dod") or opop.of(number, "group") != groups[0]:
            faults.add(f"an emigrant who is dead or not in group {groups[0]}", otx.name(row))
        elif otx.of(number, "month") < opop.of(number, "dob"):
            faults.add("an emigration before the birth", otx.name(row))
    for number in _members(files, groups[0]):
        if number not in otx.rows:
            kind = f"this may be cut short, as it lacks an emigrant of {files.path.name}"
            faults.add(kind, opop.name(opop.rows[number]))
    faults.stop()
    return {n: Departure(otx.of(n, "month"), otx.of(n, "from")) for n in otx.rows}


def _whole_group(files: Files, group: int) -> dict[int, Departure]:
    opop, members = files.opop, _members(files, group)
    if not members:
        raise InputError(f"{files.path}: `emigrant_group` is {group}, but nobody is in that group.")
    faults = Findings(str(files.path))
    for number in members:
        if opop.of(number, "dod"):
            kind = f"`emigrant_group` is {group}, but emigrants have no deaths and that group has"
            faults.add(kind, opop.name(opop.rows[number]))
    faults.stop()
    warn(
        f"{files.path}: no .otx file gives the dates of the emigrants ({len(members):,}) in group "
        f"{group}. They are taken to have left in the month before the run."
    )
    return dict.fromkeys(members, Departure(files.last_month))


def _doubt_last_group(files: Files) -> None:
    """Oikos 0.1.0 wrote no .otx, and a later export may have been copied without it."""
    of = files.opop.numbers
    group = max(of["group"])
    if group < 2 or set(of["nev"]) != {NEXT_EVENT}:
        return
    members = _members(files, group)
    if any(files.opop.of(number, "dod") for number in members):
        return
    doubt = (
        f"{files.path}: nobody in group {group} ({len(members):,} people) has died. An export from "
        "Oikos holds its emigrants so, and no .otx file says whether these are. Add a line beside "
        "`population` or `donors`:\n"
        f"    emigrant_group = {group}  # if they emigrated\n"
        "    emigrant_group = 0  # if they are members of the population"
    )
    if files.look_exported:
        raise InputError(doubt)
    if any(of["dod"]):  # it may be an export that R has written out again
        warn(f"{doubt}, as they are now taken to be")
