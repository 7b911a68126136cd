"""Who pairs with whom under each market, judged from the run's tables."""

import math
from itertools import product

import pytest
from life_course import assert_share, both_clocks, cohort, events, from_16, simulate

import des

each_market = pytest.mark.parametrize("market", ["search", "random", "stochastic", "optimal"])


def gaps(run):
    """His age less hers, in months."""
    born = run.people.set_index("id").born
    return run.unions.partner_1.map(born) - run.unions.partner_2.map(born)


def forebears(people, person):
    """The person, their parents and their grandparents, each with the generations between."""
    found = {person: 0}
    for up in (1, 2):
        for child in [each for each, steps in found.items() if steps == up - 1]:
            found |= {people[child][key]: up for key in ("mother", "father") if people[child][key]}
    return found


def are_barred(people, one, other):
    """Parents, grandparents, siblings, aunts and uncles: the modern scenario's bar."""
    ours, theirs = forebears(people, one), forebears(people, other)
    return any(ours[shared] + theirs[shared] <= 3 for shared in ours.keys() & theirs.keys())


def blocking_pairs(run):
    """By brute force: at each step, any two seekers of one market who would both rather have each
    other than what they got."""
    people = {row["id"]: row for row in run.arrow["people"].to_pylist()}
    preferred = 12 * run.scenario.pair.preferred_gap_years
    seeking, got, separated = {}, {}, set()

    def miss(woman, man):
        return abs(people[woman]["born"] - people[man]["born"] - preferred)

    for _, step in run.events.groupby("month"):
        for row in step.itertuples():
            if row.event == "want_partner":
                seeking[row.person] = row.detail == "cohabitation"
            elif row.event in ("give_up", "death", "departure"):
                seeking.pop(row.person, None)
            elif row.event in ("separation", "divorce"):
                separated ^= {frozenset((row.person, row.other))}
            elif row.event == "pair":
                couple = sorted((row.person, row.other), key=lambda each: people[each]["sex"])
                got |= dict.fromkeys(couple, miss(*couple))
        sides = [[each for each in seeking if people[each]["sex"] == sex] for sex in "FM"]
        for woman, man in product(*sides):
            best = min(15 * 12, got.get(woman, math.inf), got.get(man, math.inf))
            is_better = seeking[woman] == seeking[man] and miss(woman, man) < best
            if is_better and {woman, man} not in separated and not are_barred(people, woman, man):
                yield woman, man
        while got:
            del seeking[got.popitem()[0]]


@both_clocks
def test_optimal_leaves_no_blocking_pair(clock):
    settings = {"years": 50, "clock": clock, "founders": cohort(70, 90, [0, 40])}
    settings |= {"cohabit.multiplier": 4, "break_up.multiplier": 4, "houses.enabled": False}
    settings["leave_home.enabled"] = False
    optimal, random = (
        des.simulate(des.load_scenario("modern", settings | {"pair.market": market}), seed=1)
        for market in ("optimal", "random")
    )
    assert optimal.counters["unions"] > 300
    assert list(blocking_pairs(optimal)) == []
    assert next(blocking_pairs(random))


@each_market
@both_clocks
@pytest.mark.parametrize(("men", "women"), [(30, 50), (50, 30)])
def test_the_surplus_sex_stays_single(market, clock, men, women):
    run = simulate(
        years=2,
        clock=clock,
        founders=cohort(men, women, [20, 60]),
        want_partner=from_16(1),
        pair={"market": market},
    )
    sex = run.people.set_index("id").sex
    assert list(run.unions.partner_1.map(sex) + run.unions.partner_2.map(sex)) == ["FM"] * 30


@each_market
def test_nobody_pairs_outside_the_band_round_the_preferred_gap(market):
    pair = {"market": market, "preferred_gap_years": 8, "gap_years": [0, 2], "chance": [1, 0]}
    run = simulate(years=1, founders=cohort(200, 200, [20, 60]), want_partner=from_16(1), pair=pair)
    assert len(run.unions) > 100
    assert gaps(run).between(6 * 12, 10 * 12, inclusive="neither").all()


@pytest.mark.parametrize(
    ("pair", "chance"),
    [
        ({"market": "random"}, 0.5),
        # Under a target only the women go out to search.
        ({"gap_years": [0, 3], "chance": [0.6, 0.2], "targets": [{"year": 0, "value": 300}]}, 0.75),
        ({"market": "stochastic", "sample_size": 1}, 0.5),
        # A sample of two holds one of each age half the time.
        ({"market": "stochastic", "sample_size": 2}, 0.25 + 0.5 / (1 + math.exp(-2))),
        ({"market": "stochastic", "sample_size": 60}, 1 / (1 + math.exp(-2))),
        ({"market": "optimal"}, 1),
    ],
)
def test_the_chance_of_a_man_of_her_own_age_over_one_six_years_older(write, pair, chance):
    rows = ["F,30"] * 300 + ["M,30", "M,36"] * 1500
    run = simulate(
        years=1,
        clock="annual",
        founders={"population": write("people.csv", "\n".join(["sex,age", *rows]))},
        want_partner=from_16(1),
        pair=pair,
    )
    assert_share((gaps(run) == 0).sum(), 300, chance)


@each_market
def test_relatives_who_live_apart_do_not_pair(market, write):
    people = "id,sex,age,household,mother\n1,F,70,1,\n2,F,45,2,1\n3,M,44,3,1\n4,F,20,4,2\n"
    settings = {"years": 5, "founders": {"population": write("kin.csv", people)}, "houses": {}}
    settings["want_partner"] = from_16(1)
    barred = ["parent", "sibling", "aunt_or_uncle"]
    assert simulate(**settings, pair={"market": market, "barred": barred}).unions.empty
    allowed = simulate(**settings, pair={"market": market, "barred": barred[:2]})
    assert allowed.unions[["partner_1", "partner_2"]].to_numpy().tolist() == [[4, 3]]


@each_market
@both_clocks
def test_a_share_of_unions_is_of_one_sex(market, clock):
    run = simulate(
        years=1,
        clock=clock,
        founders=cohort(400, 400),
        want_partner=from_16(1),
        pair={"market": market, "same_sex_share": 0.2},
    )
    sex = run.people.set_index("id").sex
    kinds = (run.unions.partner_1.map(sex) + run.unions.partner_2.map(sex)).value_counts()
    assert set(kinds.index) == {"FM", "FF", "MM"}
    assert_share(2 * kinds["FF"], 400, 0.2)
    assert_share(2 * kinds["MM"], 400, 0.2)


def test_a_seeker_gives_up_when_patience_ends():
    pair = {"market": "random", "patience_months": 7}
    run = simulate(years=3, founders=cohort(20, 0), want_partner=from_16(0.7), pair=pair)
    giving_up = events(run, "give_up")
    assert set(giving_up.month - giving_up.cause.map(run.events.set_index("seq").month)) == {7}
