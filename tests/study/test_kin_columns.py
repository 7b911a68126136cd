"""[kin.NAME] in a sweep file."""

import sqlite3

import pytest

import des
from des.report import reproducing, sweep_measures

SMALL = {"founders.men": 25, "founders.women": 25, "years": 60, "burn_in_years": 0}
YOUNG = {"kinds": ["parents", "siblings"], "ages": "0-17", "year": [50, 59]}
FILE = """
scenario = "greek"
replicates = 3
seed = 1
set = { founders = { men = 25, women = 25 }, years = 60, burn_in_years = 0 }
vary = { "death.multiplier" = [1, 0.5] }

[kin.young]
kinds = ["parents", "siblings"]
ages = "0-17"
year = [50, 59]
"""


def plan(kin, **more):
    return {"scenario": "greek", "replicates": 2, "seed": 1, "set": SMALL, "kin": kin, **more}


def test_kin_become_measures_on_any_number_of_jobs_and_after_a_stop(cli, write, tmp_path):
    write("plan.toml", FILE)
    assert "young.parents.living" in cli("sweep", "plan.toml", "--out", "out", "--jobs", 2).out
    results = (tmp_path / "out/results.csv").read_text()
    with sqlite3.connect(tmp_path / "out/runs.sqlite") as store:
        store.execute("DELETE FROM runs WHERE row > 2")
    store.close()
    assert "has 2 of the 6" in cli("sweep", "plan.toml", "--out", "out", "--jobs", 1).err
    assert (tmp_path / "out/results.csv").read_text() == results

    sweep = des.load_sweep(tmp_path / "out")
    with pytest.warns(des.InputWarning, match="kin: "):
        table = des.kin(sweep.rerun(5), **YOUNG).set_index("kin")
    for kind in table.index:
        for column in ("living", "with_any", "unknown_share"):
            assert sweep.results[f"young.{kind}.{column}"][4] == table[column][kind]
    first, second = sweep.summary.query("measure == 'young.parents.living'").itertuples()
    assert first.low < first.mean < first.high
    assert second.difference == pytest.approx(second.mean - first.mean)
    assert "young: parents, living" in [row[0] for row in next(sweep_measures.tables(sweep)).rows]
    assert any("[kin]\nyoung = {kinds" in part.text for part in reproducing.of_sweep(sweep))

    write("plan.toml", FILE.replace("0-17", "0-14"))
    assert 'kin.young.ages was "0-17"' in cli("sweep", "plan.toml", "--out", "out").err.replace(
        "'", '"'
    )


def test_a_run_that_died_out_does_not_give_the_kin_of_another_year():
    kin = {"all": {"kinds": "partner", "columns": ["people", "living"]}}
    doomed = {**SMALL, "years": 200, "pregnancy.enabled": False}
    results = des.sweep(plan(kin, set=doomed), jobs=1).results
    assert results.extinct.all()
    assert results["all.partner.people"].tolist() == [0, 0]
    assert results["all.partner.living"].isna().all()


@pytest.mark.parametrize(
    ("kin", "message"),
    [
        (True, "expected tables such as"),
        ({"ages": "0-17"}, "kin.ages: found '0-17', expected a table"),
        ({"=a": {}}, "expected a word"),
        ({"a": {"by": "age"}}, "kin.a.by: unknown key"),
        ({"a": {"columns": ["alive"]}}, "kin.a.columns: found 'alive'"),
        ({"a": {"kinds": "sandwiched", "columns": "lost"}}, "'sandwiched' has only these"),
        ({"a": {"community": "hill"}}, "has no communities"),
        ({"a": {"year": 55}}, "kin.a.year: found 55.*\nThis is with years = 50"),
    ],
)
def test_a_mistake_is_found_before_any_run(kin, message, tmp_path):
    source = plan(kin, set={"burn_in_years": 0}, vary={"years": [60, 50]})
    with pytest.raises(des.InputError, match=message):
        des.sweep(source, tmp_path / "out")
    assert not (tmp_path / "out").exists()
