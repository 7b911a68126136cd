"""Births by status at the birth, changes of group, net migration, and dates in months."""

import math
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from life_course import (
    assert_count,
    assert_share,
    both_clocks,
    cohort,
    couples,
    events,
    from_16,
    scenario,
    simulate,
    yearly,
)
from table_checks import assert_sound

import des
from des.analysis import compare

DIRECT = {"kind": "rate", "among": "all", "status_at": "birth", "ages": [15, 45]}
GROUPS = {"group": {"values": ["a", "b", "c"], "shares": [1, 0, 0]}}
MULTIPLIER = {"fmult": {"distribution": "socsim"}}
MIGRANTS = {"ages": [20, 30, 40], "men_by_age": [3, 0], "women_by_age": [0, 1]}


def by_status(**rates):
    cases = [{"when": {"marital_status": k}, "value": [rate, 0]} for k, rate in rates.items()]
    return DIRECT | {"cases": [{"value": 0}, *cases]}


@both_clocks
@pytest.mark.parametrize("is_unequal", [False, True])
def test_births_meet_their_table_whatever_the_interval_and_the_multiplier(clock, is_unequal):
    pregnancy = DIRECT | {"value": [0.25, 0], "min_interval_months": 18}
    more = {"attributes": MULTIPLIER, "pregnancy.scale_by": "fmult"} if is_unequal else {}
    run = simulate(clock=clock, years=14, founders=cohort(0, 3000, 20), pregnancy=pregnancy, **more)
    women = run.people[run.people.mother.isna()]
    assert_count(run.counters["births"], 0.25 * 14 * (women.fmult.sum() if is_unequal else 3000))
    assert run.people.groupby("mother").born.diff().min() == (18 if clock == "monthly" else 24)


def test_a_bride_has_a_wifes_rate_from_the_next_month():
    run = simulate(
        years=3,
        founders=cohort(4000, 4000, 25),
        want_partner={"kind": "per_year", "ages": [16], "women": [0.4]},
        pair={"market": "random", "seekers": "women"},
        pregnancy=by_status(married=0.3),
    )
    babies = run.people[run.people.mother.notna()]
    since = babies.born - babies.mother.map(run.unions.set_index("partner_1").start)
    assert_count(len(babies), 0.3 / 12 * (35 - run.unions.start).sum())
    assert since.min() == 1


def test_each_parity_has_its_own_rate(write):
    rates = [0.4, 0.2, 0.05]
    cases = [{"when": {"parity": n}, "value": [rate, 0]} for n, rate in enumerate(rates)]
    pregnancy = DIRECT | {"cases": cases, "min_interval_months": 12}
    run = simulate(years=14, founders=couples(write, 2000, age=20), pregnancy=pregnancy)
    babies = run.people[run.people.mother.notna()]
    order = babies.groupby("mother").cumcount()
    # The months lived at each parity or above. A birth counts from the month after it.
    above = [2000 * 168, *((167 - babies.born[order == n]).sum() for n in (0, 1)), 0]
    for parity, rate in enumerate(rates):
        expected = rate / 12 * (above[parity] - above[parity + 1])
        assert_count((order.clip(upper=2) == parity).sum(), expected)


def test_socsims_multiplier_has_its_published_distribution():
    drawn = simulate(years=1, founders=cohort(0, 20_000), attributes=MULTIPLIER).people.fmult
    for u in (0.1, 0.5, 0.9):
        assert_share((drawn < 2.178 * u - 1.764 * u**2 + 1.995 * u**3).sum(), 20_000, u)


def test_a_daughters_multiplier_can_follow_her_mothers_as_in_socsim():
    attributes = {"fmult": {"distribution": "socsim", "mother_weight": 1, "power": 2}}
    keys = {"attributes": attributes, "pregnancy": DIRECT | {"value": [0.3, 0]}}
    people = simulate(years=2, founders=cohort(0, 200), **keys).people.set_index("id")
    babies = people[people.mother.notna()]
    expected = 2.5 * (babies.mother.map(people.fmult) / 2.5) ** 2
    assert list(babies.fmult) == pytest.approx(list(expected), abs=1e-5)


@pytest.mark.parametrize(
    ("whose", "boys", "girls"),
    [
        ("mother", "F", "F"),
        ("father", "M", "M"),
        ("same_sex", "M", "F"),
        ("opposite_sex", "F", "M"),
    ],
)
def test_a_child_takes_the_group_of_the_stated_parent(write, whose, boys, girls):
    rows = (f"{n},F,18,{n + 1},F\n{n + 1},M,18,{n},M\n" for n in range(1, 60, 2))
    people = write("couples.csv", f"id,sex,age,partner,side\n{''.join(rows)}")
    run = simulate(
        years=15,
        founders={"population": people},
        attributes={"side": {"values": ["F", "M"], "from_parent": whose}},
        pregnancy=DIRECT | {"value": [0.9, 0]},
    )
    babies = run.people[run.people.mother.notna()]
    assert set(zip(babies.sex, babies.side, strict=True)) == {("M", boys), ("F", girls)}


@both_clocks
def test_moves_to_several_groups_compete(clock):
    cases = [{"value": 0}, {"when": {"group": "a"}, "value": 0.1, "to": {"b": 3, "c": 1}}]
    transit = {"kind": "per_year", "cases": cases}
    run = simulate(
        clock=clock, years=5, founders=cohort(0, 4000), attributes=GROUPS, transit=transit
    )
    for group, share in {"a": 0.9**5, "b": 0.75 * (1 - 0.9**5), "c": 0.25 * (1 - 0.9**5)}.items():
        assert_share((run.people.group == group).sum(), 4000, share)


def test_a_mover_meets_the_rates_of_the_new_group_at_once():
    death = {"kind": "per_month", "cases": [{"value": 0}, {"when": {"group": "b"}, "value": 1}]}
    transit = yearly(0.3, to=["b"])
    run = simulate(years=3, founders=cohort(99, 0), attributes=GROUPS, transit=transit, death=death)
    moved = events(run, "transit").set_index("person").month
    died = run.people.set_index("id").died.dropna()
    assert died.to_dict() == (moved[moved < 35] + 1).to_dict()


@both_clocks
@pytest.mark.parametrize("rate", [0.01, -0.01])
def test_net_migration_changes_the_population_at_its_rate(clock, rate):
    founders = {"men": 3000, "women": 3000, "age": [10, 40]}
    run = simulate(
        clock=clock, years=10, founders=founders, net_migration=MIGRANTS | {"rate": rate}
    )
    steps = 120 if clock == "monthly" else 10
    expected = 6000 * (1 + rate * 10 / steps) ** steps
    assert run.counters["population"] == pytest.approx(expected, abs=1.5)
    moved = events(run, "arrival", "departure")
    assert_share((moved.sex == "M").sum(), len(moved), 0.75)
    assert moved.age[moved.sex == "M"].between(20, 29).all()
    assert moved.age[moved.sex == "F"].between(30, 39).all()


def test_founders_can_be_given_by_age_and_sex():
    weights = {"ages": [0, 10, 50], "men_by_age": [1, 3], "women_by_age": [1, 0]}
    people = simulate(years=1, founders={"men": 4000, "women": 100, **weights}).people
    young = -people.born < 120
    assert young[people.sex == "F"].all()
    assert_share(young[people.sex == "M"].sum(), 4000, 0.25)
    assert -people.born.min() < 600


def test_a_change_and_the_end_can_come_in_any_month():
    change = [{"from_month": 7, "death": {"value": 0.1}}, {"from_month": 15, "death": {"value": 0}}]
    death = {"kind": "per_month", "value": 0}
    run = simulate(months=17, start_year=1800, founders=cohort(0, 2000), death=death, change=change)
    assert (run.months, len(run.yearly)) == (17, 1)
    assert set(run.people.died.dropna()) == set(range(7, 15))
    assert_share(run.counters["population"], 2000, 0.9**8)


@pytest.mark.parametrize("months", [5, 29])
def test_every_command_reads_a_run_that_ends_within_a_year(cli, months):
    run = cli("run", 40, 40, "--set", f"months={months}", "--seed", 1, "--out", "a")
    assert run.status == 0
    living = des.load_run("a").counters["population"]
    for command in ("audit", "verify", "census"):
        assert cli(command, "a").status == 0, command
    assert cli("report", "a", "--out", "a.html").status == 0
    page = Path("a.html").read_text("utf-8")
    assert re.search(rf"People at the end\D+{living}\D", page)
    assert cli("resume", "a", "--years", 1, "--out", "b").status == 0
    assert des.load_run("b").months == months + 12


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"months": 5, "death": yearly(0.1, targets=[{"year": 0, "value": 1}])}, "end with a year"),
        ({"pregnancy": yearly(0.1, status_at="birth")}, "needs a table of birth rates"),
        ({"transit": yearly(0.1, to=["b"])}, r"needs \[attributes.group\]"),
        ({"attributes": GROUPS, "transit": yearly(0.1, to=["d"])}, "d is not among"),
        ({"pair": {"same_group_chance": 0.5}}, "needs group_by"),
        ({"pair": {"group_by": "caste"}}, "nobody has an attribute 'caste'"),
        ({"net_migration": {"rate": 0.1}}, "together"),
        ({"pregnancy": DIRECT | {"value": [40, 0]}}, "per thousand"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(des.InputError, match=message):
        scenario(**settings)


EVERYTHING = {
    "burn_in_years": 0,
    "attributes": {"group": {"values": [1, 2], "from_parent": "father"}, **MULTIPLIER},
    "transit": yearly(0.02, to=[1, 2]),
    "net_migration": MIGRANTS | {"rate": 0.01},
    "want_partner": from_16(0.15),
    "break_up": yearly(0.02),
    "pair": {"market": "distribution", "group_by": "group", "other_group_chance": 0.5},
    "pregnancy": by_status(married=0.25, never_married=0.03, widowed=0.05)
    | {"father": "marries", "scale_by": "fmult", "min_interval_months": 14},
    "change": [
        {"from_month": 100, "pair": {"seekers": "women"}, "net_migration": {"rate": -0.01}},
        {"from_month": 305, "pair": {"market": "preference"}, "pregnancy": {"father": "random"}},
    ],
}


@both_clocks
@pytest.mark.parametrize("base", ["village", "villages"])
def test_all_of_these_hold_the_invariants_resume_exactly_and_pass_the_audit(base, clock, tmp_path):
    def run_for(years):
        settings = {**EVERYTHING, "children_wanted.enabled": False, "clock": clock, "years": years}
        return des.simulate(des.load_scenario(base, settings), seed=2, check=years < 40)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", des.InputWarning)
        whole = run_for(40)
        run_for(20).save(tmp_path / "half")
        resumed = des.Simulation.resume(des.load_run(tmp_path / "half"), 20).run()
    assert not any(compare.tables(whole, resumed))
    assert_sound(whole)
    seen = set(whole.events.event)
    assert {"transit", "net_migration", "birth_due", "arrival", "departure"} <= seen
    audit = des.audit(whole)
    assert audit[audit.verdict.isin(["high", "low"])].empty
    assert {"transit", "net_migration", "pregnancy"} <= set(audit.section[audit.verdict == "ok"])
    assert math.isfinite(des.Measures(whole).headline()["total_fertility"])
    assert np.all(whole.people.father[whole.people.mother.notna()].notna())


def test_net_emigrants_who_cannot_be_found_are_reported():
    with pytest.warns(des.InputWarning, match=r"\[net_migration\] fell short by 100,"):
        simulate(years=2, founders=cohort(500, 500, 60), net_migration=MIGRANTS | {"rate": -0.05})


def test_an_override_that_the_files_changes_undo_is_reported(write):
    text = "years = 4\nfounders = {men = 500, age = 25}\n[net_migration]\nrate = 0.1\n"
    text += "ages = [20, 30]\nmen_by_age = [1]\nwomen_by_age = [1]\n"
    path = write("a.toml", f"{text}[[change]]\nfrom_year = 2\nnet_migration.rate = 0.2")
    with pytest.warns(des.InputWarning, match="only until year 2.*set net_migration.multiplier"):
        des.load_scenario(path, {"net_migration.rate": 0})
    closed = des.simulate(des.load_scenario(path, {"net_migration.multiplier": 0}), 1)
    assert closed.counters["population"] == 500
