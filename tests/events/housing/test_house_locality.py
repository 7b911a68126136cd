"""Where a couple lives when they marry, and where each goes when they part."""

import math

import pytest
from families import Settlement, owners, residents

either_side = pytest.mark.parametrize("rule", ["patrilocal", "matrilocal"])


def at_home(s, male, age=25):
    """An only child, in the house of their parents."""
    father, mother = s.couple(age + 30)
    child = s.son(father, age) if male else s.daughter(father, age)
    s.house(father, mother, child)
    return child


def stranger_for(s, person):
    return s.woman(25) if person.male else s.man(25)


@either_side
def test_the_couple_lives_in_the_house_of_the_side_named(rule):
    s = Settlement(locality=rule)
    groom, bride = at_home(s, True), at_home(s, False)
    host, guest = (groom, bride) if rule == "patrilocal" else (bride, groom)
    s.marry(groom, bride)
    assert residents(s.home(host.father)) == {host.father, host.mother, groom, bride}
    assert (s.rules("move", guest), s.rules("move", host)) == ([rule], [])


@either_side
@pytest.mark.parametrize("full", [True, False], ids=["full", "none"])
def test_failing_that_in_the_others_own_house(rule, full):
    s = Settlement(locality=rule, capacity=3)
    male = rule == "patrilocal"
    host = at_home(s, male) if full else (s.man if male else s.woman)(25)
    guest = stranger_for(s, host)
    house = s.house(guest)
    s.marry(host, guest)
    assert (residents(house), owners(house)) == ({host, guest}, {guest: 1})


@either_side
def test_or_else_in_a_free_one_and_not_with_the_others_parents(rule):
    s = Settlement(locality=rule, capacity=4)
    host, guest = at_home(s, rule == "patrilocal"), at_home(s, rule != "patrilocal")
    s.bear(host.mother)
    s.marry(host, guest)
    assert s.home(host) in s.free_at_first
    assert (residents(s.home(host)), owners(s.home(host))) == ({host, guest}, {host: 1})


@pytest.mark.parametrize(("capacity", "fits"), [(5, True), (4, False)])
def test_dependent_children_move_with_their_parent_and_need_room(capacity, fits):
    s = Settlement(capacity=capacity)
    late, widow = s.couple(40)
    grown, child = s.son(late, 20), s.daughter(late, 6)
    old = s.house(late, widow, grown, child)
    s.die(late)
    groom = at_home(s, True)
    s.marry(groom, widow)
    assert s.home(groom) is s.home(widow) is s.home(child)
    assert (s.home(groom) is s.home(groom.father)) == fits
    assert residents(old) == {grown}


def test_neolocal_couples_leave_both_families():
    s = Settlement(locality="neolocal")
    groom, bride = at_home(s, True), at_home(s, False)
    s.marry(groom, bride)
    assert s.home(groom) in s.free_at_first
    assert residents(s.home(groom)) == {groom, bride}
    assert s.rules("move") == ["neolocal"] * 2


@pytest.mark.parametrize("sex", ["man", "woman"])
@pytest.mark.parametrize("another_couple", [False, True])
def test_neolocal_couples_use_their_own_house_unless_another_couple_does(sex, another_couple):
    s = Settlement(locality="neolocal")
    owner = getattr(s, sex)(25)
    house = s.house(owner, *(s.couple(50) if another_couple else [s.woman(50), s.man(9)]))
    partner = stranger_for(s, owner)
    s.marry(owner, partner)
    assert s.home(owner) is s.home(partner)
    assert s.home(owner) in (s.free_at_first if another_couple else [house])


@pytest.mark.parametrize(
    ("inheritance", "stays"), [("eldest_son", 1), ("youngest_son", 2), ("eldest_daughter", 0)]
)
def test_stem_keeps_the_heir_apparent_alone_at_home(inheritance, stays):
    s = Settlement(locality="stem", inheritance=[inheritance])
    father, mother = s.couple(55)
    children = [s.daughter(father, 30), s.son(father, 28), s.son(father, 25)]
    house = s.house(father, mother, *children)
    for child in children:
        s.marry(child, stranger_for(s, child))
    heir = children.pop(stays)
    assert residents(house) == {father, mother, heir, heir.partner}
    assert all(residents(s.home(child)) == {child, child.partner} for child in children)
    assert set(s.rules("move")) == {"stem"}


@pytest.mark.parametrize(("age", "leaves"), [(25, False), (30, False), (31, True)])
def test_by_husband_age(age, leaves):
    s = Settlement(locality="by_husband_age", neolocal_over_age=30)
    groom, bride = at_home(s, True, age), s.woman(56 - age)
    s.marry(groom, bride)
    assert s.home(bride) in (s.free_at_first if leaves else [s.home(groom.father)])
    assert s.rules("move", bride) == ["by_husband_age"]


def test_weights_mix_the_rules():
    s = Settlement(locality={"patrilocal": 3, "matrilocal": 1, "neolocal": 0})
    couples = [(s.man(25), s.woman(20)) for _ in range(200)]
    with_him = 0
    for groom, bride in couples:
        his, hers = s.house(groom), s.house(bride)
        s.marry(groom, bride)
        assert s.home(groom) in (his, hers)
        with_him += s.home(groom) is his
    assert abs(with_him - 150) < 3.5 * math.sqrt(200 * 0.75 * 0.25)
    assert s.rules("move").count("patrilocal") == with_him


@pytest.mark.parametrize("male", [True, False])
@pytest.mark.parametrize("claim", ["owner", "owner's child"])
def test_on_a_break_up_the_partner_with_no_claim_goes_to_kin(male, claim):
    s = Settlement(locality="patrilocal" if male else "matrilocal")
    stayer = (s.man if male else s.woman)(25) if claim == "owner" else at_home(s, male)
    house = s.home(stayer) or s.house(stayer)
    leaver = at_home(s, not male)
    s.marry(stayer, leaver)
    s.part(stayer)
    assert (s.home(stayer), s.home(leaver)) == (house, s.home(leaver.father))
    assert s.rules("move", leaver)[-1] == "break_up"


def test_a_leaver_with_no_kin_takes_a_free_house():
    s = Settlement()
    husband, wife = s.couple(30)
    house = s.house(wife, husband, owners=[husband])
    s.part(wife)
    assert residents(house) == {husband}
    assert s.home(wife) in s.free_at_first
    assert owners(s.home(wife)) == {wife: 1}


@pytest.mark.parametrize("custody_mother", [0, 1])
@pytest.mark.parametrize("he_owns", [True, False])
@pytest.mark.filterwarnings("ignore:houses.custody_mother has no effect")
def test_custody_decides_for_common_children_and_step_children_follow_their_parent(
    custody_mother, he_owns
):
    s = Settlement(custody_mother=custody_mother)
    (husband, first_wife), (first_husband, wife) = s.couple(40), s.couple(38)
    his, hers = s.son(husband, 12), s.daughter(wife, 10)
    house = s.house(
        husband, first_wife, his, first_husband, wife, hers, owners=[husband if he_owns else wife]
    )
    s.die(first_wife, first_husband)
    s.marry(husband, wife)
    common = {s.bear(wife), s.bear(wife)}
    s.part(wife)
    assert s.home(husband if he_owns else wife) is house
    assert residents(s.home(wife)) == {wife, hers, *(common if custody_mother else ())}
    assert residents(s.home(husband)) == {husband, his, *(() if custody_mother else common)}


@pytest.mark.filterwarnings("ignore:houses.custody_mother has no effect")
def test_custody_goes_to_the_mother_as_often_as_the_setting_says():
    s = Settlement(custody_mother=0.8, when_none_free="build")
    with_mother = 0
    for _ in range(150):
        husband, wife = s.couple(30)
        elder, younger = s.son(wife, 5), s.daughter(wife, 2)
        s.house(husband, wife, elder, younger)
        s.part(wife)
        assert s.home(elder) is s.home(younger)
        with_mother += s.home(elder) is s.home(wife)
    assert abs(with_mother - 120) < 3.5 * math.sqrt(150 * 0.8 * 0.2)
