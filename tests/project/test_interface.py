"""docs/interface.md against the code, so that nothing becomes public by accident."""

import inspect

import pytest
from test_docs import ROOT, prose_of, words_in_code

import des
from des.study.calibration import Calibration
from des.vocabulary import TAKEN_NAMES

PAGE = prose_of(ROOT / "docs/interface.md")


def test_the_page_gives_each_exported_name_with_its_arguments():
    assert set(des.__all__) - words_in_code(PAGE) == set()
    for name in set(des.__all__) - {"Scenario", "Run", "Sweep", "Comparison"}:
        found = getattr(des, name)
        if callable(found) and not name.startswith("Input"):
            arguments = inspect.signature(found).parameters.values()
            shown = ", ".join(str(each.replace(annotation=each.empty)) for each in arguments)
            assert f"`{name}({shown})`" in PAGE


@pytest.mark.parametrize(
    ("kind", "pages"),
    [
        (des.Run, "interface tables"),
        (des.Simulation, "interface own-rules"),
        (des.Measures, "measures customs"),
        (des.Report, "report"),
        (des.Sweep, "studies"),
        (Calibration, "calibration"),
    ],
)
def test_every_member_is_documented(kind, pages):
    text = " ".join(prose_of(ROOT / f"docs/{page}.md") for page in pages.split())
    members = {name for name in dir(kind) if not name.startswith("_")}
    assert members - words_in_code(text) == set()


def test_no_table_of_a_user_can_hide_behind_a_member_of_run(village):
    members = {name for name in dir(village) if not name.startswith("_")}
    assert members - set(TAKEN_NAMES) == set()
