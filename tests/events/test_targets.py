"""Targets are met exactly, by those with most chance, and imply multipliers that give the same."""

import pytest
from life_course import (
    assert_count,
    assert_share,
    both_clocks,
    by_year,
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

FERTILE = {"kind": "rate", "among": "all", "ages": [15, 45], "value": [0.1, 0]}
IN_YEAR_2 = [{"year": 2, "value": 3}]
EVENTS = {
    "death": "death",
    "want_partner": "want_partner",
    "cohabit": "want_partner",
    "pair": "pair",
    "marry": "marry",
    "break_up": "break_up",
    "separation": "separation",
    "divorce": "divorce",
    "pregnancy": "birth",
    "leave_home": "leave_home",
    "immigration": "immigration",
    "emigration": "emigration",
}


@pytest.fixture(scope="module", params=["monthly", "annual"])
def settled(request):
    """Long enough for every kind of family to be there."""
    settings = {"years": 30, "clock": request.param, "founders": cohort(200, 200, [0, 40])}
    settings |= {"separation.multiplier": 3, "divorce.value": 0.1}
    return des.simulate(des.load_scenario("modern", settings), seed=1)


@pytest.mark.parametrize("section", EVENTS)
def test_every_event_meets_its_target(settled, section):
    targets = [{"year": 31, "value": 4}, {"year": 32, "value": 0}, {"year": 33, "value": 3}]
    run = des.Simulation.resume(settled, 4, {f"{section}.targets": targets}).run()
    found = events(run, EVENTS[section])
    if EVENTS[section] == "want_partner":
        found = found[(found.detail == "cohabitation") == (section == "cohabit")]
    assert [(found.year == year).sum() for year in (31, 32, 33)] == [4, 0, 3]


def test_all_targets_at_once(settled):
    counts = dict.fromkeys(EVENTS, 2) | {"want_partner": 8, "cohabit": 12}
    settings = {
        f"{s}.targets": [{"year": 31, "to_year": 34, "value": n}] for s, n in counts.items()
    }
    run = des.Simulation.resume(settled, 5, settings, check=True).run()
    for event in set(EVENTS.values()):
        assert by_year(run, event)[31:] == [20 if event == "want_partner" else 2] * 4, event
    assert_sound(run)


@both_clocks
def test_by_age_and_sex(clock):
    target = {"year": 0, "to_year": 2, "ages": [0, 30, 60], "men": [1, 0, 25], "women": [7, 13, 2]}
    death = yearly(0.05, targets=[target])
    run = simulate(years=3, clock=clock, founders=cohort(400, 400, [0, 90]), death=death)
    deaths = events(run, "death")
    for _, year in deaths.groupby("year"):
        for sex, key in (("M", "men"), ("F", "women")):
            bands = list(year.age[year.sex == sex].clip(0, 60) // 30)
            assert [bands.count(band) for band in range(3)] == target[key]
    assert list(run.targets.achieved) == list(run.targets.target) == [7, 13, 2, 1, 0, 25] * 3


@both_clocks
def test_babies_by_the_mothers_age_with_twins_and_deaths(clock):
    target = {"year": 0, "to_year": 4, "ages": [15, 30], "value": [41, 17]}
    run = simulate(
        years=5,
        clock=clock,
        founders=cohort(0, 500, [15, 40]),
        death=yearly(0.05),
        pregnancy=FERTILE | {"targets": [target]},
        birth={"babies": [2, 1, 1]},
    )
    babies = run.people.dropna(subset="mother")
    is_older = babies.born - babies.mother.map(run.people.set_index("id").born) >= 360
    assert list(babies.groupby([babies.born // 12, is_older]).size()) == [41, 17] * 5
    assert run.counters["deliveries"] < run.counters["births"]
    deliveries = events(run, "delivery")
    assert deliveries.age.between(15, 44).all()
    assert deliveries.groupby("person").month.diff().min() >= 10


def test_a_small_target_keeps_its_twins():
    pregnancy = FERTILE | {"targets": [{"year": 0, "to_year": 9, "value": 12}]}
    run = simulate(years=10, founders=cohort(0, 200), pregnancy=pregnancy, birth={"babies": [1, 1]})
    deliveries = run.counters["deliveries"]
    assert run.counters["births"] == 120
    assert_share(120 - deliveries, deliveries, 0.5)


@both_clocks
def test_births_go_from_rates_to_a_target_and_back_without_a_gap(clock):
    pregnancy = FERTILE | {"targets": [{"year": 1, "value": 50}]}
    run = simulate(years=4, clock=clock, founders=cohort(0, 3000), pregnancy=pregnancy)
    before, aimed, *after = by_year(run, "birth")
    assert aimed == 50
    for births in (before, *after):
        assert_count(births, 300)


@both_clocks
def test_if_too_few_are_eligible_all_are_taken_and_the_run_says_so(clock, write):
    separation = yearly(0.1, targets=[{"year": 0, "value": 25}])
    with pytest.warns(des.InputWarning, match=r"\[separation\] fell short by 5, first in year 0"):
        run = simulate(years=1, clock=clock, founders=couples(write, 20), separation=separation)
    assert run.unions.end.count() == 20
    assert run.targets[["target", "achieved"]].to_numpy().tolist() == [[25, 20]]


def test_events_are_spread_through_the_year():
    targets = [{"year": 0, "value": 120}, {"year": 1, "to_year": 240, "value": 1}]
    run = simulate(years=241, founders=cohort(361, 0), death=yearly(0.1, targets=targets))
    deaths = events(run, "death")
    assert list(deaths.month[deaths.year == 0].value_counts()) == [10] * 12
    for month in range(12):
        assert_share((deaths.month[deaths.year > 0] % 12 == month).sum(), 240, 1 / 12)


@both_clocks
def test_the_chosen_are_in_proportion_to_their_own_chance(clock):
    death = {"kind": "per_year", "ages": [0, 20], "men": [0, 0.03], "women": [0, 0.01]}
    death["targets"] = [{"year": 0, "value": 400}]
    run = simulate(years=1, clock=clock, founders=cohort(4000, 4000, [15, 90]), death=death)
    deaths = events(run, "death")
    assert deaths.age.min() >= 20
    assert_share((deaths.sex == "M").sum(), 400, 0.75)


def test_a_target_that_leaves_out_ages_at_risk_says_so():
    with pytest.warns(des.InputWarning, match="60"):
        scenario(death=yearly(0.1, targets=[{"year": 0, "ages": [60], "value": [5]}]))


@both_clocks
@pytest.mark.parametrize("section", ["death", "separation", "pregnancy"])
def test_the_implied_multipliers_give_the_counts_on_average(clock, section, write, tmp_path):
    targets = [{"year": 0, "value": 300}, {"year": 1, "value": 40}, {"year": 2, "value": 200}]
    if (section, clock) == ("pregnancy", "monthly"):
        # Births overshoot in the year after a leap in the rate: a limit in docs/life-course.md.
        targets[2]["value"] = 50
    rates = FERTILE if section == "pregnancy" else from_16(0.1)
    world = {"years": 3, "clock": clock, "founders": couples(write, 800), "birth.babies": [4, 1]}
    if section == "death":
        rates = yearly(0.1)
    aligned = simulate(**world, **{section: rates | {"targets": targets}})
    free = des.load_scenario(
        aligned.scenario, {f"{section}.multipliers": aligned.save(tmp_path / "x")}
    )
    counts = [by_year(des.simulate(free, seed), EVENTS[section]) for seed in range(4)]
    assert len({tuple(each) for each in counts}) == 4
    for target, found in zip(targets, zip(*counts, strict=True), strict=True):
        assert_count(sum(found), 4 * target["value"])


@both_clocks
def test_a_multiplier_is_a_factor_on_the_hazard(clock):
    # 190 is 1 - 0.9 ** 2 of them. Evenly spread deaths leave 0.4% more time at risk than decay.
    death = yearly(0.1, targets=[{"year": 0, "value": 190}])
    run = simulate(years=1, clock=clock, founders=cohort(1000, 0), death=death)
    assert run.targets.multiplier[0] == pytest.approx(2, rel=0.005)


@pytest.mark.parametrize(
    ("section", "target", "message"),
    [
        ("death", {"value": 2.5}, "a whole number"),
        ("death", {"value": -1}, "found -1"),
        ("death", {"men": 3}, "both men and women"),
        ("marry", {"men": 3, "women": 3}, "not by sex"),
        ("immigration", {"ages": [0, 30], "value": [1, 2]}, "not by age"),
        ("houses", {"value": 3}, "unknown key"),
    ],
)
def test_a_target_that_cannot_be_honoured_is_refused(section, target, message):
    with pytest.raises(des.InputError, match=message):
        des.load_scenario("modern", {f"{section}.targets": [{"year": 1, **target}]})


@pytest.mark.parametrize(
    "changes",
    [
        {"leave_home.targets": IN_YEAR_2, "houses.enabled": False},
        {"pregnancy.targets": IN_YEAR_2, "birth.enabled": False},
        {"death.targets": IN_YEAR_2, "change": [{"from_year": 1, "death": {"enabled": False}}]},
        {"change": [{"from_year": 3, "death": {"targets": IN_YEAR_2}}]},
    ],
)
def test_no_target_is_ignored_in_silence(changes):
    with pytest.raises((des.InputError, des.InputWarning)):  # the tests turn warnings into errors
        des.simulate(des.load_scenario("modern", {"years": 4, "founders": cohort(9, 9), **changes}))


def test_a_run_with_targets_replays(cli):
    targets = [
        "--set",
        "death.targets=[{year=1,value=5}]",
        "--set",
        "pair.targets=[{year=2,value=3}]",
    ]
    assert (
        cli("run", 60, 60, "--scenario", "modern", "--years", 3, "--seed", 1, *targets).status == 0
    )
    assert cli("verify").status == 0
