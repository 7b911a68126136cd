"""Every key that can change, found by walking the schema, so that a new key is covered too.

A negligible change must leave the events as they were, but for chance. A real one must alter the
run, or warn.
"""

import math
import typing
import warnings
from functools import cache, partial

import attrs
import pytest
from life_course import both_clocks

import des
from des.analysis import compare
from des.scenario.loading import extended
from des.scenario.schema import SECTIONS
from des.scenario.sections import Attribute
from des.scenario.values import SettingError
from des.simulation import REGISTERED

TWO_KINDS = {"attributes.kind": {"values": ["a", "b"]}}
FRAILTY = {"attributes.z": {"distribution": "gamma", "variance": 2}}
LINGERING = {"start_year": 0, "days": 9000, "immunity_loss": 0.02, "fatality": 0.01, "outbreak": 20}
STUDY = {
    "houses.enabled": False,
    "children_wanted.enabled": False,
    "attributes.group": {"values": ["a", "b", "c"]},
    **TWO_KINDS,
    "transit": {"kind": "per_year", "ages": [0, 50], "value": [0.05, 0.02], "to": ["a", "b"]},
    "net_migration": {"rate": 0.02, "ages": [0, 20], "men_by_age": [1], "women_by_age": [2]},
    "pair": {"market": "distribution", "group_by": "group", "other_group_chance": 0.3},
    "pregnancy": {"kind": "rate", "among": "all", "ages": [15, 45], "value": [0.1, 0]}
    | {"status_at": "birth", "father": "random"},
}
CUSTOMS = {
    "founders.warm_up_years": 60,
    "houses.inheritance": ["eldest_son", "spouse"],
    "adoption": {"kind": "per_year", "ages": [30], "value": 0.05},
    "taking_in": {"kind": "per_year", "ages": [30], "value": 0.05},
    "retirement": {"kind": "per_year", "ages": [50], "value": 0.03},
    "widow": {"residence": "returns"},
}
# Between them these have every section, and every market.
BASES = {
    "village": ("village", {"pair.patience_months": 4, "houses.ruin_after_years": 2}),
    "modern": ("modern", {**TWO_KINDS, "cohabit.multiplier": 2, "separation.multiplier": 5}),
    "greek": (
        "greek",
        {"burn_in_years": 0, "houses.lapse_after_years": 5, "houses.stock_per_founder": 0.12},
    ),
    "villages": ("villages", {"burn_in_years": 0, "relocation.multiplier": 10}),
    "plague": ("plague", {"burn_in_years": 0, "epidemic": LINGERING | {"contacts": 4}}),
    "study": ("village", STUDY),
    "customs": ("england", CUSTOMS),
    "quarters": ("quarters", {"burn_in_years": 0, "neighbourhood": {"rows": 30, "columns": 30}}),
}
ONLY_FOR = {"villages": "relocation pair", "plague": "epidemic", "quarters": "neighbourhood"}
ONLY_FOR["study"] = "transit net_migration pair pregnancy"
ONLY_FOR["customs"] = "service adoption retirement taking_in widow regulation"
BRANCH_YEAR = {
    "customs": 1,
    "villages": 10,
    "greek": 70,
    "village": 20,
    "modern": 30,
    "plague": 1,
    "study": 10,
    "quarters": 10,
}
MORE_YEARS = 8
# A note for the reader.
NOTES = {"source"}
# These decide so few events that they must act in one base, but need not in all.
SELDOM_MET = {"max_age", "barred", "lines_stand_in", "pass_over_owners", "min_heir_age"}
# No other value is accepted for these alone in some sections: a couple has no `men`, a grid keeps
# its size, and the rest need another `kind`.
MAY_BE_REFUSED = {"men", "rows", "columns", "every_months", "logistic", "rule"}


def keys_of(section):
    annotation = attrs.fields_dict(des.Scenario)[section].type
    if section == "attributes":
        drawn = ("distribution", "variance", "heritability", "mother_weight", "power")
        return [f"{'z' if key in drawn else 'kind'}.{key}" for key in attrs.fields_dict(Attribute)]
    kinds = [each for each in typing.get_args(typing.get_args(annotation)[0]) if attrs.has(each)]
    return [key for kind in kinds for key in attrs.fields_dict(kind) if key not in NOTES]


def load(base, clock, size, **more):
    name, settings = BASES[base]
    founders = {"founders.men": size, "founders.women": size}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", des.InputWarning)
        return des.load_scenario(name, {**FRAILTY, **settings, **founders, "clock": clock, **more})


@cache
def settings_of(base):
    return load(base, "monthly", 100).to_dict()


PLACES = [
    (base, section)
    for base in BASES
    for section in SECTIONS
    if section in settings_of(base) and section in ONLY_FOR.get(base, section).split()
]


def test_the_bases_have_every_section():
    assert {section for _, section in PLACES} == set(SECTIONS)


def nudged(value, by):
    """With every fraction made a little smaller."""
    if isinstance(value, dict):
        return (
            value
            if "people" in value
            else {key: each if key == "ages" else nudged(each, by) for key, each in value.items()}
        )
    if isinstance(value, list):
        return [nudged(each, by) for each in value]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return value * (1 - by) if is_number and value else value


def quietly(make):
    """What `make` returns, or None if it is refused, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return make(), [str(each.message) for each in caught]
        except des.InputError:
            return None, []


def negligible_changes(base, section, clock, years):
    """For each key that takes one, a slightly different value in each of these years."""
    for key, value in settings_of(base)[section].items():
        changes = [
            {"from_year": year, section: {key: nudged(value, year * 1e-9)}} for year in years
        ]
        is_new = changes[0][section][key] != value
        if is_new and quietly(lambda c=changes: load(base, clock, 100, change=c))[0]:
            yield key, changes


def late_events(scenario):
    run = quietly(lambda: des.simulate(scenario, seed=1))[0]
    return run.events.event[run.events.month >= 48].value_counts()


@both_clocks
@pytest.mark.parametrize(("base", "section"), PLACES)
def test_a_negligible_change_leaves_the_events_as_they_were(base, section, clock):
    size = 150 if base in ONLY_FOR else 1500
    usual = usual_events(base, clock, size)
    for key, changes in negligible_changes(base, section, clock, range(4, 10)):
        found = late_events(load(base, clock, size, years=10, change=changes))
        for event in {*usual.index, *found.index}:
            one, other = usual.get(event, 0), found.get(event, 0)
            # People move, are born and emigrate several at a time, which widens the error.
            clump = 4 if event in ("move", "birth", "arrival", "departure", "resettle") else 1
            assert abs(one - other) <= 4.5 * math.sqrt(clump * (one + other)), (key, event)


@cache
def usual_events(base, clock, size):
    return late_events(load(base, clock, size, years=10))


@cache
def trunk_of(base, clock, size):
    scenario = load(base, clock, size, years=BRANCH_YEAR[base])
    return quietly(lambda: des.simulate(scenario, seed=1))[0]


def trunk(base, clock, section):
    """Some keys of [houses] decide so few cases that they need a large village."""
    sizes = {"village": 1000 if section == "houses" else 300, "customs": 500}
    return trunk_of(base, clock, sizes.get(base, 300))


def other_values(value, year):
    """Far from `value`, and of every shape that a key can have. Most are refused by each key."""
    if isinstance(value, bool):
        return [not value]
    scaled = [] if value is None else [nudged(value, by) for by in (0.5, -1, 1)]
    if isinstance(value, list) and value:
        scaled += [
            value[::-1],
            value[:1],
            [each + 3 for each in value if not isinstance(each, str | dict)],
        ]
    words = "man wedding all partnered cohabiting per_year per_month rate weights random search"
    words += " optimal wait crowd neolocal mixed small_world constant example_arrivals z lognormal"
    words += " father kind conception birth women moves_out son daughter for_life marriage"
    others = [1, 0, 0.9, 2, 12, 40, 100, year + 2, [year + 2], [1, 2], [0, 20], [20], [1, 1]]
    others += [True, ["spouse"], ["younger_brothers"], ["cousin"], ["x", "y"], {"a": 9, "b": 1}]
    others += [{"port": 1}, [{"value": 0.3}], {"intercept": -2}, [{"year": year + 1, "value": 2}]]
    others += [{"a": [15, 1]}]
    return [each for each in [*scaled, *words.split(), *others] if each != value]


def branch(run, settings):
    return quietly(lambda: des.Simulation.resume(run, MORE_YEARS, settings).run())


def can_parse(section, key, value):
    """Much quicker than having the whole scenario refused."""
    annotation = attrs.fields_dict(des.Scenario)[section].type
    kind = Attribute if section == "attributes" else typing.get_args(annotation.__origin__)[0]
    if section == "immigration":  # its donors are read from a name before they are parsed
        return True
    try:
        attrs.fields_dict(kind)[key.rpartition(".")[2]].type.__metadata__[0](value)
    except SettingError:
        return False
    return True


def is_altered_or_doubted(base, section, key, clock, control):
    """None if the key takes no other value here."""
    verdict, run = None, trunk(base, clock, section)
    value = settings_of(base)[section].get(key)
    for other in other_values(value, BRANCH_YEAR[base]):
        settings = {f"{section}.{key}": other}
        if not can_parse(section, key, other):
            continue
        load = partial(extended, run.scenario, run.months, MORE_YEARS, settings, REGISTERED)
        scenario, doubts = quietly(load)
        if scenario is not None and not any(section in d or "change" in d for d in doubts):
            found, doubts = branch(run, settings)
            verdict = verdict if found is None else False
            if found is not None and any(compare.tables(found, control)):
                return True
        if any(section in doubt or "change" in doubt for doubt in doubts):
            return True
    return verdict


@both_clocks
@pytest.mark.parametrize("section", SECTIONS)
def test_a_real_change_alters_the_run_or_warns(section, clock):
    des.register("chance", "constant")(lambda person, month: 0.2)
    verdicts = {}
    for base in (base for base, each in PLACES if each == section):
        # Any change draws some things again. The control does that too, and no more.
        slight = next(negligible_changes(base, section, clock, [1]), (None, [{}]))[1][0]
        run = trunk(base, clock, section)
        control = branch(run, {section: slight[section]} if slight else {})[0]
        for key in keys_of(section):
            verdicts[base, key] = is_altered_or_doubted(base, section, key, clock, control)
    acting = {key for (_, key), verdict in verdicts.items() if verdict}
    idle = {(base, key) for (base, key), verdict in verdicts.items() if verdict is False}
    assert {(base, key) for base, key in idle if key not in SELDOM_MET & acting} == set()
    assert {key for _, key in verdicts} - acting <= MAY_BE_REFUSED
