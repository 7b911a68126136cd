"""`compare`: its statistics against theory, and the command from evidence to a page."""

import json
import math
import shutil
import sqlite3
import warnings
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from browser import Visit, chromium
from playwright.sync_api import sync_playwright
from scipy.stats import norm

import des
from des.evidence.measure import MEAN, Measure
from des.study.comparison import LEVEL
from des.study.likelihood import Judge

HOSTILE = "=</script><img src=x><b>patri</b>"
SMALL = {"founders.men": 120, "founders.women": 120, "years": 110, "burn_in_years": 60}
SMALL |= {"regulation.by": "fertility", "clock": "annual"}


def greek(locality, **more):
    return des.load_scenario("greek", SMALL | {"houses.locality": locality, **more})


def test_mistakes_and_rejections_are_those_of_two_normal_distributions():
    """Their means are 2 apart, so the best rule errs with the probability of a normal score over
    1."""
    random, count = np.random.default_rng(1), 6
    measures = [Measure(str(each), "all", "", MEAN) for each in range(count)]
    means = [np.zeros(count), np.r_[2.0, np.zeros(count - 1)]]

    def record(mean):
        return np.stack([100 * random.normal(mean), np.full(count, 100.0)], axis=1)[None]

    candidates = [[[record(mean) for _ in range(40)] for _ in range(20)] for mean in means]
    judge = Judge(candidates, measures, record(means[0])[0], 1, np.ones(count, dtype=bool), 1)
    wrong, trials = norm.sf(1), 600
    error = math.sqrt(wrong * (1 - wrong) / trials)
    assert judge.confusion[[0, 1], [1, 0]].mean() == pytest.approx(wrong, abs=4 * error)
    found = [judge.of(random.normal(means[0])) for _ in range(trials)]
    assert np.mean([each.support[0] < 0.5 for each in found]) == pytest.approx(wrong, abs=4 * error)
    for level in (LEVEL, 0.5):
        error = math.sqrt(2 * level * (1 - level) / trials)
        assert np.mean([e.p_value[0] < level for e in found]) == pytest.approx(level, abs=4 * error)
    assert judge.of(np.full(count, 5.0)).p_value.max() < LEVEL


@pytest.fixture(scope="module")
def truth():
    return des.simulate(greek("patrilocal"), 99)


@pytest.fixture(scope="module")
def folder(truth, tmp_path_factory):
    """A listing, with a comparison of it that has been made."""
    folder = tmp_path_factory.mktemp("comparison")
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        des.observe(truth, "listing", folder / "listing.csv")
        des.compare(folder / "listing.csv", candidates(), folder / "out", 1, 8, jobs=1)
    return folder


def candidates():
    return {"matri": greek("matrilocal"), HOSTILE: greek("patrilocal")}


def compared(folder, **more):
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        return des.compare(
            folder / "listing.csv", candidates(), folder / "out", 1, 8, jobs=1, **more
        )


def test_the_true_candidate_is_found_and_names_stay_text(folder):
    result = compared(folder)
    assert (result.best, result.candidates.fits.tolist()) == (HOSTILE, [True, False])
    assert (result.indistinguishable, result.candidates.support.sum()) == ([], pytest.approx(1))
    assert "daughters_in_law" in result.misfits("matri")
    assert pd.read_csv(folder / "out" / "candidates.csv").name[0] == f"'{HOSTILE}"


def test_the_measures_chosen_decide_what_can_be_told_apart(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    result = compared(copy, measures="ages,marriage", without=["age_gap"])
    assert len(result.indistinguishable) == 1
    used = result.measures.set_index("measure").used
    assert (set(used["under_15"]), set(used["age_gap"])) == ({"yes"}, {"not chosen"})
    with pytest.raises(des.InputError, match="no measure or group 'age'"):
        compared(copy, measures="age")


def test_the_report_keeps_the_warnings_about_the_evidence_and_a_tie_has_no_winner(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    listing = copy / "listing.csv"
    listing.write_text(listing.read_text().replace(",daughter,", ",xyzzy,", 1))
    result = compared(copy, measures="servants")
    assert "xyzzy" in (copy / "out" / "report.html").read_text()
    assert next(result.conclusion()).startswith("These fit, and none is better supported")


def test_an_interrupted_comparison_goes_on_to_the_same_answer(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    with closing(sqlite3.connect(copy / "out" / "runs" / "runs.sqlite")) as database, database:
        database.execute("DELETE FROM runs WHERE row > 14")
    assert compared(copy).candidates.equals(compared(folder).candidates)
    with pytest.raises(des.InputError, match="has changed since these runs were made"):
        compared(copy, settings={"houses.capacity": 5})


def test_the_report_in_a_browser(folder):
    result = compared(folder)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium())
        with Visit(browser, folder / "out" / "report.html") as visit:
            assert f"{HOSTILE} fits, and no other" in visit.page.inner_text("#section-1")
            assert visit.page.locator("main img, main b").count() == 0
            lines = [each for each in visit.traces("bands_sizes") if each.get("name") == "Evidence"]
            size = result.measures.query("measure == 'mean_size'").evidence.iloc[0]
            assert lines[0]["x"] == pytest.approx([size, size], rel=1e-5)
            assert visit.figure("confusion").count() == 1
            assert not visit.is_too_wide()


SWEEP = """scenario = "greek"
[set]
founders = { men = 120, women = 120 }
clock = "annual"
years = 150
burn_in_years = 50
regulation.by = "fertility"
[vary]
"""


@pytest.mark.parametrize(
    ("kind", "options", "varied"),
    [
        ("burials", ["--span-years", 50], '"houses.locality" = ["matrilocal", "patrilocal"]'),
        ("excavation", ["--phases", 2], '"houses.stock_per_founder" = [0.1, 0.3]'),
    ],
)
def test_the_command_ranks_the_cells_of_a_sweep(cli, write, truth, kind, options, varied):
    truth.save("truth")
    size = ["--size", 80] * (kind == "burials")
    assert cli("observe", "truth", "--as", kind, "--out", "seen.csv", *options, *size).status == 0
    write("cells.toml", SWEEP + varied)
    more = ["--seed", 1, "--replicates", 5, "--jobs", 1, "--json", *options * (kind == "burials")]
    outcome = cli("compare", "seen.csv", "cells.toml", "--out", "out", *more)
    answer = json.loads(outcome.out)
    first, second = answer["candidates"]
    assert first["name"].endswith("patrilocal" if kind == "burials" else "0.3")
    assert (set(first), first["support"] > second["support"]) == ({"name", "support", "fits"}, True)
    assert answer["best"] == first["name"]


def test_evidence_that_is_too_small_gets_that_answer(cli, truth):
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        des.observe(truth, "listing", "few.csv", size=4)
    outcome = cli("compare", "few.csv", "england", "tuscany", "--out", "out", "--json")
    answer = json.loads(outcome.out)
    assert (outcome.status, answer["best"], answer["candidates"][0]["fits"]) == (0, None, None)
    assert "too small to say anything: 4 households" in answer["conclusion"]


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (["greek", "greek"], "two candidates are called 'greek'"),
        (["greek", "--set", "houses.enabled=false"], "has no [houses]"),
        (["greek", "--span-years", 50], "this is for burials"),
        (["greek", "--replicates", 2], "replicates: found 2"),
        (["greek", "--out", "."], "is not a comparison's"),
    ],
)
def test_bad_input_is_refused_before_any_run(cli, write, folder, arguments, fault):
    write("mine.txt", "kept")
    outcome = cli("compare", folder / "listing.csv", "--out", "out", *arguments)
    assert (outcome.status, fault in outcome.err) == (2, True)


def test_a_listings_measure_can_be_a_target():
    plan = {"scenario": "greek", "replicates": 5, "seed": 1}
    plan["set"] = SMALL | {"years": 50, "burn_in_years": 45, "houses.locality": "neolocal"}
    plan |= {"fit": {"want_partner.multiplier": [0.3, 3]}}
    plan |= {"targets": {"listing_married_women_15_to_19": {"value": 0.4, "within": 0.2}}}
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        (mean,) = des.calibrate(plan, jobs=1).fit["mean"]
    assert mean == pytest.approx(0.4, abs=0.2)
