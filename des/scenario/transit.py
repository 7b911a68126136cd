"""The [transit] section: a chance of changing from one value of an attribute to another."""

from collections.abc import Mapping
from typing import Annotated, Any

import attrs

from des.rates.cases import as_text, describe
from des.rates.table import by_band
from des.scenario import values as v
from des.scenario.structure import entries
from des.scenario.timed import Case, Numbers, Timed
from des.scenario.values import SettingError

# Each value that someone can take, as text, and its weight in each band of age.
Destinations = Mapping[str, Numbers]


def _destinations(given: Any) -> Destinations:
    if not isinstance(given, Mapping):
        return {as_text(value): 1 for value in v.list_of(v.attribute)(given)}
    if not given:
        raise v.unexpected(given, "at least one value")
    return v.table_of(v.one_or_list_of(v.amount))(given)  # type: ignore[no-any-return]


@attrs.frozen(kw_only=True)
class TransitCase(Case):
    to: Annotated[Destinations | None, _destinations] = None  # by default, the section's


@attrs.frozen(kw_only=True)
class Transit(Timed):
    attribute: Annotated[str, v.text] = "group"
    to: Annotated[Destinations | None, _destinations] = None
    cases: Annotated[tuple[TransitCase, ...] | None, entries(TransitCase)] = None

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.to is not None and not all(
            isinstance(w, int | float) and w for w in self.to.values()
        ):
            raise v.unexpected(
                self.to, "one weight above zero for each. A case can go by age", "to"
            )
        if self.to is None and not self.cases:
            raise SettingError("this key is missing. Name the value that people take.", "to")
        for case in self.cases or ():
            try:
                self._check_case(case)
            except SettingError as error:
                raise SettingError(f"{describe(case.when)}: {error.problem}", "cases") from None

    @property
    def destinations(self) -> list[str]:
        tables = [self.to, *(case.to for case in self.cases or ())]
        return list(dict.fromkeys(name for table in tables for name in table or ()))

    @property
    def only_destination(self) -> str | None:
        """Those who have this value already are not at risk."""
        return self.destinations[0] if len(self.destinations) == 1 else None

    def _check_case(self, case: TransitCase) -> None:
        ages = case.ages or self.ages
        chances, own = by_band(ages, case.value), case.when.get(self.attribute)
        if case.to is None:
            if self.to is None and any(chances):
                raise SettingError("give `to`, the value that these people take.")
            if len(self.to or ()) == 1 and self.only_destination is None and any(chances):
                raise SettingError("other cases have a `to` of their own, so give this one too.")
            return
        if own is None or as_text(own) in case.to:
            raise SettingError(f"a case with a `to` must name another {self.attribute} in `when`.")
        for weights in case.to.values():
            v.same_length("to", weights, "ages", ages)
        by_age = zip(ages, chances, *(by_band(ages, w) for w in case.to.values()), strict=True)
        for age, chance, *bands in by_age:
            if chance and not any(bands):
                raise SettingError(f"`to` has no weight above zero from age {age}.")
