"""The share of people whom the measures of households leave out."""

import math
from pathlib import Path

import pytest

import des

SMALL = {"founders.men": 20, "founders.women": 20, "years": 15}


def test_the_share_that_household_measures_leave_out_is_given(cli):
    run = des.simulate(des.load_scenario("modern", SMALL), seed=1)
    stays = run.residences
    living = housed = 0
    for month in range(11, 180, 12):
        housed += ((stays.start <= month) & (stays.end.fillna(999) > month)).sum()
        living += run.yearly.population[month // 12]
    share = des.Measures(run).headline()["unhoused_share"]
    assert share == pytest.approx(1 - housed / living)
    run.save("run")
    cli("report", "run", "--out", "page.html")
    assert f"{share:.0%} of people had no house" in Path("page.html").read_text()
    assert "unhoused_share" in cli(10, 10, "--years", 3, "--replicates", 2, "--jobs", 1).out


def test_without_houses_no_share_is_unhoused():
    run = des.simulate(des.load_scenario("village", SMALL | {"houses.enabled": False}), seed=1)
    assert math.isnan(des.Measures(run).headline()["unhoused_share"])
