"""Parsers for single settings. Each returns the value in its frozen form or says what it wanted."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

from des.errors import suggest

Parser = Callable[[Any], Any]

OLDEST_AGE = 200
LONGEST_RUN_YEARS = 10_000
FURTHEST_YEAR = 100_000


class SettingError(Exception):
    """A fault in one setting. The loader adds the section and the file."""

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(problem)
        self.problem = problem
        self.key = key

    def within(self, section: str) -> "SettingError":
        return SettingError(self.problem, f"{section}.{self.key}" if self.key else section)


def shown(value: object) -> str:
    """A value much as it would be written in TOML."""
    text = json.dumps(value, default=str, ensure_ascii=False)
    text = text.replace("NaN", "nan").replace("Infinity", "inf")
    return text if len(text) <= 80 else text[:77] + "..."


def unexpected(value: object, expected: str, key: str = "") -> SettingError:
    return SettingError(f"found {shown(value)}, expected {expected}.", key)


def _is_number(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int) and not isinstance(value, bool)


def whole(low: int, high: int) -> Parser:
    def parse(value: Any) -> int:
        if not _is_number(value) or value != int(value) or not low <= value <= high:
            raise unexpected(value, f"a whole number from {low} to {high:,}")
        return int(value)

    return parse


def number(low: float, high: float, what: str = "a number") -> Parser:
    def parse(value: Any) -> float:
        if not _is_number(value) or not low <= value <= high:
            raise unexpected(value, f"{what} from {low:,} to {high:,}")
        return value  # type: ignore[no-any-return]

    return parse


probability = number(0, 1, "a probability")
amount = number(0, 1_000_000_000)


def years(high: float) -> Parser:
    def parse(value: Any) -> float:
        span: float = number(0, high, "a number of years")(value)
        if abs(span * 12 - round(span * 12)) > 0.05:
            raise unexpected(value, "years that make whole months, such as 12 or 0.25")
        return span

    return parse


age = years(OLDEST_AGE)
year = whole(-FURTHEST_YEAR, FURTHEST_YEAR)
run_month = whole(0, 12 * LONGEST_RUN_YEARS)


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise unexpected(value, "true or false")
    return value


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise unexpected(value, "text in quotes")
    return value


def attribute(value: Any) -> str | float:
    if not isinstance(value, str) and not _is_number(value):
        raise unexpected(value, "text in quotes, or a number")
    return value  # type: ignore[no-any-return]


def table_of(item: Parser, special: Mapping[str, Parser] | None = None) -> Parser:
    """Values under names of the user's choosing. `special` names have parsers of their own."""

    def parse(table: Any) -> dict[str, Any]:
        if not isinstance(table, Mapping):
            raise unexpected(table, "a table, as { name = value }")
        parsed = {}
        for name, value in table.items():
            try:
                parsed[str(name)] = (special or {}).get(name, item)(value)
            except SettingError as error:
                raise error.within(name) from None
        return parsed

    return parse


def one_of(names: Iterable[str]) -> Parser:
    valid = list(names)

    def parse(value: Any) -> str:
        if not isinstance(value, str) or value not in valid:
            raise SettingError(f"found {shown(value)}. {suggest(str(value), valid)}")
        return value

    return parse


def or_word(word: str, parser: Parser) -> Parser:
    """Let `word` stand in place of a value."""

    def parse(value: Any) -> Any:
        if value == word:
            return word
        try:
            return parser(value)
        except SettingError as error:
            raise SettingError(f'{error.problem[:-1]}, or "{word}".') from None

    return parse


def unless(default: object, parser: Parser) -> Parser:
    """None for the default, so that a run's record leaves the key out."""
    return lambda value: None if (parsed := parser(value)) == default else parsed


def or_off(parser: Parser) -> Parser:
    """`false` takes back what an earlier layer of settings gave."""
    return lambda value: None if value is False else parser(value)


def list_of(item: Parser, may_be_empty: bool = False) -> Parser:
    """A list, for which a single value may stand."""

    def parse(value: Any) -> tuple[Any, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        if not items and not may_be_empty:
            raise unexpected(value, "at least one value")
        return tuple(item(each) for each in items)

    return parse


def one_or_list_of(item: Parser) -> Parser:
    """A list, or a single value that stays single."""
    return lambda value: (list_of(item) if isinstance(value, list | tuple) else item)(value)


def range_of(item: Parser) -> Parser:
    """[a, b] with a <= b. One value stands for both ends."""

    def parse(value: Any) -> tuple[Any, Any]:
        ends = list_of(item)(value)
        if len(ends) > 2:
            raise unexpected(value, "a range of two values, [a, b]")
        if ends[0] > ends[-1]:
            raise unexpected(value, "a range [a, b] with a no greater than b")
        return ends[0], ends[-1]

    return parse


def bounds(value: Any) -> tuple[float, ...]:
    """The lower bounds of age bands."""
    ages: tuple[float, ...] = list_of(age)(value)
    for lower, upper in pairwise(ages):
        if round(lower * 12) >= round(upper * 12):
            raise unexpected(value, f"ages in rising order, but {upper} follows {lower}")
    return ages


def weights(value: Any) -> tuple[float, ...]:
    found: tuple[float, ...] = list_of(amount)(value)
    if not any(found):
        raise unexpected(value, "weights with at least one above zero")
    return found


def same_length(key: str, values: object, other_key: str, others: tuple[object, ...]) -> None:
    if isinstance(values, tuple) and len(values) != len(others):
        raise SettingError(
            f"found {len(values)} values, expected {len(others)}: one for each of "
            f"{other_key} = {shown(others)}.",
            key,
        )
