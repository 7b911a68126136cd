"""The sections of a scenario that are not tables of chances."""

from collections.abc import Mapping
from typing import Annotated, Any

import attrs

from des.errors import InputError
from des.files.people import Population
from des.scenario import values as v
from des.scenario import yearly
from des.scenario.structure import entries
from des.scenario.timed import Numbers
from des.scenario.values import SettingError
from des.scenario.yearly import ByYear

MOST_FOUNDERS = 10_000_000
WARM_UP_YEARS = 150
_MOST_BABIES = 12
NO_LIMIT = "no limit"
NEVER = "never"
PARENTS = ("mother", "father", "same_sex", "opposite_sex")
_SOCSIM_VARIANCE = 0.417
_MIN_CAPACITY = 3


def _population(value: Any) -> Population:
    """The loader reads a file of people, and a saved run holds its contents."""
    if isinstance(value, Population):
        return value
    if not isinstance(value, Mapping):
        raise v.unexpected(value, "the name of a file, in quotes")
    try:
        return Population.from_dict(value)
    except InputError as error:
        raise SettingError(str(error)) from None


@attrs.frozen(kw_only=True)
class ByAgeAndSex:
    """Weights for each band of age. `ages` ends with the upper bound of the last."""

    ages: Annotated[tuple[float, ...] | None, v.bounds] = None
    men_by_age: Annotated[tuple[float, ...] | None, v.list_of(v.amount)] = None
    women_by_age: Annotated[tuple[float, ...] | None, v.list_of(v.amount)] = None

    def weights(self, male: bool) -> tuple[float, ...]:
        return (self.men_by_age if male else self.women_by_age) or ()

    def check_weights(self) -> None:
        for key in ("ages", "men_by_age", "women_by_age"):
            given = getattr(self, key)
            if given is None:
                raise SettingError("give ages, men_by_age and women_by_age together.", key)
            if key != "ages" and len(given) != len(self.ages or ()) - 1:
                raise SettingError(
                    f"found {len(given)} weights and {len(self.ages or ())} ages, expected one age "
                    "more, as the last ends the last band.",
                    key,
                )
        if not any(self.weights(True) + self.weights(False)):
            raise SettingError("expected at least one weight above zero.", "women_by_age")


@attrs.frozen(kw_only=True)
class NetMigration(ByAgeAndSex):
    rate: Annotated[float, v.number(-1, 1, "net migrants per resident per year")]
    multiplier: Annotated[float, v.amount] = 1

    def __attrs_post_init__(self) -> None:
        self.check_weights()
        if abs(self.net_rate) > 1:
            raise SettingError("this takes the rate beyond 1 a resident a year.", "multiplier")

    @property
    def net_rate(self) -> float:
        return self.rate * self.multiplier


@attrs.frozen(kw_only=True)
class Founders(ByAgeAndSex):
    men: Annotated[int, v.whole(0, MOST_FOUNDERS)] = 0
    women: Annotated[int, v.whole(0, MOST_FOUNDERS)] = 0
    age: Annotated[tuple[float, float] | str, v.or_word("stationary", v.range_of(v.age))] = (0, 100)
    population: Annotated[Population | None, _population] = attrs.field(default=None, repr=False)
    # These are None at their defaults, and then left out of a run's record.
    families: Annotated[bool | None, v.unless(False, v.flag)] = None
    warm_up_years: Annotated[int | None, v.unless(WARM_UP_YEARS, v.whole(1, 2000))] = None

    def __attrs_post_init__(self) -> None:
        if self.families and (self.population is not None or self.ages):
            other = "ages" if self.ages else "population"
            problem = f"the warm-up decides who the founders are, so it cannot go with {other}."
            raise SettingError(problem, "families")
        if self.population is not None and (self.men or self.women):
            raise SettingError("give a population file or counts of men and women, but not both.")
        if self.ages or self.men_by_age or self.women_by_age:
            self.check_weights()
            if self.population is not None or self.age != (0, 100):
                raise SettingError("give one of age, ages and population.", "ages")
            for key, male, count in (("men", True, self.men), ("women", False, self.women)):
                if count and not any(self.weights(male)):
                    raise SettingError("expected a weight above zero.", f"{key}_by_age")

    @property
    def count(self) -> int:
        if self.population is None:
            return self.men + self.women
        return len(self.population.living)


@attrs.frozen(kw_only=True)
class Immigration:
    donors: Annotated[Population, _population] = attrs.field(repr=False)
    households_per_year: Annotated[float, v.number(0, 1_000_000)] = 0
    targets: Annotated[tuple[ByYear, ...], entries(ByYear)] = ()

    def __attrs_post_init__(self) -> None:
        yearly.check_totals(self.targets)
        if not self.donors.living:
            raise SettingError("this file holds no living person.", "donors")


@attrs.frozen(kw_only=True)
class Attribute:
    """Something that each person has: by age, drawn once, or taken from a parent."""

    values: Annotated[tuple[str | float, ...] | None, v.list_of(v.attribute)] = None
    ages: Annotated[tuple[float, ...] | None, v.bounds] = None
    shares: Annotated[tuple[float, ...] | None, v.weights] = None
    from_mother: Annotated[bool, v.flag] = False
    from_parent: Annotated[str | None, v.one_of(PARENTS)] = None

    distribution: Annotated[str | None, v.one_of(["gamma", "lognormal", "socsim"])] = None
    variance: Annotated[float | None, v.number(0, 10, "a variance")] = None
    heritability: Annotated[float | None, v.number(0, 1, "a correlation")] = None
    mother_weight: Annotated[float | None, v.unless(0, v.number(0, 1))] = None
    power: Annotated[float | None, v.unless(1, v.number(0, 100))] = None

    @property
    def shape(self) -> tuple[str, float]:
        """The distribution and its variance."""
        if self.distribution == "socsim":
            return "socsim", _SOCSIM_VARIANCE
        return self.distribution or "", self.variance or 0

    def __attrs_post_init__(self) -> None:
        for key in ("mother_weight", "power") if self.distribution != "socsim" else ():
            if getattr(self, key) is not None:
                raise SettingError('this needs distribution = "socsim".', key)
        if self.from_mother and self.from_parent:
            raise SettingError("give from_mother or from_parent, but not both.", "from_parent")
        if self.distribution is not None:
            self._check_distribution()
            return
        for key in ("variance", "heritability"):
            if getattr(self, key) is not None:
                raise SettingError('this needs a distribution, "gamma" or "lognormal".', key)
        if self.values is None:
            raise SettingError("this key is missing. Give values, or a distribution.", "values")
        if self.ages is None:
            v.same_length("shares", self.shares, "values", self.values)
            return
        if self.shares is not None or self.from_mother or self.from_parent:
            raise SettingError("what goes by ages has no shares, and is not inherited.", "ages")
        if self.ages[0]:
            raise v.unexpected(self.ages, "ages that start at 0", "ages")
        v.same_length("values", self.values, "ages", self.ages)

    def _check_distribution(self) -> None:
        for key in ("values", "ages", "shares", "from_mother", "from_parent"):
            if getattr(self, key):
                hint = " To inherit it, give heritability." * key.startswith("from_")
                raise SettingError(f"what has a distribution has no {key}.{hint}", key)
        if self.distribution == "socsim":
            if self.variance is not None:
                raise SettingError(f'that of "socsim" is fixed, at {_SOCSIM_VARIANCE}.', "variance")
            if self.heritability and (self.mother_weight or self.power is not None):
                raise SettingError("give this, or mother_weight and power.", "heritability")
        elif self.variance is None:
            raise SettingError("this key is missing, and a distribution needs it.", "variance")


@attrs.frozen(kw_only=True)
class Ageing:
    ages: Annotated[tuple[float, ...], v.bounds]
    stages: Annotated[tuple[str, ...], v.list_of(v.text)]

    def __attrs_post_init__(self) -> None:
        v.same_length("stages", self.stages, "ages", self.ages)


@attrs.frozen(kw_only=True)
class Alone:
    ages: Annotated[tuple[float, ...], v.bounds] = (0,)
    mean_months: Annotated[Numbers, v.one_or_list_of(v.number(0, 1_000_000))]

    def __attrs_post_init__(self) -> None:
        v.same_length("mean_months", self.mean_months, "ages", self.ages)


_children = v.or_word(NO_LIMIT, v.whole(0, 1000))


@attrs.frozen(kw_only=True)
class ChildrenWanted:
    fixed: Annotated[int | str | None, _children] = None
    numbers: Annotated[tuple[int | str, ...] | None, v.list_of(_children)] = None
    chances: Annotated[tuple[float, ...] | None, v.list_of(v.amount)] = None
    draw: Annotated[str, v.one_of(["first_success", "weights"])] = "first_success"

    def __attrs_post_init__(self) -> None:
        if self.fixed is not None:
            return
        if self.numbers is None or self.chances is None:
            raise SettingError("give fixed, or both numbers and chances.")
        v.same_length("chances", self.chances, "numbers", self.numbers)
        try:
            (v.weights if self.draw == "weights" else v.list_of(v.probability))(self.chances)
        except SettingError as error:
            raise error.within("chances") from None

    def outcomes(self) -> tuple[list[int | str], list[float]]:
        """Each number that a person may want, and its weight."""
        if self.fixed is not None:
            return [self.fixed], [1.0]
        numbers, chances = list(self.numbers or ()), list(self.chances or ())
        if self.draw == "weights":
            return numbers, chances
        weights, all_failed = [], 1.0
        for chance in chances:
            weights.append(all_failed * chance)
            all_failed *= 1 - chance
        return [*numbers, 0], [*weights, all_failed]


@attrs.frozen(kw_only=True)
class Birth:
    share_male: Annotated[float, v.probability] = 0.512
    babies: Annotated[tuple[float, ...], v.weights] = (1,)

    def __attrs_post_init__(self) -> None:
        if len(self.babies) > _MOST_BABIES:
            raise v.unexpected(self.babies, f"weights of at most {_MOST_BABIES} babies", "babies")

    @property
    def babies_per_delivery(self) -> float:
        return sum(n * weight for n, weight in enumerate(self.babies, 1)) / sum(self.babies)


def _locality(value: Any) -> str | dict[str, float]:
    if isinstance(value, Mapping):
        return dict(zip(value, v.weights(list(value.values())), strict=True))
    if not isinstance(value, str):
        raise v.unexpected(value, "a rule's name, or weights such as {stem = 0.7, neolocal = 0.3}")
    return value


_names = v.list_of(v.text, may_be_empty=True)
_span = v.years(v.LONGEST_RUN_YEARS)


@attrs.frozen(kw_only=True)
class Houses:
    capacity: Annotated[int, v.whole(1, 1_000_000)] = 10
    stock: Annotated[int | None, v.whole(0, MOST_FOUNDERS)] = None
    stock_per_founder: Annotated[float, v.number(0, 10)] = 0
    when_none_free: Annotated[str, v.one_of(["build", "crowd", "wait"])] = "build"
    adult_age: Annotated[float, v.age] = 15

    locality: Annotated[str | Mapping[str, float], _locality] = "patrilocal"
    neolocal_over_age: Annotated[float, v.age] = 30
    custody_mother: Annotated[float, v.probability] = 0.5

    inheritance: Annotated[tuple[str, ...], _names] = ("eldest_son",)
    lines_stand_in: Annotated[bool, v.flag] = False
    pass_over_owners: Annotated[bool, v.flag] = False
    min_heir_age: Annotated[float, v.age] = 0

    fragmentation: Annotated[tuple[str, ...], _names] = ()
    max_couples: Annotated[int, v.whole(1, 1000)] = 2
    # These are None at their defaults, and then left out of a run's record.
    joint_years: Annotated[float | None, v.unless(0, _span)] = None
    divide_building: Annotated[bool | None, v.unless(False, v.flag)] = None
    min_capacity: Annotated[int | None, v.unless(_MIN_CAPACITY, v.whole(1, 1_000_000))] = None

    lapse_after_years: Annotated[float, _span] = 20
    ruin_after_years: Annotated[float | str, v.or_word(NEVER, _span)] = NEVER

    def stock_for(self, founders: int) -> int:
        return round(self.stock_per_founder * founders) if self.stock is None else self.stock

    @property
    def smallest_part(self) -> int:
        return self.min_capacity or _MIN_CAPACITY

    @property
    def locality_weights(self) -> Mapping[str, float]:
        return {self.locality: 1} if isinstance(self.locality, str) else self.locality
