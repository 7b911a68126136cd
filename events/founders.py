"""The first people: those of a population file, or else single, childless and without a house."""

from collections.abc import Callable
from itertools import accumulate
from typing import Final

from des.files.people import Population
from des.kernel.streams import weighted
from des.rates.table import to_months

from .machinery.engine import Engine
from .newcomers import admit, head_first, households

_MOST_DIGITS: Final = 9


def found(engine: Engine) -> None:
    population = engine.scenario.founders.population
    if population is None:
        _draw_founders(engine)
    else:
        _list_founders(engine, population)
    for action in engine.after_founding:
        action()
    engine.trace.publish()


def _draw_founders(engine: Engine) -> None:
    founders, step = engine.scenario.founders, engine.clock.step_months
    for male, count in ((True, founders.men), (False, founders.women)):
        draw_age = _ages(engine, male)
        for _ in range(count):
            age_months = draw_age()
            # The annual clock knows ages in completed years only.
            person = engine.world.add_founder(male, born=age_months % step - age_months)
            engine.trace.record("founder", person.id)
            engine.trace.publish()


def _ages(engine: Engine, male: bool) -> Callable[[], int]:
    draw = engine.streams.uniform("founders")
    age = engine.scenario.founders.age
    if isinstance(age, str):
        totals = list(accumulate(engine.scenario.survivors(male, aligned=False) or ()))
        return lambda: weighted(totals, draw)
    youngest, limit = to_months(age[0]), to_months(age[1])
    return lambda: youngest + int(draw() * (limit - youngest))


def _list_founders(engine: Engine, population: Population) -> None:
    made = admit(engine, population.everyone(), population.unions, "founder")
    engine.world.founders = engine.world.population
    if engine.lodge is None:
        return
    listed = households(population.people)
    # A house keeps its household's number, if all have one.
    numbered = all(_is_id(label) for label in listed)
    for label, members in listed.items():
        family = head_first(members, made)
        engine.lodge(family, int(label) if numbered else 0, 0)
        for person in () if numbered else family:
            engine.world.set_attribute(person, "household_in_file", label, 0)


def _is_id(label: str) -> bool:
    return label.isascii() and label.isdigit() and label[0] != "0" and len(label) <= _MOST_DIGITS
