"""Which family unit leaves a household, and when."""

import pytest
from families import CLOCKS, Settlement, owners, residents

pytestmark = pytest.mark.parametrize("clock", CLOCKS)


def joint_family(s):
    """The owner, his son and his brother, each with a wife: eight people with the two children."""
    grandfather, grandmother = s.couple(85)
    brother, owner = s.son(grandfather, 58), s.son(grandfather, 55)
    s.die(grandfather, grandmother)
    brothers = [brother, s.spouse_of(brother), s.daughter(brother, 20), s.son(brother, 12)]
    wife, son = s.spouse_of(owner), s.son(owner, 28)
    sons = [son, s.spouse_of(son)]
    return s.house(owner, wife, *brothers, *sons), sons, brothers


@pytest.mark.parametrize(
    ("rules", "settings", "leaves"),
    [
        (["overcrowding"], {"capacity": 8}, True),
        (["overcrowding"], {"capacity": 9}, False),
        (["too_many_couples"], {"max_couples": 2}, True),
        (["too_many_couples"], {"max_couples": 3}, False),
        ([], {"capacity": 8, "max_couples": 2}, False),
    ],
)
def test_the_unit_furthest_from_the_owner_leaves_whole(clock, rules, settings, leaves):
    s = Settlement(clock, fragmentation=rules, **settings)
    house, sons, brothers = joint_family(s)
    s.bear(sons[1])
    s.wait()
    assert len(residents(house)) == (5 if leaves else 9)
    assert s.rules("move") == (rules * 4 if leaves else [])
    if leaves:
        assert residents(s.home(brothers[0])) == set(brothers)
        assert owners(s.home(brothers[0])) == {brothers[0]: 1}


def test_units_leave_until_the_rest_fit_but_the_owners_is_never_split(clock):
    s = Settlement(clock, fragmentation=["overcrowding"], capacity=1)
    house, sons, brothers = joint_family(s)
    baby = s.bear(sons[1])
    s.wait(3)
    assert residents(house) == {sons[0].father, sons[0].mother}
    assert residents(s.home(baby)) == {*sons, baby}
    assert residents(s.home(brothers[0])) == set(brothers)


def test_a_stranger_is_further_from_the_owner_than_any_kin(clock):
    s = Settlement(clock, fragmentation=["overcrowding"], capacity=5)
    (owner, wife), lodger = s.couple(55), s.man(70)
    son = s.son(owner, 28)
    house = s.house(owner, lodger, wife, son, s.spouse_of(son))
    baby = s.bear(son.partner)
    s.wait()
    assert residents(house) == {owner, wife, son, son.partner, baby}


def test_brothers_who_did_not_inherit_leave_as_they_come_of_age(clock):
    s = Settlement(clock, fragmentation=["younger_brothers"])
    father, mother = s.couple(55)
    heir, married, single = (s.son(father, age) for age in (30, 28, 22))
    sister, boy = s.daughter(father, 20), s.son(father, 15)
    family = {married, s.spouse_of(married), s.son(married, 2)}
    house = s.house(father, mother, heir, single, sister, boy, *family)
    family.add(s.bear(married.partner))
    s.wait()
    assert s.rules("move") == []
    s.die(father)
    s.wait()
    assert residents(house) == {mother, heir, sister, boy}
    assert (residents(s.home(married)), residents(s.home(single))) == (family, {single})
    s.wait(2)
    assert residents(house) == {mother, heir, sister}
    assert set(s.rules("move")) == {"younger_brothers"}


def test_brothers_who_share_the_house_stay(clock):
    s = Settlement(clock, fragmentation=["younger_brothers"], inheritance=["all_sons"])
    father, mother = s.couple(55)
    sons = [s.son(father, 30), s.son(father, 25)]
    house = s.house(father, mother, *sons)
    s.die(father)
    s.wait()
    assert residents(house) == {mother, *sons}


def test_co_heirs_split_up_once_two_are_married_and_one_keeps_the_house(clock):
    s = Settlement(clock, fragmentation=["partition"], inheritance=["all_sons"])
    father, mother = s.couple(55)
    elder, younger = s.son(father, 30), s.son(father, 25)
    house = s.house(father, mother, elder, s.spouse_of(elder), younger)
    s.die(father)
    s.wait()
    assert (s.home(younger), owners(house)) == (house, {elder: 0.5, younger: 0.5})
    s.marry(younger, s.woman(20))
    s.wait()
    assert (residents(house), owners(house)) == ({mother, elder, elder.partner}, {elder: 1})
    new = s.home(younger)
    assert (residents(new), owners(new)) == ({younger, younger.partner}, {younger: 1})
    assert s.rules("move", younger) == s.rules("cede", elder) == ["partition"]


def test_a_married_brother_who_is_no_co_heir_is_not_partitioned_off(clock):
    s = Settlement(clock, fragmentation=["partition"])
    father, mother = s.couple(55)
    sons = [s.son(father, 30), s.son(father, 25)]
    house = s.house(father, mother, *sons, *map(s.spouse_of, sons))
    s.die(father)
    s.wait()
    assert len(residents(house)) == 5


def test_a_husband_and_wife_who_own_a_house_together_are_not_partitioned(clock):
    s = Settlement(clock, fragmentation=["partition"])
    couple = s.couple(30)
    house = s.house(*couple, owners=couple)
    baby = s.bear(couple[1])
    s.wait()
    assert residents(house) == {*couple, baby}


def test_with_nowhere_to_go_a_unit_stays_and_is_counted_until_a_house_falls_free(clock):
    s = Settlement(clock, fragmentation=["overcrowding"], capacity=8, stock=0)
    house, sons, brothers = joint_family(s)
    neighbour = s.man(80)
    next_door = s.house(neighbour)
    s.bear(sons[1])
    s.wait(3)
    assert (len(residents(house)), s.overcrowded()) == (9, 1)
    assert s.rules("crowded") == ["overcrowding"]
    s.die(neighbour)
    s.wait(2)
    assert (residents(next_door), s.overcrowded()) == (set(brothers), 0)


def test_children_who_leave_with_their_widowed_mother_keep_their_shares(clock):
    rules = {"inheritance": ["all_sons"], "fragmentation": ["overcrowding"]}
    s = Settlement(clock, lines_stand_in=True, capacity=4, **rules)
    father, mother = s.couple(65)
    uncle, late = s.son(father, 40), s.son(father, 38)
    aunt, widow = s.spouse_of(uncle), s.spouse_of(late)
    elder, younger = s.son(late, 8), s.son(late, 5)
    s.die(late, mother)
    house = s.house(father, uncle, aunt, widow, elder, younger)
    s.die(father)
    s.wait(2)
    assert residents(house) == {uncle, aunt}
    assert owners(house) == {uncle: 0.5, elder: 0.25, younger: 0.25}
