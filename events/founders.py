"""The first people: those of a population file, or else single, childless and without a house."""

from collections.abc import Callable
from itertools import accumulate
from typing import Final

from des.files.people import Population
from des.kernel.streams import weighted
from des.rates.table import to_months

from .machinery.community import Community
from .newcomers import admit, house_listed, households

_MOST_DIGITS: Final = 9


def found(everywhere: list[Community]) -> None:
    population = everywhere[0].plan.founders.population
    if population is not None:
        _list_founders(everywhere[0], population)
    for here in everywhere if population is None else []:
        _draw_founders(here)
    for here in everywhere:
        for action in here.after_founding:
            action()
    everywhere[0].trace.publish()


def _draw_founders(here: Community) -> None:
    founders, step = here.settings.founders, here.clock.step_months
    for male, count in ((True, founders.men), (False, founders.women)):
        draw_age = _ages(here, male)
        for _ in range(count):
            age_months = draw_age()
            # The annual clock knows ages in completed years only.
            person = here.world.add_founder(male, age_months % step - age_months, here.number)
            here.trace.record("founder", person.id)
            here.trace.publish()


def _ages(here: Community, male: bool) -> Callable[[], int]:
    draw = here.streams.uniform("founders")
    founders = here.settings.founders
    if founders.ages is not None:
        bounds = [to_months(age) for age in founders.ages]
        bands = [float(total) for total in accumulate(founders.weights(male))]
        return lambda: _within(bounds, weighted(bands, draw), draw())
    age = founders.age
    if isinstance(age, str):
        totals = list(accumulate(here.settings.survivors(male, aligned=False) or ()))
        return lambda: weighted(totals, draw)
    youngest, limit = to_months(age[0]), to_months(age[1])
    return lambda: youngest + int(draw() * (limit - youngest))


def _within(bounds: list[int], band: int, part: float) -> int:
    return bounds[band] + int(part * (bounds[band + 1] - bounds[band]))


def _list_founders(here: Community, population: Population) -> None:
    made = admit(here, population.everyone(), population.unions, "founder")
    here.world.founders = here.world.population
    if here.lodge is None:
        return
    listed = households(population.people)
    # A house keeps its household's number, if all have one.
    numbered = all(_is_id(label) for label in listed)
    for label, members in listed.items():
        first = made[members[0].id]
        number = int(label) if numbered else 0
        house_listed(here.all[first.community], members, made, number, 0, "listed")
        for person in () if numbered else here.world.stock.houses[first.house].residents:
            here.world.set_attribute(person, "household_in_file", label, 0)


def _is_id(label: str) -> bool:
    return label.isascii() and label.isdigit() and label[0] != "0" and len(label) <= _MOST_DIGITS
