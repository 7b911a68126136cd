"""Switches on the rules that a scenario asks for, and again whenever its settings change."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from des.scenario import communities, periods
from des.scenario.life_events import LifeEvent
from des.scenario.schema import Scenario

from .. import (
    ageing,
    attributes,
    birth,
    children_wanted,
    housing,
    migration,
    net_migration,
    pairing,
    regulation,
    singles,
)
from ..exogamy import JoiningHusband
from .community import Community
from .controls import Controls
from .engine import Engine

_ENTRIES = ("founder", "birth", "arrival")


def install(everywhere: list[Community]) -> None:
    engine = everywhere[0].engine
    turning_months = set(periods.turning_months(engine.plan))

    def open_month() -> None:
        if engine.clock.now in turning_months:
            _begin_period(engine, everywhere)
        for here in everywhere:
            for action in here.each_month:
                action()

    engine.clock.at_month_start.append(open_month)
    _make_rules(engine, everywhere)


def start_processes(everywhere: list[Community]) -> None:
    """The models that work as a user's own process does."""
    plan = everywhere[0].engine.plan
    stages = [period for _, period in periods.periods(plan)]
    if any(period.neighbourhood for period in stages):
        from ..processes.neighbourhood import Neighbourhood

        Neighbourhood(Controls(everywhere))
    if any(period.epidemic for period in stages):
        from des.scenario.contagion_checks import outbreaks

        from ..processes.epidemic import Epidemic

        Epidemic(Controls(everywhere), list(outbreaks(plan)))


def has_arrivals(scenario: Scenario) -> bool:
    return any(period.immigration for period in communities.every_period(scenario))


def _rules(scenario: Scenario) -> Iterator[Callable[[Community], object]]:
    """Each makes a rule in a community, if that has it. A rule lives on through its subscriptions,
    which run in this order."""
    yield _greet_newcomers
    first = (ageing, attributes, migration, net_migration, children_wanted, regulation)
    for module in (*first, singles, pairing, birth):
        yield module.install
    yield from housing.FIRST if scenario.houses else ()
    for event in scenario.life_events.values():
        yield partial(_install, event)
    yield from housing.RULES if scenario.houses else [JoiningHusband]


def _greet_newcomers(here: Community) -> None:
    for event in _ENTRIES:
        here.on(event, here.greet)


def _install(event: LifeEvent, here: Community) -> None:
    section = here.settings.section(event.name)
    if section is not None and (not event.needs or here.settings.section(event.needs)):
        module, _, name = event.rule.rpartition(".")
        rule = getattr(import_module(f"..{module}", __package__), name)
        here.rules[event.name] = rule(here, event, section)


def _make_rules(engine: Engine, everywhere: list[Community]) -> None:
    for place, make in enumerate(_rules(engine.plan)):
        engine.switchboard.rule = place
        for here in everywhere:
            make(here)
    for event, subscriber in engine.own_subscribers:
        engine.trace.subscribe(event, subscriber)


def _begin_period(engine: Engine, everywhere: list[Community]) -> None:
    earlier = [here.settings for here in everywhere]
    engine.settings = periods.in_month(engine.plan, engine.clock.now)
    engine.switchboard.clear()
    engine.chances.clear()
    for here in everywhere:
        here.clear()
        here.settings = periods.in_month(here.plan, engine.clock.now)
    _make_rules(engine, everywhere)
    engine.clock.drop_unclaimed()
    for here, before in zip(everywhere, earlier, strict=True):
        here.begin_period(before)
    engine.trace.publish()
