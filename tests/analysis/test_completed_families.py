"""Completed family size, and the note on founders who drive total fertility."""

import json
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest

import des
from des.cli.summary import summary

BY_AGE = {"kind": "rate", "among": "all", "ages": [15, 45], "value": [0.1, 0]}


def told(name, changes):
    return "\n".join(summary(des.simulate(des.load_scenario(name, changes), seed=1), None))


@pytest.mark.parametrize("clock", ["monthly", "annual"])
@pytest.mark.parametrize("burn_in_years", [0, 60])
def test_completed_families_are_those_a_plain_count_finds(clock, burn_in_years):
    changes = {"clock": clock, "houses.enabled": False, "founders.men": 300, "founders.women": 300}
    changes |= {"emigration": {"kind": "rate", "value": 0.002}}
    run = des.simulate(des.load_scenario("village", changes), seed=1)
    people, sizes = run.arrow["people"].to_pylist(), []
    for her in people:
        fifty = her["born"] + 600
        is_there = all(her[key] is None or her[key] >= fifty for key in ("died", "left"))
        if (
            her["sex"] == "F"
            and her["born"] > -144
            and is_there
            and 12 * burn_in_years < fifty <= 1200
        ):
            sizes.append(sum(p["mother"] == her["id"] and p["born"] < fifty for p in people))
    measures = des.Measures(run, burn_in_years)
    assert measures.headline()["completed_family_size"] == sum(sizes) / len(sizes)
    assert +Counter(dict(measures.completed_families.values.tolist())) == Counter(sizes)


def test_completed_family_size_is_total_fertility_under_steady_rates(write):
    scenario = write("steady.toml", "founders = { men = 0, women = 2000, age = [0, 12] }")
    run = des.simulate(des.load_scenario(scenario, {"years": 50, "pregnancy": BY_AGE}), seed=1)
    found = des.Measures(run).headline()["completed_family_size"]
    assert found == pytest.approx(3, abs=3 * (3 / 2000) ** 0.5)


def test_the_default_run_says_that_founders_raise_its_total_fertility(cli):
    out = cli(500, 500, "--seed", 1, "--out", "run", "--report").out
    run, page = des.load_run("run"), Path("run/report.html").read_text()
    people = run.people.set_index("id")
    women = people[(people.sex == "F") & (people.born > -144)]
    babies = people[people.mother.isin(women.index)]
    without = 0
    for age, births in (
        ((babies.born - babies.mother.map(people.born)) // 12).value_counts().items()
    ):
        first = (women.born + 12 * age).clip(lower=0)
        after = women.died.fillna(1200).clip(upper=women.born + 12 * age + 12)
        without += 12 * births / (after - first).clip(lower=0).sum()
    measures = des.Measures(run)
    size, number = (
        measures.headline()["completed_family_size"],
        measures.completed_families.women.sum(),
    )
    assert f"completed family size {size:.2f} ({number} women)" in out
    assert f"the {number} women seen from childhood" in page
    for text in (out, page):
        assert f"ounders raise total fertility: it is {without:.2f} without" in text


def test_a_run_too_short_to_do_without_founders_says_so():
    assert "childless, drive total fertility" in told("village", {"years": 10})


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("village", {"years": 130, "burn_in_years": 70, "houses.enabled": False}),
        ("modern", {"houses.enabled": False}),
        ("greek", {"years": 10, "burn_in_years": 0, "pregnancy": BY_AGE}),
        (
            "greek",
            {"years": 70, "burn_in_years": 0, "pregnancy": BY_AGE | {"multiplier": 3}}
            | {"change": [{"from_year": 15, "pregnancy": {"multiplier": 1}}]},
        ),
    ],
)
def test_founders_who_do_not_drive_it_are_not_mentioned(name, changes):
    text = told(name, changes)
    assert "total fertility" in text
    assert "founders" not in text


def test_the_summary_of_modern_fits_a_screen(cli):
    lines = cli("run", "--scenario", "modern", "--seed", 1, "--out", "a").out.splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80


def test_a_sweep_has_the_column_and_one_saved_without_it_still_works(cli):
    cli("run", 40, 40, "--years", 60, "--seed", 1, "--replicates", 2, "--jobs", 1, "--out", "a")
    assert des.load_sweep("a").results.completed_family_size.notna().all()
    with closing(sqlite3.connect("a/runs.sqlite")) as database, database:
        for row, text in database.execute("SELECT row, measures FROM runs").fetchall():
            values = {k: v for k, v in json.loads(text).items() if k != "completed_family_size"}
            database.execute(
                "UPDATE runs SET measures = ? WHERE row = ?", (json.dumps(values), row)
            )
    old = des.load_sweep("a")
    assert "completed_family_size" not in old.measures
    assert "total_fertility" in des.Report(old).figures
    old.rerun(1)  # a warning that it differs would fail the test
