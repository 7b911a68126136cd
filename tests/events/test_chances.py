"""What decides an event: each form gives the chance that was put in, on both clocks."""

import math
import re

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

import des

AT_ONCE = {"want_partner": from_16(1), "pair": {"market": "random"}}
SCHOOLING = {"school": {"values": ["low", "high"], "shares": [3, 1]}}


def cases(*pairs, kind="per_year", **more):
    return {"kind": kind, "cases": [{"when": w, "value": v} for w, v in pairs], **more}


def having(run, name, value):
    rows = run.attributes
    return set(rows.person[(rows.name == name) & (rows.value == value)])


def logistic(logit):
    return 1 / (1 + math.exp(-logit))


def assert_yearly_chances(counts, at_risk, chances):
    for count, chance in zip(counts, chances, strict=True):
        assert_share(count, at_risk, chance)
        at_risk -= count


@both_clocks
def test_a_table_by_sex_and_an_attribute(clock):
    chances = {("F", "low"): 0.1, ("F", "high"): 0.3, ("M", "low"): 0.5, ("M", "high"): 0.7}
    death = cases(*(({"sex": s, "school": v}, p) for (s, v), p in chances.items()))
    run = simulate(
        years=1, clock=clock, founders=cohort(1500, 1500), attributes=SCHOOLING, death=death
    )
    assert_share(len(having(run, "school", "high")), 3000, 0.25)
    for (sex, school), chance in chances.items():
        group = run.people[
            (run.people.sex == sex) & run.people.id.isin(having(run, "school", school))
        ]
        assert_share(group.died.count(), len(group), chance)


@both_clocks
def test_an_attribute_that_changes_with_age_changes_the_chance(clock):
    work = {"work": {"ages": [0, 31], "values": ["desk", "mine"]}}
    death = cases(({"work": "desk"}, 0.05), ({"work": "mine"}, 0.4))
    run = simulate(years=2, clock=clock, founders=cohort(2000, 0), attributes=work, death=death)
    assert_yearly_chances(by_year(run, "death"), 2000, [0.05, 0.4])


@both_clocks
def test_the_chance_follows_a_change_of_marital_status(clock):
    death = cases(({}, 0), ({"marital_status": "married", "sex": "F"}, 0.3))
    wanting = from_16(1, from_year=1)
    run = simulate(
        years=3,
        clock=clock,
        founders=cohort(600, 1200),
        death=death,
        want_partner=wanting,
        pair={"market": "random"},
    )
    deaths, first_wives = events(run, "death"), run.unions.partner_1[run.unions.start == 12]
    assert set(deaths.person) <= set(run.unions.partner_1)
    wives = run.people[run.people.id.isin(first_wives) & ~(run.people.died < 24).fillna(False)]
    assert_share(wives.died.count(), len(wives), 0.3)


@both_clocks
def test_a_table_by_calendar_year(clock):
    death = cases(({"year": 1900}, 0.1), ({"year": 1918}, 0.4), ({"year": 1919}, 0.02))
    run = simulate(years=4, start_year=1917, clock=clock, founders=cohort(2000, 0), death=death)
    assert_yearly_chances(by_year(run, "death"), 2000, [0.1, 0.4, 0.02, 0.02])


@both_clocks
def test_a_table_by_the_duration_of_a_union_misses_no_band(clock):
    separation = cases(({"duration": 0}, 0.3), ({"duration": 1}, 0.1), ({"duration": 2}, 0))
    run = simulate(
        years=4, clock=clock, founders=cohort(800, 800), separation=separation, **AT_ONCE
    )
    assert len(run.unions) == 800
    assert_share(run.unions.end.count(), 800, 1 - 0.7 * 0.9)


@both_clocks
def test_divorce_goes_by_the_time_since_the_separation(clock, write):
    run = simulate(
        years=5,
        clock=clock,
        founders=couples(write, 800),
        separation=yearly(1, from_year=1),
        divorce=cases(({"duration": 0}, 0.4), ({"duration": 1}, 0)),
    )
    assert_share(run.unions.divorced.count(), 800, 0.4)


@both_clocks
@pytest.mark.parametrize("ages", [[30], [30, 50]])
def test_birth_rates_by_parity(clock, ages):
    rates = [0.15, 0.25, 0.05, 0]
    by_parity = [({"parity": n}, [rate, 0][: len(ages)]) for n, rate in enumerate(rates)]
    pregnancy = cases(*by_parity, kind="rate", ages=ages)
    run = simulate(
        years=15, clock=clock, founders=cohort(0, 1000), pregnancy=pregnancy | {"among": "all"}
    )
    months, births = [0] * 4, [0] * 4
    dates = run.people.groupby("mother").born.apply(list)
    for woman in range(1, 1001):
        since = 0
        for parity, month in enumerate([*dates.get(woman, []), None]):
            # A birth in a step ends the time at the old parity with that step.
            until = 180 if month is None else month + run.scenario.step_months
            months[parity] += until - since
            births[parity] += month is not None
            since = until
    for parity, rate in enumerate(rates):
        assert_count(births[parity], rate * months[parity] / 12)


@both_clocks
def test_birth_rates_by_marital_status(clock, write):
    pregnancy = cases(
        ({}, [0.01]),
        ({"marital_status": "married"}, [0.3]),
        ({"marital_status": "cohabiting"}, [0.1]),
        kind="rate",
        ages=[20],
        among="all",
    )
    for status, rate in (("married", 0.3), ("cohabiting", 0.1)):
        founders = couples(write, 400, status)
        run = simulate(years=8, clock=clock, founders=founders, pregnancy=pregnancy)
        assert_count(run.counters["births"], 400 * 8 * rate)


@both_clocks
def test_a_regression_by_age_sex_and_an_attribute(clock):
    terms = {"intercept": -8, "age": 0.1, "age^2": 0.002, "sex=M": 1, "sex=M:school=high": -2}
    run = simulate(
        years=2,
        clock=clock,
        founders=cohort(2000, 1000, 35),
        attributes=SCHOOLING,
        death={"kind": "per_year", "logistic": terms},
    )
    people = run.people.assign(high=run.people.id.isin(having(run, "school", "high")))
    for (sex, high), group in people.groupby(["sex", "high"]):
        shift = (sex == "M") * (1 - 2 * high)
        chances = [logistic(-8 + 0.1 * age + 0.002 * age**2 + shift) for age in (35, 36)]
        counts = [(group.died // 12 == year).sum() for year in (0, 1)]
        assert_yearly_chances(counts, len(group), chances)


@both_clocks
def test_a_regression_follows_the_calendar(clock):
    death = {"kind": "per_year", "logistic": {"intercept": -2003, "year": 1}}
    run = simulate(years=3, start_year=2000, clock=clock, founders=cohort(1500, 0), death=death)
    assert_yearly_chances(by_year(run, "death"), 1500, [logistic(x) for x in (-3, -2, -1)])


@both_clocks
@pytest.mark.parametrize(("kind", "months"), [("per_year", 1), ("per_month", 12)])
def test_a_callable(clock, kind, months):
    def by_id(person, month):
        return 0.1 if person.id % 2 else 0.02

    run = simulate(
        years=1, clock=clock, founders=cohort(2000, 0), death={"kind": kind, "rule": by_id}
    )
    for odd, chance in enumerate((0.02, 0.1)):
        dead = run.people.died[run.people.id % 2 == odd].count()
        assert_share(dead, 1000, 1 - (1 - chance) ** months)


@pytest.mark.parametrize("result", [1.5, -0.1, None, math.nan, "0.1"])
def test_a_callable_must_return_a_probability(result):
    def wrong(person, month):
        return result

    with pytest.raises(des.InputError, match="expected a probability"):
        simulate(years=1, founders=cohort(1, 0), death={"kind": "per_year", "rule": wrong})


@pytest.mark.parametrize(
    ("death", "message"),
    [
        (cases(({"sex": "F"}, 0.1)), "no case covers sex = M"),
        (cases(({"school": "low"}, 0.1)), "no case covers school = high"),
        (cases(({"parity": 1}, 0.1)), "no case covers parity = 0"),
        (cases(({"duration": 1}, 0.1)), "no case covers duration = 0"),
        (cases(({"year": 5}, 0.1)), "no case covers year = 0"),
        (cases(({"marital_status": "never_married"}, 0.1)), "no case covers marital_status = mar"),
        (cases(({}, 0), ({"sex": "M"}, 0.1), ({"school": "low"}, 0.2)), "two cases fit"),
        (cases(({}, 0), ({"parity": 2}, 0.1), ({"parity": 2}, 0.2)), "two cases fit"),
        (cases(({}, 0), ({"year": 2}, 0.1), ({"year": 2}, 0.2)), "two cases fit"),
        (cases(({}, 0), ({"shcool": "low"}, 0.1)), "'school'"),
        ({"kind": "per_year", "logistic": {"agee": 1}}, "'age'"),
        ({"kind": "per_year", "logistic": {"school": 1}}, '"school=low"'),
        ({"kind": "per_year", "logistic": {"school=hihg": 1}}, "'high'"),
        ({"kind": "per_year", "logistic": {"sex=male": 1}}, "nobody has sex = male"),
        ({"kind": "per_year", "logistic": {"age=30-34": 1}}, "30-34"),
        ({"kind": "rate", "logistic": {"age": 1}}, "for a regression"),
    ],
)
def test_a_gap_or_a_slip_is_an_error_at_load(death, message):
    with pytest.raises(des.InputError, match=re.escape(message)):
        scenario(founders=cohort(5, 5), attributes=SCHOOLING, death=death, **AT_ONCE)


def test_a_case_that_fits_nobody_is_not_passed_over_in_silence():
    death = cases(({}, 0.01), ({"school": "hihg"}, 0.5))
    with pytest.warns(des.InputWarning, match="hihg"):
        scenario(founders=cohort(5, 5), attributes=SCHOOLING, death=death)


def test_nor_is_a_case_that_others_always_outrank():
    death = cases(({"sex": "F"}, 0.01), ({"sex": "M"}, 0.01), ({"year": 2}, 0.5))
    with pytest.warns(des.InputWarning, match="year = 2"):
        scenario(founders=cohort(5, 5), death=death)


def test_a_column_of_parities_is_not_passed_over_in_silence(write):
    founders = {"population": write("people.csv", "sex,age,parity\nF,30,3\nF,31,0\n")}
    with pytest.warns(des.InputWarning, match="parity"):
        scenario(founders=founders, death=cases(({"parity": 0}, 0.1), ({"parity": 2}, 0.2)))


@both_clocks
@pytest.mark.parametrize(
    ("period", "in_force"),
    [({"from_year": 1, "to_year": 2}, [1, 2]), ({"only_years": [0, 3]}, [0, 3])],
)
def test_a_rule_holds_only_in_its_years(clock, period, in_force):
    pregnancy = {"kind": "rate", "among": "all", "ages": [20], "value": [0.2], **period}
    run = simulate(years=5, clock=clock, founders=cohort(0, 1000), pregnancy=pregnancy)
    for year, births in enumerate(by_year(run, "birth")):
        assert_count(births, 200 * (year in in_force))
    run = simulate(years=5, clock=clock, founders=cohort(1000, 0), death=yearly(0.2, **period))
    assert_yearly_chances(by_year(run, "death"), 1000, [0.2 * (y in in_force) for y in range(5)])


@both_clocks
def test_a_famine_redraws_pending_deaths_as_it_begins_and_ends(clock):
    famine = {"from_year": 1, "to_year": 1, "death": {"multiplier": 4}}
    run = simulate(
        years=3, clock=clock, founders=cohort(2500, 0), death=yearly(0.1), change=[famine]
    )
    assert_yearly_chances(by_year(run, "death"), 2500, [0.1, 1 - 0.9**4, 0.1])


def test_a_change_of_fertility_shows_in_births_nine_months_later():
    pregnancy = {"kind": "rate", "among": "all", "ages": [20], "value": [0.3]}
    change = {"from_year": 1, "pregnancy": {"multiplier": 0}}
    run = simulate(years=3, founders=cohort(0, 500), pregnancy=pregnancy, change=[change])
    assert run.people.born.max() == 11 + 9


@both_clocks
def test_a_section_can_begin_and_end_with_a_change(clock, write):
    law = {"from_year": 1, "to_year": 1, "separation": yearly(0.3)}
    run = simulate(years=3, clock=clock, founders=couples(write, 500), change=[law])
    assert_yearly_chances(by_year(run, "separation"), 500, [0, 0.3, 0])


def test_an_attribute_from_the_mother_follows_the_female_line():
    run = simulate(
        years=40,
        founders=cohort(0, 40),
        attributes={"clan": {"values": [1, 2, 3], "from_mother": True}},
        pregnancy={"kind": "rate", "among": "all", "ages": [20, 40], "value": [0.15, 0]},
    )
    clan, born = run.attributes.set_index("person").number, run.people.dropna(subset="mother")
    assert born.mother.max() > 40
    assert set(clan) == {1, 2, 3}
    assert list(born.id.map(clan)) == list(born.mother.map(clan))


def test_check_gives_the_figures_of_a_calculation_by_hand(cli, write):
    write(
        "flat.toml",
        '[founders]\nwomen = 1\n[death]\nkind = "rate"\nmen = 0.04\nwomen = 0.02\n'
        '[pregnancy]\nkind = "rate"\namong = "all"\nages = [20, 40]\nvalue = [0.2, 0]\n'
        "[birth]\nshare_male = 0.5\nbabies = [9, 1]\n",
    )
    lines = cli("check", "flat.toml").out

    def figures(heading):
        return [float(n) for n in re.findall(r"[\d.]+", re.search(f"{heading}(.*)", lines)[1])]

    def daughters(decay):
        return 0.1 * (math.exp(-20 * decay) - math.exp(-40 * decay)) / decay

    assert figures("Life expectancy") == pytest.approx([50, 25], abs=0.05)
    assert figures("Reach age 15") == [74.1, 54.9]
    assert figures("Babies a delivery") == [1.1]
    assert figures("Total fertility") == [4]
    assert figures("Net reproduction") == pytest.approx([daughters(0.02)], abs=0.002)
    assert daughters(0.02 + figures("Growth")[0] / 100) == pytest.approx(1, abs=0.002)
