"""SOCSIM's population: everyone who ever lived (.opop), their unions (.omar) and moves (.otx)."""

from collections.abc import Mapping
from pathlib import Path

from des.files import cells
from des.files.listing_cells import OLDEST_YEARS
from des.files.people import Attribute, Individual, Population, PopulationOptions
from des.files.population_checks import Findings, check_people
from des.files.socsim_emigrants import Departure, read_departures
from des.files.socsim_files import File, Files, read_files
from des.files.socsim_unions import read_unions, without_dropped

_STATUSES = ("never_married", "never_married", "divorced", "widowed", "married", "cohabiting")


def read_socsim_population(path: Path, options: PopulationOptions) -> Population:
    files = read_files(path, options)
    opop, of = files.opop, files.opop.numbers
    departures = read_departures(files, options)
    # SOCSIM starts its clock in the month after the last date that it finds.
    now = 1 + max([files.last_month, *(departure.month for departure in departures.values())])
    _check_lives(opop, departures, now)
    unions, dropped = read_unions(files, departures, now, options.drop_impossible_unions)
    partners = {}
    for union in unions:
        if union.end is None:
            partners.update({union.partner_1: union.partner_2, union.partner_2: union.partner_1})
    attributes = _attributes(files, departures)
    people = [
        Individual(
            id=number,
            label=str(number),
            male=of["fem"][row] == 0,
            born=of["dob"][row] - now,
            died=of["dod"][row] - now if of["dod"][row] else None,
            partner=partners.get(number),
            mother=of["mom"][row] or None,
            father=of["pop"][row] or None,
            marital_status=_STATUSES[of["mstat"][row]],
            attributes=attributes[row],
            left=departures[number].month - now if number in departures else None,
        )
        for number, row in opop.rows.items()
    ]
    if dropped:
        people = without_dropped(people, unions, dropped, str(path))
    check_people(people, opop.table.lines, str(path))
    return Population.of(people, unions, path.name, now)


def _attributes(files: Files, departures: Mapping[int, Departure]) -> list[dict[str, Attribute]]:
    opop, of = files.opop, files.opop.numbers
    attributes: list[dict[str, Attribute]] = [
        {"group": group, "nev": nev} for group, nev in zip(of["group"], of["nev"], strict=True)
    ]
    if files.has_multipliers:
        multipliers = opop.table.convert(-1, lambda text: cells.number(text, usual="."))
        for kept, multiplier in zip(attributes, multipliers, strict=True):
            kept["fmult"] = multiplier
    for number, departure in departures.items():
        if departure.group is None:
            del attributes[opop.rows[number]]["group"]
        else:
            attributes[opop.rows[number]]["group"] = departure.group
    return attributes


def _check_lives(opop: File, departures: Mapping[int, Departure], now: int) -> None:
    faults, oddities = Findings(opop.table.source), Findings(opop.table.source)
    for number, row in opop.rows.items():
        born, died = opop.numbers["dob"][row], opop.numbers["dod"][row]
        is_here = not died and number not in departures
        if 0 < died < born:
            faults.add("a death before the birth", opop.name(row))
        elif is_here and now - born > 12 * 200:  # where SOCSIM's own tables end
            faults.add(f"alive and over 200 years old in month {now}", opop.name(row))
        elif is_here and now - born > 12 * OLDEST_YEARS:
            oddities.add(f"alive and over {OLDEST_YEARS} years old", opop.name(row))
    faults.stop()
    oddities.warn()
