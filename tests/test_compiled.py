"""The compiled engine against its own source."""

import gc
import os
import shutil
import subprocess
import sys
from itertools import pairwise

import pytest

import des
from des import compiled

ROOT = compiled.PACKAGE.parent
PURE = {**os.environ, "OIKOS_PURE": "1"}
RUN_ALL = """
import sys, des
from des import compiled
for name in ("village", "greek", "modern", "plague", "quarters"):
    for clock in ("monthly", "annual"):
        few = {} if name == "quarters" else {"founders.men": 100, "founders.women": 100}
        years = 160 if name == "plague" else 60
        scenario = des.load_scenario(name, {"clock": clock, "years": years, **few})
        run = des.simulate(scenario, seed=2)
        run.save(f"{sys.argv[1]}/{name}-{clock}")
        print(des.Measures(run, burn_in_years=0).headline())
print(bool(compiled.modules()))
"""


@pytest.fixture(autouse=True)
def needs_the_compiled_engine():
    if not compiled.modules():
        assert not os.environ.get("CI"), "the engine should have been compiled"
        pytest.skip("the engine is not compiled: run scripts/compile_engine.py")


def python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_both_give_the_same_files_and_measures(tmp_path):
    fast = python(RUN_ALL, tmp_path / "fast", cwd=ROOT)
    pure = python(RUN_ALL, tmp_path / "pure", cwd=ROOT, env=PURE)
    assert (fast.pop(), pure.pop()) == ("True", "False")
    assert fast == pure
    files = [path.relative_to(tmp_path / "fast") for path in tmp_path.glob("fast/*/*")]
    assert len(files) > 100
    for file in files:
        assert (tmp_path / "fast" / file).read_bytes() == (tmp_path / "pure" / file).read_bytes()


def test_an_edited_rule_takes_effect_at_once(tmp_path):
    for name in ("des", "events", "config"):
        shutil.copytree(ROOT / name, tmp_path / name)
    code = (
        "import des; run = des.simulate(des.load_scenario('village', {'years': 9}), 1);"
        "print(bool(des.compiled.modules()), run.people.sex[1000:].nunique())"
    )
    assert python(code, cwd=tmp_path) == ["True 2"]
    rule = tmp_path / "events" / "birth.py"
    rule.write_text(rule.read_text().replace("self._draw() < self._share_male", "False"))
    assert python(code, cwd=tmp_path) == ["False 1"]


@pytest.mark.parametrize(("name", "clock"), [("modern", "monthly"), ("greek", "annual")])
def test_a_run_that_is_dropped_leaves_nothing_behind(name, clock):
    """Compiled code counts references itself, and one missed would grow with every run."""
    scenario = des.load_scenario(name, {"clock": clock, "years": 40, "burn_in_years": 0})
    blocks = []
    for _ in range(4):
        des.simulate(scenario, seed=1)
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    assert min(later - earlier for earlier, later in pairwise(blocks)) < 100
