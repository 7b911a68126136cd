"""People from a population file, made into people of the world with their links intact."""

from collections.abc import Sequence

from des.files.people import Couple, Individual
from des.files.roles import outsiders
from des.kernel.streams import Draw
from des.rates.cases import as_text
from des.vocabulary import BORN_IN, COMMUNITY, MISSING
from des.world.kinship import eldest_first
from des.world.person import Person, Union
from des.world.restoring import link_parents

from .housing.homes import homes_of
from .machinery.community import Community


def admit(
    here: Community,
    listed: Sequence[Individual],
    couples: Sequence[Couple],
    event: str,
    cause: int = 0,
) -> dict[int, Person]:
    """Record `event` for each of the living, and return everyone by their id in the file.

    Founders keep their ids. Arrivals are copies, with new ones and only their links to each other.
    """
    world, now = here.world, here.clock.now
    draw = here.streams.uniform(f"birth month of {event}")
    is_renumbered = event == "founder" and any(one.label != str(one.id) for one in listed)
    made: dict[int, Person] = {}
    for one in listed:
        number = one.id if event == "founder" else world.last_person + 1
        person = Person(number, one.male, now + _birth(here, one, draw), now)
        person.date_departure(one.died, one.left)
        if not person.alive:
            person.entered = person.gone_in
        made[one.id] = world.add(person)
        _describe(here, person, one, is_renumbered, event == "founder")
    link_parents((made[o.id], made.get(o.mother or 0), made.get(o.father or 0)) for o in listed)
    for person in made.values():
        if person.alive:
            person.partnership_seq = here.trace.record(event, person.id, 0, 0, cause)
    for couple in couples:
        number = couple.id if event == "founder" else world.last_union + 1
        _unite(here, number, couple, made[couple.partner_1], made[couple.partner_2])
    for couple in couples:
        for partner in (made[couple.partner_1], made[couple.partner_2]):
            partner.sort_unions()
    return made


def households(listed: Sequence[Individual]) -> dict[str, list[Individual]]:
    """The living members of each household."""
    found: dict[str, list[Individual]] = {}
    for one in listed:
        if one.household is not None and one.died is None:
            found.setdefault(one.household, []).append(one)
    return found


def house_listed(
    here: Community,
    members: Sequence[Individual],
    made: dict[int, Person],
    number: int,
    cause: int,
    why: str,
) -> None:
    """One household of a file, with its servants and lodgers. With no head marked, the eldest of
    the family is the head."""
    apart = outsiders(members) if here.engine.plan.has_outsiders else {}
    heads = [made[one.id] for one in members if one.head]
    family = eldest_first(made[one.id] for one in members if one.id not in apart)
    everyone = list(dict.fromkeys([*heads, *family, *[made[each] for each in apart]]))
    assert here.lodge is not None
    here.lodge(everyone, number, cause, why)
    for each, kind in apart.items() if everyone[0].house else ():
        homes_of(here).bind(kind, made[each], everyone[0], cause, "listed")


def _birth(here: Community, one: Individual, draw: Draw) -> int:
    if here.clock.step_months == 1:
        return one.born - int(draw() * 12) if one.whole_years else one.born
    # The annual clock knows ages in completed years only.
    is_here = one.died is None and one.left is None
    return one.born + -one.born % 12 if is_here else one.born


def _describe(
    here: Community, person: Person, one: Individual, is_renumbered: bool, is_founder: bool
) -> None:
    given, names = dict(one.attributes), here.world.communities
    if names:
        # A founder is where the file says. An arrival is where they arrive.
        listed = as_text(given.pop(COMMUNITY, ""))
        given.pop(BORN_IN, None)
        if not is_founder or listed in names:
            here.world.place(person, names.index(listed) if is_founder else here.number)
    if is_renumbered:
        given["id_in_file"] = one.label
    if one.marital_status not in (None, "never_married", "cohabiting"):
        given["marital_status"] = one.marital_status or ""
    for name, value in given.items():
        here.world.set_attribute(person, name, value, person.entered)


def _unite(here: Community, number: int, couple: Couple, wife: Person, husband: Person) -> None:
    world, now = here.world, here.clock.now
    union = Union(number, wife, husband, MISSING if couple.start is None else now + couple.start)
    if couple.married:
        union.married = now + (couple.married_month or 0)
    if couple.end is not None:
        is_divorce = couple.end_reason == "divorce"
        union.close(couple.end, "break_up" if is_divorce else couple.end_reason)
        union.divorced = couple.end if is_divorce else MISSING
    world.add_union(union)
    if couple.end is None:
        detail = "" if couple.married else "cohabitation"
        seq = here.trace.record("couple", wife.id, husband.id, 0, wife.partnership_seq, detail)
        for partner in (wife, husband):
            partner.change_partnership("couple")
            partner.partnership_seq = seq
            if couple.married and partner.marital_status != "married":
                world.set_status(partner, "married", now)
