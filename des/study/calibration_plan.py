"""A calibration file: the keys to fit with their ranges, and the targets."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import attrs

from des.errors import InputError, suggest
from des.evidence.observation import KINDS
from des.scenario import values as v
from des.study.plan import Plan, Source, read_plan

MOST_KEYS = 8
_number = v.number(-(10**15), 10**15)


@attrs.frozen
class Key:
    name: str
    low: float
    high: float
    grain: float = 0  # 1 for a whole number, 1/12 for years that must make whole months

    def at(self, share: float) -> float:
        """The value this far through the range, to a millionth of it."""
        value = self.low + float(share) * (self.high - self.low)
        if self.grain:
            return round(value) if self.grain == 1 else round(round(value * 12) / 12, 4)
        places = 6 - math.floor(math.log10(self.high - self.low))
        return min(max(round(value, places), self.low), self.high)


@attrs.frozen
class Target:
    measure: str
    value: float
    within: float = 0


def read_calibration(source: Source) -> tuple[Plan, list[Key], list[Target]]:
    plan = read_plan(source, "calibration", ("fit", "targets"), (5, 10), ("observe",))
    ranges, wanted = plan.sections["fit"], plan.sections["targets"]
    if not 1 <= len(ranges) <= MOST_KEYS:
        example = '"pregnancy.multiplier" = [0.5, 2]'
        problem = f"found {len(ranges)} keys, expected 1 to {MOST_KEYS}, such as {example}."
        raise plan.error("[fit]", problem)
    if len(wanted) < len(ranges):
        raise plan.error(
            "[targets]",
            f"found {len(wanted)}, expected at least {len(ranges)}: one for each key in [fit]. "
            "With fewer, many different values fit equally well.",
        )
    if plan.replicates < len(wanted) + 3:
        problem = f"found {plan.replicates}, expected at least {len(wanted) + 3} for these targets."
        raise plan.error("replicates", problem)
    plan.refuse_overlaps("fit", list(ranges))
    kinds = [kind for kind in KINDS for name in wanted if name.startswith(f"{kind}_")]
    if kinds and not plan.observe:
        plan = attrs.evolve(plan, unparsed={"observe": {"as": kinds[0]}})
    keys = [_key(plan, name, ends) for name, ends in ranges.items()]
    targets = [_target(plan, name, each) for name, each in wanted.items()]
    for corner in itertools.product(*((key.low, key.high) for key in keys)):
        plan.check_observation(plan.scenario(dict(zip(ranges, corner, strict=True))))
    lows = {key.name: key.low for key in keys}
    return plan, [_with_grain(plan, key, lows) for key in keys], targets


def _key(plan: Plan, name: str, ends: Any) -> Key:
    try:
        low, high = v.range_of(_number)(ends)
        if low == high:
            raise v.unexpected(ends, "a range to search, [low, high]")
    except v.SettingError as error:
        raise plan.error(f"[fit] {name}", error.problem) from None
    return Key(name, low, high)


def _with_grain(plan: Plan, key: Key, lows: dict[str, float]) -> Key:
    """The scenario's own checks tell whether a key takes any number, whole months or whole ones."""
    for grain, offset in ((0, 0.37 * min(key.high - key.low, 1 / 12)), (1 / 12, 1 / 12)):
        try:
            plan.scenario({**lows, key.name: key.low + offset})
        except InputError:
            continue
        return attrs.evolve(key, grain=grain)
    return attrs.evolve(key, grain=1)


def _target(plan: Plan, name: str, given: Any) -> Target:
    settings = given if isinstance(given, Mapping) else {"value": given}
    try:
        for key in settings:
            if key not in ("value", "within"):
                raise v.SettingError(f"unknown key '{key}'. {suggest(key, ['value', 'within'])}")
        if "value" not in settings:
            raise v.unexpected(given, "a number, or such as {value = 20, within = 0.5}")
        return Target(name, _number(settings["value"]), v.amount(settings.get("within", 0)))
    except v.SettingError as error:
        raise plan.error(f"[targets] {name}", error.problem) from None
