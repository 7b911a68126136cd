"""A numeric attribute with a mean of 1, drawn once, which may follow the mother's.

A person's value goes by a normal score, and a child's score is correlated with the mother's. Hers
is measured against other recent mothers'. Otherwise a trait that raises fertility would rise in
each generation, and births with it, far above their table.
"""

import math
from typing import Final

from librt.vecs import vec

from des.rates.waits import last_up_to, normal
from des.scenario.sections import Attribute
from des.world.person import Person, Value

from .machinery.community import Community

_MILLION: Final = 1_000_000.0
_SOCSIM_CEILING: Final = 2.5
_UNIT: Final = 1e12  # a store holds whole numbers
# The mothers' mean and spread start as everyone's, with the first weight in births, and then follow
# about as many births as the second.
_FIRST_WEIGHT: Final = 20
_LAST_WEIGHT: Final = 2000


class Trait:
    def __init__(self, here: Community, name: str, settings: Attribute) -> None:
        # Imported here, so that a fault in a scenario is reported before numpy has been loaded.
        from des.rates import heterogeneity

        self._here = here
        self._name = name
        shape = settings.shape
        factors = heterogeneity.factors(*shape)
        self._factors = vec[float](factors)
        self._furthest = heterogeneity.FURTHEST_SCORE
        self._per_score = (len(factors) - 1) / (2 * self._furthest)
        self._correlation = float(
            heterogeneity.correlation_of_scores(*shape, settings.heritability or 0)
        )
        self._is_socsims = settings.distribution == "socsim"
        self._mother_weight = float(settings.mother_weight or 0)
        self._power = 1.0 if settings.power is None else float(settings.power)
        self._mothers = here.store(f"mothers' {name}")  # births, mean score, mean square
        self._draw = here.streams.uniform(f"attribute {name}")
        here.on_entry(self._welcome)
        here.on_change(("attributes",), self._welcome)

    def _welcome(self, person: Person) -> None:
        own = person.attribute(self._name)
        if own is not None and not (self._is_socsims and own == 0):  # SOCSIM's 0 asks for a draw
            return
        score = normal(self._draw)
        mother, share = person.mother, self._correlation
        hers = mother.attribute(self._name) if share and mother is not None else None
        if hers is not None and not isinstance(hers, str):
            place = last_up_to(self._factors, float(hers), 0) + 0.5
            inherited = place / self._per_score - self._furthest
            if person.born_here and person.born == self._here.clock.now:
                inherited = self._among_mothers(inherited)
            score = share * inherited + math.sqrt(1 - share * share) * score
        value = self._value(score)
        if person.born_here and mother is not None and (self._mother_weight or self._power != 1):
            value = self._blended(value, mother.attribute(self._name))
        # To six decimal places, which is easier to read and quicker to write out.
        value = max(math.floor(value * _MILLION + 0.5), 1) / _MILLION
        self._here.world.set_attribute(person, self._name, value, self._here.clock.now)

    def _blended(self, value: float, hers: Value | None) -> float:
        """SOCSIM's inheritance, which keeps neither the mean nor the variance."""
        if hers is not None and not isinstance(hers, str):
            value += self._mother_weight * (float(hers) - value)
        return _SOCSIM_CEILING * math.pow(value / _SOCSIM_CEILING, self._power)

    def _value(self, score: float) -> float:
        factors = self._factors
        place = min(
            max((score + self._furthest) * self._per_score, 0.0), float(len(factors)) - 1.001
        )
        below = int(place)
        return factors[below] + (place - below) * (factors[below + 1] - factors[below])

    def _among_mothers(self, score: float) -> float:
        seen = self._mothers
        births = seen[0] = min(seen.get(0, _FIRST_WEIGHT) + 1, _LAST_WEIGHT)
        mean, square = seen.get(1, 0) / _UNIT, seen.get(2, int(_UNIT)) / _UNIT
        mean, square = mean + (score - mean) / births, square + (score * score - square) / births
        seen[1], seen[2] = int(mean * _UNIT), int(square * _UNIT)
        return (score - mean) / math.sqrt(max(square - mean * mean, 0.01))
