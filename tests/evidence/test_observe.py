"""The records that a run leaves, against its own tables."""

import warnings
from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np
import pytest

import des
from des.evidence.measure import values_of
from des.evidence.observation import Observation
from des.evidence.sources import SOURCES, columns_of, read_evidence
from des.files.people import PopulationOptions

pytestmark = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")


@cache
def run_of(name, clock="monthly"):
    settings = {"founders.men": 250, "founders.women": 250, "founders.warm_up_years": 50}
    customs = {"adoption.enabled": True, "houses.ruin_after_years": 5}
    return des.simulate(
        des.load_scenario(name, settings | customs | {"years": 100, "clock": clock}), 1
    )


def measured(path):
    evidence = read_evidence(path, None, PopulationOptions())
    names = [each.name for each in SOURCES[evidence.kind].measures]
    return dict(zip(names, values_of(evidence.units.sum(axis=0)).tolist(), strict=True))


@pytest.mark.parametrize(("name", "clock"), [("england", "annual"), ("tuscany", "monthly")])
def test_a_listing_classed_again_gives_the_runs_own_classes(name, clock, tmp_path):
    run, same, total = run_of(name, clock), 0, 0
    for year in (20, 45, 70, 99):
        listing = des.observe(run, "listing", tmp_path / f"{year}.csv", year=year)
        assert {"mother", "father", "partner", "id"}.isdisjoint(listing.columns)
        own = des.census(run, year).sort_values("household")
        again = des.census(tmp_path / f"{year}.csv")
        for column in ("size", "servants", "lodgers"):
            assert again[column].tolist() == own[column].tolist()
        same += sum(a[0] == b[0] for a, b in zip(own["class"], again["class"], strict=True))
        total += len(own)
    assert same / total >= 0.98


@pytest.mark.parametrize("kind", SOURCES)
def test_a_written_record_has_the_measures_that_a_sweep_gives(kind, tmp_path):
    """So real and simulated records are measured alike. A cemetery is one draw of several."""
    run = run_of("tuscany")
    des.observe(run, kind, tmp_path / "record.csv")
    found = measured(tmp_path / "record.csv")
    columns = columns_of(run, Observation(kind=kind, year=99))
    assert set(columns) == {f"{kind}_{name}" for name in found}
    for name, value in found.items() if kind != "burials" else ():
        if name != "overstatement":
            expected = columns[f"{kind}_{name}"]
            assert value == pytest.approx(np.nan if expected is None else expected, nan_ok=True)


LISTING = """household,relation,sex,age,marital_status
1,head,M,65,married
1,wife,F,60,married
1,son,M,30,married
1,daughter-in-law,F,32,married
1,grandson,M,2,single
1,servant,F,18,single
1,visitor,F,40,single
2,head,F,70,widowed
2,lodger,M,22,single
3,head,M,28,married
3,wife,F,22,married
3,sister,F,20,single
"""


def test_the_measures_of_a_small_listing_are_those_counted_by_hand(write):
    found = measured(write("listing.csv", LISTING))
    expected = {
        **dict.fromkeys(("solitary", "extended", "multiple", "heads_women"), 1 / 3),
        **dict.fromkeys(("daughters_in_law", "sisters", "servants", "lodgers"), 1 / 3),
        **dict.fromkeys(("sons_in_law", "simple", "old_with_unmarried_child"), 0),
        "mean_size": 10 / 3,
        "age_gap": (5 - 2 + 6) / 3,
        "wives_older": 1 / 3,
        "complex_head_60_plus": 1 / 2,
        "married_women_20_to_24": 1 / 2,
        "old_with_married_child": 2 / 3,
        "old_without_kin": 1 / 3,
        "servants_age": 18,
        "under_15": 1 / 12,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_what_a_listing_does_not_say_is_unknown(write):
    rows = (",".join(line.split(",")[:3]) for line in LISTING.splitlines())
    found = measured(write("listing.csv", "\n".join(rows)))
    assert found["daughters_in_law"] == pytest.approx(1 / 3)
    assert np.isnan([found[n] for n in ("under_15", "age_gap", "married_men_25_to_29")]).all()


def test_an_excavation_follows_the_residences_and_the_trace():
    run = run_of("tuscany")
    dug = des.observe(run, "excavation", phase_years=[40, 30, 20]).set_index(["house", "phase"])
    building = run.houses.set_index("id").building
    homes = run.residences.assign(house=lambda frame: frame.house.map(building))
    homes["end"] = homes.end.fillna(run.months)
    for phase, (first, after) in enumerate([(120, 600), (600, 960), (960, 1200)], 1):
        rows = dug.xs(phase, level="phase")
        within = homes[(homes.start < after) & (homes.end > first) & (homes.start < homes.end)]
        assert set(rows.index[rows.occupied == "yes"]) == set(within.house)
        events = run.events[run.events.month.between(first, after - 1)]
        divided = events.house[events.event == "divide"].map(building)
        assert set(rows.index[rows.divided == "yes"]) == set(divided) != set()
        assert set(rows.index[rows.built == "yes"]) == set(events.house[events.event == "build"])
        at_once = [
            within[(within.start <= m) & (m < within.end)].house.nunique()
            for m in range(first, after, 7)
        ]
        assert rows.years_lived_in.sum() / rows.years.iloc[0] == pytest.approx(
            np.mean(at_once), rel=0.01
        )
    assert (dug.abandoned == "yes").any()


def test_burials_have_the_kin_that_coefficients_of_kinship_give():
    run = run_of("tuscany")
    people = run.people.set_index("id")
    parents = dict(
        zip(people.index, people[["mother", "father"]].fillna(0).to_numpy().tolist(), strict=True)
    )
    born = people.born.to_dict()

    def kinship(one, other, steps=3):
        """Malécot's, over paths too short to meet inbreeding."""
        if not one or not other or steps < 0:
            return 0
        if one == other:
            return Fraction(1, 2)
        younger, elder = sorted((one, other), key=lambda each: (-born[each], each))
        return sum(kinship(each, elder, steps - 1) for each in parents[younger]) / Fraction(2)

    cemetery = des.observe(run, "burials", size=60)
    ids = cemetery.id.str[1:].astype(int)
    cemetery.index = ids
    assert (cemetery.sex.tolist(), len(ids)) == (people.sex[ids].tolist(), 60)
    adults = (people.died - people.born)[ids] >= 18 * 12
    assert (cemetery.adult == "yes").tolist() == adults.tolist()
    found = {1: 0, 2: 0}
    for one, other in combinations(ids, 2):
        coefficient = kinship(one, other)
        degree = 1 if coefficient >= 0.25 else 2 if coefficient >= 0.125 else 0
        for number, column in ((1, "first_degree"), (2, "second_degree")):
            assert (f"P{other}" in cemetery[column][one].split()) == (degree == number)
            found[number] += degree == number
        if 0 != parents[one][0] == parents[other][0]:
            assert cemetery.female_line[one] == cemetery.female_line[other]
    assert min(found.values()) > 20
    assert set(cemetery.male_line[cemetery.sex == "F"]) == {""}


@pytest.mark.parametrize(
    ("kind", "settings", "fault"),
    [
        ("listing", {"year": 100}, "runs from 0 to 99"),
        ("listing", {"phases": 3}, "this is for excavation"),
        ("listing", {"community": "hill"}, "has no communities"),
        ("excavation", {"phases": 5}, "covers 125 years"),
        ("burials", {"size": 100_000}, "fewer than 100000 died"),
        ("census", {}, "as: found"),
    ],
)
def test_a_record_that_the_run_cannot_leave_is_refused(kind, settings, fault):
    with pytest.raises(des.InputError, match=fault):
        des.observe(run_of("tuscany"), kind, **settings)


def test_a_sample_follows_its_seed_and_a_short_one_warns():
    run = run_of("tuscany")
    one, same, other = (des.observe(run, "listing", seed=seed, size=20) for seed in (1, 1, 2))
    assert (one.household.nunique(), one.equals(same), one.equals(other)) == (20, True, False)
    with warnings.catch_warnings(action="error"), pytest.raises(des.InputWarning, match="only"):
        des.observe(run, "listing", size=5000)
