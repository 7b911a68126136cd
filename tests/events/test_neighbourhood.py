from collections import Counter
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_checks import assert_sound
from validate_contagion import PUBLISHED, runs

import des
from des.analysis import compare
from des.errors import InputError
from des.events.processes.grid import Grid
from des.events.processes.neighbourhood import _HouseholdIds
from des.results.tables import plain

QUARTERS = {"founders.men": 100, "founders.women": 100, "years": 50, "burn_in_years": 0}
QUARTERS |= {"neighbourhood.rows": 7, "neighbourhood.columns": 9}


def simulate(name, changes, seed=1, check=False):
    return des.simulate(des.load_scenario(name, changes), seed, check)


def away(one, other):
    return max(abs(one[0] - other[0]), abs(one[1] - other[1]))


def share_alike(groups, place, group):
    around = [each for other, each in groups.items() if away(place, other) == 1]
    return Fraction(around.count(group), len(around)) if around else None


def content(groups, place, group, tolerance):
    share = share_alike(groups, place, group)
    return share is None or share >= Fraction(str(tolerance))


@pytest.fixture(scope="module")
def quarters():
    return simulate("quarters", QUARTERS, check=True)


@given(st.integers(1, 14), st.integers(1, 14), st.sampled_from([0.3, 0.5, 0.75, 1]), st.randoms())
def test_the_search_finds_what_trying_every_cell_finds(rows, columns, tolerance, random):
    random = np.random.default_rng(random.getrandbits(32))
    cells, density = range(rows * columns), random.random()
    groups = {cell: str(random.choice([*"abc"])) for cell in cells if random.random() < density}
    grid = Grid(rows, columns, tolerance, dict(groups), set(cells) - set(groups))
    for origin in list(groups)[:4]:
        group, here = groups.pop(origin), divmod(origin, columns)
        others = {divmod(cell, columns): each for cell, each in groups.items()}
        good = {
            cell: away(here, place)
            for cell in cells
            if (place := divmod(cell, columns)) not in (here, *others)
            and content(others, place, group, tolerance)
        }
        nearest = [cell for cell in good if good[cell] == min(good.values())]
        assert grid.nearest(origin) == nearest
        if nearest:
            grid.move(origin, nearest[0])
        groups[nearest[0] if nearest else origin] = group


def test_the_published_run_is_like_ours():
    tables = [run.neighbourhood for run in runs("schelling", 150, {})]
    for (name, number), published in PUBLISHED.items():
        sample = [table[name][number] for table in tables]
        assert min(sample) <= published <= max(sample), (name, number)
    # At random, each neighbour is one of the 89 others, of whom 44 are alike.
    start = np.array([table.same[0] for table in tables])
    assert abs(start.mean() - 44 / 89) < 3.5 * start.std() / len(start) ** 0.5


def test_the_rounds_are_what_the_grid_shows():
    run = simulate("schelling", {})
    for number in (0, 1, 11):
        cells = run.grid[run.grid["round"] <= number].groupby(["row", "column"]).group.last()
        groups = {place: group for place, group in cells.items() if group}
        assert Counter(cells) == {"a": 45, "b": 45, "": 10}
        shares = [share_alike(groups, *each) for each in groups.items()]
        row = run.neighbourhood.iloc[number]
        assert row.same == pytest.approx(np.mean([s for s in shares if s is not None], dtype=float))
        assert row.happy == sum(content(groups, *each, 0.3) for each in groups.items()) / 90
    assert run.neighbourhood.moves.sum() == (run.events.detail == "neighbours").sum() > 0


def test_each_household_is_listed_by_round_and_keeps_its_id_when_it_moves(cli):
    cli("run", "--scenario", "schelling", "--seed", 1, "--out", "run")
    cli("export", "run", "--out", "csv")
    run, table = des.load_run("run"), pd.read_csv("csv/grid_households.csv")
    stays, people = run.residences.fillna({"end": 99}), set()
    for number, rows in table.groupby("round"):
        groups = {(each.row, each.column): each.group for each in rows.itertuples()}
        assert list(rows.content) == [content(groups, *each, 0.3) for each in groups.items()]
        assert rows.content.mean() == run.neighbourhood.happy[number]
        resident = stays[(stays.start <= number) & (number < stays.end)].set_index("house").person
        people |= set(zip(rows.household, rows.house.map(resident), strict=True))
    assert len(table) == 12 * 90
    assert len(people) == table.household.nunique() == 90
    moved = table.groupby("household").house.diff().fillna(0) != 0
    assert moved.sum() == run.neighbourhood.moves.sum() > 0


def test_ids_follow_households_through_births_deaths_and_splits():
    changes = {"neighbourhood.tolerance": 0.6, "houses.fragmentation": ["overcrowding"]}
    simulation = des.Simulation(des.load_scenario("quarters", QUARTERS | changes), seed=1)
    homes = []
    for year in range(50):
        simulation.env.run(until=12 * year + 0.5)
        homes.append({h.id: {p.id for p in h.residents} for h in simulation.houses.values()})
    run = simulation.run()
    before, ended, seen = {}, set(), Counter()
    for number, rows in run.grid_households.groupby("round"):
        now = {each.household: homes[number][each.house] for each in rows.itertuples()}
        assert len(now) == len(rows) == sum(map(bool, homes[number].values()))
        assert not ended & set(now)
        for household, members in before.items():
            heirs = {other for other in now if now[other] & members}
            if household in now:
                assert household in heirs
                seen["split"] += len(heirs) > 1
                seen["changed"] += now[household] != members
            else:
                assert heirs <= set(before)  # they died, or joined households that were there
                ended.add(household)
        before = now
    assert min(seen["split"], seen["changed"], len(ended), run.neighbourhood.moves.sum()) > 5


def test_those_who_stay_keep_the_id_though_more_leave():
    def house(number, *people):
        residents = [SimpleNamespace(id=each, born=each) for each in people]
        return SimpleNamespace(id=number, residents=residents)

    ids = _HouseholdIds(SimpleNamespace(store=lambda name: {}))
    ids.follow([house(10, 1, 2, 3), house(20, 4, 5, 6), house(30, 7)])
    ids.follow([house(10, 3, 7), house(40, 1, 2), house(50, 4), house(60, 5, 6)])
    assert ids.in_house == {10: 1, 60: 2, 40: 4, 50: 5}


def test_a_run_saved_without_its_households_gains_them_on_resuming(tmp_path):
    first = simulate("schelling", {"neighbourhood.tolerance": 0.7})
    state = first.state.filter(pc.invert(pc.match_substring(plain(first.state)["store"], "househ")))
    assert len(state) < len(first.state)
    tables = {name: first.arrow[name] for name in first.arrow if name != "grid_households"}
    old = des.load_run(des.Run(first.record, tables, state).save(tmp_path / "old"))
    resumed, whole = (des.Simulation.resume(run, 1).run() for run in (old, first))
    assert [each.table for each in compare.tables(resumed, whole)] == ["grid_households"]
    found, expected = resumed.grid_households, whole.grid_households.query("round >= 12")
    assert found.iloc[:, 1:].values.tolist() == expected.iloc[:, 1:].values.tolist()
    assert len(set(zip(found.household, expected.household, strict=True))) == 90


def test_nobody_moves_who_tolerates_anything():
    assert simulate("schelling", {"neighbourhood.tolerance": 0}).neighbourhood.moves.sum() == 0


def test_moves_go_on_beside_births_deaths_and_inheritance(quarters):
    assert_sound(quarters)
    events = quarters.events
    exchanged = events[events.detail == "exchange"].groupby("house").seq.min()
    heirs = events[events.event == "inherit"]
    assert (heirs.seq > heirs.house.map(exchanged)).any()
    settings = {key: value for key, value in QUARTERS.items() if "neighbourhood" not in key}
    assert quarters.people.drop(columns="group").equals(simulate("greek", settings).people)


def test_a_household_moves_whole_and_its_owners_keep_their_shares():
    simulation = des.Simulation(des.load_scenario("greek", {"years": 41}), seed=1, check=True)
    simulation.env.run(until=480.5)
    houses = simulation.houses.values()
    home = max(houses, key=lambda house: len(house.residents))
    empty = next(house for house in houses if house.titles and not house.residents)
    family = list(home.residents)
    titles = [[(t.owner, t.share) for t in house.titles] for house in (home, empty)]
    simulation.move(family[-1], empty, detail="flood")
    assert (home.residents, empty.residents) == ([], family)
    assert [[(t.owner, t.share) for t in house.titles] for house in (empty, home)] == titles
    with pytest.raises(InputError, match="is lived in"):
        simulation.move(family[0], empty)
    assert_sound(simulation.run())


def test_children_take_the_group_of_their_household(quarters):
    group = quarters.attributes.query("name == 'group'").groupby("person").value.last()
    events, spells = quarters.events, quarters.residences
    births = events[(events.event == "birth") & events.house.notna()]
    checked = 0
    for birth in births[births.person.isin(group.index)].itertuples():
        there = (spells.start <= birth.month) & (spells.end.fillna(10**6) >= birth.month)
        others = set(spells.person[there & (spells.house == birth.house)]) - {birth.person}
        assert group[birth.person] in set(group.reindex(list(others)))
        checked += group[birth.person] != group[birth.other]
    assert checked  # some differ from their mother's, as she married into the house


@pytest.mark.parametrize(
    "changes", [{}, {"clock": "annual"}, {"houses.ruin_after_years": 8, "epidemic.start_year": 29}]
)
def test_a_saved_neighbourhood_resumes_as_if_unbroken(tmp_path, changes):
    changes = {**QUARTERS, "years": 40, "neighbourhood.every_months": 5, **changes}
    whole = simulate("quarters", changes, check=True)
    part = des.load_run(simulate("quarters", {**changes, "years": 31}).save(tmp_path / "part"))
    assert list(compare.tables(des.Simulation.resume(part, 9).run(), whole)) == []


def test_resuming_can_put_a_village_on_a_grid(cli):
    cli("run", 50, 50, "--scenario", "greek", "--years", 20, "--seed", 1, "--out", "village")
    grid = ("--set", "neighbourhood.rows=6", "--set", "neighbourhood.columns=6")
    assert "Neighbours" in cli("resume", "village", "--years", 2, *grid, "--out", "grid").out
    assert cli("verify", "grid").out.startswith("Verified")
    events = des.load_run("grid").events
    told = cli("why", "grid", "--seq", events.seq[events.detail == "neighbours"].iloc[0]).out
    assert "was discontent" in told
    assert "your own" not in told


def test_a_population_file_gives_households_and_groups(write):
    lines = [f"{n},{'FM'[n % 2]},30,{(n + 1) // 2},{'xy'[n > 10]}" for n in range(1, 31)]
    people = write("people.csv", "\n".join(["id,sex,age,household,group", *lines]))
    run = simulate("schelling", {"founders.population": people})
    assert Counter(run.grid.group[run.grid["round"] == 0]) == {"x": 5, "y": 10, "": 85}


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("founders.men=56", ["rows = 10", "columns = 10", "101 households"]),
        ("houses.stock=101", ["rows = 10", "101 houses"]),
        ("houses.enabled=false", ["neighbourhood", "[houses]"]),
        ("neighbourhood.tolerance=30", ["neighbourhood.tolerance", "0 to 1"]),
        ("neighbourhood.groups=[45, 45]", ["neighbourhood.groups", "names"]),
        ("change=[{from_year=1, neighbourhood={rows=9}}]", ["neighbourhood.rows", "cannot change"]),
    ],
)
def test_bad_settings_are_refused_by_name(cli, setting, words):
    outcome = cli("run", "--scenario", "schelling", "--years", 2, "--set", setting)
    assert outcome.status == 2
    assert [word for word in words if word not in outcome.err] == []


def test_a_house_built_beyond_the_grid_is_refused():
    changes = {"neighbourhood.rows": 2, "houses.when_none_free": "build"}
    with pytest.raises(InputError, match=r"in year \d+, neighbourhood: rows = 2.*when_none_free"):
        simulate("quarters", {**QUARTERS, **changes})
