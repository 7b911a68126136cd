"""One community's measures, against counts made by walking through the trace."""

import math
from collections import Counter, defaultdict
from functools import cache

import numpy as np
import pandas as pd
import pytest
from life_course import both_clocks, simulate, yearly

import des
from des.analysis.absences import why_no_births
from des.analysis.columns import Lives, Window
from des.analysis.communities.area import Area
from des.analysis.communities.whereabouts import Whereabouts
from des.analysis.demography import Demography
from des.analysis.households.census import _status_unstated
from des.study.runs import values_of

NAMES = ("hill", "valley", "port")
BURN_IN, YEARS = 10, 62
LATE = range(20, 40)  # the years in which the port's deaths have a target

pytestmark = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")


class Walk:
    """Everyone's community at the turns of each step, and that of each event."""

    def __init__(self, run):
        self.run, self.step = run, run.scenario.step_months
        self.people = {p.id: p for p in run.people.itertuples()}
        self.at_risk, self.at_delivery, self.at_end, self.events = {}, {}, {}, []
        by_month, here = defaultdict(list), {}
        for row in run.events.itertuples():
            by_month[row.month].append(row)
        causes = run.events.set_index("seq").event.to_dict()
        for month in range(0, run.months, self.step):
            usual, delivery, late = dict(here), dict(here), dict(here)
            for row in by_month[month]:
                who = row.person
                if row.event in ("founder", "arrival", "birth"):
                    for state in (here, usual, delivery, late):
                        state[who] = self.people[who].born_in
                if row.event in ("birth", "death", "pair", "resettle"):
                    self.events.append((row, here[who], here.get(row.other)))
                if row.event == "resettle":
                    here[who] = row.detail
                    if self.step == 12 or causes[row.cause] == "relocation":
                        delivery[who] = late[who] = row.detail
                if row.event in ("death", "departure"):
                    place = here.pop(who)
                    if row.event == "departure" or not is_late(place, month):
                        del delivery[who]
                        del late[who]
            self.at_risk[month] = [
                *((who, place) for who, place in usual.items() if not is_late(place, month)),
                *((who, place) for who, place in late.items() if is_late(place, month)),
            ]
            self.at_delivery[month], self.at_end[month] = delivery, dict(here)
        self.measured = range(12 * BURN_IN, run.months, self.step)

    def happened(self, kind, name):
        found = (row for row, place, _ in self.events if (row.event, place) == (kind, name))
        return [row for row in found if row.month >= 12 * BURN_IN]

    def age(self, who, month):
        return month - self.people[who].born

    def living(self, name, month):
        state = self.at_end[month // self.step * self.step]
        return [who for who, place in state.items() if place == name]


def is_late(place, month):
    return place == "port" and month // 12 in LATE


@cache
def walk_of(clock):
    settings = {f"communities.{name}.founders": {"men": 30, "women": 30} for name in NAMES}
    targets = [{"year": LATE[0], "to_year": LATE[-1], "value": 2}]
    settings |= {"communities.port.death.targets": targets, "pair.outside_share": 0.5}
    settings |= {"relocation.value": [0.05, 0.02], "communities.hill.emigration": yearly(0.005)}
    settings |= {"clock": clock, "years": YEARS, "burn_in_years": BURN_IN}
    return Walk(des.simulate(des.load_scenario("villages", settings), seed=2))


def area_of(run, name=None):
    return Area(Whereabouts(run, Lives(run)), name)


def nonzero(values):
    return {place: value for place, value in enumerate(values) if value}


@both_clocks
def test_deaths_count_where_they_fell_over_the_steps_at_risk_there(clock):
    walk = walk_of(clock)
    at_risk = defaultdict(Counter)
    for month in walk.measured:
        for who, place in walk.at_risk[month]:
            at_risk[place, walk.people[who].sex][walk.age(who, month) // walk.step] += 1
    for (name, sex), steps in at_risk.items():
        demography = Demography(area_of(walk.run, name), Window.of(walk.run, BURN_IN))
        table = demography.life_table(sex == "M")
        size = len(table.at_risk)
        assert size * walk.step > 600
        assert table.at_risk.tolist() == [steps[age] for age in range(size)]
        dead = [row for row in walk.happened("death", name) if walk.people[row.person].sex == sex]
        ages = Counter(walk.age(row.person, row.month) // walk.step for row in dead)
        assert table.deaths.tolist() == [ages[age] for age in range(size)]


@both_clocks
def test_births_count_where_they_fell_over_the_time_that_women_lived_there(clock):
    walk = walk_of(clock)
    lag, marriages = walk.run.scenario.gestation_months, defaultdict(list)
    for union in walk.run.unions.fillna({"end": 10**6}).itertuples():
        for partner in (union.partner_1, union.partner_2):
            marriages[partner].append(range(union.married + lag, union.end + lag))

    def groups(woman, month):
        is_wife = any(month in months for months in marriages[woman])
        return ["all", "married_at_conception"][: 1 + is_wife]

    steps = Counter(
        (place, among, walk.age(who, month) // 12)
        for month in walk.measured
        for who, place in walk.at_delivery[month].items()
        if walk.people[who].sex == "F"
        for among in groups(who, month)
    )
    for name in NAMES:
        births = Counter(
            (among, walk.age(row.other, row.month) // 12)
            for row in walk.happened("birth", name)
            for among in groups(row.other, row.month)
        )
        table = des.Measures(walk.run, community=name).fertility
        table = table.query("among != 'married_at_birth' and age > 0")
        assert table.births.sum() == births.total() > 30
        for row in table.itertuples():
            assert row.births == births[row.among, row.age]
            assert row.woman_years * 12 / walk.step == pytest.approx(
                steps[name, row.among, row.age]
            )


@both_clocks
def test_cohort_measures_go_by_where_people_lived_at_the_time(clock):
    walk = walk_of(clock)
    people, first = walk.people, {}
    for row, *places in walk.events:
        for who, place in zip((row.person, row.other), places, strict=True):
            if row.event == "pair":
                first.setdefault(who, (row.month, place))
    young = {who for who, p in people.items() if p.entered - p.born < 144}
    for name in NAMES:
        measures = des.Measures(walk.run, community=name)
        for row in measures.first_marriages.itertuples():
            ages = [
                (walk.age(who, month) + walk.step / 2) / 12
                for who, (month, place) in first.items()
                if place == name and month in walk.measured
                if who in young and people[who].sex == row.sex
            ]
            assert (row.marriages, row.mean_age) == (len(ages), pytest.approx(np.mean(ages)))

        eves = {who: people[who].born + 599 for who in young if people[who].sex == "F"}
        mothers = Counter(walk.run.people.mother.dropna())
        sizes = Counter(
            mothers[who]
            for who, eve in eves.items()
            if 12 * BURN_IN <= eve < 12 * YEARS and who in walk.living(name, eve)
        )
        assert nonzero(measures.completed_families.women) == sizes

        men = [
            row
            for row in walk.happened("death", name)
            if row.person in young and people[row.person].sex == "M"
            if walk.age(row.person, row.month) >= 18 * 12
        ]
        assert measures.sonless[["deaths", "unknown"]].sum().sum() == len(men)

        kin = measures.living_kin.set_index("age")
        counted = [(p, p.born + 25 * 12 + 6) for p in people.values()]
        counted = [(p, m) for p, m in counted if 12 * BURN_IN <= m < 12 * YEARS]
        counted = [(p, month) for p, month in counted if p.id in walk.living(name, month)]
        assert kin.people[25] == len(counted)
        alive = [
            p.mother in walk.at_end[month // walk.step * walk.step]
            for p, month in counted
            if pd.notna(p.mother)
            if pd.isna(people[p.mother].left) or people[p.mother].left > month
        ]
        assert kin.mothers[25] == pytest.approx(np.mean(alive))


@both_clocks
def test_communities_add_up_to_the_run_and_grow_by_their_own_numbers(clock):
    walk = walk_of(clock)
    run, everyone = walk.run, des.Measures(walk.run)
    years = [part.yearly.to_pandas().set_index("year") for part in area_of(run).parts()]
    columns = run.yearly.columns.drop(["year", "overcrowded"])
    assert sum(years)[columns].to_numpy().tolist() == run.yearly[columns].to_numpy().tolist()
    homes = run.houses.set_index("id").community
    for name, table in zip(NAMES, years, strict=True):
        course = [len(walk.living(name, 12 * year + 11)) for year in range(YEARS)]
        assert table.population.tolist() == course
        gains = table.eval("births + arrivals + moves_in - deaths - departures - moves_out")
        assert (60 + gains.cumsum()).tolist() == course
        measures = des.Measures(run, community=name)
        found = measures.headline()
        growth = math.log(course[-1] / course[BURN_IN - 1]) / (YEARS - BURN_IN)
        assert found["growth_per_year"] == pytest.approx(growth)
        row = everyone.communities.set_index("community").loc[name].to_dict()
        assert row == pytest.approx({"population": course[-1], **found}, nan_ok=True)
        assert measures.communities.community.tolist() == [name]
        for table_name in ("timeline", "spells", "houses"):
            theirs = getattr(everyone, table_name)
            theirs = theirs[theirs.house.map(homes) == name].reset_index(drop=True)
            pd.testing.assert_frame_equal(getattr(measures, table_name), theirs)
        census = everyone.census(30).query("community == @name").reset_index(drop=True)
        pd.testing.assert_frame_equal(measures.census(30), census)
        in_year = measures.households_by_year.set_index("year").loc[30]
        assert (in_year.households, in_year.people) == (len(census), census["size"].sum())
        assert measures.classes_by_year.query("year == 30").households.sum() == len(census)
        founders = [who <= 180 for who in walk.living(name, 12 * BURN_IN + 11)]
        assert measures.burn_in.early[0] == pytest.approx(np.mean(founders))


@both_clocks
def test_flows_and_the_unions_that_cross(clock):
    walk = walk_of(clock)
    rows, moves, partners = walk.run.events.set_index("seq"), Counter(), []
    for row, place, other in walk.events:
        if row.event == "pair" and row.month in walk.measured:
            partners += [(place, place != other), (other, place != other)]
        if row.event == "resettle" and row.month in walk.measured:
            why = rows.event[row.cause]
            if why == "pair":
                couple = rows.person[row.cause], rows.other[row.cause]
                why = "marriage" if row.person in couple else "with a spouse"
            moves[place, row.detail, why, walk.people[row.person].sex] += 1
    assert {why for _, _, why, _ in moves} == {"marriage", "with a spouse", "relocation"}
    for name in (None, *NAMES):
        measures = des.Measures(walk.run, community=name)
        found = {tuple(row[:4]): row.people for row in measures.flows.itertuples(index=False)}
        assert found == {key: n for key, n in moves.items() if name in (None, *key[:2])}
        share = np.mean([crosses for place, crosses in partners if name in (None, place)])
        assert measures.headline()["exogamy_share"] == pytest.approx(share)


@both_clocks
def test_a_single_community_has_the_measures_of_its_run(clock):
    own = {"founders": {"men": 40, "women": 40}, "death": {"multiplier": 1.1}}
    settings = {"clock": clock, "years": 55, "burn_in_years": 5, "communities": {"1": own}}
    run = des.simulate(des.load_scenario("greek", settings), seed=1)
    one, everyone = des.Measures(run, community="1"), des.Measures(run)
    tables = [name for name, each in vars(des.Measures).items() if hasattr(each, "attrname")]
    for name in (each for each in tables if not each.startswith("_")):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(everyone, name))
    assert one.flows.empty


def two(hill=None, port=None, size=200, age=25):
    founders = {"founders": {"men": size, "women": size, "age": age}}
    return {"hill": founders | (hill or {}), "port": founders | (port or {})}


def test_the_year_of_a_death_is_shared_out_by_the_table_of_its_community():
    steep = {"kind": "rate", "value": 3}
    scaled = {"death": steep | {"scale_by": "frailty"}}
    frailty = {"frailty": {"values": [0.5, 1.5], "shares": [0.5, 0.5]}}
    run = simulate(
        clock="annual",
        years=12,
        death={"kind": "rate", "value": 0.7},
        attributes=frailty,
        communities=two({"death": steep}, scaled, age=0),
    )

    def lived(name):
        table = Demography(area_of(run, name), Window.of(run, 0)).life_table(False)
        return table.lived_if_dying[0], table.deaths[0]

    (hill, a), (port, b) = lived("hill"), lived("port")
    assert hill == pytest.approx(1 / 3 - 1 / math.expm1(3), abs=0.005)
    assert port == 0.5
    assert lived(None)[0] == pytest.approx((a * hill + b * port) / (a + b))


def test_marital_fertility_is_moved_on_by_the_pregnancy_of_each_community():
    def pregnancy(months):
        return {"pregnancy": yearly([0.5], ages=[15], gestation_months=months)}

    run = simulate(
        years=2,
        want_partner=yearly([0.9], ages=[16]),
        pair={},
        communities=two(pregnancy(3), pregnancy(10), size=40),
    )
    places, total = run.people.set_index("id").community[run.unions.partner_1].to_numpy(), 0
    for name, lag in (("hill", 3), ("port", 10)):
        years = (24 - lag - run.unions.married[places == name]).clip(lower=0).sum() / 12
        table = des.Measures(run, community=name).fertility
        found = table.query("among == 'married_at_conception'")
        assert found.woman_years.sum() == pytest.approx(years)
        assert found.births.sum() == table.query("among == 'all'").births.sum() > 0
        total += years
    found = des.Measures(run).fertility.query("among == 'married_at_conception'")
    assert found.woman_years.sum() == pytest.approx(total)


def test_unknown_fathers_in_one_closed_community_leave_the_men_of_another_known():
    anyone = {"pregnancy": yearly([0.3], ages=[15], among="all")}
    death = yearly([0, 0.5], ages=[0, 20])
    run = simulate(years=16, death=death, communities=two(port=anyone, size=20, age=10))
    hill, port = (des.Measures(run, community=name).sonless.sum() for name in ("hill", "port"))
    assert hill.deaths > 0 == hill.unknown
    assert port.unknown > 0 == port.deaths


@both_clocks
def test_a_move_by_a_users_process_takes_effect_from_its_place_in_the_step(clock):
    houses = {"stock_per_founder": 2}
    scenario = des.load_scenario(
        des.Scenario(), {"clock": clock, "years": 4, "houses": houses, "communities": two(size=1)}
    )
    simulation = des.Simulation(scenario, seed=1)

    def mover():
        yield simulation.env.timeout(18)
        woman = next(each for each in simulation.living if not each.male)
        simulation.move(woman, simulation.build("port"))

    simulation.env.process(mover())
    run = simulation.run()
    (move,) = des.Measures(run).flows.itertuples(index=False)
    assert move == ("hill", "port", "other", "F", 1)
    lived = {
        name: des.Measures(run, community=name).fertility.woman_years.sum()
        for name in ("hill", "port")
    }
    before = 1.5 if clock == "monthly" else 2
    assert lived == pytest.approx({"hill": before, "port": 8 - before})


def test_immigrants_of_unstated_status_are_so_only_where_their_file_left_it_blank(write):
    def immigration(name, column, cell):
        donors = write(name, f"id,sex,age,household{column}\n1,F,40,a{cell}")
        return {"immigration": {"households_per_year": 10, "donors": donors}}

    stated = immigration("stated.csv", ",marital_status", ",never_married")
    places = two(immigration("blank.csv", "", ""), stated, size=1)
    area = area_of(simulate(years=1, houses={}, communities=places))
    assert set(area.whereabouts.first[area.lives.immigrant]) == {0, 1}
    in_the_hills = area.lives.immigrant & (area.whereabouts.first == 0)
    assert (_status_unstated(area) == in_the_hills).all()


def test_why_there_were_no_births_goes_by_a_communitys_own_settings():
    run = simulate(years=1, communities=two(port={"pregnancy": yearly(0.5, multiplier=0)}, size=2))
    assert why_no_births(run).text == "in port, pregnancy.multiplier is 0"


def test_a_sweep_gets_some_measures_of_each_community():
    run = walk_of("annual").run
    values = values_of(run)
    assert sum(values[f"population_in_{name}"] for name in NAMES) == values["population"]
    port = des.Measures(run, community="port").headline()
    assert values["complex_share_in_port"] == port["complex_share"]
    assert 0 < values["exogamy_share"] < 1


def test_a_community_that_the_run_does_not_have_is_refused():
    run = walk_of("annual").run
    with pytest.raises(des.InputError, match=r"no community called 'prot'.*'port'"):
        des.Measures(run, community="prot")
    house = int(run.houses.query("community == 'hill'").id.iloc[0])
    with pytest.raises(des.InputError, match="is in hill, and not in port"):
        des.Measures(run, community="port").house_timeline(house)
    attributes = {"community": {"values": ["hill"], "shares": [1]}}
    plain = simulate(years=1, founders={"men": 2, "women": 2}, houses={}, attributes=attributes)
    with pytest.raises(des.InputError, match="no communities"):
        des.Measures(plain, community="hill")
    measures = des.Measures(plain)
    assert measures.communities.empty
    assert measures.flows.empty
    assert "exogamy_share" not in measures.headline()
    assert "community" not in measures.census()
    assert "community" not in des.kin_graph(plain).nodes[1]
