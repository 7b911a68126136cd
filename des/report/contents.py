"""The sections of a report, in order. To add one, write a function that yields its parts and give
it a line here. A section that yields nothing is left out."""

from collections.abc import Callable, Iterable

from des.report import (
    communities,
    comparison,
    contagion_bands,
    customs,
    epidemic,
    households,
    kin,
    neighbourhood,
    occupation,
    overview,
    population,
    rates,
    reproducing,
    sweep_measures,
    sweep_years,
    timeline,
)
from des.report.parts import Part
from des.report.subject import Subject
from des.study.comparison import Comparison
from des.study.sweep_result import Sweep

OF_A_RUN: dict[str, Callable[[Subject], Iterable[Part]]] = {
    "At a glance": overview.section,
    "Communities": communities.section,
    "Epidemic": epidemic.section,
    "Neighbourhood": neighbourhood.section,
    "Houses and lives": timeline.section,
    "Population": population.section,
    "Kin": kin.section,
    "Households": households.section,
    "Customs": customs.section,
    "Occupation": occupation.section,
    "Rates put in and realised": rates.section,
    "Reproduce": reproducing.of_run,
}

# These tell of the whole run, whichever community is asked for.
_UNDIVIDED = ("Epidemic", "Neighbourhood")
OF_A_COMMUNITY = {title: make for title, make in OF_A_RUN.items() if title not in _UNDIVIDED}

OF_A_SWEEP: dict[str, Callable[[Sweep], Iterable[Part]]] = {
    "Measures": sweep_measures.by_measure,
    "All measures": sweep_measures.tables,
    "Epidemic": contagion_bands.epidemic,
    "Neighbourhood": contagion_bands.neighbourhood,
    "Year by year": sweep_years.section,
    "Reproduce": reproducing.of_sweep,
}

OF_A_COMPARISON: dict[str, Callable[[Comparison], Iterable[Part]]] = {
    "Answer": comparison.answer,
    "The evidence on each candidate's bands": comparison.bands,
    "Can they be told apart?": comparison.confusion,
    "Method and limits": comparison.method,
}
