"""A segment's rate blocks as the tables of a scenario, with gaps filled as SOCSIM fills them."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import product
from typing import Any

from des.errors import InputError
from des.rates.plausibility import total_fertility
from des.rates.socsim.blocks import STATUSES, Block, Key
from des.rates.socsim.rates import EARLY_END_YEARS, NEVER, Steps, either, look_up, matters, steps_of
from des.scenario.sup.lines import Doubts
from des.scenario.sup.segments import Segment

Section = dict[str, Any]
Cell = tuple[int, str, str, int]  # group, sex, status, parity

_PARTS = ("group", "sex", "marital_status", "parity")
_UNMARRIED, _IN_UNIONS = STATUSES[:3], STATUSES[3:]
_SEXES = ("F", "M")
_MOST_CHILDREN = 18  # above the natural fertility of wives from age 12


class Tables:
    def __init__(self, segment: Segment, doubts: Doubts) -> None:
        self._segment = segment
        self._doubts = doubts
        self._used: set[int] = set()
        self._steps: dict[tuple[int, float], Steps] = {}

    def sections(self) -> dict[str, Section]:
        """Those for which the segment has blocks."""
        events = {key.event for key in self._segment.blocks}
        found: dict[str, Section] = {}
        if "death" in events:
            found["death"] = _by_age("per_month", self._cells("death", _SEXES, STATUSES))
        if "birth" in events:
            found["pregnancy"] = _by_age("rate", self._cells("birth", ("F",), STATUSES))
        if "marriage" in events:
            found["want_partner"] = _by_age(
                "per_month", self._cells("marriage", _SEXES, _UNMARRIED)
            )
            found |= self._weddings()
        if "divorce" in events:
            found["break_up"] = self._divorces()
        if "transit" in events:
            found["transit"] = self._transits()
        self._doubt()
        return found

    def _cells(
        self, event: str, sexes: tuple[str, ...], statuses: tuple[str, ...]
    ) -> dict[Cell, Steps]:
        """The last group stands for all later ones, which borrow from it and have no factor."""
        segment = self._segment
        last = max(key.group for key in segment.blocks if key.event == event)
        last = max([last, *(key.group + 1 for key in segment.factors if key.event == event)])
        top = max(key.parity for key in segment.blocks if key.event == event)
        cells = product(range(1, last + 1), sexes, statuses, range(top + 1))
        keys = {cell: Key(event, *cell) for cell in cells}
        return {cell: self._of(k, look_up(segment.blocks, k, 1)) for cell, k in keys.items()}

    def _of(self, key: Key, block: Block | None) -> Steps:
        if block is None:
            return NEVER
        self._used.add(id(block))
        factor = self._segment.factors.get(key._replace(parity=0), 1)
        if (id(block), factor) not in self._steps:
            bounds, values = steps_of(block, key.event, None)
            scaled = (v * factor if key.event == "birth" else _scaled(v, factor) for v in values)
            self._steps[id(block), factor] = _joined(bounds, [_tidy(each) for each in scaled])
        return self._steps[id(block), factor]

    def _weddings(self) -> dict[str, Section]:
        keys = [k for k in self._segment.blocks if (k.event, k.status) == ("marriage", STATUSES[4])]
        for key in (each for each in keys if each.sex == "M"):
            raise InputError(
                f"{self._segment.blocks[key].place}: a cohabiting couple marry by the woman's age "
                "alone. Give their rates in a block for F."
            )
        if not keys:
            return {}
        return {"marry": _by_age("per_month", self._cells("marriage", ("F",), STATUSES[4:]))}

    def _divorces(self) -> Section:
        cells = self._cells("divorce", _SEXES, _IN_UNIONS)
        if matters({cell: steps for cell, steps in cells.items() if cell[1] == "M"}, 0):
            doubt = "men's divorce rates differ by group, and a couple takes the wife's group's."
            self._doubts.add(self._segment.place, doubt)
        couples = {
            (group, sex, status, 0): either([steps, cells[group, "M", status, 0]])
            for (group, sex, status, _), steps in cells.items()
            if sex == "F"
        }
        cases = [
            {"when": {**when, "duration": _plain(start)}, "value": value}
            for when, (bounds, values) in _distinct(couples)
            for start, value in zip(*_joined(bounds, [_tidy(v) for v in values]), strict=True)
        ]
        return {"kind": "per_month", "cases": cases}

    def _transits(self) -> Section:
        """Moves to several groups compete, so they are one chance, shared out by their hazards."""
        origins: dict[tuple[int, str, str], dict[int, Steps]] = {}
        for key, block in self._segment.blocks.items():
            if key.event == "transit" and key.parity != key.group:
                origins.setdefault((key.group, key.sex, key.status), {})[key.parity] = self._of(
                    key, block
                )
        cases: list[Section] = [{"value": 0}]
        for origin, by_group in origins.items():
            bounds, chances = either(list(by_group.values()))
            to: dict[str, Any] = {
                str(group): [_hazard(values[bisect_right(starts, age) - 1]) for age in bounds]
                for group, (starts, values) in by_group.items()
            }
            cases.append(
                {
                    "when": dict(zip(_PARTS, map(_ours, origin), strict=False)),
                    **_columns((bounds, tuple(map(_tidy, chances)))),
                    "to": to if len(to) > 1 else list(by_group),
                }
            )
        return {"kind": "per_month", "cases": cases} if origins else {}

    def _doubt(self) -> None:
        segment, add = self._segment, self._doubts.add
        top_parity = max((key.parity for key in segment.blocks if key.event == "birth"), default=0)
        has_one_queue = segment.settings.marriage_queues == 1
        for key, block in segment.blocks.items():
            is_ignored = has_one_queue and (key.event, key.sex) == ("marriage", "M")
            if id(block) not in self._used:
                add(block.place, f"the block `{block.header}` fits nobody, and is not used.")
            elif is_ignored:
                add(block.place, "with one queue, as in SOCSIM, men's marriage rates are not used.")
            elif key.event == "birth" and not top_parity and _children(block) > _MOST_CHILDREN:
                total = f"these rates give {_children(block):.0f} children a woman"
                add(block.place, f"{total}. Are they monthly, as a block's must be?")
            elif key.event == "death" and block.ends[-1] < 12 * EARLY_END_YEARS:
                years = f"{block.ends[-1] / 12:g} years"
                add(block.place, f"the block stops at {years}, so all who are left die then.")
        events = {key.event for key in segment.blocks}
        for key in (each for each in segment.factors if each.event not in events):
            add(segment.place, f"factor {key.event} has no effect in a segment with no such block.")
        for event, (gap, result) in _GAPS.items():
            if event not in events:
                add(segment.place, f"this segment has no {event} block, so {result} in it.")
                continue
            for sex, status in gap:
                if look_up(segment.blocks, Key(event, 1, sex, status), 1) is None:
                    who = f"{status} {'men' if sex == 'M' else 'women'} of group 1"
                    add(segment.place, f"no {event} block covers {who}, so their rate is zero.")


# The gaps that are seldom meant. A segment does not keep the rates of the one before.
_GAPS = {
    "death": ((("F", "single"), ("M", "single")), "nobody dies"),
    "birth": ((("F", "married"),), "nobody is born"),
}


def _children(block: Block) -> float:
    return total_fertility("rate", *steps_of(block, "birth", None), (12, 50))


def _by_age(kind: str, cells: dict[Cell, Steps]) -> Section:
    cases = [({"when": when} if when else {}) | _columns(s) for when, s in _distinct(cells)]
    return {"kind": kind, **(cases[0] if len(cases) == 1 else {"cases": cases})}


def _distinct(cells: dict[Cell, Steps]) -> Iterator[tuple[dict[str, Any], Steps]]:
    """The cells, told apart by no more than matters."""
    named = [part for part in range(len(_PARTS)) if matters(cells, part)]
    last_group, seen = max(cell[0] for cell in cells), set()
    for cell, steps in cells.items():
        parts = [part for part in named if part or cell[0] < last_group]
        when = {_PARTS[part]: _ours(cell[part]) for part in parts}
        is_repeat = cell[3] > 0 and cells[(*cell[:3], cell[3] - 1)] == steps
        if not is_repeat and tuple(when.items()) not in seen:
            seen.add(tuple(when.items()))
            yield when, steps


def _ours(part: object) -> object:
    return "never_married" if part == "single" else part


def _columns(steps: Steps) -> Section:
    return {"ages": [_plain(age) for age in steps[0]], "value": [_plain(v) for v in steps[1]]}


def _joined(bounds: tuple[float, ...], values: list[float]) -> Steps:
    kept = [at for at, value in enumerate(values) if at == 0 or value != values[at - 1]]
    return tuple(bounds[at] for at in kept), tuple(values[at] for at in kept)


def _scaled(chance: float, factor: float) -> float:
    return chance if factor == 1 or chance == 1 else -math.expm1(factor * math.log1p(-chance))


def _hazard(chance: float) -> float:
    return _tidy(-math.log1p(-min(chance, 1 - 1e-12)))


def _tidy(number: float) -> float:
    """Without the noise in the last digits that arithmetic leaves."""
    return float(f"{number:.12g}") + 0.0


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() else number
