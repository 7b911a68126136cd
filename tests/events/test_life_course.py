"""The rules of the modern life course, and the faults that other simulators have had in them."""

from collections import Counter

import pandas as pd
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
    simulate,
    yearly,
)
from table_checks import open_at, rows

import des

HOUSES = {"adult_age": 18, "locality": "neolocal"}
PARENTS = ("mother", "father")
HEADER = "id,sex,age,household,partner,mother,father,marital_status\n"


@pytest.fixture(scope="module", params=["monthly", "annual"])
def modern(request):
    settings = {"years": 70, "clock": request.param, "founders": cohort(150, 150, [0, 40])}
    settings |= {"death.multiplier": 10, "separation.multiplier": 3, "pregnancy.multiplier": 1.5}
    return des.simulate(des.load_scenario("modern", settings), seed=1)


@pytest.fixture
def family(write):
    return lambda lines: {"population": write("family.csv", HEADER + "\n".join(lines.split()))}


def homes(run, month=None):
    spells = open_at(rows(run, "residences"), run.months - 1 if month is None else month)
    return {spell["person"]: spell["house"] for spell in spells}


def statuses(run):
    return list(run.people.marital_status)


def test_marital_status_begins_at_16(modern):
    changes = events(modern, "attribute").query("detail == 'marital_status = never_married'")
    assert set(changes.month - changes.born) == {16 * 12}
    living = modern.people[modern.people.died.isna() & modern.people.left.isna()]
    is_young = living.born > modern.months - modern.scenario.step_months - 16 * 12
    assert list(living.marital_status == "not_applicable") == list(is_young)


@both_clocks
def test_a_spouse_is_widowed_and_a_cohabitant_keeps_their_status(clock, family):
    founders = family(
        "1,F,40,1,2,,,married 2,M,40,1,1,,,married 3,F,40,2,4,,,divorced 4,M,40,2,3,,,"
    )
    death = {"kind": "per_year", "men": 1, "women": 0}
    run = simulate(years=1, clock=clock, founders=founders, death=death)
    assert statuses(run)[::2] == ["widowed", "divorced"]
    assert list(run.unions.end_reason) == ["death", "death"]


@both_clocks
def test_the_separated_may_cohabit_but_not_marry_until_both_are_divorced(clock, write):
    run = simulate(
        years=12,
        clock=clock,
        founders=couples(write, 60),
        separation=yearly(1, to_year=0),
        divorce=yearly(0.3, from_year=4),
        want_partner=from_16(0.3),
        cohabit=from_16(0.3),
        marry=yearly(0.5),
        pair={"market": "random"},
    )
    first, later = run.unions[:60], run.unions[60:]
    free = pd.concat(first.set_index(key).divorced for key in ("partner_1", "partner_2"))
    assert (later.start < 48).sum() > 10
    wed = later.dropna(subset="married")
    assert len(wed) > 20
    for key in ("partner_1", "partner_2"):
        assert (wed.married >= wed[key].map(free).fillna(9999)).all()


@both_clocks
def test_nobody_divorces_the_dead(clock, write):
    run = simulate(
        years=3,
        clock=clock,
        founders=couples(write, 2),
        separation=yearly(1),
        death={"kind": "per_year", "men": 1, "women": 0, "from_year": 1},
        divorce=yearly(1, from_year=2),
    )
    assert statuses(run) == ["widowed", "separated"] * 2
    assert events(run, "divorce").empty


@both_clocks
@pytest.mark.parametrize(
    ("section", "status"),
    [("marry", "cohabiting"), ("break_up", "cohabiting"), ("separation", "married")],
)
def test_a_couple_has_one_chance_between_them(clock, section, status, write):
    run = simulate(
        years=1, clock=clock, founders=couples(write, 600, status), **{section: yearly(0.2)}
    )
    assert_share(len(events(run, section)), 600, 0.2)


@both_clocks
def test_the_divorce_hazard_is_not_counted_for_each_spouse(clock, write):
    run = simulate(
        years=2,
        clock=clock,
        founders=couples(write, 600),
        separation=yearly(1),
        divorce=yearly(0.2, from_year=1),
    )
    divorces = len(events(run, "divorce"))
    assert_share(divorces, 600, 0.2)
    assert Counter(statuses(run)) == {"divorced": 2 * divorces, "separated": 1200 - 2 * divorces}


@both_clocks
@pytest.mark.parametrize(
    ("section", "event"),
    [
        ("death", "death"),
        ("cohabit", "want_partner"),
        ("want_partner", "want_partner"),
        ("emigration", "emigration"),
    ],
)
def test_women_are_not_given_the_mens_table(clock, section, event):
    table = {"kind": "per_year", "ages": [0, 16], "men": [0, 0.4], "women": [0, 0.1]}
    market = {"pair": {"chance": 0}} if event == "want_partner" else {}
    run = simulate(years=1, clock=clock, founders=cohort(400, 400), **market, **{section: table})
    counts = Counter(events(run, event).sex)
    assert_share(counts["M"], 400, 0.4)
    assert_share(counts["F"], 400, 0.1)


def test_leavers_are_single_childless_adults_with_a_parent_and_leave_once(modern):
    leavers, people = events(modern, "leave_home"), modern.people.set_index("id")
    assert len(leavers) > 40
    assert leavers.person.is_unique
    assert leavers.age.min() >= 18
    stays = leavers.merge(modern.residences, on="house", suffixes=("", "_there"))
    stays = stays[(stays.start <= stays.month) & (stays.month <= stays.end.fillna(9999))]
    with_parent = [stays.person_there == stays.person.map(people[key]) for key in PARENTS]
    assert set(stays.person[(with_parent[0] | with_parent[1]).fillna(False)]) == set(leavers.person)
    for key in PARENTS:
        assert not (leavers.person.map(people.groupby(key).born.min()) < leavers.month).any()
    for key in ("partner_1", "partner_2"):
        both = leavers.merge(modern.unions, left_on="person", right_on=key)
        assert not ((both.start < both.month) & (both.month < both.end.fillna(9999))).any()


@both_clocks
@pytest.mark.parametrize(("share", "sizes"), [(0, {1}), (1, {1, 2, 3})])
@pytest.mark.filterwarnings("ignore:leave_home.max_group_size has no effect")
def test_leaving_home_at_its_rate_alone_or_in_groups(clock, share, sizes, family):
    lines = [f"{n},F,50,{n},,,, {n + 1},M,20,{n},,{n},," for n in range(1, 800, 2)]
    leave_home = yearly(0.3, group_share=share, max_group_size=3)
    run = simulate(
        years=2, clock=clock, founders=family(" ".join(lines)), leave_home=leave_home, houses=HOUSES
    )
    leavers, home = events(run, "leave_home").person, homes(run)
    assert_share(len(leavers), 400, 1 - 0.7**2)
    new = Counter(home[leaver] for leaver in leavers)
    assert not new.keys() & {home[mother] for mother in range(1, 800, 2)}
    assert set(new.values()) <= sizes
    assert len(new) == -(-len(leavers) // max(sizes))


@both_clocks
@pytest.mark.parametrize("custody", [0, 1])
def test_each_keeps_their_own_children_and_custody_decides_the_rest(clock, custody, family):
    founders = family(
        "1,F,40,1,2,,,married 2,M,42,1,1,,,married 3,F,9,1,,1,, 4,M,9,1,,,2, 5,F,2,1,,1,2,"
    )
    houses = HOUSES | {"custody_mother": custody}
    home = homes(
        simulate(years=1, clock=clock, founders=founders, separation=yearly(1), houses=houses)
    )
    assert home[3] == home[1] != home[2] == home[4]
    assert home[5] == home[1 if custody else 2]


@both_clocks
def test_dependent_children_follow_a_parent_into_a_new_union(clock, family):
    run = simulate(
        years=1,
        clock=clock,
        founders=family("1,F,40,1,,,, 2,M,42,2,,,, 3,F,9,1,,1,, 4,M,9,2,,,2,"),
        cohabit=from_16(1),
        pair={"market": "random"},
        houses=HOUSES,
    )
    assert len(set(homes(run).values())) == 1


def test_no_child_is_left_alone_in_a_house(modern):
    people = modern.people.set_index("id")
    orphans = people[(people.mother.map(people.died) - people.born < 18 * 12).fillna(False)]
    assert len(orphans) > 10
    for month in range(0, modern.months, 12):
        is_grown = people.born <= month - 18 * 12
        is_grown |= people.index.isin(people.mother[people.born <= month].dropna())
        assert is_grown.groupby(pd.Series(homes(modern, month))).any().all()


@both_clocks
@pytest.mark.filterwarnings("ignore:pregnancy.after_delivery_months has no effect")
def test_fertility_is_not_lost_to_the_gap_between_births(clock):
    pregnancy = {"kind": "rate", "among": "all", "ages": [15, 45], "value": [0.5, 0]}
    pregnancy["after_delivery_months"] = [1, 9]
    run = simulate(
        years=12,
        clock=clock,
        founders=cohort(0, 1700),
        pregnancy=pregnancy,
        birth={"babies": [9, 1]},
    )
    children = run.people.mother.value_counts().reindex(range(1, 1701), fill_value=0)
    assert 3 * children.sem() < 0.026 * 6
    assert children.mean() == pytest.approx(6, abs=3 * children.sem())


@both_clocks
def test_the_length_of_the_step_does_not_change_who_survives(clock):
    for death in (yearly(0.3), {"kind": "per_month", "value": 1 - 0.7 ** (1 / 12)}):
        run = simulate(years=3, clock=clock, founders=cohort(1000, 0), death=death)
        assert_share(run.counters["population"], 1000, 0.7**3)


@both_clocks
def test_small_expected_counts_are_not_rounded_down(clock):
    run = simulate(
        years=300,
        clock=clock,
        immigration={"donors": "example_arrivals", "households_per_year": 0.3},
    )
    assert_share(sum(by_year(run, "immigration")), 300, 0.3)
    runs = [
        simulate(s, years=1, clock=clock, founders=cohort(2, 0), death=yearly(0.2))
        for s in range(60)
    ]
    assert_share(sum(run.counters["deaths"] for run in runs), 120, 0.2)


@both_clocks
def test_arrivals_are_copies_with_new_ids_and_their_links(clock, write):
    donors = write(
        "donors.csv",
        "id,sex,age,household,partner,mother,father,trade\n1,F,40,a,2,5,,smith\n2,M,42,a,1,,,\n"
        "3,M,9,a,,1,2,\n5,F,70,b,,,,\n",
    )
    run = simulate(
        years=10,
        clock=clock,
        founders=cohort(3, 3),
        houses=HOUSES,
        immigration={"donors": donors, "households_per_year": 6},
    )
    assert by_year(run, "immigration") == [6] * 10
    people, home = run.people.set_index("id"), homes(run)
    parties = [party for _, party in events(run, "arrival").groupby("cause")]
    families = [party for party in parties if list(party.age) != [70]]
    assert_share(len(families), 60, 0.5)
    for party in families:
        assert list(party.age) == [40, 42, 9]
        wife, husband, son = party.person
        assert list(people.loc[son, ["mother", "father"]]) == [wife, husband]
        assert pd.isna(people.mother[wife])
        assert list(run.unions.partner_2[run.unions.partner_1 == wife]) == [husband]
        assert home[wife] == home[husband] == home[son]
    assert len(set(home.values())) == 60
    smiths = run.attributes.person[run.attributes.value == "smith"]
    assert list(smiths) == [party.person.iloc[0] for party in families]


@both_clocks
@pytest.mark.parametrize("houses", [HOUSES, {"enabled": False}])
def test_a_household_has_one_chance_to_emigrate_and_leaves_whole(clock, houses, family):
    lines = [
        f"{n},F,40,{n},{n + 1},,, {n + 1},M,40,{n},{n},,, {n + 2},M,5,{n},,{n},,"
        for n in range(1, 900, 3)
    ]
    run = simulate(
        years=1,
        clock=clock,
        founders=family(" ".join(lines)),
        emigration=yearly(0.3),
        houses=houses,
    )
    left = run.people.left.fillna(-1).to_numpy(int).reshape(-1, 3)
    assert (left == left[:, :1]).all()
    assert_share((left[:, 0] >= 0).sum(), 300, 0.3)


@both_clocks
def test_listed_couples_of_one_sex_are_kept_and_their_babies_have_no_father(clock, family):
    run = simulate(
        years=10,
        clock=clock,
        founders=family("1,F,25,1,2,,, 2,F,25,1,1,,, 3,M,25,2,4,,, 4,M,25,2,3,,,"),
        pregnancy={"kind": "rate", "among": "all", "ages": [15, 45], "value": [0.5, 0]},
        separation=yearly(1, from_year=9),
    )
    assert list(run.unions.end) == [108, 108]
    assert set(run.people.mother.dropna()) == {1, 2}
    assert run.people.father.isna().all()
    assert_count(run.counters["births"], 10)


def test_a_bride_bears_no_child_in_the_step_of_her_wedding_and_a_widow_may():
    run = des.simulate(des.load_scenario("greek", {"clock": "annual", "years": 40}), seed=1)
    babies = run.people.dropna(subset="father")
    ours = babies.merge(
        run.unions, left_on=["mother", "father"], right_on=["partner_1", "partner_2"]
    )
    assert len(ours) == len(babies)
    assert (ours.born - ours.start).min() == 12
    assert (ours.born - ours.end).max() == 0


def test_a_file_without_households_gets_a_house_for_each_family(write):
    rows = ["id,sex,age,partner,mother", "1,F,40,2,", "2,M,41,1,", "03,F,9,,1", "4,M,70,,"]
    people = write("people.csv", "\n".join(rows))
    settings = {"years": 1, "founders.population": people, "houses.capacity": 5}
    run = des.simulate(des.load_scenario(des.Scenario(), settings), seed=1, check=True)
    assert sorted(map(sorted, run.residences.groupby("house").person.agg(list))) == [[1, 2, 3], [4]]
    assert list(run.people.id_in_file) == ["1", "2", "03", "4"]


def test_multipliers_leave_stationary_founders_as_they_were():
    doubled = {"death.multipliers": [{"year": 0, "value": 3}]}
    runs = [des.simulate(des.load_scenario("greek", {"years": 1, **s}), 1) for s in ({}, doubled)]
    assert list(runs[0].people.born[:1000]) == list(runs[1].people.born[:1000])
