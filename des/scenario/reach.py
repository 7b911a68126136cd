"""Keys that other settings leave with no effect, and changes that reach only some people."""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import attrs

from des.rates.table import by_band
from des.scenario import yearly
from des.scenario.communities import every_period
from des.scenario.contagion_checks import outbreaks
from des.scenario.coverage import listed_people
from des.scenario.customs import CUSTOMS
from des.scenario.life_events import LIFE_EVENTS, SEEKING
from des.scenario.pair import QUEUE_MARKETS, Pair
from des.scenario.periods import periods
from des.scenario.schema import Scenario
from des.scenario.sections import Houses
from des.scenario.structure import structure, unstructure
from des.scenario.timed import OfCouples, Timed
from des.scenario.values import SettingError

# Why a key does nothing under these settings, or "" if it does something.
Test = Callable[[Scenario, Any, str], str]

_BUILT_IN_LOCALITIES = {"patrilocal", "matrilocal", "neolocal", "stem"}
_BUILT_IN_FRAGMENTATION = {"overcrowding", "younger_brothers", "partition"}
_OF_COUPLES = [name for name, event in LIFE_EVENTS.items() if issubclass(event.settings, OfCouples)]
_ONLY_AT_OUTBREAK = ("outbreak", "immune")
_OF_SEEKERS = (
    *("seekers", "every_months", "sample_size", "same_sex_share", "outside_share"),
    *("patience_months", "give_up_in_months"),
)
_OF_A_CHOICE = ("market", "gap_spread_years", "below_gap_weight", "queue_sample", "gap_by_group")
_FOR_MARKETS = {
    "every_months": ("search",),
    "sample_size": ("stochastic",),
    "gap_spread_years": ("stochastic", "distribution"),
    "below_gap_weight": ("preference",),
    "queue_sample": QUEUE_MARKETS,
    "gap_by_group": ("distribution",),
}


def _of_queues(pair: Pair, key: str) -> str:
    if pair.market not in _FOR_MARKETS.get(key, [pair.market]):
        names = " or ".join(f'"{name}"' for name in _FOR_MARKETS[key])
        return f'it is for the market {names}, and the market is "{pair.market}"'
    if key == "every_months" and pair.is_one_sided:
        return 'under seekers = "women" a woman chooses at once'
    is_used = pair.group_chances != (1, 1) or pair.gap_by_group
    return "no other key goes by group" * (key == "group_by" and not is_used)


def _for_fathers_alone(period: Scenario, pair: Pair, key: str) -> str:
    father = period.pregnancy and period.pregnancy.father
    if period.want_partner or period.cohabit or not father:
        return ""
    chooses = father == "marries" and pair.market in QUEUE_MARKETS
    is_idle = key in _OF_SEEKERS or (key in _OF_A_CHOICE and not chooses)
    return "nobody looks for a partner, and fathers are found without it" * is_idle


def _of_seeking(period: Scenario, _: Timed, key: str) -> str:
    is_one_sided = period.pair is not None and period.pair.is_one_sided
    return 'pair.seekers is "women"' * (key == "men" and is_one_sided)


def _of_pair(period: Scenario, pair: Pair, key: str) -> str:
    market = f'the market is "{pair.market}"'
    chances = set(by_band(pair.gap_years, pair.chance))
    if why := _of_queues(pair, key) or _for_fathers_alone(period, pair, key):
        return why
    if pair.market in ("random", "optimal", *QUEUE_MARKETS):
        chances = {float(chance > 0) for chance in chances}
        market += ", which asks only whether a `chance` is 0"
    is_level = len(chances) == 1
    if key == "give_up_in_months" and min(pair.give_up_in_months or [0]) >= period.length_months:
        return f"the run ends with month {period.length_months - 1}"
    if key == "every_months" and period.step_months > 1 and sum(pair.every_months) < 24:
        return "on the annual clock every seeker searches once a year"
    if key == "gap_spread_years" and pair.market == "stochastic" and pair.sample_size == 1:
        return "a sample of one leaves no choice"
    is_unasked = key == "preferred_gap_years" and pair.market in ("search", "random")
    is_scale = key == "chance" and pair.market != "search" and 0 not in chances
    if is_level and (is_unasked or is_scale or key == "gap_years"):
        hint = '. The markets "stochastic" and "optimal" favour the preferred gap' * is_unasked
        return f"every gap in age is accepted alike: {market}{hint}"
    return ""


def _of_houses(period: Scenario, houses: Houses, key: str) -> str:
    """A user's own rule may read any key."""
    if key == "neolocal_over_age" and set(houses.locality_weights) <= _BUILT_IN_LOCALITIES:
        return 'it is for the locality "by_husband_age"'
    if key == "max_couples" and set(houses.fragmentation) <= _BUILT_IN_FRAGMENTATION:
        return 'it is for the fragmentation rule "too_many_couples"'
    if key == "custody_mother" and not any(
        period.life_events[name].ends_union for name, _ in period.timed_sections()
    ):
        return "no section makes couples part"
    if key in ("joint_years", "divide_building") and "partition" not in houses.fragmentation:
        return 'it is for the fragmentation rule "partition"'
    if key == "divide_building" and houses.capacity < 2 * houses.smallest_part:
        return f"a house for {houses.capacity} cannot make two for {houses.smallest_part}"
    if key == "min_capacity" and not houses.divide_building:
        return "houses.divide_building is not set"
    if key == "stock_per_founder" and houses.stock is not None:
        return "houses.stock is set"
    return ""


def _of_pregnancy(period: Scenario, pregnancy: Any, key: str) -> str:
    is_yearly = period.step_months > 1 and pregnancy.kind == "rate"
    if key.startswith("father") and pregnancy.among == "partnered":
        return 'under among = "partnered" every child has a father'
    market = period.pair.market if period.pair and pregnancy.father == "marries" else ""
    if market in QUEUE_MARKETS and key.startswith("father_gap"):
        return f'the market "{market}" in [pair] chooses the husband'
    if is_yearly and pregnancy.is_at_birth:
        is_spacing = key in ("gestation_months", "after_delivery_months", "min_interval_months")
        is_short = is_spacing and pregnancy.interval_months[1] <= 12
        return "on the annual clock a woman's births are a year apart or more" * is_short
    if is_yearly and key in ("gestation_months", "after_delivery_months"):
        return "on the annual clock a pregnancy lasts a step, and birth rates allow for the rest"
    return ""


def _of_epidemic(_: Scenario, epidemic: Any, key: str) -> str:
    is_fixed = epidemic.network == "small_world"
    if key in (("contacts",) if is_fixed else ("degree", "rewire")):
        return f'the network is "{epidemic.network}"'
    return "there is one `fatality` for all ages" * (
        key == "ages" and len(set(by_band(epidemic.ages, epidemic.fatality))) == 1
    )


def _of_wishes(period: Scenario, wishes: Any, key: str) -> str:
    if key != "fixed" and wishes.fixed is not None:
        return "children_wanted.fixed is set"
    return "" if period.pregnancy else "there is no [pregnancy]"


def _of_widow(_: Scenario, widow: Any, key: str) -> str:
    if key == "returns_until_age" and widow.residence != "returns":
        return 'it is for residence = "returns"'
    return "she never leaves" * (key == "takes_children" and widow.residence == "for_life")


_TESTS: dict[str, Test] = {
    "pair": _of_pair,
    "houses": _of_houses,
    **dict.fromkeys(SEEKING, _of_seeking),
    "pregnancy": _of_pregnancy,
    "widow": _of_widow,
    "epidemic": _of_epidemic,
    "children_wanted": _of_wishes,
    "alone": lambda p, *_: "" if p.want_partner or p.cohabit else "nobody looks for a partner",
}


def doubts(
    scenario: Scenario, given: list[str], replaced: Mapping[str, Any], whole: Scenario
) -> Iterator[str]:
    """`given` are the dotted keys that the user set, as those of a built-in scenario may be idle
    through no fault of theirs. `replaced` are the values that they had inherited. `scenario` is
    one community's plan, in the scenario `whole`."""
    stages = periods(scenario)
    yield from _of_unions(scenario, given, every_period(whole))
    idle: dict[tuple[str, str], list[str]] = {}
    for name, key in (dotted.split(".", 1) for dotted in given):
        section = scenario.section(name)
        if attrs.has(type(section)) and key in (fields := attrs.fields_dict(type(section))):
            value = getattr(section, key)
            if value != fields[key].default and (value or key != "men"):
                was = replaced.get(f"{name}.{key}", value)
                holding = [p for _, p in stages if getattr(p.section(name), key, None) == value]
                idle[f"{name}.{key}", ""] = [_why_same(p, name, key, was) for p in holding]
    for at, ((_, before), (year, after)) in enumerate(pairwise(stages), 1):
        for name, key in _changed_keys(scenario, before, after, year):
            when = f" in the [[change]] from year {year}"
            later = (period for _, period in stages[at:] if period.section(name))
            is_idle = all(_why_idle(period, name, key) for period in later)
            was = _keys_of(before.section(name)).get(key)
            if why := _why_same(after, name, key, was) * is_idle:
                idle[f"{name}.{key}", when] = [why]
            elif _is_overruled(scenario, at, name, key):
                yield f"{name}.{key}{when} alters no count, as {name}.targets fix it throughout."
            elif reach := _reach(scenario, before, after, year, name, key):
                yield f"{name}.{key}{when} {reach}."
    said = set()
    for (dotted, when), reasons in idle.items():
        if reasons and all(reasons) and (dotted, reasons[0]) not in said:
            said.add((dotted, reasons[0]))
            yield f"{dotted}{when} has no effect, as {reasons[0]}."


def _why_idle(period: Scenario, name: str, key: str) -> str:
    section = period.section(name)
    if isinstance(section, Timed):
        needs = period.life_events[name].needs
        if needs and period.section(needs) is None:
            return f"there is no [{needs}]" * (name not in CUSTOMS)  # which is said of the section
        if why := section.why_idle(key):
            return why
    return _TESTS[name](period, section, key) if name in _TESTS else ""


def _why_same(period: Scenario, name: str, key: str, was: Any) -> str:
    """A value that does nothing has an effect if it replaces one that did something."""
    why, section = _why_idle(period, name, key), period.section(name)
    if not why or was is None or name != "pair":
        return why
    try:
        before = structure(Pair, unstructure(section) | {key: unstructure(was)})
    except SettingError:
        return ""
    return why * bool(_of_pair(period, before, key))


def _of_unions(scenario: Scenario, given: list[str], stages: list[Scenario]) -> Iterator[str]:
    if any(p.want_partner or p.cohabit or (p.pregnancy and p.pregnancy.father) for p in stages):
        return
    named = {dotted.partition(".")[0] for dotted in given}
    named.update(name for change in scenario.change for name in change.set)
    has_couples = any(
        one.partner or one.marital_status == "separated" for one in listed_people(stages)
    )
    for name in ("pair",) if has_couples else ("pair", *_OF_COUPLES):
        if name in named and any(period.section(name) for period in stages):
            yield f"[{name}] has no effect, as nobody looks for a partner."


def _changed_keys(
    scenario: Scenario, before: Scenario, after: Scenario, year: int
) -> Iterator[tuple[str, str]]:
    """Those that a change gives a new value in this year, in a section that was already on."""
    for name in scenario.sections:
        old, new = before.section(name), after.section(name)
        if old is new or old is None or new is None or year > scenario.last_year:
            continue
        was, now = (_keys_of(each) for each in (old, new))
        first = _keys_of(periods(scenario)[0][1].section(name))
        # A key that goes back to what it was at the start is only a change that ends.
        yield from ((name, key) for key in now if now[key] not in (was.get(key), first.get(key)))


def _keys_of(section: Any) -> dict[str, Any]:
    return attrs.asdict(section, recurse=False) if attrs.has(type(section)) else dict(section or {})


def _is_overruled(scenario: Scenario, at: int, name: str, key: str) -> bool:
    """A target fixes the count, whatever the rates are multiplied by, unless that is 0."""
    stages = periods(scenario)
    year, period = stages[at]
    section = period.section(name)
    if key not in ("multiplier", "households_per_year") or not getattr(section, "targets", ()):
        return False
    value, last = getattr(section, key), scenario.last_year + 1
    ends = (y for y, later in stages[at:] if getattr(later.section(name), key, None) != value)
    years_to_birth = -(-period.gestation_months // 12) * (name == "pregnancy")
    years = range(year, min(next(ends, last) + years_to_birth, last))
    is_possible = bool(value) or key != "multiplier"
    return is_possible and all(yearly.of_year(section.targets, each) for each in years)


def _reach(
    scenario: Scenario, before: Scenario, after: Scenario, year: int, name: str, key: str
) -> str:
    if name == "attributes":
        old, new = ((each.attributes or {}).get(key) for each in (before, after))
        if old is not None and new is not None and (new.ages is None or old.ages is None):
            return "reaches only those who are born or arrive from then on"
    if key == "give_up_in_months" and after.pair and after.pair.give_up_in_months:
        months = range(12 * (year - scenario.first_year), scenario.length_months)
        is_idle = not any(month in months for month in after.pair.give_up_in_months)
        return "has no effect, as none of its months is still to come" * is_idle
    if (name, key) == ("neighbourhood", "groups"):
        return "reaches only households that have no group yet, such as immigrants"
    if name == "epidemic" and key != "start_year" and max(outbreaks(scenario), default=0) < year:
        if key in _ONLY_AT_OUTBREAK:
            return "has no effect, as no outbreak begins from then on. Give epidemic.start_year too"
        return (
            "reaches only an outbreak that is still going on then. For a new one, give "
            "epidemic.start_year too"
        )
    return ""
