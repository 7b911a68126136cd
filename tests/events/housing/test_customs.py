"""Each custom on a small family, where the right mover or heir is known."""

from fractions import Fraction

import pytest
from families import CLOCKS, Settlement, owners, residents

pytestmark = pytest.mark.parametrize("clock", CLOCKS)


def at_once(age, **more):
    return {"kind": "per_year", "ages": [age], "value": 1, **more}


def never(**more):
    return {"kind": "per_year", "value": 0, **more}


def family(place, age, *children):
    """A couple in a house of their own, with sons of these ages."""
    husband, wife = place.couple(age)
    sons = [place.son(husband, each) for each in children]
    return place.house(husband, wife, *sons), husband, wife, *sons


def test_the_household_shortest_of_hands_hires(clock):
    place = Settlement(clock, sections={"service": at_once(16, change_share=0)})
    home, *_, youth = family(place, 45, 16)
    family(place, 40, 8)
    busy, master, *_ = family(place, 30, 1, 3, 5)
    place.wait()
    assert place.home(youth) is busy is not home
    assert place.master_of(youth) == ("service", master)
    assert place.rules("move", youth) == ["service"]


def test_a_full_house_hires_nobody(clock):
    place = Settlement(clock, sections={"service": at_once(16)}, capacity=3)
    home, *_, youth = family(place, 45, 16)
    family(place, 30, 1)
    place.wait()
    assert place.home(youth) is home
    assert set(place.rules("crowded", youth)) == {"service"}


def test_a_servant_changes_master_each_year_and_goes_home_at_the_age(clock):
    place = Settlement(clock, sections={"service": at_once(16, until_age=19, change_share=1)})
    home, *_, youth = family(place, 45, 16)
    first, *_ = family(place, 30, 1, 2)
    second, *_ = family(place, 30, 1)
    homes = []
    for _ in range(4):
        place.wait()
        homes.append(place.home(youth))
    assert homes == [first, second, first, home]
    assert (place.master_of(youth), place.rules("leave_service")) == (None, ["age"])


def test_a_servant_serves_out_the_term_when_service_is_switched_off(clock):
    ending = [{"from_year": 2, "service": {"enabled": False}}]
    place = Settlement(clock, sections={"service": at_once(16, change_share=0), "change": ending})
    home, *_, youth = family(place, 45, 16)
    busy, *_ = family(place, 30, 1, 3)
    place.wait(2)
    assert place.home(youth) is busy
    place.wait(2)
    assert (place.home(youth), place.rules("leave_service")) == (home, ["end_of_term"])


def test_a_servant_takes_his_bride_to_his_fathers_house_and_not_his_masters(clock):
    place = Settlement(clock, sections={"service": never()})
    home, *_, groom = family(place, 50, 25)
    _, master, _ = family(place, 30)
    place.serve(groom, master)
    bride = place.woman(22)
    place.marry(groom, bride)
    assert place.home(groom) is place.home(bride) is home
    assert place.rules("leave_service") == ["marriage"]


def test_servants_who_marry_with_no_house_to_be_had_become_lodgers(clock):
    place = Settlement(clock, sections={"service": never()}, stock=0)
    house, master, _ = family(place, 40)
    groom, bride = place.man(25), place.woman(25)
    place.serve(groom, master)
    place.marry(groom, bride)
    assert place.home(bride) is house
    assert place.master_of(groom) == place.master_of(bride) == ("lodging", master)


def test_a_servant_does_not_inherit_and_leaves_when_the_household_ends(clock):
    place = Settlement(clock, sections={"service": never()}, inheritance=["resident"])
    home, *_, servant = family(place, 60, 30)
    master = place.man(70)
    house = place.house(master)
    place.serve(servant, master)
    place.die(master)
    assert (owners(house), residents(house)) == ({}, set())
    assert (place.home(servant), place.rules("leave_service")) == (home, ["household_ended"])


def test_a_servant_stays_on_under_the_heir_and_follows_a_master_who_moves(clock):
    place = Settlement(clock, sections={"service": never()}, locality="matrilocal")
    house, father, mother, son = family(place, 60, 30)
    servant, heiress = place.woman(20), place.woman(30)
    hers = place.house(heiress)
    place.serve(servant, father)
    place.die(mother, father)
    assert (place.home(servant), place.master_of(servant)) == (house, ("service", son))
    place.marry(son, heiress)
    assert residents(hers) == {son, heiress, servant}


def test_orphans_are_not_left_to_a_servant(clock):
    place = Settlement(clock, sections={"service": never()})
    old, grandfather, _, father = family(place, 60, 35)
    mother = place.spouse_of(father)
    child, servant = place.son(father, 5), place.woman(25)
    house = place.house(father, mother, child)
    place.serve(servant, father)
    place.die(mother, father)
    assert (place.home(child), residents(house)) == (old, set())
    assert place.master_of(servant) == ("lodging", grandfather)


def adopter(clock, **settings):
    """A man of 60 with a married daughter elsewhere, and a brother."""
    place = Settlement(clock, sections={"adoption": at_once(58, **settings)})
    elder, elders_wife = place.couple(90)
    owner, brother = place.son(elder, 60), place.son(elder, 50)
    house = place.house(owner, place.spouse_of(owner))
    daughter = place.daughter(owner, 35)
    place.house(place.spouse_of(daughter), daughter)
    place.house(brother, place.spouse_of(brother))
    place.die(elder, elders_wife)
    return place, house, owner, daughter, brother


def test_a_daughters_younger_son_is_adopted_first_and_inherits(clock):
    place, house, owner, daughter, brother = adopter(clock)
    _, younger = place.son(daughter, 12), place.son(daughter, 10)
    place.son(brother, 25), place.son(brother, 20)
    place.wait()
    assert place.rules("adoption") == ["daughters_son"]
    assert (place.home(younger), place.adopters(younger)) == (house, [owner, owner.partner])
    assert younger.mother is daughter
    place.die(owner)
    assert owners(house) == {younger: 1}


def test_an_only_heir_is_passed_over_for_a_brothers_younger_son(clock):
    place, house, _, daughter, brother = adopter(clock)
    place.son(daughter, 12)
    elder, younger = place.son(brother, 25), place.son(brother, 20)
    place.wait()
    assert (place.rules("adoption"), place.home(younger)) == (["brothers_son"], house)
    theirs = place.home(brother)
    place.die(elder, brother)
    assert younger not in owners(theirs)


@pytest.mark.parametrize("rule", ["brother", "nearest_kin"])
def test_an_adopted_sons_heirs_are_of_his_new_family(clock, rule):
    sections = {"adoption": at_once(58, strangers=True)}
    place = Settlement(clock, sections=sections, inheritance=["eldest_son", rule, "resident"])
    house, owner, wife = family(place, 60)
    *_, elder, younger = family(place, 60, 20, 18)
    place.wait()
    place.die(owner)
    assert owners(house) == {younger: 1}
    place.die(younger)
    assert (owners(house), place.home(elder) is house) == ({wife: 1}, False)


def test_a_daughters_husband_with_no_house_is_adopted_and_brings_his_family(clock):
    place = Settlement(clock, sections={"adoption": at_once(58)})
    house, owner, wife = family(place, 60)
    daughter = place.daughter(owner, 30)
    husband = place.spouse_of(daughter)
    child = place.daughter(husband, 3)
    place.house(place.man(40), husband, daughter, child)
    place.wait()
    assert residents(house) == {owner, wife, husband, daughter, child}
    assert place.rules("adoption") == ["daughters_husband"]


@pytest.mark.parametrize(("strangers", "adopted"), [(True, ["stranger"]), (False, [])])
def test_a_stranger_is_the_last_resort_and_a_father_of_a_son_adopts_nobody(
    clock, strangers, adopted
):
    place = Settlement(clock, sections={"adoption": at_once(58, strangers=strangers)})
    house, *_ = family(place, 60)
    *_, younger = family(place, 60, 20, 18)
    place.wait(3)
    assert place.rules("adoption") == adopted
    assert (place.home(younger) is house) == strangers


@pytest.mark.parametrize("afterwards", ["stays", "moves_out"])
def test_an_owner_retires_in_favour_of_the_heir_and_not_the_spouse(clock, afterwards):
    sections = {"retirement": at_once(60, afterwards=afterwards)}
    place = Settlement(clock, sections=sections, inheritance=["spouse", "eldest_son"])
    house, father, mother, elder = family(place, 60, 30)
    place.wait(3)
    assert owners(house) == {elder: 1}
    assert (place.home(father) is house) == (afterwards == "stays")
    assert place.home(mother) is place.home(father)
    assert place.rules("handover") == ["eldest_son"]


def test_retirement_waits_for_the_heir_to_come_of_age(clock):
    place = Settlement(clock, sections={"retirement": at_once(60)})
    house, father, _, son = family(place, 60, 16)
    place.wait(2)
    assert owners(house) == {father: 1}
    place.wait(1)
    assert owners(house) == {son: 1}


@pytest.mark.parametrize("when_none_free", ["build", "wait"])
def test_the_heirs_marriage_brings_the_house_whatever_the_locality(clock, when_none_free):
    place = Settlement(
        clock,
        sections={"retirement": {"at_heirs_marriage": True}},
        locality="neolocal",
        when_none_free=when_none_free,
        stock=0,
    )
    house, father, _, elder, younger = family(place, 55, 28, 25)
    assert place.marry(younger, place.woman(22)) == (when_none_free == "build")
    assert owners(house) == {father: 1}
    bride = place.woman(24)
    assert place.marry(elder, bride)
    assert (owners(house), place.home(bride), place.home(father)) == ({elder: 1}, house, house)


@pytest.mark.parametrize("prefers", ["son", "daughter"])
def test_a_parent_is_taken_in_once_left_alone(clock, prefers):
    place = Settlement(clock, sections={"taking_in": at_once(60, prefers=prefers)})
    house, father, mother = family(place, 70)
    son, daughter = place.son(father, 45), place.daughter(father, 40)
    homes = {"son": place.house(son), "daughter": place.house(place.spouse_of(daughter), daughter)}
    place.wait()
    assert residents(house) == {father, mother}
    place.die(father)
    place.wait()
    assert (place.home(mother), place.rules("move", mother)) == (homes[prefers], ["taking_in"])


@pytest.mark.parametrize("or_lodges", [True, False])
def test_the_childless_lodge_only_if_that_is_the_custom(clock, or_lodges):
    place = Settlement(clock, sections={"taking_in": at_once(60, or_lodges=or_lodges)})
    _, host, _ = family(place, 30)
    old = place.woman(70)
    place.house(old)
    place.wait()
    assert place.master_of(old) == (("lodging", host) if or_lodges else None)


def widow(clock, settings, **houses):
    """A wife of 30 with a child, her husband's brother in the house, and her father next door."""
    place = Settlement(clock, sections={"widow": settings}, **houses)
    natal, father, _ = family(place, 60)
    wife = place.daughter(father, 30)
    elder, elders_wife = place.couple(60)
    husband, brother = place.son(elder, 32), place.son(elder, 28)
    place.unite(husband, wife)
    child = place.daughter(husband, 5)
    house = place.house(husband, wife, child, brother)
    place.die(elder, elders_wife, husband)
    return place, house, natal, wife, child, brother


@pytest.mark.parametrize("takes_children", [True, False])
def test_a_widow_returns_to_her_father(clock, takes_children):
    settings = {"residence": "returns", "takes_children": takes_children}
    place, house, natal, wife, child, _ = widow(clock, settings, inheritance=["brother"])
    assert place.home(wife) is natal
    assert place.home(child) is (natal if takes_children else house)


def test_an_older_widow_does_not_return(clock):
    settings = {"residence": "returns", "returns_until_age": 30}
    place, house, _, wife, *_ = widow(clock, settings, inheritance=["brother"])
    assert place.home(wife) is house


def test_a_widow_for_life_is_joined_by_her_next_husband_and_the_house_goes_back(clock):
    place, house, _, wife, _, brother = widow(
        clock, {"residence": "for_life"}, inheritance=["spouse", "brother"]
    )
    second = place.man(35)
    place.house(second)
    place.marry(second, wife)
    assert (place.home(second), place.rules("move", second)) == (house, ["widow_stays"])
    place.die(wife)
    assert owners(house) == {brother: 1}


@pytest.mark.parametrize("takes_children", [True, False])
def test_a_widow_forfeits_the_house_on_remarrying(clock, takes_children):
    settings = {"residence": "until_remarriage", "takes_children": takes_children}
    place, house, _, wife, child, brother = widow(
        clock, settings, inheritance=["spouse", "brother"], locality="matrilocal"
    )
    assert owners(house) == {wife: 1}
    place.marry(place.man(35), wife)
    assert (owners(house), place.home(wife) is house) == ({brother: 1}, False)
    assert (place.home(child) is house) != takes_children


@pytest.mark.parametrize(("residence", "stays"), [("until_remarriage", True), ("returns", False)])
def test_overcrowding_cannot_drive_out_a_widow_with_a_right_to_stay(clock, residence, stays):
    settings = {"residence": residence} | ({} if stays else {"returns_until_age": 1})
    place, house, _, wife, *_ = widow(
        clock, settings, inheritance=["brother"], capacity=2, fragmentation=["overcrowding"]
    )
    place.wait()
    assert (place.home(wife) is house) == stays


def brothers(clock, **houses):
    """Three married sons inherit a house for 12."""
    settings = {"inheritance": ["all_sons", "brother"], "fragmentation": ["partition"]}
    place = Settlement(clock, capacity=12, divide_building=True, **settings | houses)
    father, mother = place.couple(70)
    sons = [place.son(father, age) for age in (40, 35, 30)]
    house = place.house(father, *sons, *[place.spouse_of(son) for son in sons])
    place.die(mother, father)
    place.wait()
    return place, house, sons


def test_brothers_divide_the_building_by_their_shares(clock):
    place, house, sons = brothers(clock)
    homes = [place.home(son) for son in sons]
    assert homes[0] is house
    assert [(home.capacity, home.building) for home in homes] == [(4, house.id)] * 3
    assert [owners(home) for home in homes] == [{son: Fraction(1)} for son in sons]


def test_a_part_that_would_be_too_small_is_not_made(clock):
    place, house, sons = brothers(clock, min_capacity=5)
    assert [place.home(son).capacity for son in sons] == [7, 12, 5]
    assert place.home(sons[1]).building == 0 != house.building


def test_parts_merge_under_one_owner_once_one_is_empty(clock):
    place, house, (_, _, youngest) = brothers(clock)
    part, wife = place.home(youngest), youngest.partner
    place.die(youngest)
    assert (house.capacity, part.ruined) == (4, None)
    place.die(wife)
    assert (house.capacity, part.merged_into) == (8, house.id)
    assert place.rules("merge") == ["4 and 4"]
    assert place.rules("ruin") == []


def test_brothers_stay_joint_for_the_years_set(clock):
    place, house, sons = brothers(clock, joint_years=5)
    place.bear(sons[0].partner)
    place.wait(4)
    assert {place.home(son) for son in sons} == {house}
    place.bear(sons[0].partner)
    place.wait()
    assert len({place.home(son) for son in sons}) == 3
