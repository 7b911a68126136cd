"""SOCSIM rate files, with the missing blocks filled in as SOCSIM fills them."""

import re
from bisect import bisect_right
from collections.abc import Mapping
from itertools import product
from typing import Any

from des.errors import InputError
from des.files.cells import MARITAL_STATUSES
from des.files.table import warn
from des.rates.rate_file import Case, RateFile, RateOptions, When
from des.rates.socsim.blocks import TOP_PARITY, Block, Key, read_blocks

Steps = tuple[tuple[float, ...], tuple[float, ...]]  # lower bounds in years, and their values

_HEADER = re.compile(
    r'^[ \t"]*(birth|death|marriage|divorce|transit|cohab_prob)[ \t,;"]+\d+[ \t,;"]+[mf]\b',
    re.IGNORECASE | re.MULTILINE,
)
# For each of our events: SOCSIM's, and the one status that is at risk, if there is only one.
_EVENTS = {
    "death": ("death", None),
    "pregnancy": ("birth", None),
    "want_partner": ("marriage", None),
    "marry": ("marriage", "cohabiting"),
    "separation": ("divorce", "married"),
    "break_up": ("divorce", "cohabiting"),
}
# SOCSIM's divorce is the moment a couple part, so our separated are its divorced.
_THEIR_STATUS = {"not_applicable": "single", "never_married": "single", "separated": "divorced"}
_CHAIN = {"divorced": "single", "widowed": "divorced", "cohabiting": "married"}
NEVER: Steps = ((0.0,), (0.0,))
_YOUNGEST_GROOM_YEARS = 15
_ALWAYS: Steps = ((0.0, _YOUNGEST_GROOM_YEARS), (0.0, 1.0))
EARLY_END_YEARS = 85


def is_socsim(text: str) -> bool:
    return _HEADER.search(text, 0, 1_000_000) is not None


def read_socsim(text: str, source: str, event: str, options: RateOptions) -> RateFile:
    kind = "rate" if event == "pregnancy" else "per_month"
    _refuse_options(options, kind, source)
    everything = read_blocks(text, source)
    blocks = _blocks_for(event, everything, source)
    group = _group(blocks, options, source)
    theirs, only_status = _EVENTS[event]
    sexes = _sexes(blocks, theirs, options, source)
    statuses = (only_status,) if only_status else MARITAL_STATUSES
    parities = range(TOP_PARITY + 1 if theirs == "birth" else 1)
    # A file for one later group alone has no earlier group to borrow from.
    first_group = min(key.group for key in blocks)
    by_theirs = {
        cell: look_up(blocks, Key(theirs, group, *cell), first_group)
        for cell in product(sexes, {_THEIR_STATUS.get(each, each) for each in statuses}, parities)
    }
    found = {
        (sex, status, parity): by_theirs[sex, _THEIR_STATUS.get(status, status), parity]
        for sex, status, parity in product(sexes, statuses, parities)
    }
    used = {block.line: block for block in found.values() if block is not None}
    if not used:
        raise InputError(f"{source}: no {theirs} block applies to [{event}] in group {group}.")
    is_one_queue = event == "want_partner" and "M" in sexes and all(k.sex == "F" for k in blocks)
    _doubt(
        {c: b for c, b in found.items() if c[0] == "F" or not is_one_queue},
        everything,
        event,
        source,
    )
    last_month = max(block.ends[-1] for block in used.values())
    of_block = {line: steps_of(block, theirs, last_month) for line, block in used.items()}
    steps = {cell: of_block[block.line] if block else NEVER for cell, block in found.items()}
    if is_one_queue:
        warn(
            f"{source}: only women have marriage rates, as for SOCSIM's single queue. So every man "
            f"who is free is available from age {_YOUNGEST_GROOM_YEARS}, and women's rates are met."
        )
        steps |= {cell: _ALWAYS for cell in steps if cell[0] == "M"}
    if theirs == "divorce":
        steps = {("F", *cell[1:]): either([*steps.values()]) for cell in steps}
    named = [matters(steps, part) for part in range(3)]
    names_sex = options.sex is not None or (theirs == "death" and len(sexes) == 1)
    cases = []
    for (sex, status, parity), (bounds, values) in steps.items():
        if parity and all(steps[sex, s, parity] == steps[sex, s, parity - 1] for s in statuses):
            continue
        when: When = {}
        if named[0] or (names_sex and theirs not in ("birth", "divorce")):
            when["sex"] = sex
        if named[1]:
            when["marital_status"] = status
        if named[2]:
            when["parity"] = parity
        if theirs == "divorce" or (event == "marry" and _by_duration(found[sex, status, parity])):
            for duration, value in zip(bounds, values, strict=True):
                cases.append(Case({**when, "duration": duration}, (0.0,), (value,)))
        else:
            cases.append(Case(when, bounds, values))
    if any("duration" in case.when for case in cases):
        cases = [Case({"duration": 0.0, **c.when}, c.ages, c.values) for c in cases]
    distinct = {tuple(sorted(case.when.items())): case for case in cases}
    return RateFile(
        kind=kind,
        cases=tuple(distinct.values()),
        max_age=last_month / 12 if theirs == "death" else None,
        among="all" if theirs == "birth" else None,
        duration_from="wedding" if event == "separation" else None,
    )


def _by_duration(block: Block | None) -> bool:
    return block is not None and block.by_duration


def _refuse_options(options: RateOptions, kind: str, source: str) -> None:
    unused = {
        "kind": options.kind not in (None, kind),
        "per": options.per not in (None, 1),
        "year": options.year is not None,
        "column": options.column is not None,
        "columns": options.columns is not None,
        "where": options.where is not None,
    }
    for key, is_set in unused.items():
        if is_set:
            raise InputError(
                f"{source}: a SOCSIM rate file holds monthly numbers for one period, and says what "
                f"they are. Remove `{key}`."
            )


def _blocks_for(event: str, blocks: dict[Key, Block], source: str) -> dict[Key, Block]:
    theirs = _EVENTS[event][0] if event in _EVENTS else None
    chosen = {key: block for key, block in blocks.items() if key.event == theirs}
    if not chosen:
        held = {key.event for key in blocks}
        uses = [f"[{ours}] reads its {e} blocks" for ours, (e, _) in _EVENTS.items() if e in held]
        raise InputError(
            f"{source}: this SOCSIM rate file has nothing for [{event}]. "
            f"{'; '.join(uses) or 'Oikos reads birth, death, marriage and divorce blocks'}."
        )
    return chosen


def _group(blocks: dict[Key, Block], options: RateOptions, source: str) -> int:
    groups = sorted({key.group for key in blocks})
    if options.group is None and len(groups) == 1:
        return groups[0]
    if options.group is None or options.group not in groups:
        raise InputError(
            f"{source}: the file has rates for these groups: {', '.join(map(str, groups))}. "
            "Set `group` to the one to use for everybody."
        )
    return options.group


def _sexes(blocks: dict[Key, Block], theirs: str, options: RateOptions, source: str) -> list[str]:
    given = sorted({key.sex for key in blocks})
    if options.sex is not None:
        wanted = "M" if options.sex == "men" else "F"
        if wanted not in given:
            raise InputError(f"{source}: found no {theirs} block for {options.sex}.")
        return [wanted]
    # A sex with no death block is left uncovered rather than immortal.
    return ["F", "M"] if theirs == "marriage" else given


def look_up(blocks: dict[Key, Block], key: Key, first_group: int) -> Block | None:
    """The block that SOCSIM would use, or None where it would use zeros."""
    is_married_death = (key.event, key.status) == ("death", "married")
    lender = "widowed" if is_married_death else _CHAIN.get(key.status)
    if key in blocks:
        return blocks[key]
    if key.group > first_group:
        return look_up(blocks, key._replace(group=key.group - 1), first_group)
    if key.parity:
        return look_up(blocks, key._replace(parity=key.parity - 1), first_group)
    return None if lender is None else look_up(blocks, key._replace(status=lender), first_group)


def either(spouses: list[Steps]) -> Steps:
    """Each spouse draws a divorce, so the couple's hazard is the sum of theirs."""
    bounds = sorted({bound for each in spouses for bound in each[0]})
    chances = []
    for bound in bounds:
        chance = 0.0
        for starts, values in spouses:
            chance += (1 - chance) * values[bisect_right(starts, bound) - 1]
        chances.append(chance)
    return tuple(bounds), tuple(chances)


def steps_of(block: Block, theirs: str, last_month: int | None) -> Steps:
    """A death block that ends in `last_month` is left open, for `max_age` to close."""
    bounds = [month / 12 for month in (0, *block.ends)]
    values = [12 * value for value in block.values] if theirs == "birth" else block.values
    if theirs == "death" and block.ends[-1] == last_month:
        return tuple(bounds[:-1]), tuple(values)
    values = [*values, 1.0 if theirs == "death" else 0.0]
    # Runs of zeros are joined, so that blocks padded differently compare as equal.
    kept = [at for at, value in enumerate(values) if at == 0 or value or values[at - 1]]
    return tuple(bounds[at] for at in kept), tuple(values[at] for at in kept)


def matters(steps: Mapping[Any, Steps], part: int) -> bool:
    """Whether cells that differ only in this part of their key ever have different numbers."""
    seen: dict[tuple[object, ...], Steps] = {}
    return any(
        seen.setdefault((*cell[:part], *cell[part + 1 :]), numbers) != numbers
        for cell, numbers in steps.items()
    )


def _doubt(
    found: dict[tuple[str, str, int], Block | None],
    everything: dict[Key, Block],
    event: str,
    source: str,
) -> None:
    zero = []
    for (sex, status, parity), block in found.items():
        if event == "want_partner" and status in ("married", "cohabiting"):
            continue
        if block is None and parity == 0 and status != "not_applicable":
            zero.append(f"{status} {'men' if sex == 'M' else 'women'}")
        elif block is not None and block.by_duration and event != "marry":
            raise InputError(
                f"{source}, line {block.line}: the block is duration_specific, and Oikos has no "
                "rates by the time since a union ended. Give these rates by age."
            )
    if zero:
        warn(f"{source}: no block covers {', '.join(zero)}, so as in SOCSIM their rate is zero.")
    first = min(filter(None, found.values()), key=lambda block: block.ends[-1])
    if event == "death" and first.ends[-1] < 12 * EARLY_END_YEARS:
        warn(
            f"{source}, line {first.line}: the block stops at {first.ends[-1] / 12:g} years, so as "
            "in SOCSIM everyone left dies then. Is the file cut short?"
        )
    unused = [
        f"{block.header} (line {block.line})"
        for key, block in everything.items()
        if key.event in ("transit", "cohab_prob")
    ]
    if unused:
        warn(f"{source}: a section has no use for these blocks: {', '.join(unused)}.")
