"""Orphans, a shortage of houses, and faults that models of this kind are known to have had.

Locality, inheritance and fragmentation have a file each.
"""

import pytest
from families import CLOCKS, Settlement, barred, built_in, owners, residents
from table_checks import assert_sound, open_at, rows

import des


def greek(each_sex=40, years=80, clock="monthly", **houses):
    settings = {"founders.men": each_sex, "founders.women": each_sex, "years": years}
    settings |= {"burn_in_years": 0, "clock": clock}
    settings |= {f"houses.{key}": value for key, value in houses.items()}
    return des.simulate(des.load_scenario("greek", settings), seed=4, check=True)


@pytest.mark.parametrize("clock", CLOCKS)
def test_orphans_go_to_the_nearest_adult_kin_and_keep_what_they_own(clock):
    s = Settlement(clock, lapse_after_years=5)
    grandfather, grandmother = s.couple(65)
    aunt, mother = s.daughter(grandfather, 40), s.daughter(grandfather, 35)
    father, son, daughter = s.spouse_of(mother), s.son(mother, 8), s.daughter(mother, 5)
    s.house(aunt)
    grandparents = s.house(grandfather, grandmother)
    house = s.house(father, mother, son, daughter)
    s.die(father)
    assert residents(house) == {mother, son, daughter}
    s.die(mother)
    assert residents(grandparents) == {grandfather, grandmother, son, daughter}
    assert s.rules("move") == ["orphan_to_kin"] * 2
    s.wait(10)
    assert (owners(house), residents(house)) == ({son: 1}, set())
    s.wait(1)
    assert (owners(house), residents(house)) == ({son: 1}, {son})


def test_orphans_with_no_kin_go_to_another_household_together():
    s = Settlement()
    father, mother = s.couple(35)
    children = {s.son(father, 8), s.daughter(father, 5)}
    s.house(father, mother, *children)
    hosts = [s.house(s.woman(50)) for _ in range(5)]
    s.die(father, mother)
    assert sum(children < residents(house) for house in hosts) == 1
    assert s.rules("move") == ["orphan_fostered"] * 2


def test_orphans_stay_where_any_adult_remains():
    s = Settlement()
    father, mother = s.couple(45)
    grown, child, lodger = s.daughter(father, 22), s.son(father, 8), s.woman(30)
    s.house(grown)
    house = s.house(father, mother, child, lodger)
    s.die(father, mother)
    assert residents(house) == {child, lodger}


def test_orphans_are_not_left_alone_when_the_last_adult_marries_out():
    s = Settlement()
    father, mother = s.couple(45)
    sister, child, groom = s.daughter(father, 20), s.son(father, 8), s.man(30)
    house, his = s.house(father, mother, sister, child), s.house(groom)
    s.die(father, mother)
    s.marry(groom, sister)
    assert (residents(his), owners(house)) == ({groom, sister, child}, {child: 1})


def test_build_makes_a_house_only_when_none_is_free():
    s = Settlement(when_none_free="build", stock=1)
    first, second = s.man(25), s.man(25)
    s.marry(first, s.woman(20))
    assert (s.home(first), s.standing()) == (s.free_at_first[0], 1)
    s.marry(second, s.woman(20))
    assert (residents(s.home(second)), s.standing()) == ({second, second.partner}, 2)
    assert owners(s.home(second)) == {second: 1}


def test_crowd_keeps_a_couple_together_over_capacity():
    s = Settlement(when_none_free="crowd", stock=0, capacity=3)
    father, mother = s.couple(55)
    groom = s.son(father, 25)
    house = s.house(father, mother, groom)
    assert s.marry(groom, s.woman(20))
    assert (len(residents(house)), s.overcrowded(), s.standing()) == (4, 1, 1)
    assert s.rules("crowded", groom) == ["patrilocal"]


@pytest.mark.parametrize("clock", CLOCKS)
def test_crowd_leaves_a_family_unhoused_until_a_house_falls_free(clock):
    s = Settlement(clock, when_none_free="crowd", stock=0)
    owner, groom, bride = s.man(80), s.man(25), s.woman(20)
    house = s.house(owner)
    assert s.marry(groom, bride)
    baby = s.bear(bride)
    s.wait()
    assert s.housed() == 1
    s.die(owner)
    s.wait()
    assert (residents(house), owners(house)) == ({groom, bride, baby}, {groom: 1})


def test_wait_puts_a_marriage_off_until_there_is_a_house():
    s = Settlement(when_none_free="wait", stock=0)
    owner, groom, bride = s.man(80), s.man(25), s.woman(20)
    house = s.house(owner)
    assert not s.marry(groom, bride)
    s.die(owner)
    assert s.marry(groom, bride)
    assert residents(house) == {groom, bride}


@pytest.mark.parametrize(("locality", "marries"), [("patrilocal", True), ("neolocal", False)])
def test_wait_does_not_stop_a_couple_who_need_no_house(locality, marries):
    s = Settlement(when_none_free="wait", stock=0, locality=locality)
    father, mother = s.couple(55)
    groom = s.son(father, 25)
    s.house(father, mother, groom)
    assert s.marry(groom, s.woman(20)) == marries


@pytest.mark.parametrize("clock", CLOCKS)
def test_only_wait_lets_houses_affect_births_and_deaths(clock):
    build, crowd, wait = (
        greek(clock=clock, stock=5, locality="neolocal", when_none_free=policy)
        for policy in ("build", "crowd", "wait")
    )
    assert build.people.equals(crowd.people)
    assert wait.counters["births"] < crowd.counters["births"]
    assert "postponed" in set(wait.events.event)


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("policy", ["build", "crowd", "wait"])
@pytest.mark.parametrize("houses", [{"stock": 0}, {"stock": 1}, {"capacity": 1}], ids=str)
def test_running_out_of_houses_is_no_crash(clock, policy, houses):
    rules = built_in("fragmentation")
    run = greek(20, 60, clock, when_none_free=policy, fragmentation=rules, **houses)
    assert_sound(run)
    if policy == "build":
        assert run.yearly.houses.iloc[-1] > 1
    elif "stock" in houses:
        assert set(run.yearly.houses) == {houses["stock"]}
        assert run.yearly.unhoused.max() > 0
    assert (run.counters["unions"] == 0) == (policy == "wait" and houses == {"stock": 0})


def test_a_move_does_not_leave_half_a_household_behind():
    """His, hers and theirs, and the child of his late wife by another man."""
    s = Settlement()
    father, mother = s.couple(70)
    heir, host = s.son(father, 45), s.man(80)
    (other_man, first_wife), (first_husband, wife) = s.couple(44), s.couple(40)
    children = {s.son(first_wife, 15), s.daughter(wife, 9)}
    lodging = s.house(host, heir, other_man, first_wife, first_husband, wife, *children)
    house = s.house(father, mother)
    s.die(other_man, first_husband)
    s.marry(heir, first_wife)
    children.add(s.bear(first_wife))
    s.die(first_wife)
    s.marry(heir, wife)
    children.add(s.bear(wife))
    s.die(father)
    assert (residents(house), residents(lodging)) == ({mother, heir, wife, *children}, {host})


@pytest.mark.parametrize("rule", built_in("inheritance"))
@pytest.mark.parametrize("sex", ["son", "daughter"])
def test_no_rule_lets_a_two_year_old_past_the_minimum_age(rule, sex):
    s = Settlement(inheritance=[rule], min_heir_age=12, lines_stand_in=True)
    grandfather, grandmother = s.couple(55)
    owner, brother = s.son(grandfather, 35), s.son(grandfather, 30)
    wives = [s.spouse_of(owner), s.spouse_of(brother)]
    s.son(grandfather, 2), s.son(brother, 2)
    child = getattr(s, sex)(owner, 2)
    s.die(grandfather, grandmother, brother, *wives)
    house = s.house(owner, child)
    s.die(owner)
    assert owners(house) == {}


def test_a_dead_owner_keeps_no_house_or_share():
    s = Settlement(inheritance=[])
    owner, co_owner = s.man(60), s.man(50)
    houses = [s.house(owner), s.house(owners=[owner]), s.house(co_owner, owners=[owner, co_owner])]
    s.die(owner)
    assert [owners(house) for house in houses] == [{}, {}, {co_owner: 1}]


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("inheritance", [["eldest_son"], ["all_children"], []], ids=str)
def test_every_occupied_house_has_a_living_owner(clock, inheritance):
    run = greek(clock=clock, inheritance=inheritance)
    died = {person["id"]: person["died"] for person in rows(run, "people")}
    residences, ownerships = rows(run, "residences"), rows(run, "ownerships")
    for month in range(120, run.months, 12):
        occupied = {spell["house"] for spell in open_at(residences, month)}
        titles = open_at(ownerships, month)
        assert occupied
        assert occupied <= {title["house"] for title in titles}
        assert all(died[t["owner"]] is None or died[t["owner"]] > month for t in titles)


def half_siblings(s, by):
    """A man of 30, and a girl of 8 and a man of 20 who share one parent with him. All orphans."""
    father, mother = s.couple(60)
    parent, late = (father, mother) if by == "father" else (mother, father)
    elder = s.son(parent, 30)
    s.die(late)
    second = s.spouse_of(parent)
    return elder, s.son(parent, 20), s.daughter(parent, 8), [parent, second]


@pytest.mark.parametrize("by", ["father", "mother"])
@pytest.mark.parametrize("rule", ["brother", "nearest_kin"])
def test_a_half_brother_inherits(by, rule):
    s = Settlement(inheritance=[rule])
    elder, brother, _, parents = half_siblings(s, by)
    s.die(*parents)
    house = s.house(elder)
    s.die(elder)
    assert owners(house) == {brother: 1}


@pytest.mark.parametrize("by", ["father", "mother"])
def test_a_half_sister_is_taken_in_as_kin_and_cannot_be_married(by):
    s = Settlement()
    elder, brother, sister, parents = half_siblings(s, by)
    s.die(brother)
    his, _ = s.house(elder), s.house(*parents, sister)
    s.die(*parents)
    assert (s.home(sister), s.rules("move", sister)) == (his, ["orphan_to_kin"])
    assert barred(elder, sister, "sibling")
    assert not barred(elder, sister, "parent", "cousin")


def test_a_grown_step_child_follows_their_parent_too():
    s = Settlement()
    (first_husband, wife), husband = s.couple(45), s.man(50)
    hers = s.daughter(wife, 19)
    house = s.house(husband, first_husband, wife, hers)
    s.die(first_husband)
    s.marry(husband, wife)
    s.part(wife)
    assert residents(house) == {husband}
