"""The table of `kin`, counted person by person and year by year with sets. It shares no code."""

import math
from collections import defaultdict
from statistics import fmean

LATER = math.inf


class Plain:
    def __init__(self, run):
        self.origin = run.scenario.first_year
        self.people = {p["id"]: p for p in run.arrow["people"].to_pylist()}
        for person in self.people.values():
            person |= {key: LATER for key in ("died", "left") if person[key] is None}
        self.babies = set(run.events.person[run.events.event == "birth"])
        born = (self.people[each] for each in self.babies)
        self.fatherless = [baby["born"] for baby in born if baby["father"] is None]
        self.children, self.unions = defaultdict(set), defaultdict(list)
        for each, person in self.people.items():
            for key in ("mother", "father"):
                self.children[person[key]].add(each)
        for union in run.arrow["unions"].to_pylist():
            self.unions[union["partner_1"]].append((union["partner_2"], union))
            self.unions[union["partner_2"]].append((union["partner_1"], union))
        self.founders = set(run.events.person[run.events.event == "founder"])
        coupled = set(run.events.person[run.events.event == "couple"])
        self.lists_couples = {True: coupled & self.founders, False: coupled - self.founders}
        self.moves = defaultdict(list)
        for move in run.events[run.events.event == "resettle"].itertuples():
            self.moves[move.person].append((move.month, move.detail))

    def alive(self, year, community=None):
        month = 12 * (year - self.origin) + 11
        for each, person in self.people.items():
            homes = [person.get("born_in"), *(to for m, to in self.moves[each] if m <= month)]
            is_here = person["entered"] <= month < min(person["died"], person["left"])
            if is_here and community in (None, homes[-1]):
                yield Ego(self, each, month)


class Ego:
    """One person at the end of one month. Finding kin clears `known` on meeting a gap."""

    def __init__(self, plain, ego, month):
        self.plain, self.people, self.id, self.month = plain, plain.people, ego, month
        self.sex, self.age = self.people[ego]["sex"], self.age_of(ego)
        self.cohort = plain.origin + self.people[ego]["born"] // 12
        self.year = plain.origin + month // 12

    def age_of(self, each):
        return (self.month - self.people[each]["born"]) // 12

    def only(self, ids, sex):
        return {each for each in ids if sex in (None, self.people[each]["sex"])}

    def parents(self, ids, *sexes):
        keys = [key for s, key in (("F", "mother"), ("M", "father")) if {*sexes} <= {None, s}]
        found = {self.people[each][key] for each in ids for key in keys}
        self.known &= ids <= self.plain.babies and None not in found
        return found - {None}

    def children(self, ids, sex):
        for one in map(self.people.get, ids):
            first = max(one["born"] + 144, one["entered"])
            last = min(self.month, min(one["died"], one["left"]) + 11)
            may_be_father = one["sex"] == "M" and any(
                first <= born <= last for born in self.plain.fatherless
            )
            came_grown = one["entered"] - one["born"] >= 144
            self.known &= not (may_be_father or came_grown or one["left"] <= self.month)
        found = {child for each in ids for child in self.plain.children[each]}
        return {each for each in self.only(found, sex) if self.people[each]["born"] <= self.month}

    def both_parents(self, each):
        return {self.people[each][key] for key in ("mother", "father")}

    def blood(self, kind, line, sex):
        ego, up, down = {self.id}, self.parents, self.children
        side = {"maternal": "F", "paternal": "M", "female": "F", "male": "M", None: None}[line]
        link = side if line in ("female", "male") else None
        parents = self.both_parents(self.id) - {None}
        siblings = {child for each in parents for child in self.plain.children[each]}
        if kind == "half_siblings":
            up(ego)
            found = down(up(ego, side), sex) - ego
            sure = {each for each in found if None not in self.both_parents(each)}
            self.known &= sure == found
            return {s for s in sure if len(parents) == 2 and self.both_parents(s) != parents}
        return {
            "mother": lambda: up(ego, "F"),
            "father": lambda: up(ego, "M"),
            "parents": lambda: up(ego, side, sex),
            "grandparents": lambda: up(up(ego, side), link, sex),
            "great_grandparents": lambda: up(up(up(ego, side), link), link, sex),
            "children": lambda: down(ego, sex),
            "grandchildren": lambda: down(down(ego, link), sex),
            "great_grandchildren": lambda: down(down(down(ego, link), link), sex),
            "siblings": lambda: down(up(ego, side), sex),
            "aunts_uncles": lambda: down(up(up(ego, side), link), sex) - parents,
            "cousins": lambda: down(down(up(up(ego, side), link), link), sex) - siblings,
            "nieces_nephews": lambda: (
                down(down(up(ego, side), link) - ego, sex) - self.plain.children[self.id]
            ),
        }[kind]() - ego

    def kin(self, kind, line=None, sex=None):
        """Whether all are known; those ever had; those living; and the months of the losses."""
        self.known, people = True, self.people
        parts = {
            "partner": [],
            "partner_or_children": ["children"],
            "close_kin": ["children", "parents", "siblings"],
            "sandwiched": ["children", "parents"],
        }
        blood = set().union(*(self.blood(each, line, sex) for each in parts.get(kind, [kind])))
        self.known &= all(people[each]["left"] > self.month for each in blood)
        living = {k for k in blood if min(people[k]["died"], people[k]["left"]) > self.month}
        deaths = [people[each]["died"] for each in blood - living]
        ever = set(blood)
        if kind == "sandwiched":
            young = {k for k in living & self.plain.children[self.id] if self.age_of(k) < 18}
            old = {k for k in living & self.both_parents(self.id) if self.age_of(k) >= 65}
            living = young | old if young and old else set()
        elif kind in parts:
            me = people[self.id]
            came_grown = me["entered"] - me["born"] >= 144
            self.known &= not came_grown or bool(
                self.plain.lists_couples[self.id in self.plain.founders]
            )
            for partner, union in self.plain.unions[self.id]:
                end = LATER if union["end"] is None else union["end"]
                self.known &= people[partner]["left"] > min(end, self.month)
                if (union["start"] or 0) <= self.month and self.only({partner} - blood, sex):
                    ever.add(partner)
                    living |= {partner} if end > self.month else set()
                    deaths += [end] if union["end_reason"] == "death" else []
        losses = [month for month in deaths if people[self.id]["born"] <= month <= self.month]
        return self.known, ever, living, losses


def mean(values):
    values = list(values)
    return fmean(values) if values else math.nan


def row(egos, kind, line=None, sex=None):
    everyone = [(ego, *ego.kin(kind, line, sex)) for ego in egos]
    known = [(ego, *rest) for ego, is_known, *rest in everyone if is_known]
    shares = {
        "people": len(egos),
        "with_any": mean(bool(living) for _, _, living, _ in known),
        "with_none": mean(not living for _, _, living, _ in known),
        "unknown_share": 1 - len(known) / len(egos),
        "with_any_at_least": mean(bool(living) for *_, living, _ in everyone),
    }
    numbers = {
        "living": mean(len(living) for _, _, living, _ in known),
        "ever_born": mean(len(ever) for _, ever, _, _ in known),
        "lost": mean(any(m > ego.month - 12 for m in losses) for ego, _, _, losses in known),
        "ever_lost": mean(bool(losses) for *_, losses in known),
        "mean_age": mean(ego.age_of(each) for ego, _, living, _ in known for each in living),
        "living_at_least": mean(len(living) for *_, living, _ in everyone),
    }
    return shares | (dict.fromkeys(numbers, math.nan) if kind == "sandwiched" else numbers)
