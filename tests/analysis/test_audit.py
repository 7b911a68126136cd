"""The audit both ways: silent on sound runs, and loud where the inputs were swapped."""

import csv
import functools
import io

import attrs
import pytest

import des
from des.analysis.audit.verdicts import FLAGS, audit

CLOCKS = ["monthly", "annual"]
SIZE = {"years": 50, "founders.men": 600, "founders.women": 600}
EDUCATION = {"attributes.education": {"values": ["low", "high"], "shares": [1, 1]}}
BY_EDUCATION = {
    "kind": "rate",
    "cases": [{"when": {"education": "low"}, "value": 0.04}, {"value": 0.01}],
    "max_age": 100,
}
BY_PARITY = {
    "kind": "rate",
    "among": "all",
    "ages": [15, 45],
    "cases": [
        {"when": {"parity": 0}, "value": [0.2, 0]},
        {"when": {"parity": 2}, "value": [0.03, 0]},
    ],
}
BY_DURATION = {
    "kind": "per_year",
    "cases": [{"when": {"duration": 0}, "value": 0.3}, {"when": {"duration": 1.5}, "value": 0.03}],
}
REGRESSION = {
    "kind": "per_year",
    "ages": [18, 70],
    "logistic": {"intercept": -1, "age": -0.02, "sex=M": 0.3, "parity": -0.2},
}
VARIED = {
    **EDUCATION,
    "start_year": 1900,
    "founders.age": [0, 60],
    "death": {**BY_EDUCATION, "multipliers": [{"year": 1930, "to_year": 1934, "value": [3]}]},
    "pregnancy": BY_PARITY,
    "separation": BY_DURATION,
    "cohabit": REGRESSION,
    "alone.mean_months": 18,
    "marry.to_year": 1939,
    "divorce": {
        "kind": "per_year",
        "cases": [{"when": {"year": 1900}, "value": 0.1}, {"when": {"year": 1925}, "value": 0.5}],
    },
    "change": [{"from_year": 1918, "to_year": 1920, "death": {"multiplier": 4}}],
}


def scenario(name, clock, changes=None):
    name, usual = ("modern", VARIED) if name == "varied" else (name, {})
    return des.load_scenario(name, {**SIZE, "clock": clock, **usual, **(changes or {})})


@functools.cache
def sound(name, clock):
    return des.simulate(scenario(name, clock), seed=1)


def against(run, inputs):
    return audit(des.Run(attrs.evolve(run.record, scenario=inputs), run.arrow))


def flags(frame):
    return frame[frame.verdict.isin(FLAGS)]


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("name", ["village", "greek", "modern", "varied"])
def test_a_sound_run_has_no_flag_and_every_event_is_counted(name, clock):
    run = sound(name, clock)
    frame = audit(run)
    assert flags(frame).empty, flags(frame).to_string()
    assert "not audited" not in set(frame.verdict)
    totals = frame[frame.by == "all"].groupby("section")["observed"].sum()
    assert {name for name, _ in run.scenario.timed_sections()} <= set(totals.index)
    assert totals["death"] == run.counters["deaths"]
    assert totals["want_partner"] + totals.get("cohabit", 0) == run.counters["wanted_partner"]
    counter = "births" if run.scenario.pregnancy.kind == "rate" else "pregnancies"
    assert totals["pregnancy"] == run.counters[counter]


def test_errors_are_of_the_size_stated():
    frames = [audit(sound(name, clock)) for name in ("modern", "varied") for clock in CLOCKS]
    z = [
        row.z
        for frame in frames
        for row in frame.query("by == 'age' and expected > 10 and standard_error > 0").itertuples()
        if not row.section.startswith("pair")
    ]
    assert sum(each**2 for each in z) / len(z) == pytest.approx(1, abs=4 * (2 / len(z)) ** 0.5)


def test_exposure_is_that_of_a_plain_count():
    run = sound("greek", "monthly")
    lived = run.people.died.fillna(run.months - 1) - run.people.entered + 1
    found = audit(run).query("section == 'death' and by == 'all'").set_index("sex").exposure_years
    assert found.to_dict() == pytest.approx((lived.groupby(run.people.sex).sum() / 12).to_dict())


WRONG = [
    ("village", "want_partner", {"want_partner.every_months": [3, 18]}),
    ("village", "want_partner", {"alone.mean_months": 1}),
    ("village", "break_up", {"break_up.value": 0.25}),
    ("village", "pregnancy", {"pregnancy.multiplier": 1.5}),
    ("greek", "death", {"death.multiplier": 1.15}),
    ("greek", "pregnancy", {"pregnancy.among": "all"}),
    ("greek", "pregnancy", {"pregnancy.multiplier": 1.3}),
    ("modern", "marry", {"marry.multiplier": 1.5}),
    ("modern", "divorce", {"divorce.value": 0.15}),
    ("modern", "leave_home", {"leave_home.multiplier": 2}),
    ("modern", "emigration", {"emigration.multiplier": 2.5}),
    ("modern", "immigration", {"immigration.households_per_year": 7}),
    ("varied", "death", {"change": []}),
    ("varied", "death", {"death": BY_EDUCATION}),
    ("varied", "marry", {"marry.to_year": 1920}),
    ("varied", "cohabit", {"cohabit": {**REGRESSION, "logistic": {"intercept": -1}}}),
    ("varied", "separation", {"separation": {"kind": "per_year", "value": 0.15}}),
]


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize(("name", "section", "wrong"), WRONG)
def test_a_wrong_input_is_flagged_and_no_other(name, section, wrong, clock):
    frame = against(sound(name, clock), scenario(name, clock, wrong))
    assert set(flags(frame).section) == {section}


def test_errors_that_cancel_in_the_total_are_found_by_case():
    cases = [{"when": {"education": "low"}, "value": 0.02}, {"value": 0.02}]
    wrong = scenario("varied", "monthly", {"death": {**VARIED["death"], "cases": cases}})
    found = flags(against(sound("varied", "monthly"), wrong)).query("by == 'case'")
    assert set(zip(found.group, found.verdict, strict=True)) == {
        ("education = low", "high"),
        ("any other", "low"),
    }


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_regression_follows_the_year(clock):
    def inputs(**more):
        death = {"kind": "per_year", "logistic": {"intercept": -4, **more}}
        return scenario("greek", clock, {"years": 10, "death": death, "founders.age": [0, 60]})

    run = des.simulate(inputs(year=0.2), seed=1)
    frame = audit(run)
    assert flags(frame).empty
    assert frame.query("section == 'death' and by == 'year'").group.nunique() == 10
    assert set(flags(against(run, inputs())).verdict) == {"high"}


@pytest.mark.parametrize("clock", CLOCKS)
def test_targets_are_counted_afresh(clock):
    def aimed(deaths):
        return {
            "years": 12,
            "death.targets": [{"year": 3, "ages": [0, 60], "men": [9, deaths], "women": [7, 20]}],
            "pregnancy.targets": [{"year": 5, "to_year": 6, "value": 40}],
            "pair.targets": [{"year": 4, "value": 10}],
        }

    run = des.simulate(scenario("modern", clock, aimed(30)), seed=1)
    frame = audit(run)
    assert flags(frame).empty
    assert sorted(frame[frame.by == "target"].observed) == [7, 9, 10, 20, 30, 40, 40]
    [missed] = flags(against(run, scenario("modern", clock, aimed(31)))).itertuples()
    assert (missed.group, missed.sex, missed.verdict) == ("3, from age 60", "M", "low")


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("name", ["village", "greek"])
def test_a_shortage_of_partners_is_told_from_a_wrong_table(name, clock):
    changes = {"years": 10, "founders.men": 900, "founders.women": 100}
    frame = audit(des.simulate(scenario(name, clock, changes), seed=1))
    assert flags(frame).empty
    totals = frame.query("section == 'pair (marriage)' and by == 'all'").set_index("sex")
    assert totals.verdict.to_dict() == {"F": "ok", "M": "shortage"}
    assert "shortage of partners, not [want_partner]" in totals.note["M"]


def test_a_rule_of_ones_own_is_said_not_to_be_audited():
    own = {"kind": "per_year", "ages": [15], "rule": lambda person, month: 0.1}
    changes = {"years": 3, "want_partner": own}
    frame = audit(des.simulate(scenario("greek", "annual", changes), seed=1))
    [row] = frame[frame.section == "want_partner"].itertuples()
    assert row.verdict == "not audited"
    assert "your rule" in row.note


def test_deaths_by_a_process_are_not_laid_to_the_table():
    simulation = des.Simulation(scenario("greek", "monthly", {"years": 5}), seed=1)

    def plague():
        yield simulation.env.timeout(30)
        for person in simulation.living[::2]:
            simulation.kill(person, detail="plague")

    simulation.env.process(plague())
    assert flags(audit(simulation.run())).empty


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("name", ["village", "greek", "modern"])
@pytest.mark.parametrize("men", [0, 1])
def test_the_smallest_runs(name, clock, men):
    changes = {"years": 2, "founders.men": men, "founders.women": 0}
    assert flags(audit(des.simulate(scenario(name, clock, changes), seed=1))).empty


def test_the_command(cli):
    assert cli("run", 400, 100, "--scenario", "greek", "--years", 120, "--seed", 1).status == 0
    text = cli("audit").out
    assert "Nothing that was audited differs" in text
    assert "A shortage of partners" in text
    rows = list(csv.DictReader(io.StringIO(cli("audit", "--format", "csv").out)))
    assert {row["section"] for row in rows} >= {"death", "want_partner", "pregnancy"}
    assert cli("audit", "nowhere").status == 2
