"""Switches on the rules that a scenario asks for, and again whenever its settings change."""

from des.scenario import periods
from des.scenario.schema import Scenario

from .. import housing
from ..ageing import Ageing
from ..attributes import Attributes
from ..birth import Birth
from ..break_up import BreakUp, Divorce, Separation
from ..children_wanted import ChildrenWanted
from ..death import Mortality
from ..marriage import Marriage
from ..migration import Emigration, Immigration
from ..pairing import Pairing
from ..pregnancy import Conception
from ..wanting import Singles
from .controls import Controls
from .engine import Engine


def install(engine: Engine) -> None:
    turning_years = set(periods.turning_years(engine.plan))

    def open_month() -> None:
        if engine.clock.now % 12 == 0 and engine.year() in turning_years:
            _begin_period(engine, periods.in_force(engine.plan, engine.year()))
        for action in engine.each_month:
            action()

    engine.clock.at_month_start.append(open_month)
    _make_rules(engine)


def start_processes(engine: Engine) -> None:
    """The models that work as a user's own process does."""
    plan = engine.plan
    stages = [period for _, period in periods.periods(plan)]
    if any(period.neighbourhood for period in stages):
        from ..processes.neighbourhood import Neighbourhood

        Neighbourhood(Controls(engine))
    if any(period.epidemic for period in stages):
        from des.scenario.contagion_checks import outbreaks

        from ..processes.epidemic import Epidemic

        Epidemic(Controls(engine), list(outbreaks(plan)))


def has_arrivals(scenario: Scenario) -> bool:
    return any(period.immigration for _, period in periods.periods(scenario))


def _make_rules(engine: Engine) -> None:
    """Each rule lives on through its subscriptions, which run in the order given here."""
    scenario = engine.scenario
    if scenario.ageing:
        Ageing(engine, scenario.ageing)
    for name, attribute in (scenario.attributes or {}).items():
        Attributes(engine, name, attribute)
    if scenario.death:
        Mortality(engine, scenario.death)
    if scenario.immigration:
        Immigration(engine, scenario.immigration)
    if scenario.emigration:
        Emigration(engine, scenario.emigration)
    ChildrenWanted(engine, scenario.children_wanted)
    if scenario.want_partner or scenario.cohabit or scenario.alone:
        Singles(engine)
    if scenario.pair:
        Pairing(engine, scenario.pair)
    if scenario.divorce:
        Divorce(engine, scenario.divorce)
    if scenario.separation:
        Separation(engine, scenario.separation)
    if scenario.break_up:
        BreakUp(engine, scenario.break_up)
    if scenario.marry:
        Marriage(engine, scenario.marry)
    # Women who are pregnant when [pregnancy] is switched off still give birth.
    births = Birth(engine)
    if scenario.pregnancy and scenario.birth:
        Conception(engine, scenario.pregnancy, births)
    if scenario.houses:
        housing.install(engine, scenario.houses)
    for event, subscriber in engine.own_subscribers:
        engine.trace.subscribe(event, subscriber)


def _begin_period(engine: Engine, scenario: Scenario) -> None:
    before, engine.scenario = engine.scenario, scenario
    changed = {n for n in periods.SECTIONS if getattr(before, n) != getattr(scenario, n)}
    engine.drop_rules()
    _make_rules(engine)
    engine.clock.drop_unclaimed()
    for sections, visit in engine.after_change:
        if changed.intersection(sections):
            for person in list(engine.world.living()):
                visit(person)
    for adjust in engine.adjustments:
        adjust(before)
    engine.trace.publish()
