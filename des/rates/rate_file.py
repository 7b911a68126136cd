"""What a file of rates holds, as plain data, and the settings that say how to read one."""

from collections.abc import Collection, Mapping

import attrs

When = dict[str, str | int | float]


@attrs.frozen(kw_only=True)
class RateOptions:
    """Each is the scenario key of the same name, but for the last two."""

    kind: str | None = None
    per: float | None = None
    year: int | None = None
    column: str | None = None
    columns: Mapping[str, str] | None = None
    where: Mapping[str, str | float] | None = None
    sex: str | None = None  # "men" or "women": whom the file describes
    sex_codes: Mapping[str, int | str] | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    group: int | None = None
    total_fertility: float | tuple[str, ...] | None = None
    start_year: int | None = None  # earlier years are not needed, so their faults do not matter
    year_in_name: int | None = None  # of one of several files or sheets
    attributes: Collection[str] = ()  # the names that people have, which a column may go by


@attrs.frozen
class Case:
    """The numbers for the people that `when` describes.

    In `when`, "sex" is "F" or "M", and "parity", "year" and "duration" are lower bounds. Any other
    key is matched exactly, as text. `ages` are lower bounds in years; the last band is open.
    """

    when: When
    ages: tuple[float, ...]
    values: tuple[float, ...]

    def without(self, variable: str) -> "Case":
        return Case({k: v for k, v in self.when.items() if k != variable}, self.ages, self.values)

    def given(self, **more: str | int | float) -> "Case":
        return Case({**self.when, **more}, self.ages, self.values)


@attrs.frozen(kw_only=True)
class RateFile:
    """Cases have a year only if the rates follow the calendar."""

    kind: str
    cases: tuple[Case, ...]
    max_age: float | None = None  # nobody lives beyond it; for deaths only
    source: str = ""
    among: str | None = None  # "all" or "partnered", if the file says whose births it counts
    duration_from: str | None = None


def whom(when: Mapping[str, object]) -> str:
    """For messages: "women in 1950", or "parity 2, education low"."""
    rest = [f"{key} {value}" for key, value in when.items() if key not in ("sex", "year")]
    sex = [{"F": "women", "M": "men"}[str(when["sex"])]] if when.get("sex") in ("F", "M") else []
    people = ", ".join([*sex, *rest]) or "everybody"
    return f"{people} in {when['year']}" if "year" in when else people
