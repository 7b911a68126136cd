"""A whole household moves to an empty house, when a process asks for it."""

from des.world.houses import House
from des.world.person import Person

from ..machinery.community import Community
from .homes import homes_of


class Removals:
    def __init__(self, here: Community) -> None:
        homes = homes_of(here)
        self._homes = homes
        self._trace = here.trace
        here.rehouse = self._rehouse

    def _rehouse(self, person: Person, house: House, cause: int, rule: str) -> None:
        homes, origin = self._homes, self._homes.stock.home_of(person)
        if person.community != house.community:
            party = homes.families.unit(person) if origin is None else list(origin.residents)
            party += [m.partner for m in party if m.partner is not None and m.partner not in party]
            homes.here.take_in(party, cause)
            homes.move(party, house, cause, rule)
            return
        if origin is None:
            # If the house has no owner, its eldest adult will claim it.
            homes.move(homes.families.unit(person), house, cause, rule)
            return
        homes.move(list(origin.residents), house, cause, rule)
        self._exchange_owners(origin, house, cause)

    def _exchange_owners(self, origin: House, house: House, cause: int) -> None:
        """Nobody gains or loses property by a move, so heirs still have something to inherit."""
        stock, now = self._homes.stock, self._homes.clock.now
        titles = [*origin.titles, *house.titles]
        for title in titles:
            stock.revoke(title, now)
        for title in titles:
            other, owner = house if title.house is origin else origin, title.owner
            seq = self._trace.record(
                "claim", owner.id, 0, other.id, cause, "exchange", title.house.id
            )
            # An epikleros still holds it only for her son.
            how = title.how if title.how == "epikleros" else "exchange"
            stock.grant(other, owner, title.share, how, seq, now)
        if titles and not origin.titles:
            self._trace.record("ownerless", titles[0].owner.id, 0, origin.id, cause, "exchange")
