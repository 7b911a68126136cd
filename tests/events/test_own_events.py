"""A user's own life event, as the manual shows it, through every command."""

import json
import math
import re
from pathlib import Path

import pytest
from life_course import (
    assert_count,
    assert_share,
    both_clocks,
    by_year,
    cohort,
    events,
    simulate,
    yearly,
)

import des
from des.analysis import compare
from des.events.machinery import registry

PAGE = (Path(__file__).parents[2] / "docs/own-events.md").read_text("utf-8")
FILES = dict(re.findall(r'title="(.+?)"\n(.*?)```', PAGE, re.DOTALL))
WITH_PLUGIN = ("--plugin", "ordination.py")


def flags(run):
    return des.audit(run).query("verdict in ('high', 'low')")


@both_clocks
def test_the_manuals_event_goes_through_every_command(cli, write, clock):
    assert len(FILES["ordination.py"].splitlines()) < 40
    more = "[[change]]\nfrom_year = 10\nordination.multiplier = 3\n"
    more += "[[ordination.targets]]\nyear = 5\nvalue = 7\n"
    write("ordination.py", FILES["ordination.py"])
    write("clergy.toml", FILES["clergy.toml"] + more)
    start = ("run", "--scenario", "clergy.toml", "--clock", clock, "--seed", 1, *WITH_PLUGIN)
    summary = cli(*start, "--years", 40, "--out", "whole", "--check")
    assert (summary.err, "Your events" in summary.out) == ("", True)
    cli(*start, "--years", 20, "--out", "first")
    assert cli("resume", "first", "--years", 20, "--out", "rest", *WITH_PLUGIN).status == 0
    assert cli("verify", "rest", *WITH_PLUGIN).status == 0

    registry.RULES["event"].clear()
    run = des.load_run("rest")
    assert list(compare.tables(run, des.load_run("whole"))) == []
    ordained = events(run, "ordination")
    assert (by_year(run, "ordination")[5], set(ordained.sex), ordained.person.is_unique) == (
        7,
        {"M"},
        True,
    )
    one = ordained.iloc[-1]
    why = cli("why", "rest", "--seq", one.seq + 1).out
    assert f"because person {one.person} was ordained, aged {one.age}" in why
    assert "chance, by the table in [ordination]" in why
    assert "he was ordained" in cli("story", "rest", "--person", one.person).out
    assert set(des.audit(run).query("section == 'ordination'").verdict) == {"ok"}
    assert cli("report", "rest", "--out", "page.html").status == 0
    assert "Ordination" in Path("page.html").read_text("utf-8")
    for command in (("resume", "first", "--years", 1), ("check", "clergy.toml")):
        refused = cli(*command)
        assert (refused.status, "--plugin FILE" in refused.err) == (2, True)


def test_a_sweep_varies_the_events_table_and_knows_its_code(cli, write):
    write("ordination.py", FILES["ordination.py"])
    write("clergy.toml", FILES["clergy.toml"])
    head = 'scenario = "clergy.toml"\nreplicates = 2\nseed = 1\n'
    write("sweep.toml", head + "[vary]\nordination.multiplier = [0, 50]")
    assert cli("sweep", "sweep.toml", "--out", "out", "--jobs", 2, *WITH_PLUGIN).status == 0
    unions = des.load_sweep("out").results.groupby("ordination.multiplier").unions.mean()
    assert (des.load_sweep("out").results.ordination_events > 0).tolist() == [False] * 2 + [
        True
    ] * 2
    assert unions[50] < 0.6 * unions[0]
    write("ordination.py", FILES["ordination.py"].replace('"clergy"', '"lay"'))
    assert "event rule 'ordination'" in cli("sweep", "sweep.toml", "--out", "out", *WITH_PLUGIN).err
    assert json.loads(Path("out/sweep.json").read_text())["scenario"]["own_events"]


@both_clocks
@pytest.mark.parametrize(
    "table",
    [
        {"kind": "per_month", "value": 0.01},
        {"kind": "per_attempt", "every_months": [3, 9], "value": 0.06},
    ],
)
def test_an_event_recurs_unless_it_is_once(clock, table):
    des.register("event", "fever")(lambda simulation, person, cause: None)
    des.register("event", "pox")(type("Pox", (), {"once": True}))
    run = simulate(years=20, clock=clock, founders=cohort(0, 2000), fever=table, pox=table)
    assert_count(
        sum(by_year(run, "fever")[1:]), 2000 * 19 * (0.12 if clock == "monthly" else 1 - 0.99**12)
    )
    assert events(run, "pox").person.is_unique
    assert_share(len(events(run, "pox")), 2000, 1 - 0.99**240)
    assert flags(run).empty


@both_clocks
def test_an_event_with_a_condition_may_kill_and_is_not_audited(clock):
    @des.register("event", "battle")
    class Battle:
        def applies(self, person, month):
            return person.male

        def happen(self, simulation, person, cause):
            simulation.kill(person, cause, "in battle")

    rate = {"kind": "rate", "value": 0.1}
    run = simulate(years=5, clock=clock, founders=cohort(2000, 2000), battle=rate, death=rate)
    assert_share(run.counters["men"], 2000, math.exp(-1))
    assert_share(run.counters["women"], 2000, math.exp(-0.5))
    verdicts = des.audit(run).groupby("section").verdict.agg(set).to_dict()
    assert verdicts == {"battle": {"not audited"}, "death": {"ok"}}


def test_an_event_may_begin_with_a_change_or_belong_to_one_community(write):
    des.register("event", "fever")(type("Fever", (), {}))
    file = write("fever.csv", "age,rate\n0,0.5\n")
    places = {"fen": {"fever": {"file": str(file), "kind": "rate"}}, "hill": {}}
    run = simulate(years=2, founders=cohort(0, 2000), communities=places)
    assert set(run.people.set_index("id").community[events(run, "fever").person]) == {"fen"}
    later = des.Simulation.resume(
        simulate(years=2, founders=cohort(0, 50)), 1, {"fever": yearly(0.5)}
    ).run()
    assert [bool(count) for count in by_year(later, "fever")] == [False, False, True]
    assert flags(run).empty
    assert flags(later).empty


def test_a_process_may_still_record_an_event_whose_name_communities_use(cli):
    simulation = des.Simulation(des.load_scenario("village", {"years": 2}), 1)
    seq = simulation.record("relocation", simulation.living[0], detail="by decree")
    assert (
        "relocation for person 1: by decree"
        in cli("why", simulation.run().save("run"), "--seq", seq).out
    )


@pytest.mark.parametrize(
    ("name", "members", "words"),
    [
        ("death", {}, "'death' is taken"),
        ("years", {}, "'years' is taken"),
        ("Take vows", {}, "no word in small letters"),
        ("vows", {"sentence": "{person.__class__} took vows"}, "sentence: .*expected no braces"),
        ("vows", {"applies": lambda person, month: True}, r"must take \(self, person, month\)"),
        ("vows", {"once": "yes"}, "once: found"),
        ("vows", {"happens": print}, "happens. Did you mean 'happen'"),
    ],
)
def test_a_faulty_event_is_refused_when_it_is_registered(name, members, words):
    with pytest.raises(des.InputError, match=words):
        des.register("event", name)(type("Event", (), members))


def test_a_slip_in_an_attributes_value_is_warned_of():
    model = des.load_scenario("village", {"attributes.station.values": ["home", "servant"]})
    simulation = des.Simulation(model, 1)
    with pytest.warns(des.InputWarning, match="Did you mean 'servant'"):
        simulation.set_attribute(simulation.living[0], "station", "servnt")


@both_clocks
def test_an_event_reaches_the_first_year_of_a_life_and_of_a_union(clock):
    for name in ("baptism", "feast"):
        des.register("event", name)(type(name, (), {"once": True}))
    newly_wed = [
        {"when": {"marital_status": "married", "duration": d}, "value": v}
        for d, v in ((0, 0.5), (1, 0))
    ]
    run = simulate(
        years=6,
        clock=clock,
        founders=cohort(1000, 1000),
        want_partner={"kind": "per_month", "ages": [16], "value": [0.1], "to_year": 2},
        pair={"market": "random"},
        pregnancy={"kind": "rate", "ages": [15, 50], "value": [0.3, 0], "to_year": 4},
        baptism=yearly([0.9, 0], ages=[0, 1]),
        feast={"kind": "per_year", "cases": [{"value": 0}, *newly_wed]},
    )
    assert_share(len(events(run, "baptism")), run.counters["births"], 0.9)
    assert_share(len(events(run, "feast")), 2 * run.counters["unions"], 0.5)
    assert flags(run).query("section != 'pregnancy'").empty
