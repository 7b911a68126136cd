"""The CPU time of a run whose rates are scaled by attributes, over that of one with neither."""

from collections.abc import Iterator
from typing import Any

from marks import Mark

import des
from benchmarks.runs import cost, founders, time_over

GAMMA = {"distribution": "gamma", "variance": 0.5}
FRAILTY = {"attributes.frailty": GAMMA, "death.scale_by": "frailty"}
FECUNDITY = {
    "attributes.fecundity": {**GAMMA, "heritability": 0.3},
    "pregnancy.scale_by": "fecundity",
}
# Nothing but deaths and births, at about replacement, so that no other rule hides the cost.
VITAL_RATES = {
    "years": 100,
    "death": {"model": "coale_demeny", "family": "west", "level": 15},
    "pregnancy": {"kind": "rate", "among": "all", "ages": [15, 45], "value": [0.09, 0]},
}


def _compare(
    what: str, source: "str | des.Scenario", settings: dict[str, Any], scaling: dict[str, Any]
) -> Mark:
    scaled = cost(des.load_scenario(source, {**settings, **scaling}))
    plain = cost(des.load_scenario(source, settings))
    return time_over(f"{what}: time with `scale_by` over that without", scaled, plain, high=1.3)


def scale_by() -> Iterator[Mark]:
    """Rates scaled by each person's attributes, against the same run without."""
    yield _compare(
        "Village of 50,000, houses off, frailty",
        "village",
        {**founders(25_000), "houses.enabled": False},
        FRAILTY,
    )
    yield _compare(
        "Deaths and births of 100,000 founders, frailty and heritable fecundity",
        des.Scenario(),
        {**VITAL_RATES, **founders(50_000)},
        {**FRAILTY, **FECUNDITY},
    )
    both = {**FRAILTY, **FECUNDITY}
    attributes = {key: each for key, each in both.items() if key.startswith("attributes")}
    settings = {**VITAL_RATES, **founders(50_000), **attributes}
    yield _compare("The same, with the attributes drawn in both", des.Scenario(), settings, both)
