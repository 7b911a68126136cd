from pathlib import Path

import numpy as np
import pytest
from table_checks import assert_sound

import des

SMALL = {"founders.men": 60, "founders.women": 60, "years": 60}

PLUGIN = """
import des

@des.register("inheritance", "youngest_daughter")
def youngest_daughter(estate):
    return estate.first(child for child in reversed(estate.owner.children) if not child.male)
"""


def simulation(changes=None):
    return des.Simulation(des.load_scenario("village", SMALL | (changes or {})), seed=1, check=True)


def test_a_handler_hears_each_event_after_the_built_in_rules():
    running, heard = simulation(), []

    def after_death(event):
        dead = running.people[event.person]
        assert not any(house.title_of(dead) for house in running.houses.values())
        heard.append((event.seq, event.month, event.person))

    running.on("death", after_death)
    deaths = running.run().events.query("event == 'death'")
    assert heard == list(zip(deaths.seq, deaths.month, deaths.person, strict=True))


def test_a_misspelt_event_is_refused():
    with pytest.raises(des.InputError, match="Did you mean 'death'"):
        simulation().on("deaths", print)


@pytest.mark.parametrize("clock", ["monthly", "annual"])
@pytest.mark.parametrize("when", [240, 251.5])
def test_a_simpy_process_can_kill_and_be_named_as_the_cause(when, clock):
    running = simulation({"clock": clock})

    def flood():
        yield running.env.timeout(when)
        cause = running.record("flood", detail="=1+1")
        for person in running.random("flood").sample(running.living, 30):
            running.kill(person, cause, "drowned")

    running.env.process(flood())
    run = running.run()
    assert_sound(run)
    drowned = run.events[run.events.detail == "drowned"]
    assert list(drowned.month) == [int(when)] * 30
    assert set(drowned.cause) == set(run.events.seq[run.events.event == "flood"])
    assert run.events.cause.isin(drowned.seq)[run.events.event == "inherit"].any()


@pytest.mark.parametrize(
    "event",
    [
        "pair",
        "birth",
        "delivery",
        "pregnancy",
        "widowed",
        "break_up",
        "move",
        "inherit",
        "want_partner",
    ],
)
@pytest.mark.parametrize("who", ["person", "other"])
def test_a_handler_may_kill_anyone_at_any_event(event, who):
    running = simulation()

    def strike(row):
        victim = running.people.get(getattr(row, who) or row.person)
        if victim.alive and running.random("strike").random() < 0.3:
            running.kill(victim, row.seq)

    running.on(event, strike)
    assert_sound(running.run())


def test_a_plugin_rule_decides_and_is_needed_again_to_verify(cli, write):
    write("mine.py", PLUGIN)
    flags = ("60", "60", "--seed", "1", "--out", "r")
    chosen = ("--set", "houses.inheritance=[youngest_daughter]")
    assert "--plugin" in cli(*flags, *chosen).err
    assert cli(*flags, *chosen, "--plugin", "mine.py").status == 0
    run = des.load_run("r")
    heirs = run.events.query("event == 'inherit'").merge(
        run.people, left_on="person", right_on="id"
    )
    assert set(zip(heirs.detail, heirs.sex, strict=True)) == {("youngest_daughter", "F")}
    assert "under the rule youngest_daughter" in cli("why", "r", "--seq", heirs.seq[0]).out
    assert cli("verify", "r", "--plugin", "mine.py").status == 0


def test_a_plugin_that_the_scenario_does_not_use_is_warned_of(cli, write):
    write("mine.py", PLUGIN)
    assert "'youngest_daughter' is unused" in cli("5", "5", "--plugin", "mine.py", "--no-save").err


def test_a_built_in_rule_cannot_be_replaced():
    with pytest.raises(des.InputError, match="built-in"):
        des.register("inheritance", "eldest_son")(lambda estate: None)


@pytest.mark.parametrize("kind", ["inheritance", "locality", "fragmentation"])
def test_a_rule_that_returns_nonsense_is_named(kind):
    des.register(kind, "mine")(lambda _: 7)
    with pytest.raises(des.InputError, match=f"{kind} rule 'mine' returned 7"):
        simulation({f"houses.{kind}": "mine"}).run()


def test_own_text_stays_text_in_csv(cli):
    running = simulation({"years": 1})
    running.record("note", detail="=SUM(A1)")
    running.run().save("r")
    cli("export", "r", "--out", "csv")
    assert ",'=SUM(A1)," in cli("trace", "r", "--format", "csv").out
    assert ",'=SUM(A1)," in (Path("csv") / "events.csv").read_text()


@pytest.mark.parametrize(
    "body",
    [
        "    simulation.living[0].age",
        "    simulation.on('death', lambda event: simulation.people[event.person].age)",
        "    simulation.env.process(person.age for person in simulation.living)",
    ],
)
def test_a_fault_in_a_plugin_is_shown_without_the_engines_frames(cli, write, body):
    write("bad.py", f"import des\n@des.register('process', 'bad')\ndef bad(simulation):\n{body}\n")
    outcome = cli(50, 50, "--seed", 1, "--plugin", "bad.py", "--set", "processes=bad")
    assert outcome.status == 1
    assert outcome.err.count("  File ") == 1
    assert '"bad.py", line 4' in outcome.err
    assert "no attribute 'age'" in outcome.err


def test_a_run_that_goes_on_after_an_exception_keeps_its_later_phases_and_warns():
    running, raised = simulation({"founders.men": 300, "founders.women": 300, "years": 5}), []

    def interrupt(death):
        if death.month >= 24 and not raised:
            raised.append(death.month)
            raise KeyboardInterrupt

    running.on("death", interrupt)
    with pytest.raises(KeyboardInterrupt):
        running.run()
    with pytest.warns(des.InputWarning, match=f"interrupted month {raised[0]}"):
        events = running.run().events
    assert {"want_partner", "pair"} <= set(events.event[events.month == raised[0]])


@pytest.mark.parametrize(
    ("given", "kept"),
    [(True, 1), (np.False_, 0), (np.int64(3), 3), (np.float32(0.5), 0.5), (np.str_("a"), "a")],
)
def test_an_attribute_may_be_a_flag_or_one_of_numpys_values(given, kept):
    running = simulation({"years": 1})
    running.set_attribute(running.people[1], "mine", given)
    with pytest.raises(des.InputError, match="expected text or a number"):
        running.set_attribute(running.people[2], "mine", [1])
    assert list(running.run().people.mine.dropna()) == [kept]


def test_rules_may_use_tuples_generators_and_numpys_weights():
    @des.register("inheritance", "by_line")
    def by_line(estate):
        return estate.descend(lambda person: iter(person.children), 1)

    @des.register("inheritance", "sons_double")
    def sons_double(estate):
        children = estate.owner.children
        return dict(zip(children, np.where([c.male for c in children], 2, 1), strict=True))

    def owners(rule):
        return simulation({"houses.inheritance": [rule]}).run().ownerships.drop(columns="how")

    assert owners("by_line").equals(owners("all_children"))
    assert "2 of 3" in set(owners("sons_double").fraction)


def test_a_process_that_kills_the_dead_is_told_so():
    running = simulation({"years": 2})

    def twice():
        yield running.env.timeout(1)
        victim = running.living[0]
        running.kill(victim)
        running.kill(victim)

    running.env.process(twice())
    with pytest.raises(RuntimeError, match="is dead, so death cannot happen"):
        running.run()
