"""`kin` under Sweden's rates of each year from 1900, against DemoKin's time-varying figures."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from marks import Mark

import des
from des.analysis.columns import Floats
from validation.kin_by_year_theory import Cohorts
from validation.replicates import OUTSIDE, replicate, scenario_of

FOLDER = OUTSIDE / "demokin"
SHARE_FEMALE = 0.488
# DemoKin's codes for each kind. All are women, linked through women.
KINDS = {
    "mother": ["m"],
    "grandparents": ["gm"],
    "great_grandparents": ["ggm"],
    "children": ["d"],
    "grandchildren": ["gd"],
    "great_grandchildren": ["ggd"],
    "siblings": ["os", "ys"],
    "nieces_nephews": ["nos", "nys"],
    "aunts_uncles": ["oa", "ya"],
    "cousins": ["coa", "cya"],
}
YEARS = (1950, 1980, 2015)  # DemoKin counts at the start of each
_AGES, _BAND = 90, 5
# Early enough for the grandmothers of the oldest women to be born in the run.
_START, _FIRST_RATES = 1730, 1900
_FOUNDERS, _RUNS = 3000, 100


def _bands(by_age: "Floats | pd.Series[float]") -> Floats:
    found: Floats = np.asarray(by_age)[:_AGES].reshape(-1, _BAND).mean(axis=1)
    return found


def _measure(run: des.Run) -> dict[str, float]:
    found: dict[str, float] = {}
    for year in YEARS:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*no recorded father")
            table = des.kin(run, year - 1, sex="F", by="age", kin_sex="F", line="female")
        for kind in KINDS:
            living = table[table.kin == kind].set_index("age").living.reindex(range(_AGES))
            found |= {f"{kind} {year} {band}": mean for band, mean in enumerate(_bands(living))}
    return found


def _runs() -> pd.DataFrame:
    held = {"hold_first_year": True}
    settings = {
        "start_year": _START,
        "years": YEARS[-1] - _START,
        "founders": {"men": 0, "women": _FOUNDERS, "age": "stationary"},
        "death": {"file": str(FOLDER / "swe_px.csv"), "max_age": 101, **held},
        "pregnancy": {"file": str(FOLDER / "swe_asfr.csv"), "gestation_months": 1, **held},
        "birth": {"share_male": 1 - SHARE_FEMALE},
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*beyond age 100")  # DemoKin's women die by 101 too
        scenario = scenario_of(settings)
    return replicate(scenario, _measure, _RUNS)


def _in_monthly_steps() -> dict[str, Floats]:
    columns = [str(max(year, _FIRST_RATES)) for year in range(_START, YEARS[-1])]
    px, asfr = (pd.read_csv(FOLDER / f"swe_{n}.csv")[columns].to_numpy() for n in ("px", "asfr"))
    cohorts = Cohorts(px, asfr * SHARE_FEMALE)
    by_year = [cohorts.living_kin(year - _START) for year in YEARS]
    return {kind: np.concatenate([_bands(each[kind]) for each in by_year]) for kind in KINDS}


def _errors(found: Floats, reference: Floats) -> Floats:
    """As multiples of the tolerance, which is 0.05 or 5%, whichever is more."""
    errors: Floats = np.abs(found - reference) / np.maximum(0.05, 0.05 * reference)
    return errors


def demokin() -> Iterator[Mark]:
    runs, monthly = _runs(), _in_monthly_steps()
    published = pd.read_csv(FOLDER / "sweden_1900_2015_kin.csv")
    cells = [(year, band) for year in YEARS for band in range(_AGES // _BAND)]
    beside_monthly = []
    for kind, codes in KINDS.items():
        each_run = runs[[f"{kind} {year} {band}" for year, band in cells]].to_numpy()
        ours, error = each_run.mean(axis=0), each_run.std(axis=0, ddof=1) / len(runs) ** 0.5
        exact = (published[published.year == year][codes].sum(axis=1).to_numpy() for year in YEARS)
        # DemoKin's ages are exact, and a completed age lies between two of them.
        theirs = np.concatenate([_bands((each[:-1] + each[1:]) / 2) for each in exact])
        for name, reference in (("DemoKin", theirs), ("monthly steps", monthly[kind])):
            errors = _errors(ours, reference)
            worst = int(errors.argmax())
            year, band = cells[worst]
            note = (
                f"{(errors <= 1).sum()} of {len(cells)} within. {year}, ages {_BAND * band} to "
                f"{_BAND * band + _BAND - 1}: {ours[worst]:.3f} for {reference[worst]:.3f}, "
                f"SE {error[worst]:.2g}"
            )
            mark = f"`{kind}` beside {name}: largest error over tolerance", errors[worst]
            if reference is theirs:
                note += f"; monthly steps {monthly[kind][worst]:.3f}"
                is_beyond_reach = _errors(monthly[kind], theirs).max() > 1
                yield Mark(*mark, high=1, note=note, is_beyond_reach=bool(is_beyond_reach))
            else:
                beside_monthly.append(Mark(*mark, high=1, note=note))
    yield from beside_monthly
