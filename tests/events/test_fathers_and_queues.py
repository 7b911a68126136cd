"""Fathers for lone mothers, one-sided marriage and SOCSIM's two markets."""

import numpy as np
import pytest
from life_course import assert_share, both_clocks, cohort, from_16, scenario, simulate, yearly
from scipy import stats

import des

BIRTHS = {"kind": "rate", "among": "all", "ages": [25, 35], "value": [0.2, 0]}
ADULTS = {"men": 3000, "women": 3000, "age": [0, 60]}
MARRYING = {"kind": "per_year", "ages": [25, 35], "women": [0.2, 0]}


def births(run):
    born = run.people.set_index("id").born
    babies = run.people[run.people.mother.notna()]
    gap = (babies.mother.map(born) - babies.father.map(born)) / 12
    return babies.assign(gap=gap, his_age=(babies.born - babies.father.map(born)) / 12)


def gaps(run):
    born = run.people.set_index("id").born
    return ((run.unions.partner_1.map(born) - run.unions.partner_2.map(born)) / 12).to_numpy(float)


@both_clocks
@pytest.mark.parametrize("status_at", ["conception", "birth"])
def test_a_drawn_father_has_the_stated_gap_and_no_union(clock, status_at):
    keys = {"father": "random", "father_gap_years": 5, "father_gap_spread_years": 2}
    pregnancy = BIRTHS | keys | {"status_at": status_at}
    run = simulate(clock=clock, years=10, founders=ADULTS, pregnancy=pregnancy)
    found = births(run)
    assert found.father.notna().all()
    assert run.unions.empty
    assert found.gap.mean() == pytest.approx(5, abs=4 * 2 / np.sqrt(len(found)))
    assert found.gap.std() == pytest.approx(2, abs=4 * 2 / np.sqrt(2 * len(found)))


def test_a_father_of_any_age_is_a_uniform_choice_among_men_old_enough():
    keys = {"father": "random", "father_gap_years": "any", "father_min_age": 30}
    run = simulate(years=2, founders=ADULTS, pregnancy=BIRTHS | keys | {"status_at": "birth"})
    found = births(run)
    assert found.his_age.min() >= 30
    assert_share((found.his_age < 45.5).sum(), len(found), 0.5)


@both_clocks
def test_a_mother_who_marries_at_the_birth_has_her_husband_for_the_father(clock):
    run = simulate(clock=clock, years=10, founders=ADULTS, pregnancy=BIRTHS | {"father": "marries"})
    found, husbands = births(run), run.unions.set_index("partner_1")
    assert (found.father == found.mother.map(husbands.partner_2)).all()
    assert found.groupby("mother").born.min().to_dict() == husbands.start.to_dict()
    assert husbands.partner_2.is_unique


def test_with_no_man_the_father_is_unknown_and_the_summary_says_so(cli, write):
    text = 'years = 3\nfounders = {women = 50, age = 25}\n[pregnancy]\nkind = "rate"\n'
    write("a.toml", f'{text}among = "all"\nages = [20]\nvalue = [0.3]\nfather = "marries"')
    assert "100.0% with no known father" in cli("run", "--scenario", "a.toml", "--seed", 1).out


@both_clocks
@pytest.mark.parametrize("market", ["search", "random", "optimal", "preference", "distribution"])
def test_where_only_women_seek_their_rates_are_met(clock, market):
    run = simulate(
        clock=clock,
        years=5,
        founders=cohort(2500, 2000, 25),
        want_partner=MARRYING,
        pair={"market": market, "seekers": "women"},
    )
    assert_share(len(run.unions), 2000, 1 - 0.8**5)
    assert run.counters["wanted_partner"] == len(run.unions)


@both_clocks
def test_the_distribution_of_gaps_is_met(clock):
    pair = {"market": "distribution", "seekers": "women", "preferred_gap_years": 4}
    run = simulate(clock=clock, years=10, founders=ADULTS, want_partner=MARRYING, pair=pair)
    years = np.arange(-4, 13)
    found = [(np.floor(gaps(run) + 0.5) == gap).mean() for gap in years]
    assert found == pytest.approx(stats.norm.pdf(years, 4, 3), abs=0.003)


def test_each_group_of_wives_has_its_own_gaps():
    pair = {"market": "distribution", "seekers": "women", "preferred_gap_years": 1}
    run = simulate(
        years=10,
        founders=ADULTS,
        attributes={"caste": {"values": ["a", "b"]}},
        want_partner=MARRYING,
        pair=pair | {"group_by": "caste", "gap_by_group": {"b": [9, 1]}},
    )
    caste = run.unions.partner_1.map(run.people.set_index("id").caste).to_numpy()
    assert [gaps(run)[caste == each].mean() for each in "ab"] == pytest.approx([1, 9], abs=0.1)


@pytest.mark.parametrize(
    ("more", "age"),
    [
        ({}, 31),
        ({"below_gap_weight": 3}, 37),
        ({"groom_min_age": 32}, 37),
        ({"gap_limits_years": [8, 20]}, 45),
        ({"gap_limits_years": [-9, -5]}, None),
    ],
)
def test_preference_takes_the_least_penalty_within_the_limits(write, more, age):
    people = write("people.csv", "id,sex,age\n1,F,30\n27,M,27\n31,M,31\n37,M,37\n45,M,45")
    settings = scenario(
        months=1,
        founders={"population": people},
        want_partner={"kind": "per_month", "ages": [20], "women": [1]},
        pair={"market": "preference", "seekers": "women", "preferred_gap_years": 3, **more},
    )
    assert list(des.simulate(settings, 1).unions.partner_2) == [age] * (age is not None)


def test_a_small_sample_of_the_queue_widens_the_gaps():
    def spread(**more):
        pair = {"market": "preference", "seekers": "women", **more}
        return gaps(simulate(years=2, founders=ADULTS, want_partner=MARRYING, pair=pair)).std()

    assert spread() < 0.2 < 1 < spread(queue_sample=10)


@pytest.mark.parametrize(("same", "other"), [(1, 0), (0, 1), (0.8, 0.2)])
def test_candidates_pass_by_their_group(same, other):
    chances = {"same_group_chance": same, "other_group_chance": other}
    run = simulate(
        years=1,
        founders=cohort(8000, 2000),
        attributes={"caste": {"values": ["a", "b"]}},
        want_partner=MARRYING,
        pair={"market": "random", "seekers": "women", "group_by": "caste", **chances},
    )
    caste = run.people.set_index("id").caste
    alike = run.unions.partner_1.map(caste) == run.unions.partner_2.map(caste)
    assert_share(alike.sum(), len(alike), same)


def test_former_partners_can_be_barred():
    def unions(barred):
        pair = {"market": "preference", "barred": ["parent", "sibling", *barred]}
        keys = {"want_partner": from_16(0.99), "break_up": yearly(0.9), "pair": pair}
        return len(simulate(years=30, founders=cohort(1, 1), **keys).unions)

    assert unions(["former_partner"]) == 1 < unions([])


def test_all_seekers_give_up_in_the_stated_months():
    pair = {"market": "preference", "give_up_in_months": [7, 30]}
    run = simulate(years=4, founders=cohort(5, 200), want_partner=from_16(0.5), pair=pair)
    events = run.events
    assert set(events.month[events.event == "give_up"]) == {7, 30}
    sought = ((events.event == "want_partner") & (events.month < 7)).sum()
    given_up = ((events.event == "give_up") & (events.month == 7)).sum()
    assert given_up == sought - 2 * (run.unions.start < 7).sum()


def test_a_man_who_chooses_aims_at_the_gap_of_the_wifes_group():
    run = simulate(
        years=10,
        founders={"men": 1500, "women": 6000, "age": [16, 60]},
        attributes={"caste": {"values": ["a", "b"]}},
        want_partner={"kind": "per_year", "ages": [16, 35], "men": [0, 0.1], "women": 0.9},
        pair={"market": "distribution", "group_by": "caste", "gap_by_group": {"b": [8, 2]}},
    )
    caste = run.unions.partner_1.map(run.people.set_index("id").caste).to_numpy()
    assert [gaps(run)[caste == each].mean() for each in "ab"] == pytest.approx([0, 8], abs=0.2)


def test_a_story_tells_of_a_wedding_at_a_birth_before_the_birth(cli, tmp_path):
    run = simulate(years=5, founders=cohort(9, 9), pregnancy=BIRTHS | {"father": "marries"})
    run.save(tmp_path / "run")
    for spouse in run.unions.iloc[0][["partner_1", "partner_2"]]:
        lines = cli("story", "run", "--person", spouse).out.splitlines()
        first_birth = next(at for at, line in enumerate(lines) if "other parent" in line)
        assert lines[first_birth - 1].split(":")[0] == lines[first_birth].split(":")[0]


def test_keys_of_the_market_are_idle_where_it_serves_only_fathers():
    with pytest.warns(des.InputWarning, match="pair.market has no effect, as nobody looks"):
        scenario(pregnancy=BIRTHS | {"father": "random"}, pair={"market": "optimal"})
