"""What must be true of the world at the end of every month."""

from collections import Counter
from collections.abc import Iterator

from des.errors import InvariantError
from des.world.states import DEAD, NAMES, PAIRED, SEEKING
from des.world.world import World


def check(world: World, month: int) -> None:
    fault = next(_faults(world), None)
    if fault is not None:
        raise InvariantError(f"at the end of year {month // 12}, month {month % 12}: {fault}")


def _faults(world: World) -> Iterator[str]:
    expected = world.founders + world.births + world.arrivals - world.deaths - world.departures
    for count in (len(world.living()), world.population):
        if count != expected:
            yield f"{count} people are alive, but the accounts give {expected}"
    yield from _faults_of_people(world)
    yield from _faults_of_houses(world)
    yield from _faults_of_ties(world)


def _faults_of_people(world: World) -> Iterator[str]:
    seeking = set()
    for person in world.living():
        partner = person.partner
        if not person.alive or person.partnership == DEAD:
            yield f"person {person.id} is dead but counted among the living"
        if (partner is not None) != (person.partnership == PAIRED):
            yield f"person {person.id} is {NAMES[person.partnership]} with partner {partner}"
        if partner is not None and not partner.alive:
            yield f"person {person.id} has a dead partner"
        if partner is not None and partner.partner is not person:
            yield f"person {person.id} and their partner {partner.id} do not point at each other"
        is_wed = partner is not None and person.latest_union.is_marriage
        if is_wed and person.marital_status != "married":
            yield f"person {person.id} is in a marriage but is {person.marital_status}"
        if person.partnership == SEEKING:
            seeking.add(person.id)
        if partner is not None and partner.community != person.community:
            yield f"person {person.id} and their partner are in different communities"
    pools = [pool for each in world.seekers.by_community for pool in each]
    strays = seeking.symmetric_difference(id for pool in pools for id in pool.ids())
    if strays:
        yield f"the pool of seekers is wrong about person {min(strays)}"


def _faults_of_houses(world: World) -> Iterator[str]:
    homes: Counter[int] = Counter()
    for house in world.stock.houses.values():
        if not house.residents and not house.titles:
            continue
        if house.ruined is not None:
            yield f"house {house.id} is a ruin but is lived in or owned"
        for person in house.residents:
            homes[person.id] += 1
            if not person.alive:
                yield f"person {person.id} is dead but lives in house {house.id}"
            if person.house != house.id or homes[person.id] > 1:
                yield f"person {person.id} has two homes"
        for person in [*house.residents, *(title.owner for title in house.titles)]:
            if person.community != house.community:
                yield f"person {person.id} lives in or owns house {house.id} of another community"
        for title in house.titles:
            if not title.owner.alive:
                yield f"person {title.owner.id} is dead but owns house {house.id}"
        if house.titles and sum(title.share for title in house.titles) != 1:
            yield f"the shares of house {house.id} do not add to 1"
    for person in world.living():
        if person.house and person.id not in homes:
            yield f"person {person.id} is missing from house {person.house}"


def _faults_of_ties(world: World) -> Iterator[str]:
    for person in world.living():
        if person.is_outsider != (person.id in world.ties.living_in):
            yield f"the table of ties is wrong about person {person.id}"
    for tie in world.ties.living_in.values():
        person, who = tie.person, f"person {tie.person.id}, in {tie.kind},"
        if not person.house == tie.house == tie.other.house or not tie.house:
            yield f"{who} does not live with person {tie.other.id}"
        elif tie.other.is_outsider:
            yield f"{who} is tied to a servant or a lodger"
        elif world.stock.houses[tie.house].title_of(person) is not None:
            yield f"{who} owns the house"
