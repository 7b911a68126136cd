"""The factors by which [regulation] scaled a section, from the run's table of them."""

import numpy as np

from des.analysis.audit.scope import Scope
from des.analysis.audit.states import Track
from des.analysis.audit.turns import Spells
from des.analysis.columns import Floats, Ints, whole
from des.vocabulary import COMMUNITY, REGULATION


def turns(scope: Scope) -> Ints:
    """The months from which each factor shows in the events that are counted."""
    return np.unique(whole(scope.states.run.arrow[REGULATION], "month")) + scope.turn.lag


def factors(scope: Scope, spells: Spells) -> Floats:
    states, table = scope.states, scope.states.run.arrow[REGULATION]
    names = table[COMMUNITY].to_pylist() if states.run.scenario.communities else [""] * len(table)
    places = np.array([*map(states.communities.index, names)], dtype=np.int64)
    rows = Track(len(table), (places, whole(table, "month"), np.arange(len(table))))
    where = scope.turn.read(states.community, spells)
    found: Floats = np.r_[table["factor"].to_numpy(), 1.0]
    return found[rows.before(where, spells.first - scope.turn.lag + 1)]
