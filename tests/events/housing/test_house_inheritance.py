"""Who inherits, on families small enough to work out by hand."""

from fractions import Fraction

import pytest
from families import CLOCKS, Settlement, month_of_ruin, owners, residents

HALF, THIRD, QUARTER = Fraction(1, 2), Fraction(1, 3), Fraction(1, 4)


@pytest.mark.parametrize(
    ("rule", "heirs"),
    [
        ("eldest_son", ["elder son"]),
        ("youngest_son", ["younger son"]),
        ("all_sons", ["elder son", "younger son"]),
        ("eldest_daughter", ["elder daughter"]),
        ("eldest_child", ["elder daughter"]),
        ("all_children", ["elder daughter", "elder son", "younger son", "younger daughter"]),
        ("spouse", ["wife"]),
        ("brother", ["elder brother"]),
        ("brothers_sons", ["nephew"]),
        ("nearest_kin", ["elder daughter"]),
        ("resident", ["lodger"]),
    ],
)
def test_each_rule_finds_its_own_heir_in_one_family(rule, heirs):
    s = Settlement(inheritance=[rule])
    grandfather, grandmother = s.couple(90)
    kin = {"sister": s.daughter(grandfather, 66), "elder brother": s.son(grandfather, 64)}
    owner = s.son(grandfather, 60)
    kin["younger brother"] = s.son(grandfather, 55)
    for sibling in kin.values():
        s.spouse_of(sibling)
    s.son(kin["sister"], 45)
    s.daughter(kin["elder brother"], 42)
    kin["nephew"] = s.son(kin["elder brother"], 40)
    s.son(kin["younger brother"], 30)
    s.die(grandfather, grandmother)
    kin |= {"wife": s.spouse_of(owner), "lodger": s.man(70)}
    kin |= {"elder daughter": s.daughter(owner, 30), "elder son": s.son(owner, 28)}
    kin |= {"younger son": s.son(owner, 24), "younger daughter": s.daughter(owner, 20)}
    house = s.house(owner, kin["wife"], *owner.children, kin["lodger"])

    s.die(owner)
    assert owners(house) == {kin[heir]: Fraction(1, len(heirs)) for heir in heirs}
    assert s.rules("inherit") == [rule] * len(heirs)


def test_the_eldest_child_may_be_a_son():
    s = Settlement(inheritance=["eldest_child"])
    father, mother = s.couple(50)
    son, daughter = s.son(father, 25), s.daughter(father, 20)
    house = s.house(father, mother, son, daughter)
    s.die(father)
    assert owners(house) == {son: 1}


@pytest.mark.parametrize(
    ("rules", "decides"),
    [
        (["eldest_son", "brother", "eldest_daughter", "spouse"], "eldest_daughter"),
        (["eldest_son", "spouse", "eldest_daughter"], "spouse"),
    ],
)
def test_the_first_rule_to_find_an_heir_decides(rules, decides):
    s = Settlement(inheritance=rules)
    father, mother = s.couple(50)
    daughter = s.daughter(father, 20)
    house = s.house(father, mother, daughter)
    s.die(father)
    assert owners(house) == {mother if decides == "spouse" else daughter: 1}
    assert s.rules("inherit") == [decides]


def test_a_former_spouse_does_not_inherit():
    s = Settlement(inheritance=["spouse"])
    husband, wife = s.couple(50)
    house = s.house(husband, wife)
    s.part(husband)
    s.die(husband)
    assert owners(house) == {}


def test_nearest_kin_reaches_a_cousin_through_the_dead():
    s = Settlement(inheritance=["nearest_kin"])
    grandfather, grandmother = s.couple(90)
    mother, uncle = s.daughter(grandfather, 65), s.son(grandfather, 60)
    father, aunt = s.spouse_of(mother), s.spouse_of(uncle)
    owner, cousin = s.son(mother, 40), s.daughter(uncle, 35)
    s.die(grandfather, grandmother, mother, father, uncle)
    house = s.house(owner, s.spouse_of(owner), aunt)
    s.die(owner)
    assert owners(house) == {cousin: 1}


@pytest.mark.parametrize(
    ("rule", "stand_in", "shares"),
    [
        ("eldest_son", False, {"son": 1}),
        ("eldest_son", True, {"elder grandson": 1}),
        ("all_sons", False, {"son": 1}),
        ("all_sons", True, {"son": HALF, "elder grandson": QUARTER, "younger grandson": QUARTER}),
        ("eldest_child", True, {"granddaughter": 1}),
    ],
)
def test_a_dead_childs_line_stands_in_for_it(rule, stand_in, shares):
    s = Settlement(inheritance=[rule], lines_stand_in=stand_in)
    father, mother = s.couple(75)
    childless, eldest = s.son(father, 52), s.son(father, 50)
    kin = {"son": s.son(father, 45), "widow": s.spouse_of(eldest)}
    kin |= {"granddaughter": s.daughter(eldest, 25), "elder grandson": s.son(eldest, 22)}
    kin["younger grandson"] = s.son(eldest, 20)
    s.die(childless, eldest)
    house = s.house(father, mother, *kin.values())
    s.die(father)
    assert owners(house) == {kin[heir]: share for heir, share in shares.items()}


@pytest.mark.parametrize("pass_over", [False, True])
def test_an_heir_who_owns_a_house_can_be_passed_over(pass_over):
    s = Settlement(inheritance=["eldest_son"], pass_over_owners=pass_over)
    father, mother = s.couple(60)
    elder, younger = s.son(father, 35), s.son(father, 30)
    house, his_own = s.house(father, mother, younger), s.house(elder)
    s.die(father)
    assert owners(house) == {younger if pass_over else elder: 1}
    assert s.home(elder) is his_own


@pytest.mark.parametrize("pass_over", [False, True])
def test_every_house_of_the_dead_passes_on(pass_over):
    s = Settlement(inheritance=["eldest_son"], pass_over_owners=pass_over)
    father, mother = s.couple(60)
    elder, younger = s.son(father, 35), s.son(father, 30)
    spare, home = s.house(owners=[father]), s.house(father, mother, elder, younger)
    s.die(father)
    assert (owners(home), owners(spare)) == ({elder: 1}, {younger if pass_over else elder: 1})
    assert (s.home(elder), s.home(younger)) == (home, spare if pass_over else home)


@pytest.mark.parametrize(("age", "inherits"), [(16 - 1 / 12, False), (16, True)])
def test_the_minimum_age_is_reached_on_the_birthday(age, inherits):
    s = Settlement(inheritance=["eldest_son", "spouse"], min_heir_age=16)
    father, mother = s.couple(40)
    son = s.son(father, age)
    house = s.house(father, mother, son)
    s.die(father)
    assert owners(house) == {son if inherits else mother: 1}


def test_a_share_divides_again_exactly():
    s = Settlement(inheritance=["all_sons", "brother"])
    father, mother = s.couple(75)
    first, second, third = (s.son(father, age) for age in (50, 48, 46))
    wife = s.spouse_of(first)
    grandsons = [s.son(first, age) for age in (25, 23, 21)]
    house = s.house(father, mother, first, second, third, wife, *grandsons)
    s.die(father)
    assert owners(house) == {first: THIRD, second: THIRD, third: THIRD}
    s.die(first, third)
    assert owners(house) == {second: 2 * THIRD, **dict.fromkeys(grandsons, Fraction(1, 9))}


@pytest.mark.parametrize("clock", CLOCKS)
def test_an_epikleros_holds_the_house_until_her_son_comes_of_age(clock):
    s = Settlement(clock, inheritance=["epikleros"])
    father, mother = s.couple(65)
    elder, younger = s.daughter(father, 40), s.daughter(father, 35)
    husband = s.spouse_of(elder)
    granddaughter, grandson = s.daughter(elder, 17), s.son(elder, 15)
    house = s.house(father, mother, elder, younger, husband, granddaughter, grandson)
    s.die(father)
    s.wait(3)
    assert owners(house) == {elder: 1}
    s.wait(1)
    assert owners(house) == {grandson: 1}
    assert s.rules("inherit") == ["epikleros", "epikleros_son"]


def test_the_grown_son_of_an_epikleros_takes_the_house_at_once():
    s = Settlement(inheritance=["epikleros"])
    father = s.man(70)
    mother = s.spouse_of(father)
    daughter = s.daughter(father, 45)
    husband, grandson = s.spouse_of(daughter), s.son(daughter, 20)
    house, theirs = s.house(father, mother), s.house(husband, daughter, grandson)
    s.die(father)
    assert owners(house) == {grandson: 1}
    assert (residents(house), residents(theirs)) == ({mother, grandson}, {husband, daughter})


@pytest.mark.parametrize("brother_lives", [True, False])
def test_a_daughter_with_a_brother_is_no_epikleros(brother_lives):
    s = Settlement(inheritance=["epikleros", "spouse"])
    father, mother = s.couple(50)
    daughter, son = s.daughter(father, 25), s.son(father, 5)
    house = s.house(father, mother, daughter, son)
    s.die(*([] if brother_lives else [son]), father)
    assert owners(house) == {mother if brother_lives else daughter: 1}


def test_an_ordinary_heiress_keeps_the_house_when_her_son_grows_up():
    s = Settlement(inheritance=["eldest_daughter"])
    father, mother = s.couple(65)
    daughter = s.daughter(father, 40)
    house = s.house(father, mother, daughter, s.spouse_of(daughter), s.son(daughter, 17))
    s.die(father)
    s.wait(3)
    assert owners(house) == {daughter: 1}


def test_an_heir_with_no_house_moves_in_with_his_family():
    s = Settlement()
    father, mother = s.couple(60)
    son, host = s.son(father, 35), s.man(70)
    family = [son, s.spouse_of(son), s.son(son, 8), s.daughter(son, 3)]
    house, lodging = s.house(father, mother), s.house(host, *family)
    s.die(father)
    assert (residents(house), residents(lodging)) == ({mother, *family}, {host})
    assert s.rules("move") == ["heir"] * 4


def test_with_no_heir_the_eldest_resident_adult_takes_the_house():
    s = Settlement(inheritance=["eldest_son"])
    owner, younger, elder = s.man(60), s.man(30), s.woman(40)
    house = s.house(owner, younger, elder)
    s.die(owner)
    assert owners(house) == {elder: 1}
    assert (s.rules("inherit"), s.rules("claim")) == ([], ["eldest_resident"])


def test_with_no_heir_and_no_adult_the_house_falls_vacant_and_can_be_claimed():
    s = Settlement(stock=0)
    owner, neighbour = s.man(60), s.woman(50)
    house, _ = s.house(owner, s.woman(6)), s.house(neighbour)
    s.die(owner)
    assert (owners(house), residents(house), len(s.rules("vacant"))) == ({}, set(), 1)
    groom, bride = s.man(25), s.woman(20)
    s.marry(groom, bride)
    assert (owners(house), residents(house)) == ({groom: 1}, {groom, bride})


@pytest.mark.parametrize("child", ["son", "daughter"])
def test_a_spare_house_goes_to_the_owners_marrying_child_first(child):
    s = Settlement(locality="neolocal")
    father, mother = s.couple(55)
    child = getattr(s, child)(father, 25)
    s.house(father, mother, child)
    spare = s.house(owners=[father])
    s.marry(s.man(30), s.woman(30))
    assert residents(spare) == set()
    partner = s.woman(20) if child.male else s.man(30)
    s.marry(child, partner)
    assert (owners(spare), residents(spare)) == ({child: 1}, {child, partner})
    assert s.rules("gift", child) == ["neolocal"]


def absent_heir(s, *others):
    """Two brothers with a house each, and the son of the survivor. The first dies."""
    father, mother = s.couple(80)
    dead, heir = s.son(father, 55), s.son(father, 50)
    wife, son = s.spouse_of(heir), s.son(heir, 25)
    s.die(father, mother)
    house, _ = s.house(dead, *others), s.house(heir, wife, son)
    s.die(dead)
    return house, heir, son


@pytest.mark.parametrize("clock", CLOCKS)
def test_an_absent_owner_cannot_keep_a_house_shut_for_ever(clock):
    s = Settlement(clock, stock=0, inheritance=["brother"], lapse_after_years=5)
    house, heir, _ = absent_heir(s)
    groom, bride = s.man(25), s.woman(20)
    s.marry(groom, bride)
    s.wait(5)
    assert (owners(house), residents(house)) == ({heir: 1}, set())
    s.wait(2)
    assert (owners(house), residents(house)) == ({groom: 1}, {groom, bride})
    assert owners(s.home(heir)) == {heir: 1}


def test_a_line_of_absent_owners_cannot_either():
    s = Settlement(inheritance=["eldest_son", "brother"], lapse_after_years=5)
    house, heir, son = absent_heir(s)
    s.wait(4)
    s.die(heir)
    assert owners(house) == {son: 1}
    s.wait(2)
    assert owners(house) == {}


def test_a_lapsed_house_goes_to_those_who_live_in_it():
    s = Settlement(inheritance=["brother"], lapse_after_years=5)
    lodger = s.woman(30)
    house, _, _ = absent_heir(s, lodger)
    s.wait(6)
    assert owners(house) == {lodger: 1}


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_house_falls_to_ruin_after_standing_empty_and_is_not_lived_in_again(clock):
    s = Settlement(clock, stock=0, ruin_after_years=10)
    owner = s.man(60)
    house = s.house(owner)
    s.wait(15)
    s.die(owner)
    s.wait(11)
    assert month_of_ruin(house) == 25 * 12
    s.marry(s.man(25), s.woman(20))
    assert residents(house) == set()


def test_a_house_that_is_claimed_in_time_stands():
    s = Settlement(stock=2, ruin_after_years=10)
    s.wait(9)
    groom = s.man(25)
    s.marry(groom, s.woman(20))
    s.wait(20)
    assert [house for house in s.free_at_first if month_of_ruin(house) is None] == [s.home(groom)]


def test_without_ruin_an_empty_house_stands_for_ever():
    s = Settlement(stock=1)
    s.wait(200)
    assert month_of_ruin(s.free_at_first[0]) is None


@pytest.mark.parametrize("clock", CLOCKS)
def test_the_son_of_an_epikleros_who_dies_early_still_takes_the_house(clock):
    s = Settlement(clock, inheritance=["epikleros", "spouse"])
    father, mother = s.couple(65)
    daughter = s.daughter(father, 40)
    husband, grandson = s.spouse_of(daughter), s.son(daughter, 15)
    house = s.house(father, mother, daughter, husband, grandson)
    s.die(father, daughter)
    s.wait(4)
    assert owners(house) == {grandson: 1}
