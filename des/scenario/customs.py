"""The sections for household customs and for holding a population's size. docs/customs.md describes
them."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import attrs

from des.scenario import values as v
from des.scenario.timed import Timed

CUSTOMS = ("service", "adoption", "retirement", "taking_in", "widow")
_TABLE_KEYS = {"kind", "value", "men", "women", "cases", "logistic", "rule"}


@attrs.frozen(kw_only=True)
class Custom(Timed):
    """One that is given no table has an assumed one, which the run's record then holds."""

    assumed: ClassVar[Mapping[str, Any]] = {}

    @classmethod
    def completed(cls, given: Mapping[str, Any]) -> Mapping[str, Any]:
        return given if given.keys() & _TABLE_KEYS else {"kind": "per_year", **cls.assumed, **given}


@attrs.frozen(kw_only=True)
class Service(Custom):
    assumed: ClassVar[Mapping[str, Any]] = {"ages": [12], "value": 0.1}

    until_age: Annotated[float, v.age] = 30
    change_share: Annotated[float, v.probability] = 0.5
    max_servants: Annotated[int, v.whole(1, 1000)] = 3
    working_ages: Annotated[tuple[float, float], v.range_of(v.age)] = (15, 60)
    sample_size: Annotated[int, v.whole(1, 1000)] = 10

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.until_age <= self.ages[0]:
            expected = f"an age above {self.ages[0]}, where the table starts"
            raise v.unexpected(self.until_age, expected, "until_age")


@attrs.frozen(kw_only=True)
class Adoption(Custom):
    assumed: ClassVar[Mapping[str, Any]] = {"ages": [50], "value": 0.5}

    min_son_age: Annotated[float, v.age] = 5
    strangers: Annotated[bool, v.flag] = True


@attrs.frozen(kw_only=True)
class Retirement(Custom):
    assumed: ClassVar[Mapping[str, Any]] = {"ages": [60], "value": 0.2}

    at_heirs_marriage: Annotated[bool, v.flag] = False
    afterwards: Annotated[str, v.one_of(["stays", "moves_out"])] = "stays"

    @classmethod
    def completed(cls, given: Mapping[str, Any]) -> Mapping[str, Any]:
        if given.get("at_heirs_marriage") is True and not given.keys() & _TABLE_KEYS:
            return {"kind": "per_year", "value": 0, **given}
        return super().completed(given)


@attrs.frozen(kw_only=True)
class TakingIn(Custom):
    assumed: ClassVar[Mapping[str, Any]] = {"ages": [60], "value": 0.2}

    prefers: Annotated[str, v.one_of(["either", "son", "daughter"])] = "either"
    or_lodges: Annotated[bool, v.flag] = False


@attrs.frozen(kw_only=True)
class Widow:
    residence: Annotated[str, v.one_of(["for_life", "until_remarriage", "returns"])] = (
        "until_remarriage"
    )
    takes_children: Annotated[bool, v.flag] = True
    returns_until_age: Annotated[float | None, v.or_off(v.age)] = None


_STRENGTHS = {"fertility": 10.0, "marriage": 5.0}
_SCALED = {"fertility": ("pregnancy",), "marriage": ("want_partner", "cohabit")}
MOST_FACTOR = 2


@attrs.frozen(kw_only=True)
class Regulation:
    size: Annotated[int | None, v.or_off(v.whole(1, 100_000_000))] = None
    by: Annotated[str, v.one_of(_SCALED)] = "fertility"
    strength: Annotated[float | None, v.number(0, 100)] = None

    @property
    def scaled(self) -> tuple[str, ...]:
        """The sections whose hazards it multiplies."""
        return _SCALED[self.by]

    def factor(self, population: int, size: float) -> float:
        """1 at the size, and lower by `strength` per cent for each per cent above it. Marriage acts
        years later than fertility, so as strong a hold on it would set the population swinging."""
        strength = _STRENGTHS[self.by] if self.strength is None else self.strength
        excess: float = min(population / size, 10) ** (MOST_FACTOR * strength)
        return MOST_FACTOR / (1 + excess)
