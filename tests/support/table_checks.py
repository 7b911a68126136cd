"""The invariants, checked from a run's tables alone, independently of the engine's own check."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import pairwise

from des.world.states import CHILD, DEAD, NOT_PREGNANT, TRANSITIONS


def rows(run, name):
    return run.arrow[name].to_pylist()


def end(spell):
    return math.inf if spell["end"] is None else spell["end"]


def gone(person):
    return next((person[key] for key in ("died", "left") if person[key] is not None), math.inf)


def open_at(spells, month):
    return [spell for spell in spells if spell["start"] <= month < end(spell)]


def assert_sound(run):
    people = {person["id"]: person for person in rows(run, "people")}
    assert_spells_fit_lives(run, people)
    assert_nobody_has_two_spouses(run, people)
    assert_mothers_could_bear(people)
    assert_shares_add_up(run)
    assert_accounts_balance(run, people)
    assert_transitions_are_legal(run)
    if run.scenario.houses is not None:
        for month in sorted({run.months // 3, run.months // 2, run.months - 1}):
            assert_households_are_whole(run, people, month)


def assert_spells_fit_lives(run, people):
    homes, unions = defaultdict(list), defaultdict(list)
    for spell in rows(run, "residences"):
        homes[spell["person"]].append(spell)
    for union in rows(run, "unions"):
        if union["start"] is None:
            union["start"] = people[union["partner_1"]]["entered"]
        unions[union["partner_1"]].append(union)
        unions[union["partner_2"]].append(union)
    for person, spells in (*homes.items(), *unions.items()):
        spells.sort(key=lambda spell: (spell["start"], end(spell)))
        assert all(end(a) <= b["start"] for a, b in pairwise(spells)), f"{person} has two at once"
        assert people[person]["born"] <= spells[0]["start"]
        assert end(spells[-1]) <= gone(people[person]), f"{person} outlasts their life"
    houses = {house["id"]: house for house in rows(run, "houses")}
    for spell in rows(run, "ownerships"):
        assert end(spell) <= gone(people[spell["owner"]]), f"a dead owner: {spell}"
    for spell in rows(run, "ownerships") + rows(run, "residences"):
        house = houses[spell["house"]]
        assert house["built"] <= spell["start"] <= end(spell)
        assert house["ruined"] is None or end(spell) <= house["ruined"]


def assert_nobody_has_two_spouses(run, people):
    """A separation does not end a marriage. A divorce or a death does."""
    marriages = defaultdict(list)
    for union in rows(run, "unions"):
        if union["married"] is None:
            assert union["divorced"] is None, f"divorced but never married: {union}"
            continue
        couple = union["partner_1"], union["partner_2"]
        over = end(union)
        if union["end_reason"] == "separation":
            endings = [union["divorced"], *(people[spouse]["died"] for spouse in couple)]
            over = min((month for month in endings if month is not None), default=math.inf)
        assert union["married"] <= end(union) <= over
        for spouse in couple:
            marriages[spouse].append((union["married"], over))
    for person, spans in marriages.items():
        assert all(a[1] <= b[0] for a, b in pairwise(sorted(spans))), f"{person} has two spouses"


def assert_mothers_could_bear(people):
    for person in people.values():
        mother, father = people.get(person["mother"]), people.get(person["father"])
        assert father is None or father["sex"] == "M"
        assert mother is None or mother["sex"] == "F"
        if mother is not None and person["born"] > 0:
            assert mother["born"] <= person["born"] <= gone(mother), f"no mother then: {person}"


def assert_shares_add_up(run):
    changes = defaultdict(Counter)
    for spell in rows(run, "ownerships"):
        share = Fraction(*map(int, spell["fraction"].split(" of ")))
        assert float(share) == spell["share"]
        changes[spell["house"]][spell["start"]] += share
        if spell["end"] is not None:
            changes[spell["house"]][spell["end"]] -= share
    for house, by_month in changes.items():
        total = 0
        for month in sorted(by_month):
            total += by_month[month]
            assert total in (0, 1), f"house {house} is owned {total} times in month {month}"


def assert_accounts_balance(run, people):
    residences, years = rows(run, "residences"), rows(run, "yearly")
    assert len(years) == run.months // 12
    for year in years[:: max(1, len(years) // 6)] + years[-1:]:
        month = 12 * (year["year"] - run.scenario.first_year) + 11
        living = [p for p in people.values() if p["entered"] <= month < gone(p)]
        housed = open_at(residences, month)
        assert year["population"] == len(living)
        assert year["men"] == sum(person["sex"] == "M" for person in living)
        assert year["unhoused"] == len(living) - len(housed)
        assert year["occupied"] == len({spell["house"] for spell in housed})
    for before, year in pairwise(years):
        gain = year["births"] + year["arrivals"] - year["deaths"] - year["departures"]
        assert year["population"] == before["population"] + gain
    assert sum(year["births"] for year in years) == run.counters["births"]
    assert sum(year["deaths"] for year in years) == run.counters["deaths"]


def assert_transitions_are_legal(run):
    states, stages, month = {}, {}, 0
    names = run.scenario.ageing.stages if run.scenario.ageing else ()
    is_direct = run.scenario.pregnancy and run.scenario.pregnancy.is_at_birth
    for row in rows(run, "events"):
        event = row["event"]
        assert row["month"] >= month
        assert row["cause"] is None or row["cause"] < row["seq"]
        month = row["month"]
        if event in ("founder", "birth", "arrival"):
            assert row["person"] not in states
            states[row["person"]] = {"partnership": CHILD, "pregnancy": NOT_PREGNANT}
        if event == "age_stage":
            stage = names.index(row["detail"])
            assert stage == stages.get(row["person"], stage - 1) + 1
            assert states[row["person"]]["partnership"] != DEAD
            stages[row["person"]] = stage
        for machine, table in TRANSITIONS.items():
            if event in table and not (event == "delivery" and is_direct):
                both = event in ("pair", "couple", "marry", "break_up", "separation")
                for person in (row["person"], row["other"]) if both else (row["person"],):
                    state = states[person]
                    assert state[machine] in table[event], f"{row} from {state}"
                    state[machine] = table[event][state[machine]]


def assert_households_are_whole(run, people, month):
    home = {spell["person"]: spell["house"] for spell in open_at(rows(run, "residences"), month)}
    unions = rows(run, "unions")
    for union in unions:
        if union["start"] is None:
            union["start"] = people[union["partner_1"]]["entered"]
    for union in open_at(unions, month):
        assert home.get(union["partner_1"]) == home.get(union["partner_2"]), f"apart: {union}"
    started = [union for union in unions if union["start"] <= month]
    grown = {union[key] for union in started for key in ("partner_1", "partner_2")}
    grown |= {
        p[key] for p in people.values() if p["entered"] <= month for key in ("mother", "father")
    }
    step_start = month - month % run.scenario.step_months
    born_by = step_start - 12 * run.scenario.houses.adult_age
    with_adult = {h for p, h in home.items() if p in grown or people[p]["born"] <= born_by}
    owned = {spell["house"] for spell in open_at(rows(run, "ownerships"), month)}
    assert with_adult <= owned, "a house that adults live in has no owner"
