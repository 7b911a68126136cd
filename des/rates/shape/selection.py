"""Picking the rows that `where` asks for, as they are read."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping

from des.errors import InputError
from des.files import cells
from des.files.table import quoted
from des.files.workbook import Row
from des.rates.shape.names import code_and_label, is_place, role_of, squashed

MOST_ROWS = 1_000_000
MOST_CELLS = 10_000_000
_MOST_SEEN = 2000
_MOST_LISTED = 40

Where = Mapping[str, str | float]


class NoRowsError(InputError):
    """No row is wanted. The message is complete only if no block of the file was skipped."""


def _plain(text: str) -> str:
    code = cells.plain_code(" ".join(text.split())).casefold()
    return code.lstrip("0") or code if code.isdigit() else code


def as_toml(where: Where) -> str:
    def key(name: str) -> str:
        return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else text(name)

    def text(value: object) -> str:
        return '"' + str(value).replace("\\", "\\\\").replace('"', '\\"') + '"'

    return "{ " + ", ".join(f"{key(name)} = {text(value)}" for name, value in where.items()) + " }"


def listed(values: Iterable[str]) -> str:
    names = [name[:60] for name in values]
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


class _Condition:
    """`country` stands for any column of places, if no column has that name."""

    def __init__(self, key: str, value: str | float, header: list[str], source: str) -> None:
        self.key, self.value = key, str(value)
        self._wanted = _plain(self.value)
        self.columns = [
            at for at, name in enumerate(header) if squashed(key) in map(squashed, _forms(name))
        ]
        if is_place(key) and (not self.columns or squashed(key) == "country"):
            self.columns = [at for at, name in enumerate(header) if is_place(name)]
        if not self.columns and role_of(key):
            self.columns = [at for at, name in enumerate(header) if role_of(name) == role_of(key)]
        if not self.columns:
            raise InputError(
                f"{source}: `where` names the column {key!r}, which the file does not have. "
                f"Its columns are: {listed(filter(None, header))}."
            )
        self.seen: dict[int, dict[str, bool]] = {at: {} for at in self.columns}

    @property
    def needle(self) -> str:
        """Letters that every wanted row has."""
        return max(re.findall(r"[a-z0-9]+", self._wanted), key=len, default="")

    def holds(self, row: list[str]) -> bool:
        found = False
        for at, seen in self.seen.items():
            fits = seen.get(row[at])
            if fits is None:
                fits = any(_plain(part) == self._wanted for part in code_and_label(row[at]))
                if len(seen) < _MOST_SEEN:
                    seen[row[at]] = fits
            found = found or fits
        return found

    def choices(self) -> list[str]:
        """From the column that is likeliest to hold names."""
        columns = [[text for text in seen if text] for seen in self.seen.values()]
        return max(columns, key=lambda texts: sum(sum(map(str.isalpha, text)) for text in texts))


def _forms(name: str) -> list[str]:
    return [name, name.partition(":")[0]]


class Selection:
    def __init__(self, where: Where | None, header: list[str], source: str) -> None:
        self._where, self._header, self._source = where or {}, header, source
        self._conditions = [_Condition(*pair, header, source) for pair in self._where.items()]

    def may_be_in(self, text: str) -> bool:
        if not self._conditions:
            return True
        folded = text.casefold()
        return all(condition.needle in folded for condition in self._conditions)

    def of(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows wanted, and any that are not full rows: they are notes, or faults."""
        conditions = self._conditions
        width = max(at for at, name in enumerate(self._header, 1) if name)
        most = min(MOST_ROWS, MOST_CELLS // width)
        places = [at for at, name in enumerate(self._header) if is_place(name)]
        kept: dict[int, dict[str, None]] = {at: {} for at in places}
        count, last = 0, None
        for line, row in rows:
            if conditions and len(row) >= width and len(row) - row.count("") > 1:
                if not all(condition.holds(row) for condition in conditions):
                    if last is not None:
                        self._refuse_ditto(line, row, last, places)
                    last = None
                    continue
            elif conditions:
                yield line, row
                continue
            count, last = count + 1, row
            if count > most:
                raise self._too_many(most, kept)
            if count % 16 == 1 and len(row) >= width:
                for at, names in kept.items():
                    names[row[at]] = None
            yield line, row
        if conditions and not count:
            raise self._none()

    def _refuse_ditto(self, line: int, row: list[str], last: list[str], places: list[int]) -> None:
        """A region has no country's code, but then it has a name of its own."""
        if any(row[at] not in ("", last[at]) for at in places):
            return
        for condition in self._conditions:
            if not any(row[at] for at in condition.columns):
                raise InputError(
                    f"{self._source}, line {line}: found a blank in the column "
                    f"{self._header[condition.columns[0]]}. If it means the same as above, fill "
                    "the column down."
                )

    def _too_many(self, most: int, kept: dict[int, dict[str, None]]) -> InputError:
        hint = "Choose some with `where`."
        varied = [at for at, names in kept.items() if len(names) > 1]
        if varied:
            at = max(varied, key=lambda at: sum(map(len, kept[at])))
            names = [name for name in kept[at] if name]
            line = as_toml({**self._where, "country": names[0]})
            hint = f"Choose one population, as in `where = {line}`. It begins with: "
            hint += f"{listed(names)}."
        return InputError(f"{self._source}: found over {most:,} rows to read. {hint}")

    def _none(self) -> NoRowsError:
        for condition in self._conditions:
            if not any(any(seen.values()) for seen in condition.seen.values()):
                names, value = condition.choices(), condition.value.casefold()
                near = [name for name in names if value in name.casefold()]
                near = near or difflib.get_close_matches(condition.value, names, n=3)
                hint = f"Did you mean {' or '.join(map(quoted, near[:3]))}? " if near else ""
                among = "Among the rows that the rest of `where` leaves, it has" * (
                    condition is not self._conditions[0]
                )
                return NoRowsError(
                    f"{self._source}: no row has {condition.key} = {quoted(condition.value)}. "
                    f"{hint}{among or 'The file has'}: {listed(names) or 'nothing there'}."
                )
        return NoRowsError(f"{self._source}: no row has all of {as_toml(self._where)}.")
