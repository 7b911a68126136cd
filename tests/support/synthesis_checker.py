"""Checks a synthesised folder from its CSV files alone.

It imports nothing from Oikos and reads no rules file: the rules are written out again here, from
the definitions of the census and of the Cambridge Group.

    python tests/support/synthesis_checker.py australia|village FOLDER

prints the number of faults of each kind, as JSON.
"""

import csv
import json
import sys
from collections import Counter
from itertools import groupby
from pathlib import Path

BANDS = ["0-14", "15-24", "25-39", "40-54", "55-69", "70-84", "85-99", "100+"]
CHILDREN = ("child_under_15", "dependent_student", "non_dependent_child")


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        yield from csv.DictReader(file)


def households(folder):
    """Each row of households.csv with its members by id. Reads a whole city in little memory."""
    grouped = groupby(rows(Path(folder, "people.csv")), lambda person: person["household"])
    last = 0
    for home, (number, members) in zip(rows(Path(folder, "households.csv")), grouped, strict=True):
        assert home["household"] == number
        people = {}
        for person in members:
            assert int(person["id"]) == last + 1
            last += 1
            people[person["id"]] = {**person, "age": int(person["age"])}
        yield home, people


def faults(kind, folder):
    check = {"australia": australian_faults, "village": village_faults}[kind]
    for home, people in households(folder):
        for fault in list(general_faults(people)) or check(home, people):
            yield f"household {home['household']}: {fault}"


def within(number, label):
    if label.endswith("+"):
        return number >= int(label[:-1])
    ends = label.split("-")
    return int(ends[0]) <= number <= int(ends[-1])


def general_faults(people):
    if [person["head"] for person in people.values()].count("1") != 1:
        yield "not one head"
    for me, person in people.items():
        if not within(person["age"], person["age_band"]):
            yield "an age outside its band"
        if (person["head"] == "1") == bool(person["linked_to"]):
            yield "a member tied to nobody"
        links = [person[column] for column in ("partner", "mother", "father", "linked_to")]
        if any(other == me or (other and other not in people) for other in links):
            yield "a link to oneself or out of the household"
            continue
        partner, mother, father, _ = (people.get(other) for other in links)
        if partner and (partner["partner"] != me or partner["sex"] == person["sex"]):
            yield "a one-sided or same-sex couple"
        if (mother and mother["sex"] != "F") or (father and father["sex"] != "M"):
            yield "a parent of the wrong sex"
        if (mother or father) and any(
            parent and parent["partner"] != person[other]
            for parent, other in ((mother, "father"), (father, "mother"))
        ):
            yield "a parent's partner who is not the other parent"


def children_of(person, people):
    return [each for each in people.values() if person["id"] in (each["mother"], each["father"])]


def australian_faults(home, people):
    for person in people.values():
        yield from australian_link_faults(person, people)
    kinds = Counter(person["relationship"] for person in people.values())
    head = next(person for person in people.values() if person["head"] == "1")
    families = kinds["partnered"] // 2 + kinds["lone_parent"]
    if kinds["lone_person"]:
        composition = "lone_person" if len(people) == 1 else None
    elif kinds["group_member"]:
        composition = "group" if kinds["group_member"] == len(people) > 1 else None
    elif head["relationship"] == "relative":
        composition = "other_family" if kinds["relative"] > 1 else None
        families += 1
    elif head["relationship"] == "partnered":
        composition = "couple_with_children" if children_of(head, people) else "couple_no_children"
    else:
        composition = "one_parent" if head["relationship"] == "lone_parent" else None
    if composition != home["composition"]:
        yield f"the composition is {composition}"
    if not within(families, home["families"]) or families > 3:
        yield f"there are {families} families"
    if not within(len(people), home["size"]):
        yield f"the size is {len(people)}"


def australian_link_faults(person, people):
    kind, age = person["relationship"], person["age"]
    parents = [people[person[column]] for column in ("mother", "father") if person[column]]
    if bool(person["partner"]) != (kind == "partnered"):
        yield "partnered without a partner, or the reverse"
    if bool(parents) != (kind in CHILDREN):
        yield "a child without a parent, or the reverse"
    if any(not 15 <= parent["age"] - age <= 45 for parent in parents):
        yield "a parent who is not 15 to 45 years older"
    least, most = {"partnered": (0, 6), "lone_parent": (1, 7)}.get(kind, (0, 0))
    if not least <= len(children_of(person, people)) <= most:
        yield "too few or too many children"
    ages = {"child_under_15": "0-14", "dependent_student": "15-24", "relative": "0+"}
    ages["non_dependent_child"] = "15+"
    if not within(age, ages.get(kind, "18+")) or (person["head"] == "1" and age < 18):
        yield f"a {kind} aged {age}"
    if person["partner"] and person["sex"] == "M":
        wife = people[person["partner"]]
        if BANDS.index(person["age_band"]) - BANDS.index(wife["age_band"]) not in (0, 1):
            yield "a wife outside her husband's band and the next younger"
        if not -14 <= age - wife["age"] <= 25:
            yield "partners too far apart in age"


def village_faults(home, people):
    for person in people.values():
        if bool(person["partner"]) != (person["marital_status"] == "married"):
            yield "married without a spouse, or the reverse"
        if person["partner"] and person["sex"] == "M":
            wife = people[person["partner"]]
            if (
                not -5 <= person["age"] - wife["age"] <= 25
                or person["age"] < 18
                or wife["age"] < 15
            ):
                yield "spouses of the wrong ages"
        for column, least, most in (("mother", 15, 45), ("father", 17, 70)):
            if (
                person[column]
                and not least <= people[person[column]]["age"] - person["age"] <= most
            ):
                yield f"a {column} of the wrong age"
    # A conjugal family unit is a couple or a lone parent, with any unmarried children.
    units = []
    for person in people.values():
        unmarried = [each["id"] for each in children_of(person, people) if not each["partner"]]
        if person["sex"] == "M" if person["partner"] else unmarried:
            units.append({person["id"], person["partner"], *unmarried} - {""})
    if len(units) == 1:
        found = "simple" if len(units[0]) == len(people) else "extended"
    else:
        found = "multiple" if units else "no_family" if len(people) > 1 else "solitary"
    if found != home["class"]:
        yield f"the class is {found}"
    if not within(len(people), home["size"]):
        yield f"the size is {len(people)}"


def absolute_error(table, built):
    """Between a table in long form and a built file, by area if both have areas."""
    names = [name for name in next(rows(table)) if name != "count"]
    differences = Counter()
    for row in rows(table):
        differences[tuple(row[name] for name in names)] += int(row["count"])
    for row in rows(built):
        if "age_band" in row:
            row.update(age=row["age_band"], sex={"F": "female", "M": "male"}[row["sex"]])
        differences[tuple(row[name] for name in names)] -= 1
    return sum(map(abs, differences.values()))


if __name__ == "__main__":
    found = Counter(fault.split(": ")[1] for fault in faults(*sys.argv[1:]))
    print(json.dumps(found))
    sys.exit(bool(found))
