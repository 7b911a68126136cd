"""The grammar of a SOCSIM rate file: headers, each followed by rows of YEARS MONTHS VALUE."""

import re
from typing import NamedTuple

import attrs

from des.errors import InputError, suggest
from des.files import cells
from des.files.rows import lines_of
from des.files.table import quoted, warn

STATUSES = ("single", "divorced", "widowed", "married", "cohabiting")
TOP_PARITY = 9
LAST_GROUP = 59
_LAST_MONTH = 2400
_FORMS = {
    "birth": ("GROUP", "SEX", "STATUS", "PARITY"),
    "death": ("GROUP", "SEX", "STATUS"),
    "marriage": ("GROUP", "SEX", "STATUS"),
    "divorce": ("GROUP", "SEX", "STATUS"),
    "transit": ("GROUP", "SEX", "STATUS", "DESTINATION"),
    "cohab_prob": ("GROUP", "SEX"),
}
_GROUPS = tuple(str(group) for group in range(1, LAST_GROUP + 1))
_WORDS = {
    "GROUP": _GROUPS,
    "DESTINATION": _GROUPS,
    "SEX": ("m", "f"),
    "STATUS": STATUSES,
    "PARITY": tuple(str(parity) for parity in range(TOP_PARITY + 1)),
}
# Settings of a .sup file that are found beside rates.
_DIRECTIVES = (
    *("bint", "hetfert", "alpha", "beta", "sex_ratio", "segments", "duration", "run"),
    *("input_file", "output_file", "marriage_queues", "marriage_eval", "random_father"),
    *("marriage_after_childbirth", "child_inherits_group", "endogamy", "betat"),
    *("marriage_peak_age", "marriage_slope_ratio", "marriage_agedif_min", "marriage_agedif_max"),
    *("marriage_sample_size", "proportion_male", "random_father_min_age"),
)


class Key(NamedTuple):
    event: str
    group: int
    sex: str
    status: str = ""
    parity: int = 0  # or a transit's destination


@attrs.define
class Block:
    source: str
    line: int
    header: str
    by_duration: bool = False
    ends: list[int] = attrs.field(factory=list)  # in months, each the first beyond its band
    values: list[float] = attrs.field(factory=list)

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.line}"


def read_blocks(text: str, source: str) -> dict[Key, Block]:
    blocks: dict[Key, Block] = {}
    by_duration = []
    ignored = []
    key = None
    for line, written in enumerate(lines_of(text, source), 1):
        words = words_of(written)
        place = f"{source}, line {line}"
        if not words or words[0].startswith("*"):
            continue
        if words[0] in _FORMS and (line > 1 or words[1:2] in ([g] for g in _GROUPS)):
            key = key_of(words, place)
            if key in blocks:
                warn(f"{place}: this block replaces the same one on line {blocks.pop(key).line}.")
            blocks[key] = Block(source, line, " ".join(written.partition("#")[0].split()))
        elif words[0] == "duration_specific" and words[1:2] in (["marriage"], ["transit"]):
            by_duration.append(key_of(words[1:], place))
        elif line == 1:
            continue  # SOCSIM never reads it, so it need not be marked as a comment
        elif words[0][0] in "0123456789.-":
            if key is None:
                raise InputError(f"{place}: found a row of rates with no header above it.")
            add_row(blocks[key], key, words, place)
        elif words[0] in _DIRECTIVES or words[0].startswith("agedif_"):
            ignored.append(f"{words[0]} (line {line})")
            key = None
        else:
            hint = suggest(words[0][:50], _FORMS)
            if words[0] == "include":
                hint = "Name the rate file itself, or give the whole .sup file as the scenario."
            raise InputError(f"{place}: found {quoted(words[0])}, expected a rate block. {hint}")
    for key in by_duration:
        if key in blocks:
            blocks[key].by_duration = True
    _check_whole(blocks)
    if ignored:
        warn(f"{source}: only rate blocks are read, so not used: {', '.join(ignored[:20])}.")
    return blocks


def words_of(line: str) -> list[str]:
    """Also as a spreadsheet saves them, with commas or semicolons between."""
    line = line.partition("#")[0].replace('"', " ").replace(";", " ").lower()
    spaced = line.strip().strip(",").split()
    return spaced if len(spaced) > 2 and ", " not in line else re.findall(r"[^\s,]+", line)


def key_of(words: list[str], place: str) -> Key:
    event, *rest = words
    form = _FORMS[event]
    if len(rest) != len(form):
        raise InputError(
            f"{place}: found {quoted(' '.join(words))}, expected {event} {' '.join(form)}."
        )
    for word, part in zip(rest, form, strict=True):
        valid = _WORDS[part]
        if word not in valid:
            numeric = valid[0].isdigit()
            hint = f"Expected {valid[0]} to {valid[-1]}." if numeric else suggest(word[:50], valid)
            raise InputError(f"{place}: found {quoted(word)} as the {part.lower()}. {hint}")
    sex = "F" if event == "birth" else rest[1].upper()
    return Key(event, int(rest[0]), sex, "".join(rest[2:3]), int(rest[3]) if rest[3:] else 0)


def add_row(block: Block, key: Key, words: list[str], place: str) -> None:
    found = f"{place}: found {quoted(' '.join(words))}"
    try:
        years, months, value = (cells.number(word, usual=".") for word in words)
    except ValueError:
        raise InputError(f"{found}, expected three numbers: YEARS MONTHS VALUE.") from None
    end = 12 * years + months
    if (
        min(years, months) < 0
        or not years.is_integer()
        or not end.is_integer()
        or end > _LAST_MONTH
    ):
        raise InputError(f"{found}, expected whole years and months, up to 200 years.")
    previous = block.ends[-1] if block.ends else 0
    if end <= previous:
        raise InputError(
            f"{found}, expected a bound above {previous // 12} years {previous % 12} months. "
            "Each row gives the upper end of its band, so bounds must rise."
        )
    if not 0 <= value <= 1:
        what = "rate" if key.event == "birth" else "probability"
        raise InputError(f"{found}, expected a monthly {what} from 0 to 1.")
    block.ends.append(int(end))
    block.values.append(value)


def _check_whole(blocks: dict[Key, Block]) -> None:
    for block in blocks.values():
        if not block.ends:
            raise InputError(f"{block.place}: the block has no rows.")
    if found := cut_short(blocks):
        last, other = found
        raise InputError(
            f"{last.place}: the last block stops at {last.ends[-1] / 12:g} years, and the like "
            f"block on line {other.line} goes on to {other.ends[-1] / 12:g}. The file seems cut "
            "short; if not, add a last row."
        )


def cut_short(blocks: dict[Key, Block]) -> tuple[Block, Block] | None:
    """A file's last block, and a like one that goes on beyond it."""
    for key, last in list(blocks.items())[-1:]:
        for other_key, other in blocks.items():
            shorter = last.ends == other.ends[: len(last.ends)] != other.ends
            zero_beyond = not any(other.values[len(last.ends) :]) and not last.values[-1]
            if other_key.event == key.event and shorter and not zero_beyond:
                return last, other
    return None
