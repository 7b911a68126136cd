"""`observe` and `compare`: on records of a known truth, and on real ones."""

import time
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from marks import Mark

import des
from des.analysis.columns import Floats
from des.evidence.measure import values_of
from des.evidence.observation import LISTING, Observation
from des.evidence.sources import records_of
from des.study.comparison import LEVEL, Comparison, chosen_measures, records_by_candidate
from des.study.likelihood import Judge
from validation.replicates import OUTSIDE, replicate

_HOUSEHOLDS, _FRESH_RUNS = 300, 10
_FALLBACKS = ["epikleros", "brother", "brothers_sons", "nearest_kin", "spouse"]
_CUSTOMS: dict[str, dict[str, object]] = {
    "stem": {"houses.locality": "stem"},
    "joint": {"houses.inheritance": ["all_sons", *_FALLBACKS]},
    "neolocal": {"houses.locality": "neolocal"},
    "crowded": {"houses.locality": "neolocal", "houses.stock_per_founder": 0.18},
}


def _classed_again(run: des.Run) -> dict[str, float]:
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        des.observe(run, LISTING, Path(folder, "listing.csv"))
        again = des.census(Path(folder, "listing.csv"))["class"].to_numpy(str)
    own = des.census(run).sort_values("household")["class"].to_numpy(str)
    is_same_main = own.astype("U1") == again.astype("U1")
    return {"households": len(own), "main": is_same_main.sum(), "sub": (own == again).sum()}


def observed() -> Iterator[Mark]:
    for name in ("england", "tuscany", "greek", "village"):
        runs = replicate(des.load_scenario(name, {"years": 120}), _classed_again, 3).sum()
        note = f"{runs['sub'] / runs.households:.1%} in subclass; {runs.households:,.0f} households"
        yield Mark(f"`{name}`: same class", runs.main / runs.households, low=0.98, note=note)


def _greek(name: str, settings: Mapping[str, object]) -> des.Scenario:
    size = {"founders.men": 1000, "founders.women": 1000, "houses.stock_per_founder": 0.5}
    return des.load_scenario("greek", {"name": name, "years": 200, **size, **settings})


def _listings(scenario: des.Scenario, seed: int) -> list[Floats]:
    found = records_of(des.simulate(scenario, seed), Observation(kind=LISTING, size=_HOUSEHOLDS))
    return [each.sum(axis=0) for each in found if len(each) == _HOUSEHOLDS]


def trials() -> Iterator[Mark]:
    candidates = {name: _greek(name, settings) for name, settings in _CUSTOMS.items()}
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        file = Path(folder, "listing.csv")
        des.observe(des.simulate(candidates["neolocal"], 0), LISTING, file, size=_HOUSEHOLDS)
        began = time.perf_counter()
        result = des.compare(file, candidates, Path(folder, "out"), seed=1, jobs=2)
        yield Mark(
            "Seconds for four candidates, on two cores", time.perf_counter() - began, high=180
        )
        assert result.runs is not None
        records = records_by_candidate(result.runs, list(candidates))
    totals, chosen = result.evidence.units.sum(axis=0), chosen_measures(LISTING, None, None)
    judge = Judge(records, result.declared, totals, _HOUSEHOLDS, chosen, 1)
    is_complex = [each.name in ("extended", "multiple") for each in result.declared]
    far = _greek("matrilocal", {"houses.locality": "matrilocal"})
    rejected = []
    with ProcessPoolExecutor() as pool:
        for place, scenario in enumerate([*candidates.values(), far]):
            seeds = range(1, (_FRESH_RUNS if scenario is not far else 4) + 1)
            runs = pool.map(partial(_listings, scenario), seeds)
            values = [values_of(each) for run in runs for each in run]
            found, note = [judge.of(each) for each in values], f"{len(values)} listings"
            if scenario is far:
                none = float(np.mean([each.p_value.max() < LEVEL for each in found]))
                yield Mark("Matrilocal: none of the four fits", none, low=0.95, note=note)
                continue
            first = float(np.mean([each.support.argmax() == place for each in found]))
            note += f", {np.mean(values, axis=0)[is_complex].sum():.0%} complex"
            note += f"; foreseen {judge.confusion[place, place]:.2f}"
            yield Mark(f"{scenario.name.capitalize()}: ranked first", first, low=0.85, note=note)
            rejected += [each.p_value[place] < LEVEL for each in found]
    note = f"{len(rejected)} listings"
    yield Mark("The true candidate is rejected", float(np.mean(rejected)), high=0.05, note=note)


def _lead(what: str, result: Comparison, first: str) -> Mark:
    frame = result.candidates.set_index("name")
    lead = frame.log_likelihood[first] - frame.log_likelihood.drop(first).max()
    verdict = (
        "none fits" if result.best is None else f"{' and '.join(frame.index[frame.fits])} fits"
    )
    worst = ", ".join(f"`{name}`" for name in result.misfits(first)[:3]) or "nothing"
    note = f"{verdict}; p = {frame.p_value[first]:.3f}; furthest in {worst}"
    return Mark(f"{what}: lead of {first} in log-likelihood", lead, low=0, note=note)


def sites() -> Iterator[Mark]:
    pair = [des.load_scenario(name, {"years": 100}) for name in ("england", "tuscany")]
    localities = {
        rule: des.load_scenario("greek", {"houses.locality": rule, "years": 250})
        for rule in ("patrilocal", "matrilocal")
    }
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for place, first in (("cornwall_1851", "england"), ("pakistan_2015", "tuscany")):
            file = OUTSIDE / "listings" / f"{place}.csv"
            result = des.compare(file, pair, Path(folder, place), seed=1)
            yield _lead(place.split("_")[0].capitalize(), result, first)
        result = des.compare(OUTSIDE / "burials" / "gurgy", localities, seed=1)
        yield _lead("Gurgy", result, "patrilocal")
