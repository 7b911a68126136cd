"""Scenarios for property tests, as overrides of the built-in ones."""

from hypothesis import strategies as st

import des
from des.events.machinery.registry import RULES


def chance(typical):
    return st.sampled_from([typical, typical, typical, typical * 3, 0, 1])


@st.composite
def table(draw, ages, typical, by_sex=True):
    kind = draw(st.sampled_from(["per_year", "per_month", "per_band", "rate", "per_attempt"]))
    scale = {"per_month": 1 / 12, "per_band": 3}.get(kind, 1)
    section = {"kind": kind, "ages": ages}
    for key in ("men", "women") if by_sex and draw(st.booleans()) else ("value",):
        values = [min(1, draw(chance(typical)) * scale) for _ in ages[:-1]]
        section[key] = [*values, 0]
    if kind == "per_attempt":
        low = draw(st.integers(1, 6))
        section["every_months"] = [low, low + draw(st.integers(0, 12))]
    return section


def names(kind, **size):
    return st.lists(st.sampled_from(sorted(RULES[kind])), unique=True, **size)


@st.composite
def houses(draw):
    des.load_scenario("village")  # registers the built-in rules
    return {
        "capacity": draw(st.sampled_from([1, 3, 6, 10])),
        "stock": draw(st.sampled_from([0, 1, 5, 15])),
        "when_none_free": draw(st.sampled_from(["build", "crowd", "wait"])),
        "adult_age": draw(st.sampled_from([0, 15, 21])),
        "locality": dict.fromkeys(draw(names("locality", min_size=1, max_size=2)), 1),
        "inheritance": draw(names("inheritance", max_size=3)),
        "fragmentation": draw(names("fragmentation")),
        "max_couples": draw(st.integers(1, 2)),
        "lines_stand_in": draw(st.booleans()),
        "pass_over_owners": draw(st.booleans()),
        "min_heir_age": draw(st.sampled_from([0, 16, 25])),
        "custody_mother": draw(st.sampled_from([0, 0.5, 1])),
        "lapse_after_years": draw(st.sampled_from([0, 2, 20])),
        "ruin_after_years": draw(st.sampled_from(["never", 0, 5])),
    }


@st.composite
def villages(draw):
    return {
        "years": draw(st.sampled_from([5, 40, 60])),
        "clock": draw(st.sampled_from(["monthly", "annual"])),
        "founders": {
            "men": draw(st.sampled_from([12, 12, 20, 1, 0])),
            "women": draw(st.sampled_from([12, 12, 20, 1, 0])),
            "age": draw(st.sampled_from([[0, 50], 20, [10, 30]])),
        },
        "death": {**draw(table([0, 2, 50, 70], 0.02)), "max_age": 80},
        "want_partner": draw(table([12, 30, 70], 0.3)),
        "break_up": draw(table([12, 30, 70], 0.05, by_sex=False)),
        "pair.chance": draw(st.sampled_from([0.4, 1, [1, 0.5, 0, 0, 0], 0])),
        "children_wanted.fixed": draw(st.integers(1, 4)),
        "pregnancy": {
            **draw(table([14, 30, 45], 0.25, by_sex=False)),
            "among": draw(st.sampled_from(["partnered", "partnered", "all"])),
            "after_delivery_months": [1, 3],
        },
        "houses": draw(houses()),
    }


TIMED = ["death", "cohabit", "want_partner", "marry", "break_up", "separation", "divorce"]
TIMED += ["pregnancy", "leave_home", "emigration"]
MARKETS = ["search", "random", "stochastic", "optimal"]


@st.composite
def modern_setting(draw):
    """One key of the modern scenario, with another value."""
    timed, year = draw(st.sampled_from(TIMED)), draw(st.integers(0, 25))
    aimed = draw(st.sampled_from([*TIMED, "pair", "immigration"]))
    target = {"year": year, "to_year": year + 8, "value": draw(st.integers(0, 3))}
    regression = {"intercept": -2, "age": -0.01, "parity": 0.2, "duration": -0.02}
    choices = [
        (f"{timed}.multiplier", st.sampled_from([0, 3])),
        (f"{timed}.enabled", st.booleans()),
        (f"{timed}.only_years", st.just([year, year + 1, year + 7])),
        (f"{timed}.from_year", st.just(year)),
        (f"{aimed}.targets", st.just([target])),
        (timed, st.just({"kind": "per_year", "ages": [16, 50], "logistic": regression})),
        ("pair.market", st.sampled_from(MARKETS)),
        ("pair.enabled", st.booleans()),
        ("pair.same_sex_share", st.sampled_from([0.3, 1])),
        ("pair.patience_months", st.sampled_from([1, 100])),
        ("pregnancy.among", st.just("partnered")),
        ("pregnancy.gestation_months", st.sampled_from([1, 14])),
        ("birth.babies", st.just([1, 1, 1])),
        ("break_up.among", st.just("all")),
        ("leave_home.group_share", st.just(1)),
        ("immigration.enabled", st.booleans()),
        ("alone.mean_months", st.just(18)),
        ("children_wanted.fixed", st.integers(0, 2)),
        ("attributes.school", st.just({"ages": [0, 6, 18], "values": ["not yet", "in", "out"]})),
        ("attributes.faith", st.just({"values": ["a", "b"], "from_mother": True})),
        ("houses", houses()),
    ]
    key, values = draw(st.sampled_from(choices))
    return key, draw(values)


@st.composite
def moderns(draw):
    """Fast rates, so that a few people meet every rule, with settings that change on the way."""
    counted = {"men": draw(st.sampled_from([12, 12, 0])), "women": 12, "age": [0, 50]}
    settings = {
        "years": 36,
        "clock": draw(st.sampled_from(["monthly", "annual"])),
        "founders": draw(st.sampled_from([counted, counted, {"population": "example_arrivals"}])),
        "immigration.households_per_year": 0.7,
        "pair.market": draw(st.sampled_from(MARKETS)),
        "pair.same_sex_share": draw(st.sampled_from([0, 0.3])),
        **{f"{name}.multiplier": 5 for name in ("death", "separation", "emigration")},
        **{f"{name}.multiplier": 2 for name in ("cohabit", "want_partner", "marry")},
    }
    settings.update(draw(st.lists(modern_setting(), max_size=4)))
    settings["change"] = []
    for key, value in draw(st.lists(modern_setting(), max_size=4)):
        section, _, inner = key.partition(".")
        first = draw(st.integers(1, 30))
        change = {"from_year": first, section: {inner: value} if inner else value}
        settings["change"].append(change | draw(st.sampled_from([{}, {"to_year": first + 3}])))
    return settings
