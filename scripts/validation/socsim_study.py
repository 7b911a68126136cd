"""A published SOCSIM study of kin loss in the United States, beside rsocsim's results."""

from collections.abc import Iterator

from marks import Mark

import des
from validation.replicates import OUTSIDE, mean_near, replicate

STUDY = OUTSIDE / "socsim-studies" / "us-kin-loss" / "socsim_USA.sup"
_YEARS = (1950, 1980, 2010)
# Means of four runs of rsocsim 1.9.14, for women of completed age 25 to 39 as the year opens.
_WITH_ANY = {
    "parents": (89.0, 95.3, 98.5),
    "grandparents": (33.1, 49.1, 69.9),
    "siblings": (84.6, 91.1, 87.8),
    "children": (73.8, 72.4, 68.3),
}
_LIVING = {"siblings": 2.44, "cousins": 12.5}
_LOST = {"parents": 1.5, "grandparents": 7.8}
_CHILDLESS = 21
# rsocsim's births over those of the study's rates. Cousins come of two generations' births.
_THEIR_FERTILITY = 0.969
_GENERATIONS = {"siblings": 1, "cousins": 2}


def _measure(run: des.Run) -> dict[str, float]:
    table = des.kin(run, year="1949-2015", ages="25-39", sex="F", by="year")
    by_year = table.set_index(["kin", "year"])
    shares, living = by_year["with_any"].to_dict(), by_year["living"].to_dict()
    lost = table[table["year"] >= 2005].groupby("kin")["lost"].mean()
    sizes = des.kin(
        run, cohort="1935-1965", ages=50, sex="F", kinds=["children"], distribution=True
    )
    return {
        **{f"{kin} {y}": 100 * shares[kin, y - 1] for kin in _WITH_ANY for y in _YEARS},
        **{f"living {kin}": living[kin, 2009] for kin in _LIVING},
        **{f"lost {kin}": 100 * lost[kin] for kin in _LOST},
        "childless": 100 * sizes["share_ever_born"].iloc[0],
    }


def us_study() -> Iterator[Mark]:
    found = replicate(des.load_scenario(STUDY, {"start_year": 1833}), _measure, 4)
    for kin, shares in _WITH_ANY.items():
        for year, share in zip(_YEARS, shares, strict=True):
            yield mean_near(f"With living {kin} in {year}, %", found[f"{kin} {year}"], share, 3)
    for kin, theirs in _LIVING.items():
        number = theirs / _THEIR_FERTILITY ** _GENERATIONS[kin]
        yield mean_near(f"Living {kin} in 2010", found[f"living {kin}"], number, number / 10)
    for kin, share in _LOST.items():
        yield mean_near(
            f"Lose one of their {kin}, % a year", found[f"lost {kin}"], share, share / 5
        )
    yield mean_near("Born in 1935-65 and childless at 50, %", found["childless"], _CHILDLESS, 3)
