"""A change of group: from one value of an attribute to another."""

from bisect import bisect_right
from itertools import accumulate

from des.kernel.streams import weighted
from des.rates.cases import as_text
from des.rates.table import by_band, to_months
from des.scenario.life_events import LifeEvent
from des.scenario.transit import Transit as Settings
from des.world.person import Person
from des.world.states import SEEKING

from .attributes import change_attribute
from .machinery.chances import ByTable
from .machinery.community import Community
from .machinery.risk import Risk
from .pairing import Pairing


class Transit(Risk):
    """Someone who was looking for a partner stops, and may start again by their new rates."""

    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self._settings = settings
        self._attribute = settings.attribute
        self._only = settings.only_destination
        values = (here.settings.attributes or {})[settings.attribute].values or ()
        self._values = {as_text(value): value for value in values}
        self._choice = here.streams.uniform("transit to")
        super().__init__(here, event, settings, ("attribute",))

    def applies(self, person: Person) -> bool:
        return self._only is None or self._group_of(person) != self._only

    def happen(self, person: Person) -> None:
        own, weights = self._group_of(person), self._weights(person)
        others = [name for name in weights if name != own]
        new = others[weighted(list(accumulate([weights[n] for n in others])), self._choice)]
        detail = f"{self._attribute} from {own} to {new}"
        seq = self.trace.record("transit", person.id, 0, person.house, 0, detail)
        pairing: Pairing | None = self.here.rules.get("pair")
        if pairing is not None and person.partnership == SEEKING:
            pairing.patience.give_up(person, seq, "transit")
        change_attribute(self.here, person, self._attribute, self._values[new], seq)

    def _group_of(self, person: Person) -> str:
        value = person.attribute(self._attribute)
        return "" if value is None else as_text(value)

    def _weights(self, person: Person) -> dict[str, float]:
        """On the annual clock, those of the first age in the year at which a move is possible."""
        settings, chances, now = self._settings, self.this_year(), self.clock.now
        to, ages = settings.to, settings.ages
        if settings.cases and isinstance(chances, ByTable):
            case = settings.cases[settings.lookup.fitting(chances.profile(person, now))[0]]
            to, ages = case.to or to, case.ages or ages
        by_age = {name: by_band(ages, weights) for name, weights in (to or {}).items()}
        first = max(bisect_right([to_months(age) for age in ages], now - person.born) - 1, 0)
        for band in range(first, len(ages)):
            found = {name: float(weights[band]) for name, weights in by_age.items()}
            if any(found.values()):
                return found
        return dict.fromkeys(settings.destinations, 1.0)
