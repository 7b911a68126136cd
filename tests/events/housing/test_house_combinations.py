"""A sample of scripts/combinations.py, in which every rule takes part."""

import combinations
import pytest
from combinations import CLOCKS, Combination
from families import built_in

from des.world import invariants

SAMPLE = [
    Combination("patrilocal", "eldest_son", "younger_brothers"),
    Combination("patrilocal", "all_sons", "partition"),
    Combination("patrilocal", "brother", "overcrowding"),
    Combination("matrilocal", "eldest_daughter", "too_many_couples"),
    Combination("matrilocal", "all_children", "partition"),
    Combination("matrilocal", "resident", None),
    Combination("neolocal", "spouse", "overcrowding"),
    Combination("neolocal", "nearest_kin", None),
    Combination("stem", "youngest_son", "younger_brothers"),
    Combination("stem", "eldest_child", "too_many_couples"),
    Combination("by_husband_age", "epikleros", "overcrowding"),
    Combination("by_husband_age", "brothers_sons", "too_many_couples"),
]


def rules_in(chosen):
    return {rule for combination in chosen for rule in combination.rules()}


def test_the_sample_holds_every_rule():
    kinds = ("locality", "inheritance", "fragmentation")
    every = {(kind, name) for kind in kinds for name in built_in(kind)}
    assert rules_in(SAMPLE) == rules_in(combinations.combinations()) == every


@pytest.mark.parametrize("clock", CLOCKS)
def test_the_invariants_hold_for_300_years_and_every_rule_fires(clock):
    marks = list(combinations.marks(clock, SAMPLE))
    assert len(marks) == 1 + len(rules_in(SAMPLE))
    assert [mark.row() for mark in marks if not mark.passes] == []


def test_a_rule_that_never_fires_is_a_miss():
    """A single heir has no co-heir to part from."""
    marks = combinations.marks("annual", [Combination("neolocal", "eldest_son", "partition")])
    assert [m.what for m in marks if not m.passes] == ["annual: runs in which partition fires"]


def test_a_broken_invariant_is_a_miss(monkeypatch):
    def fail(world, month):
        raise invariants.InvariantError("two homes")

    monkeypatch.setattr(invariants, "check", fail)
    mark = next(combinations.marks("annual", SAMPLE[:1]))
    assert not mark.passes
    assert "patrilocal + eldest_son + younger_brothers: two homes" in mark.note
