"""Living kin in the female line of a stable population, by Caswell's (2019) matrix model."""

import numpy as np
from scipy.optimize import brentq

from des.analysis.columns import Floats


def living_kin(surviving: Floats, daughters: Floats, steps: int) -> dict[str, Floats]:
    """By a woman's age in years. The inputs are by year of age, and the model takes `steps` a year.

    With one step it is DemoKin's model. That puts each birth at the end of its year, and each
    mother at the start of hers, and the error adds up along the line to a cousin.
    """
    staying = np.repeat(surviving ** (1 / steps), steps)
    bearing = np.repeat(daughters / steps, steps)
    ages = np.arange(len(staying))
    net = np.r_[1, np.cumprod(staying[:-1])] * bearing
    growth = brentq(lambda r: (net * np.exp(-r * (ages + 1))).sum() - 1, -0.1, 0.1)
    mothers = net * np.exp(-growth * (ages + 1))

    def followed(at_birth: Floats, births: Floats | None = None) -> Floats:
        """A row for each step of the woman's age, and a column for each of her kin's."""
        kin = np.zeros((len(ages), len(ages)))
        kin[0] = at_birth
        for age in ages[1:]:
            kin[age, 1:] = (kin[age - 1] * staying)[:-1]
            kin[age, 0] = 0 if births is None else births[age - 1]
        return kin

    nobody = np.zeros(len(ages))
    mother = followed(mothers)
    grandmother = followed(mothers @ mother)
    children = followed(nobody, bearing)
    grandchildren = followed(nobody, children @ bearing)
    sisters = followed(mothers @ children, mother @ bearing)
    nieces = followed(mothers @ grandchildren, sisters @ bearing)
    aunts = followed(mothers @ sisters, grandmother @ bearing)
    cousins = followed(mothers @ nieces, aunts @ bearing)
    found = {"mothers": mother, "grandmothers": grandmother, "daughters": children}
    found |= {"sisters": sisters, "cousins": cousins}
    return {kind: kin.sum(axis=1)[::steps] for kind, kin in found.items()}
