"""A study in Oikos beside SOCSIM's own results. Exits 1 if they differ beyond sampling error.

Both sides are measured from their .opop and .omar files, by the plain code here.
docs/socsim.md has the figures.
"""

import argparse
import math
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, pstdev, variance

import numpy as np
from scipy import stats

import des
from des.results.socsim import write_socsim

_FEMALE, _GROUP, _BORN, _MOTHER, _FATHER, _DIED = 1, 2, 4, 5, 6, 12
_WIFE, _HUSBAND, _START, _END, _ENDING = 1, 2, 3, 4, 5
_DIVORCE = 2
_FALSE_ALARM = 0.01  # for the whole table


def _rows(path: Path) -> list[list[int]]:
    return [[int(float(word)) for word in line.split()] for line in path.read_text().splitlines()]


def measures(opop: Path) -> dict[str, float]:
    people = {row[0]: row for row in _rows(opop)}
    unions = _rows(opop.with_suffix(".omar"))
    end = max(row[_BORN] for row in people.values())
    living = {number for number, row in people.items() if not row[_DIED]}
    children = defaultdict(set)
    for number, row in people.items():
        for parent in filter(None, (row[_MOTHER], row[_FATHER])):
            children[parent].add(number)

    def women(youngest: int, oldest: int) -> list[int]:
        aged = (n for n in living if youngest <= (end - people[n][_BORN]) // 12 <= oldest)
        return [number for number in aged if people[number][_FEMALE]]

    def up(these: set[int]) -> set[int]:
        return {people[n][side] for n in these for side in (_MOTHER, _FATHER)} - {0}

    def down(these: set[int]) -> set[int]:
        return {child for number in these for child in children[number]}

    families = [len(children[number]) for number in women(45, 64)]
    born = [row for row in people.values() if row[_MOTHER]]
    gaps = [(people[u[_WIFE]][_BORN] - people[u[_HUSBAND]][_BORN]) / 12 for u in unions] or [0]
    years = sum((union[_END] or end) - union[_START] for union in unions) / 12
    found = {
        "Population": len(living),
        "Childless at 45-64, %": 100 * families.count(0) / len(families),
        "Family size, mean": fmean(families),
        "Family size, standard deviation": pstdev(families),
        "Births with no father, %": 100 * fmean(not row[_FATHER] for row in born),
        "Marriages per 100 people": 100 * len(unions) / len(people),
        "Divorces per 1,000 years married": 1000
        * sum(union[_ENDING] == _DIVORCE for union in unions)
        / max(years, 1),
        "Husband's lead in age, mean": fmean(gaps),
        "Husband's lead in age, standard deviation": pstdev(gaps),
    }
    groups = [people[number][_GROUP] for number in living]
    for group in range(2, max(groups) + 1):
        found[f"In group {group}, %"] = 100 * groups.count(group) / len(groups)
    kin = defaultdict(list)
    for ego in women(25, 39):
        parents = up({ego})
        siblings = down(parents) - {ego}
        counted = {
            "parents": parents,
            "grandparents": up(parents),
            "siblings": siblings,
            "children": children[ego],
            "cousins": down(down(up(parents)) - parents) - siblings - {ego},
        }
        for kind, these in counted.items():
            kin[kind].append(len(these & living))
    return found | {f"Living {kind} of women of 25-39": fmean(each) for kind, each in kin.items()}


def our_measures(study: Path, runs: int) -> Iterator[dict[str, float]]:
    scenario = des.load_scenario(study)
    for seed in range(1, runs + 1):
        with tempfile.TemporaryDirectory() as folder:
            write_socsim(des.simulate(scenario, seed), Path(folder, "run"))
            yield measures(Path(folder, "run", "result.opop"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path, help="a .sup file")
    parser.add_argument("results", type=Path, nargs="+", help="the .opop of each of SOCSIM's runs")
    parser.add_argument("--runs", type=int, default=8, help="how many to make with Oikos")
    options = parser.parse_args()
    if min(len(options.results), options.runs) < 2:
        parser.error("each side needs two runs or more.")
    warnings.simplefilter("ignore", des.InputWarning)
    theirs = [measures(path) for path in options.results]
    ours = list(our_measures(options.study, options.runs))
    freedom = len(ours) + len(theirs) - 2
    limit = stats.t.isf(_FALSE_ALARM / 2 / len(theirs[0]), freedom)
    print(f"| Measure | Oikos | SOCSIM | t, within {limit:.1f} |\n|---|---|---|---|")
    differ = False
    for name in theirs[0]:
        sides = [[run.get(name, 0) for run in side] for side in (ours, theirs)]
        pooled = sum(variance(side) * (len(side) - 1) for side in sides) / freedom
        error = math.sqrt(pooled * sum(1 / len(side) for side in sides))
        means = [fmean(side) for side in sides]
        t = (means[0] - means[1]) / error if error else math.inf if np.ptp(means) else 0.0
        differ |= abs(t) > limit
        mark = "**" * int(abs(t) > limit)
        print(f"| {name} | {means[0]:.5g} | {means[1]:.5g} | {mark}{t:.1f}{mark} |")
    return int(differ)


if __name__ == "__main__":
    sys.exit(main())
