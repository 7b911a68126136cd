"""The [pair] section: who looks for a partner, how they choose, and whom they may not take."""

from collections.abc import Mapping
from typing import Annotated, Any

import attrs

from des.scenario import values as v
from des.scenario import yearly
from des.scenario.structure import entries
from des.scenario.timed import Months, Numbers, interval
from des.scenario.yearly import ByYear

# The generations from each of two relatives up to their common ancestor.
KIN_TIES = {
    "parent": (0, 1),
    "grandparent": (0, 2),
    "great_grandparent": (0, 3),
    "sibling": (1, 1),
    "aunt_or_uncle": (1, 2),
    "cousin": (2, 2),
    "cousin_once_removed": (2, 3),
    "second_cousin": (3, 3),
}
# Ties through a union, past or present. des/world/kinship.py defines them.
AFFINAL_TIES = ("step_parent", "step_sibling", "parent_in_law", "sibling_in_law", "former_partner")
# Under these a new seeker chooses at once, or else joins a queue and waits to be chosen.
QUEUE_MARKETS = ("preference", "distribution")
YOUNGEST_FATHER_YEARS = 15

gap = v.number(-v.OLDEST_AGE, v.OLDEST_AGE)
spread = v.number(0.01, 1000)


def _mean_and_spread(given: Any) -> tuple[float, float]:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise v.unexpected(given, "[mean, standard deviation] in years")
    return gap(given[0]), spread(given[1])


@attrs.frozen(kw_only=True)
class Pair:
    """A key whose default is None is left out of a run's record."""

    market: Annotated[
        str, v.one_of(["search", "random", "stochastic", "optimal", *QUEUE_MARKETS])
    ] = "search"
    every_months: Annotated[Months, interval] = (1, 1)
    gap_years: Annotated[tuple[float, ...], v.bounds] = (0,)
    chance: Annotated[Numbers, v.one_or_list_of(v.probability)] = 1
    barred: Annotated[
        tuple[str, ...], v.list_of(v.one_of([*KIN_TIES, *AFFINAL_TIES]), may_be_empty=True)
    ] = ("parent", "grandparent", "sibling")
    preferred_gap_years: Annotated[float, gap] = 0
    gap_spread_years: Annotated[float, spread] = 3
    sample_size: Annotated[int, v.whole(1, 10_000)] = 30
    same_sex_share: Annotated[float, v.probability] = 0
    outside_share: Annotated[float | None, v.unless(0, v.probability)] = None
    patience_months: Annotated[int | None, v.whole(1, 12_000)] = None
    targets: Annotated[tuple[ByYear, ...], entries(ByYear)] = ()

    seekers: Annotated[str | None, v.unless("both", v.one_of(["both", "women"]))] = None
    groom_min_age: Annotated[float | None, v.age] = None
    gap_limits_years: Annotated[tuple[float, float] | None, v.or_off(v.range_of(gap))] = None
    below_gap_weight: Annotated[float | None, v.unless(1, v.number(0, 1000))] = None
    queue_sample: Annotated[int | None, v.unless(0, v.whole(0, 100_000_000))] = None
    give_up_in_months: Annotated[
        tuple[int, ...] | None, v.unless((), v.list_of(v.run_month, may_be_empty=True))
    ] = None

    group_by: Annotated[str | None, v.text] = None
    same_group_chance: Annotated[float | None, v.unless(1, v.probability)] = None
    other_group_chance: Annotated[float | None, v.unless(1, v.probability)] = None
    gap_by_group: Annotated[
        Mapping[str, tuple[float, float]] | None, v.unless({}, v.table_of(_mean_and_spread))
    ] = None

    def __attrs_post_init__(self) -> None:
        yearly.check_targets(self.targets, by_sex=False)
        v.same_length("chance", self.chance, "gap_years", self.gap_years)
        for key in ("same_group_chance", "other_group_chance", "gap_by_group"):
            if getattr(self, key) is not None and self.group_by is None:
                raise v.SettingError("this needs group_by, the name of an attribute.", key)

    @property
    def is_one_sided(self) -> bool:
        return self.seekers == "women"

    @property
    def group_chances(self) -> tuple[float, float]:
        """That a candidate passes: of another group, and of the same."""
        other, same = self.other_group_chance, self.same_group_chance
        return 1.0 if other is None else float(other), 1.0 if same is None else float(same)
