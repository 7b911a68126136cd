"""`init --un` on the UN's own files. scripts/validate.py has the long checks."""

from pathlib import Path

import pytest

import des

UN = Path(__file__).parents[3] / "shared" / "outside" / "un"
pytestmark = pytest.mark.skipif(not UN.is_dir(), reason="../shared/outside is absent")


def test_japan_grows_as_the_un_says(tmp_path):
    path = des.init(UN / "wpp2019", tmp_path / "japan.toml", "Japan")
    run = des.simulate(des.load_scenario(path), seed=1)
    assert run.months == 12 * 70
    assert run.yearly.population.iloc[-1] / 10_000 == pytest.approx(126_476 / 82_802, rel=0.08)


def test_the_revision_of_2024_is_read_without_its_population(tmp_path):
    with pytest.warns(des.InputWarning, match="no population by age"):
        path = des.init(UN / "wpp2024", tmp_path / "rwanda.toml", "Rwanda", to_year=2099)
    scenario = des.load_scenario(path)
    assert (scenario.start_year, scenario.years) == (1950, 150)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("USA", "Did you mean United States of America"),
        ("Korea", r"\(408\) or Republic of Korea \(410\)"),
        ("Latin America and the Caribbean", r"region 1830\) or .*region 904"),
    ],
)
def test_names_that_the_un_does_not_use_get_its_own(tmp_path, name, words):
    with pytest.raises(des.InputError, match=words):
        des.init(UN / "wpp2019", tmp_path / "out.toml", name)
