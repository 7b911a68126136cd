"""A change does what it says, and nothing else."""

import math

import numpy as np
import pytest
from families import Settlement
from life_course import (
    assert_count,
    assert_share,
    both_clocks,
    by_year,
    cohort,
    couples,
    events,
    scenario,
    simulate,
    yearly,
)
from table_checks import assert_sound

import des
from des.analysis import compare
from des.world.kinship import is_affine


def flags(run):
    return des.audit(run).query("verdict in ('high', 'low')")


def attempts(value, every_months=(6, 18)):
    return {"kind": "per_attempt", "every_months": list(every_months), "value": value}


def village(size=10_000, **settings):
    founders = {"founders.men": size, "founders.women": size, "houses.enabled": False}
    return des.simulate(des.load_scenario("village", founders | settings), seed=1)


def test_a_higher_chance_of_break_up_gives_more_break_ups():
    change = [{"from_year": 10, "to_year": 10, "break_up": {"multiplier": 1.5}}]
    usual, run = village(years=12), village(years=12, change=change)
    found = by_year(run, "break_up")
    # The chance at an attempt goes from 0.2 to 0.284, and then there are fewer couples left.
    assert_count(found[10], by_year(usual, "break_up")[10] * (1 - 0.8**1.5) / 0.2)
    assert_count(found[11], 830)
    years = des.audit(run).query("section == 'break_up' and by == 'year'").group
    assert list(years) == ["0 to 8", "9", "10", "11"]
    assert flags(run).empty


def plain_attempts(count, chance_in, every_in, years):
    """Each attempt in turn, and the number who first succeed in each year."""
    random, found = np.random.default_rng(1), np.zeros(years)
    for _ in range(count):
        month = random.integers(*every_in(0), endpoint=True)
        while month < 12 * years and random.random() >= chance_in(month // 12):
            month += random.integers(*every_in(month // 12), endpoint=True)
        found[month // 12 : month // 12 + 1] += 1
    return found


STEPS = [0.3, 0.3, 0.05, 0.8, 0.0, 0.5]
WAYS = {
    "changes": lambda every: {
        "death": attempts(0.3, every),
        "change": [{"from_year": y, "death": {"value": p}} for y, p in enumerate(STEPS) if y > 1],
    },
    "cases by year": lambda every: {
        "death": attempts(None, every)
        | {"cases": [{"when": {"year": y}, "value": p} for y, p in enumerate(STEPS)]}
    },
}


@pytest.mark.parametrize("every", [(6, 18), (20, 20), (1, 30)])
@pytest.mark.parametrize("way", WAYS)
def test_attempts_go_on_through_a_change_as_if_each_were_made(way, every):
    settings = WAYS[way](every)
    settings["death"] = {key: value for key, value in settings["death"].items() if value}
    run = simulate(years=6, founders=cohort(0, 20_000), **settings)
    plain = plain_attempts(20_000, STEPS.__getitem__, lambda _: every, 6)
    for ours, theirs in zip(by_year(run, "death"), plain, strict=True):
        assert abs(ours - theirs) <= 4 * math.sqrt(ours + theirs)
    assert flags(run).empty


@pytest.mark.parametrize(
    ("before", "after", "share"),
    [
        ({**attempts(0.1, (12, 12)), "enabled": False}, {"enabled": True}, 0.1),
        (attempts(0.1, (120, 120)), {"every_months": [12, 12]}, 0.1),
        (attempts(0.1, (12, 12)), {"every_months": [120, 120]}, 0.1),
    ],
)
def test_attempts_that_begin_or_quicken_act_in_the_first_year(before, after, share):
    change = [{"from_year": 2, "death": after}]
    run = simulate(years=4, founders=cohort(0, 10_000), death=before, change=change)
    assert_share(by_year(run, "death")[2], run.yearly.population[1], share)
    assert flags(run).empty


@both_clocks
def test_branching_is_the_same_as_a_change_made_in_one_run(clock):
    settings = {
        "break_up": {"multiplier": 2},
        "want_partner": {"every_months": [1, 3]},
        "pregnancy": {"after_delivery_months": [20, 30]},
        "alone": {"mean_months": [9] * 6},
        "pair": {"patience_months": 2},
        "children_wanted": {"fixed": 4},
        "houses": {"capacity": 4, "stock": 20},
    }
    start = {"clock": clock, "houses.enabled": True, "houses.stock": 150}
    first = des.Simulation.resume(village(400, years=10, **start), 1, settings, check=True).run()
    branch = des.Simulation.resume(first, 9, check=True).run()
    whole = village(400, years=20, change=[{"from_year": 10, **settings}], **start)
    assert list(compare.tables(branch, whole)) == []
    assert_sound(branch)
    assert flags(branch).empty


@both_clocks
def test_patience_counts_from_the_start_of_a_search(clock):
    run = simulate(
        years=6,
        clock=clock,
        founders=cohort(0, 50),
        want_partner={"kind": "per_month", "ages": [16], "value": [1], "to_year": 0},
        pair={"patience_months": 60},
        change=[
            {"from_year": 1, "pair": {"chance": 0.9}},
            {"from_year": 2, "pair": {"patience_months": 36}},
        ],
    )
    assert set(events(run, "give_up").month) == {36}


@both_clocks
def test_a_slight_change_each_year_does_not_put_off_a_lapse(write, clock):
    """The elder leaves the house to his son, who lives in his own."""
    people = "id,sex,age,household,father\n1,M,99,1,\n2,M,50,2,1\n"
    changes = [{"from_year": y, "houses": {"lapse_after_years": 3 + y / 12}} for y in range(1, 9)]
    run = simulate(
        years=9,
        clock=clock,
        founders={"population": write("people.csv", people)},
        death={"kind": "per_month", "ages": [0, 90], "value": [0, 1]},
        houses={"lapse_after_years": 3},
        change=changes,
    )
    assert list(events(run, "lapse").month) == [48 if clock == "annual" else 39]


@pytest.fixture(scope="module", params=["monthly", "annual"])
def greek(request):
    settings = {"years": 60, "burn_in_years": 0, "clock": request.param}
    return des.simulate(des.load_scenario("greek", settings), seed=1)


def test_a_new_capacity_holds_for_the_houses_that_stand(greek):
    usual, run = (
        des.Simulation.resume(greek, 5, settings, check=True).run()
        for settings in ({}, {"houses.capacity": 4})
    )
    assert set(run.houses.capacity) == {4}
    assert run.yearly.overcrowded.iloc[-1] > usual.yearly.overcrowded.iloc[-1] + 10
    assert run.yearly.occupied.iloc[-1] > usual.yearly.occupied.iloc[-1]


def test_a_smaller_stock_loses_houses_as_they_fall_empty(greek, cli):
    run = des.Simulation.resume(greek, 40, {"houses.stock": 150}, check=True).run()
    assert run.yearly.houses[60] < 300
    assert run.yearly.houses.iloc[-1] == run.yearly.houses.min() == 150
    assert_sound(run)
    seq = run.events.seq[run.events.event == "ruin"].iloc[0]
    assert "rule: houses.stock" in cli("why", run.save("run"), "--seq", seq).out


@both_clocks
def test_new_wishes_for_children_hold_for_the_living(clock):
    trunk = village(2000, years=10, clock=clock)
    run = des.Simulation.resume(trunk, 3, {"children_wanted.fixed": 0}).run()
    assert by_year(run, "pregnancy")[9] > 20
    assert by_year(run, "pregnancy")[10:] == [0, 0, 0]
    altered = run.children_wanted_changes.set_index("person").wanted_before
    before = trunk.people.set_index("id").children_wanted[altered.index]
    assert altered.fillna(-1).tolist() == before.fillna(-1).tolist()
    assert flags(run).empty


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("greek", {"pair.preferred_gap_years": 12}, 'has no effect.*"random".*"stochastic"'),
        ("village", {"pair.sample_size": 5}, 'it is for the market "stochastic"'),
        ("greek", {"houses.max_couples": 1}, "too_many_couples"),
        (
            "village",
            {
                "attributes.faith.values": ["a", "b"],
                "change": [{"from_year": 5, "attributes": {"faith": {"shares": [1, 9]}}}],
            },
            "attributes.faith .* reaches only those who are born or arrive",
        ),
        (
            "village",
            {
                "death.targets": [{"year": 5, "to_year": 6, "value": 20}],
                "change": [{"from_year": 5, "to_year": 6, "death": {"multiplier": 2}}],
            },
            "alters no count, as death.targets fix it",
        ),
    ],
)
def test_a_key_that_cannot_act_says_so(name, settings, words):
    with pytest.warns(des.InputWarning, match=words):
        des.load_scenario(name, settings)


def test_a_target_that_the_rates_would_meet_alters_nobodys_risk():
    death = {"kind": "per_year", "men": 0.6, "women": 0.1, "targets": [{"year": 0, "value": 7000}]}
    run = simulate(years=1, clock="annual", founders=cohort(10_000, 10_000), death=death)
    assert run.counters["deaths"] == 7000
    assert_share((events(run, "death").sex == "F").sum(), 10_000, 0.1)


@both_clocks
def test_aligning_a_run_to_its_own_deaths_keeps_its_infant_mortality(clock):
    settings = {"years": 30, "burn_in_years": 0, "clock": clock, "houses.enabled": False}
    settings |= {"founders.men": 4000, "founders.women": 4000}
    free = des.simulate(des.load_scenario("greek", settings), seed=1)
    targets = [{"year": year, "value": count} for year, count in enumerate(free.yearly.deaths)]
    run = des.simulate(des.load_scenario("greek", settings | {"death.targets": targets}), seed=2)
    babies = run.people[run.people.born.between(1, 12 * 29 - 1)]
    table = run.scenario.death.table
    chance = np.mean([table(male, 0).wait().chance(0, 12) for male in (False, True)])
    assert_share((babies.died - babies.born < 12).sum(), len(babies), chance)


@both_clocks
@pytest.mark.parametrize("market", ["search", "random", "stochastic", "optimal"])
def test_separated_spouses_do_not_pair_until_they_are_divorced(write, market, clock):
    run = simulate(
        years=8,
        clock=clock,
        founders=couples(write, 1),
        separation=yearly(1, to_year=0),
        divorce=yearly(1, from_year=5),
        cohabit={"kind": "per_month", "ages": [16], "value": [1]},
        pair={"market": market},
    )
    assert by_year(run, "pair") == by_year(run, "divorce") == [0, 0, 0, 0, 0, 1, 0, 0]


def test_step_kin_and_in_laws_are_those_of_any_union():
    s = Settlement()
    (father, mother), (stepfather, his_first_wife) = s.couple(50), s.couple(50)
    daughter, sister = s.daughter(mother, 25), s.daughter(mother, 22)
    stepbrother, husband = s.son(stepfather, 25), s.spouse_of(daughter)
    s.die(father, his_first_wife)
    s.marry(stepfather, mother)
    living = (mother, stepfather, daughter, sister, stepbrother, husband)
    ties = ("step_parent", "step_sibling", "parent_in_law", "sibling_in_law")
    found = {t: {(a, b) for a in living for b in living if is_affine(t, a, b)} for t in ties}
    girls = (daughter, sister)
    assert found == {
        "step_parent": {(stepfather, daughter), (stepfather, sister), (mother, stepbrother)},
        "step_sibling": {pair for g in girls for pair in ((g, stepbrother), (stepbrother, g))},
        "parent_in_law": {(mother, husband)},
        "sibling_in_law": {(sister, husband)},
    }


@pytest.mark.parametrize(("barred", "unions"), [([], 1), (["step_parent"], 0)])
def test_a_widower_may_be_barred_from_his_stepdaughter(write, barred, unions):
    people = "id,sex,age,partner,mother\n1,F,95,2,\n2,M,60,1,\n3,F,50,,1\n"
    run = simulate(
        years=3,
        founders={"population": write("people.csv", people)},
        death={"kind": "per_month", "ages": [0, 90], "value": [0, 1]},
        want_partner={"kind": "per_month", "ages": [16], "value": [1]},
        pair={"barred": ["parent", "sibling", *barred]},
    )
    assert run.counters["unions"] == unions


def births_by_year(*rates):
    cases = [{"when": {"year": year}, "value": [rate, 0]} for year, rate in enumerate(rates)]
    return {"kind": "rate", "among": "all", "ages": [15, 50], "cases": cases}


@pytest.mark.parametrize(
    ("clock", "rest"), [("monthly", None), ("monthly", [6, 18]), ("annual", None)]
)
def test_a_leap_in_birth_rates_is_met_in_each_year(clock, rest):
    rates = [0.05, 0.05, 0.25, 0.25, 0.05, 0.05]
    pregnancy = births_by_year(*rates) | ({"after_delivery_months": rest} if rest else {})
    run = simulate(years=6, clock=clock, founders=cohort(0, 60_000, [20, 35]), pregnancy=pregnancy)
    for count, rate in zip(run.yearly.births, rates, strict=True):
        assert_count(count, 60_000 * rate)
    assert flags(run).empty


def test_births_follow_a_change_of_rates_a_pregnancy_later():
    change = [{"from_year": 2, "pregnancy": {"multiplier": 5}}]
    founders = cohort(0, 60_000, [20, 35])
    run = simulate(years=4, founders=founders, pregnancy=births_by_year(0.05), change=change)
    for count, rate in zip(run.yearly.births, [0.05, 0.05, 0.1, 0.25], strict=True):
        assert_count(count, 60_000 * rate)


BY_PARITY = {
    "kind": "rate",
    "among": "all",
    "ages": [20, 45],
    "cases": [{"when": {"parity": p}, "value": [r, 0]} for p, r in enumerate((0.2, 0.3, 0.1))],
}


def test_founders_who_start_in_the_middle_of_a_table_by_parity_meet_its_rates():
    run = simulate(years=10, founders=cohort(0, 20_000, 30), pregnancy=BY_PARITY)
    births = events(run, "delivery")
    months = births.assign(order=births.groupby("person").cumcount()).pivot_table(
        "month", "person", "order"
    )
    years_at_one = (months[1].fillna(119) - months[0]).sum() / 12
    assert_count(months[1].count(), 0.3 * years_at_one)


@pytest.mark.parametrize("pregnancy", [BY_PARITY, births_by_year(0.1, 0.3, 0.1, 0.2, 0.05)])
@pytest.mark.parametrize("more", [{}, {"gestation_months": 12, "after_delivery_months": [3, 20]}])
def test_a_run_on_changing_birth_rates_resumes_as_if_unbroken(pregnancy, more):
    settings = {"founders": cohort(20, 150, [0, 40]), "pregnancy": pregnancy | more}
    settings["death"] = {"kind": "rate", "value": 0.04}
    settings["change"] = [{"from_year": 3, "pregnancy": {"multiplier": 0.5}}]
    run = simulate(years=4, **settings)
    for years in (1, 58, 1, 6):
        run = des.Simulation.resume(run, years).run()
    assert list(compare.tables(run, simulate(years=70, **settings))) == []


@both_clocks
def test_a_couple_who_shelter_with_kin_take_a_house_when_one_falls_free(clock):
    s = Settlement(clock, stock=0, locality="neolocal")
    father, mother = s.couple(55)
    son, bride, neighbour = s.son(father, 25), s.woman(22), s.man(80)
    parents, next_door = s.house(father, mother, son), s.house(neighbour)
    s.marry(son, bride)
    s.wait()
    assert s.home(son) is s.home(bride) is parents
    s.die(neighbour)
    s.wait()
    assert s.home(son) is s.home(bride) is next_door
    assert s.rules("move", son) == ["sheltering"]


@both_clocks
@pytest.mark.parametrize(
    ("section", "status"),
    [
        ("marry", "cohabiting"),
        ("break_up", "cohabiting"),
        ("separation", "married"),
        ("divorce", "married"),
    ],
)
def test_a_couples_table_can_read_the_man(write, section, status, clock):
    lines = ["id,sex,age,partner,marital_status,work"]
    for wife in range(1, 4000, 2):
        his = ("yes", "no")[wife % 4 == 1]
        lines += [f"{wife},F,25,{wife + 1},{status},no", f"{wife + 1},M,45,{wife},{status},{his}"]
    cases = [{"value": [0]}, {"when": {"work": "yes"}, "value": [0.3]}]
    table = {"kind": "per_year", "ages": [40], "whose": "man", "cases": cases, "from_year": 1}
    table["targets"] = [{"year": 2, "ages": [0, 40], "value": [0, 50]}]
    first = {"separation": yearly(1)} if section == "divorce" else {}
    founders = {"population": write("people.csv", "\n".join(lines))}
    model = scenario(years=3, clock=clock, founders=founders, **first, **{section: table})
    run = des.simulate(model, seed=1, check=True)
    assert_share(by_year(run, section)[1], 1000, 0.3)
    assert by_year(run, section)[2] == 50
    audited = des.audit(run).query(f"section == '{section}'")
    assert set(audited.verdict) == {"ok"}
    assert audited.query("by == 'age'")[["sex", "group"]].to_numpy().tolist() == [["M", "45 to 49"]]


@both_clocks
def test_wishes_come_back_after_a_year_in_which_nobody_wants_a_child(clock):
    change = [{"from_year": 3, "to_year": 3, "children_wanted": {"fixed": 0}}]
    usual, run = (village(500, years=6, clock=clock, change=c) for c in ([], change))
    living = run.people.id[run.people.died.isna() & (run.people.id <= 1000)]
    before, after = (r.people.set_index("id").children_wanted[living] for r in (usual, run))
    assert before.fillna(-1).tolist() == after.fillna(-1).tolist()


@pytest.mark.parametrize(("stock", "standing"), [(120, 120), (100, 100), (50, 100)])
def test_a_new_stock_counts_the_houses_that_stand(write, stock, standing):
    change = [{"from_year": 1, "houses": {"stock": stock}}]
    run = simulate(years=2, founders=couples(write, 100), houses={"capacity": 5}, change=change)
    assert list(run.yearly.houses) == [100, standing]


@pytest.mark.parametrize(
    ("before", "change"),
    [
        ({}, {"pregnancy": {"after_delivery_months": [24, 36]}}),
        ({"after_delivery_months": [18, 30]}, {"pregnancy": {"after_delivery_months": [1, 3]}}),
        ({}, {"birth": {"babies": [1, 1]}}),
    ],
)
def test_births_keep_to_their_table_when_spacing_or_twins_change(before, change):
    founders, pregnancy = cohort(0, 40_000, [20, 35]), births_by_year(0.2) | before
    change = [{"from_year": 3, **change}]
    run = simulate(years=8, founders=founders, pregnancy=pregnancy, change=change)
    for count in run.yearly.births[2:]:
        assert abs(count - 8000) < 4 * math.sqrt(8000 * (5 / 3 if "birth" in change[0] else 1))
    assert flags(run).empty


@pytest.mark.parametrize("rest", [[1, 1], [3, 9]])
def test_listed_mothers_of_babies_do_not_lower_the_first_years_births(write, rest):
    lines = ["id,sex,age,mother", *(f"{n},F,{22 + n % 13}," for n in range(1, 30_001))]
    lines += [f"{30_000 + n},M,0,{n}" for n in range(5, 30_001, 5)]
    founders = {"population": write("people.csv", "\n".join(lines))}
    pregnancy = births_by_year(0.2) | {"after_delivery_months": rest}
    for count in simulate(years=2, founders=founders, pregnancy=pregnancy).yearly.births:
        assert_count(count, 6000)


@pytest.mark.parametrize("every", [(6, 18), (20, 20)])
def test_attempts_go_on_when_a_persons_case_changes(every):
    """They take another value each year, and the chances go by it."""
    cases = [{"when": {"year_of_life": y}, "value": p} for y, p in enumerate(STEPS)]
    run = simulate(
        years=6,
        founders=cohort(0, 20_000, [30, 30]),
        attributes={"year_of_life": {"values": list(range(6)), "ages": [0, *range(31, 36)]}},
        death={"kind": "per_attempt", "every_months": list(every), "cases": cases},
    )
    plain = plain_attempts(20_000, STEPS.__getitem__, lambda _: every, 6)
    for ours, theirs in zip(by_year(run, "death"), plain, strict=True):
        assert abs(ours - theirs) <= 4 * math.sqrt(ours + theirs)
    assert flags(run).empty


def test_attempts_go_on_when_a_table_gains_and_loses_cases():
    cases = [{"when": {"parity": 0}, "value": 0.3}, {"when": {"parity": 1}, "value": 1}]
    change = [{"from_year": 2, "to_year": 3, "death": {"cases": cases}}]
    run = simulate(years=6, founders=cohort(0, 20_000), death=attempts(0.3), change=change)
    plain = plain_attempts(20_000, lambda _: 0.3, lambda _: (6, 18), 6)
    for ours, theirs in zip(by_year(run, "death"), plain, strict=True):
        assert abs(ours - theirs) <= 4 * math.sqrt(ours + theirs)


@both_clocks
@pytest.mark.parametrize(
    "change",
    [
        {"alone": {"mean_months": [2] * 6}},
        {"alone": {"mean_months": [120] * 6}},
        {"alone": {"enabled": False}, "to_year": 9},
        {"want_partner": {"enabled": False}, "to_year": 9},
        {"pregnancy": {"after_delivery_months": [40, 60]}},
        {"children_wanted": {"fixed": 5}},
    ],
    ids=str,
)
def test_the_audit_follows_hidden_waits_through_a_change(clock, change):
    assert flags(village(6000, years=13, clock=clock, change=[{"from_year": 8, **change}])).empty


@both_clocks
@pytest.mark.filterwarnings("ignore:.*stops some women")
def test_the_audit_reads_wishes_at_conception(clock):
    change = [{"from_year": 2, "children_wanted": {"fixed": 0}}]
    founders, pregnancy = cohort(0, 5000), births_by_year(0.2)
    run = simulate(years=4, clock=clock, founders=founders, pregnancy=pregnancy, change=change)
    assert run.yearly.births[2] > 500
    assert flags(run).empty


def changed(**sections):
    return {"change": [{"from_year": 5, **sections}]}


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("modern", {"pair.chance": [1, 1]}),
        ("modern", changed(pair={"chance": [1, 1]})),
        ("greek", {"pair.market": "search", "pair.every_months": [120, 120], "clock": "annual"}
         | changed(pair={"every_months": [1, 3]})),
        ("village", {"pregnancy.targets": [{"year": 5, "value": 9}]}
         | changed(to_year=5, pregnancy={"multiplier": 3})),
        ("village", {"death.targets": [{"year": 0, "to_year": 9, "value": 9}]}
         | changed(death={"targets": []})),
    ],
)  # fmt: skip
def test_a_key_that_acts_is_not_called_idle(name, settings, recwarn):
    des.load_scenario(name, settings)
    assert [str(each.message) for each in recwarn] == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"pair.barred": ["step_parent"]}, "lets a parent or a sibling be a partner"),
        (changed(death={"multipliers": [{"year": 4, "value": 2}]}), "end in year 4"),
        ({"want_partner.enabled": False, "break_up.multiplier": 2}, "nobody looks for a partner"),
    ],
)
def test_a_setting_that_would_mislead_says_so(settings, words):
    with pytest.warns(des.InputWarning, match=words):
        des.load_scenario("village", settings)


def test_a_branch_says_that_its_rates_span_the_change_and_blames_no_founders(cli):
    births = births_by_year(0.1)
    trunk = simulate(years=30, founders=cohort(0, 2000, [0, 50]), pregnancy=births).save("trunk")
    out = cli("resume", trunk, "--years", 30, "--set", "children_wanted.fixed=0").out
    assert "these span a change of settings; burn_in_years = 30 starts at the last" in out
    assert "founders" not in out
