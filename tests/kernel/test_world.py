"""The world's packed forms, against plain ones."""

import subprocess
import sys
from itertools import combinations

import pytest

import des
from des.person_fields import IN_STATE, IN_TABLE, Field
from des.scenario.pair import KIN_TIES
from des.vocabulary import MISSING
from des.world import kinship, records, saving

SMALL = {"founders.men": 40, "founders.women": 40, "years": 120, "burn_in_years": 0}


def world_after(name, settings):
    simulation = des.Simulation(des.load_scenario(name, settings), seed=3)
    return simulation.run(), simulation._engine.world


def plain(value):
    return getattr(value, "id", value)


def test_the_quick_readers_of_a_persons_fields_agree_with_the_fields():
    _, world = world_after("modern", {"years": 30})
    everyone, living = world.people.everyone, world.living()
    for field in (*IN_TABLE, Field("stage"), Field("partner", "person")):
        packed = records.Packed()
        cells = [None if c == MISSING else c for c in records._column(everyone, field, packed)]
        values = [plain(getattr(person, field.name)) for person in everyone]
        if field.kind in ("word", "flag"):
            cells = [packed.words.texts[cell] for cell in cells]
            values = [field.words[value] for value in values] if field.words else values
        assert cells == [None if value == field.null else value for value in values], field.name
    for name in (*(field.name for field in IN_STATE), "house"):
        assert list(saving._column(living, name)) == [plain(getattr(p, name)) or 0 for p in living]


def test_each_persons_chain_of_unions_is_their_rows_of_the_table():
    run, world = world_after("village", {"years": 30, "pair.same_sex_share": 0.3})
    listed = {person.id: [] for person in world.people.everyone}
    for union in run.unions.itertuples():
        listed[union.partner_1].append(union.id)
        listed[union.partner_2].append(union.id)
    assert {p.id: [union.id for union in p.unions] for p in world.people.everyone} == listed


def test_degrees_and_bars_agree_with_a_walk_up_both_trees():
    def forebears(person, up=0):
        if person is not None and up <= 3:
            yield person.id, up
            yield from forebears(person.mother, up + 1)
            yield from forebears(person.father, up + 1)

    _, world = world_after("greek", SMALL)
    bars, seen = {tie: kinship.Bar([tie]) for tie in KIN_TIES.values()}, set()
    for one, other in combinations(world.people.everyone[-200::2], 2):
        ties = {(a, b) for x, a in forebears(one) for y, b in forebears(other) if x == y}
        assert kinship.degree(one, other) == min(map(sum, ties), default=7)
        for tie, bar in bars.items():
            assert bar.forbids(one, other) == (tie in ties or tie[::-1] in ties)
        seen.add(kinship.degree(one, other))
    assert seen >= {1, 2, 3, 4, 5, 6}


def test_people_whom_a_users_rule_has_kept_outlast_the_run():
    kept = []

    def never(person, month):
        kept.append(person)
        return 0.0

    settings = {"years": 20, "founders.men": 30, "founders.women": 30}
    rule = {"break_up": {"kind": "per_year", "rule": never}}
    run = des.simulate(des.load_scenario("village", settings | rule), seed=1)
    mothers = run.people.mother.value_counts()
    assert any(person.children for person in kept)
    assert all(len(p.children) == mothers.get(p.id, 0) for p in kept if not p.male)


@pytest.mark.parametrize("name", ["village", "greek"])
def test_a_plain_run_does_without_pandas(name, tmp_path):
    code = (
        "import sys; from des.main import execute;"
        "print(execute(sys.argv[1:]), 'pandas' in sys.modules)"
    )
    arguments = ["40", "40", "--scenario", name, "--seed", "1", "--out", tmp_path / "run"]
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "0 False"
