"""Customs with the other rules, and with all that reads a run."""

import random
import warnings
from collections import Counter
from functools import cache

import pytest
from life_course import both_clocks
from table_checks import assert_sound

import des
from des.analysis import compare
from des.analysis.stories import story, why

YEARS, BREAK = 36, 17
BASES = ("greek", "england", "villages", "tuscany", "greek", "modern")
# What each rule writes in the trace, as an event and its detail.
FIRINGS = {
    *(("hired", detail) for detail in ("", "new_master", "kept_on")),
    *(("leave_service", detail) for detail in ("age", "marriage", "household_ended")),
    *(("adoption", detail) for detail in ("daughters_son", "brothers_son", "stranger")),
    *(("retirement", detail) for detail in ("", "heirs_marriage")),
    *(("taking_in", detail) for detail in ("", "lodging")),
    *(("move", detail) for detail in ("widow_returns", "widow_stays", "retirement")),
}


def table(age, value, **more):
    return {"kind": "per_year", "ages": [age], "value": value, **more}


def sampled(number, clock):
    """Every custom is on, and the choices within each go round or are drawn."""
    draw, base = random.Random(number), BASES[number]
    first_year = 2011 if base == "modern" else 0
    settings = {
        "clock": clock,
        "burn_in_years": 0,
        "founders": {"families": True, "warm_up_years": 45},
        "regulation.by": ("fertility", "marriage")[number % 2],
        "service": table(10, 0.2, until_age=24),
        "adoption": table(58 if number % 2 == 0 else 40, 0.3),
        "retirement": table(55, 0.1, at_heirs_marriage=number % 2 == 0),
        "retirement.afterwards": draw.choice(["stays", "moves_out"]),
        "taking_in": table(30, 0.4, or_lodges=number < 3),
        "widow.residence": ("returns", "for_life", "until_remarriage")[number % 3],
        "widow.takes_children": number < 3,
        "houses.locality": ("patrilocal", "stem", "neolocal", "patrilocal", "matrilocal")[
            number % 5
        ],
        "houses.inheritance": [("all_sons", "eldest_son")[number % 3 == 1], "spouse", "resident"],
        "houses.fragmentation": ["partition", draw.choice(["overcrowding", "younger_brothers"])],
        "houses.joint_years": 0,
        "houses.divide_building": True,
        "houses.when_none_free": ("build", "crowd", "wait")[number // 2],
        "houses.stock_per_founder": 0.3,
        "emigration": table(20, 0.003),
        "change": [{"from_year": first_year + 10, "houses": {"capacity": 12}}],
    }
    places = ("communities.hill.", "communities.valley.", "communities.port.")
    for place in places if base == "villages" else ("",):
        settings |= {f"{place}founders.men": 80, f"{place}founders.women": 80}
    return base, settings


def simulated(number, clock, years):
    base, settings = sampled(number, clock)
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        scenario = des.load_scenario(base, settings | {"years": years})
        return des.simulate(scenario, number, check=years == YEARS)


@cache
def whole(number, clock):
    return simulated(number, clock, YEARS)


@both_clocks
def test_the_invariants_hold_resuming_is_exact_and_each_rule_fires(clock, tmp_path):
    fired = Counter()
    for number in range(len(BASES)):
        run = whole(number, clock)
        assert_sound(run)
        fired.update(zip(run.events.event, run.events.detail, strict=True))
        saved = des.load_run(simulated(number, clock, BREAK).save(tmp_path / str(number)))
        with warnings.catch_warnings(action="ignore", category=des.InputWarning):
            resumed = des.Simulation.resume(saved, YEARS - BREAK).run()
        assert list(compare.tables(resumed, run)) == []
        audit = des.audit(run)
        assert not audit.verdict.isin(["high", "low"]).any()
    assert FIRINGS - set(fired) == set()
    assert {"divide", "merge", "handover", "lodge"} <= {event for event, _ in fired}


@both_clocks
@pytest.mark.parametrize("number", [0, 2])
def test_the_measures_agree_with_plain_counts_of_the_tables(number, clock):
    run = whole(number, clock)
    measures, people = des.Measures(run), run.people.set_index("id")
    ties, homes = (each[each.end.isna()] for each in (run.ties, run.residences))
    servants, lodgers = (ties[ties.kind == kind] for kind in ("service", "lodging"))
    sizes = homes.groupby("house").size().sub(lodgers.groupby("house").size(), fill_value=0)
    census = measures.census().set_index("household")
    assert census["size"].to_dict() == sizes.to_dict()
    assert (census.servants.sum(), census.lodgers.sum()) == (len(servants), len(lodgers))
    last = des.Measures(run, YEARS - 1)
    by_class = last.subclasses_by_year.query("households > 0").set_index("subclass")
    assert by_class.households.to_dict() == census["class"].value_counts().to_dict()
    assert by_class.people.sum() == sizes.sum() == last.households_by_year.people.sum()

    ages = (run.months - 1 - people.born) // 12
    young_women = servants.person.map((people.sex == "F") & ages.between(15, 19)).sum()
    assert last.servants.query("sex == 'F' and age == 15").servants.item() == young_women > 0
    living = people.died.isna() & people.left.isna()
    assert last.old_age.people.sum() == (living & (ages >= 60)).sum()
    alone = homes[~homes.house.duplicated(keep=False)].person.map(ages) >= 60
    assert last.old_age.query("lives_with == 'alone'").people.sum() == alone.sum()

    times = measures.successions.set_index("way").times
    handovers = run.events.query("event == 'handover'").cause.nunique()
    assert times["retirement"] + times["retirement_for_adopted_son"] == handovers
    adoptions = run.ties.query("kind == 'adoption'")[["person", "other"]]
    adopted = run.events.query("event == 'inherit'").merge(adoptions)
    assert times["inheritance_by_adopted_son"] == len(adopted.groupby(["cause", "house"])) > 0


def test_every_new_event_has_its_words_and_its_rule():
    run = whole(0, "monthly")
    for seq in run.events.drop_duplicates(["event", "detail"]).seq:
        told = " ".join(why.explain(run, int(seq), 1))
        assert "rule: your own" not in told
        assert "under the rule" not in told
    divided = run.events.query("event == 'divide'").house.iloc[0]
    assert "was walled off" in next(story.life_of_house(run, int(divided)))


def test_the_report_and_the_exports_take_customs(cli):
    whole(0, "annual").save("run")
    assert {"servants", "house_timeline"} <= set(des.Report(des.load_run("run")).figures)
    for form in ("csv", "gedcom"):
        assert cli("export", "run", "--format", form, "--out", form).status == 0
    assert cli("verify", "run").status == 0


LISTING = """id,household,sex,age,relation,partner,mother,father
1,1,M,40,head,2,,
2,1,F,38,wife,1,,
3,1,M,5,son,,2,1
4,1,F,62,servant,,,
5,1,M,70,lodger,,,
6,2,M,30,lodger,,,
"""


@both_clocks
@pytest.mark.parametrize("service", [False, True])
def test_a_files_servants_and_lodgers_stay_so(write, clock, service):
    settings = {"clock": clock, "years": 5, "houses": {}, "service.enabled": service}
    settings["founders.population"] = str(write("people.csv", LISTING))
    run = des.simulate(des.load_scenario(des.Scenario(), settings), 1, check=True)
    assert run.ties[["kind", "person", "other"]].to_numpy().tolist() == [
        ["service", 4, 1],
        ["lodging", 5, 1],
    ]
    census = des.Measures(run).census()
    columns = ["size", "class", "head", "servants", "lodgers"]
    assert census[columns].to_numpy().tolist() == [[4, "3b", 1, 1, 1], [1, "1b", 6, 0, 0]]


def test_a_process_may_still_use_the_new_names_where_the_customs_are_off():
    simulation = des.Simulation(des.load_scenario("village", {"years": 2}), 1)
    for name in ("service", "hired", "handover", "divide", "merge", "adoption", "seeker"):
        simulation.record(name)
    simulation.table("ties").append({"kind": "friends"})
    simulation.table("regulation").append({"factor": "none"})
    run = des.Simulation.resume(simulation.run(), 1).run()
    assert run.ties.kind.tolist() == ["friends"]
    assert des.Measures(run).headline()["mean_household_size"] > 1
    assert not des.audit(run).verdict.isin(["high", "low"]).any()


@pytest.mark.parametrize(
    ("settings", "doubt"),
    [
        ({"houses.enabled": False, "service": {}}, r"\[service\] has no effect"),
        ({"houses.divide_building": True}, 'for the fragmentation rule "partition"'),
        ({"adoption": {}, "houses.inheritance": ["brother"]}, "adopted son inherits nothing"),
        ({"widow.returns_until_age": 30}, 'for residence = "returns"'),
        ({"regulation": {}, "pregnancy.enabled": False}, r"no \[pregnancy\] to scale"),
        ({"founders.warm_up_years": 50}, "without founders.families"),
        ({"founders.families": True, "founders.age": [0, 20]}, "founders.age has no effect"),
        ({"founders.families": True, "founders.men": 10}, "only the sum"),
    ],
)
def test_a_setting_that_cannot_act_warns(settings, doubt):
    with pytest.warns(des.InputWarning, match=doubt):
        des.load_scenario("greek", settings)
