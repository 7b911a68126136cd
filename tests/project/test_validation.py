"""The validation script's own arithmetic and plumbing. Its checks are too long to run here."""

import math

import pytest
import validate
from marks import Mark
from validation.period_rates import life_expectancy, total_fertility
from validation.replicates import scenario_of

import des


def test_period_rates_are_those_of_constant_hazards():
    settings = {
        "years": 120,
        "founders": {"men": 0, "women": 4000, "age": 0},
        "death": {"kind": "rate", "value": 0.1},
        "pregnancy": {"kind": "rate", "among": "all", "ages": [15, 25], "value": [0.3, 0]},
    }
    run = des.simulate(scenario_of(settings), seed=1)
    assert life_expectancy(run, "F") == pytest.approx(10, abs=4 * 10 / math.sqrt(4000))
    error = 3 / math.sqrt(run.counters["births"])
    assert total_fertility(run, 0, 120) == pytest.approx(3, abs=4 * error)


def test_each_check_has_one_place_in_the_docs():
    pages = "".join(page.read_text("utf-8") for page in validate.DOCS.rglob("*.md"))
    assert [pages.count(f"<!-- validate {name} -->") for name in validate.CHECKS] == [1] * len(
        validate.CHECKS
    )


@pytest.mark.parametrize(("found", "status"), [(1, 0), (3, 1), (math.nan, 1)])
def test_a_miss_sets_the_status_and_only_its_table_is_rewritten(
    found, status, write, tmp_path, monkeypatch
):
    other = "<!-- validate other -->\nkept\n<!-- end -->\n"
    page = write("validation.md", f"<!-- validate mine -->\nstale\n<!-- end -->\n{other}")
    write("clocks.md", other)
    monkeypatch.setattr(validate, "DOCS", tmp_path)
    monkeypatch.setattr(validate, "CHECKS", {"mine": lambda: [Mark("it", found, high=2)]})
    monkeypatch.setattr("sys.argv", ["validate.py", "--write"])
    assert validate.main() == status
    text = page.read_text()
    assert text.endswith(other)
    assert "stale" not in text
    assert ("**miss**" in text) == bool(status)
