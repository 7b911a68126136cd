"""Other people's listings, read in place."""

import csv
from pathlib import Path

import pytest

import des
from des.analysis.households.listed import census_of_listing
from des.files.listing import listing_from_rows

LISTINGS = Path(__file__).parents[3] / "shared" / "outside" / "listings"
pytestmark = [
    pytest.mark.skipif(not LISTINGS.is_dir(), reason="../shared/outside is absent"),
    pytest.mark.filterwarnings("ignore::des.errors.InputWarning"),
]


def rows_of(name):
    return list(csv.reader((LISTINGS / name).read_text().splitlines()))


@pytest.mark.parametrize("year", [1851, 1861, 1881])
def test_cornwall_is_classed_with_no_settings(year):
    found = des.census(LISTINGS / f"cornwall_{year}.csv")
    words = [row[6] for row in rows_of(f"cornwall_{year}.csv")]
    assert (found["class"] == "6").mean() < 0.03
    assert found.servants.sum() >= words.count("Servnt") - 2  # two have no master in the house
    assert found.lodgers.sum() >= sum(map(words.count, ("Lodger", "Boardr", "Visitr")))
    people = sum(map(bool, words[1:])) - 6 * (year == 1861)  # on two ships
    assert found["size"].sum() + found.lodgers.sum() == people


def test_cornwall_starts_a_run_with_the_households_that_it_lists(write):
    path = LISTINGS / "cornwall_1851.csv"
    still = write("still.toml", 'years = 1\n[houses]\nlocality = "neolocal"\ncapacity = 20\n')
    run = des.simulate(des.load_scenario(still, {"founders.population": str(path)}), seed=1)
    listed, kept = des.census(path), des.census(run)
    assert list(kept.household) == list(map(int, listed.household))
    columns = ["size", "servants", "lodgers"]
    assert kept[columns].equals(listed[columns])
    # In a run, a tie by marriage ends when the partner who makes it is away.
    linked = des.link(path)
    is_apart = (linked.marital_status == "married") & linked.partner.isna()
    is_clear = (listed["class"] != "6") & ~listed.household.isin(linked.household[is_apart])
    assert is_clear.mean() > 0.9
    assert kept["class"][is_clear].equals(listed["class"][is_clear])
    assert len(run.unions) >= linked.partner.notna().sum() / 2 > 1300


def test_the_pointers_of_kp_are_recovered_from_its_relations():
    header, *rows = rows_of("pakistan_2015.csv")
    rows = [row for row in rows if row[1] == "KP"]
    pointed = listing_from_rows(header, rows, "with")
    inferred = listing_from_rows(header[:7], [row[:7] for row in rows], "without")
    ids = {(row[0], row[2]): number for number, row in enumerate(rows, 1)}
    hits = [
        ids[row[0], line] == link
        for row, one in zip(rows, inferred.people, strict=False)
        for line, link in zip(
            row[7:], (one.partner or one.co_wife_of, one.father, one.mother), strict=True
        )
        if (row[0], line) in ids
    ]
    assert sum(hits) >= 0.9 * len(hits) > 0
    right, found = ([e.class_[0] for e in census_of_listing(each)] for each in (pointed, inferred))
    assert right.count("6") < 0.02 * len(right)
    assert sum(a == b != "6" for a, b in zip(right, found, strict=True)) >= 0.95 * len(right)
