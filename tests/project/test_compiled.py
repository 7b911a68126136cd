"""The compiled engine against its own source."""

import gc
import os
import re
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import compile_engine
import pytest

import des
from des import compiled

ROOT = compiled.PACKAGE.parent
LIBRARY = f"{compiled.LIBRARY}__mypyc"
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
# Hands compiled code a librt whose first function, `abi_version`, gives a number of the future.
OTHER_ABI = """
import ctypes, librt.vecs
abi_version = ctypes.CFUNCTYPE(ctypes.c_int)(lambda: 999)
table, name = (ctypes.c_void_p * 1)(ctypes.cast(abi_version, ctypes.c_void_p)), b"librt.vecs._C_API"
ctypes.pythonapi.PyCapsule_New.restype = ctypes.py_object
librt.vecs._C_API = ctypes.pythonapi.PyCapsule_New(table, name, None)
"""
RUN_AND_LIST_COMPILED = """
import sys, des
print(des.simulate(des.load_scenario("village", {"years": 9}), 1).counters)
loaded = [sys.modules[name] for name in des.compiled.sources() if name in sys.modules]
print(len(loaded) > 20, [module.__name__ for module in loaded if module.__file__[-3:] != ".py"])
"""


@pytest.fixture(autouse=True)
def needs_the_compiled_engine():
    if not compiled.modules():
        assert not os.environ.get("CI"), "the engine should have been compiled"
        pytest.skip("the engine is not compiled: run scripts/compile_engine.py")


@pytest.fixture
def checkout(tmp_path):
    for name in ("des", "events", "config"):
        shutil.copytree(ROOT / name, tmp_path / name)
    return tmp_path


def started(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def python(code, *arguments, **options):
    return started("-c", code, *arguments, **options).stdout.splitlines()


def file_of(module, checkout):
    return checkout / compiled.modules()[module].relative_to(ROOT)


def cut_short(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def warning_on_falling_back(checkout, prelude=""):
    done = started("-c", prelude + RUN_AND_LIST_COMPILED, cwd=checkout)
    counters = des.simulate(des.load_scenario("village", {"years": 9}), 1).counters
    assert done.stdout.splitlines() == [str(counters), "True []"]
    (warning,) = re.findall("the compiled engine cannot be loaded.*", done.stderr)
    return warning


def test_both_give_the_same_files_and_measures(tmp_path):
    fast = python(RUN_ALL, tmp_path / "fast", cwd=ROOT)
    pure = python(RUN_ALL, tmp_path / "pure", cwd=ROOT, env=PURE)
    assert (fast.pop(), pure.pop()) == ("True", "False")
    assert fast == pure
    files = [path.relative_to(tmp_path / "fast") for path in tmp_path.glob("fast/*/*")]
    assert len(files) > 100
    for file in files:
        assert (tmp_path / "fast" / file).read_bytes() == (tmp_path / "pure" / file).read_bytes()


def test_an_edited_rule_takes_effect_at_once(checkout):
    code = (
        "import des; run = des.simulate(des.load_scenario('village', {'years': 9}), 1);"
        "print(bool(des.compiled.modules()), run.people.sex[1000:].nunique())"
    )
    assert python(code, cwd=checkout) == ["True 2"]
    rule = checkout / "events" / "birth.py"
    rule.write_text(rule.read_text().replace("self._draw() < self._share_male", "False"))
    assert python(code, cwd=checkout) == ["False 1"]


def test_a_librt_with_another_abi_leaves_plain_python():
    warning = warning_on_falling_back(ROOT, OTHER_ABI)
    assert "found 999" in warning
    assert re.search(r'To mend it, pip install "librt==[\d.]+"\.$', warning)


def test_the_probe_covers_every_part_of_librt_that_the_engine_uses():
    library = compiled.modules()[LIBRARY].read_bytes()
    parts = {part.decode() for part in re.findall(rb"librt\.(\w+)\._C_API", library)}
    assert parts == set(re.findall(r"from librt\.(\w+)", compile_engine._PROBE))


@pytest.mark.parametrize(
    ("module", "harm"),
    [(LIBRARY, cut_short), ("des.events.death", cut_short), ("des.events.death", Path.unlink)],
)
def test_one_damaged_file_leaves_plain_python_throughout(checkout, module, harm):
    file = file_of(module, checkout)
    harm(file)
    warning = warning_on_falling_back(checkout)
    assert file.name in warning
    assert warning.endswith("To mend it, install Oikos again.")


def test_a_library_that_this_system_refuses_leaves_plain_python(checkout):
    """It is as it was built, but for another machine."""
    file = file_of(LIBRARY, checkout)
    file.write_bytes(b"foreign " * 1000)
    compile_engine.write_manifest(file.parent, "0.1")
    warning = warning_on_falling_back(checkout)
    assert "damaged" not in warning
    assert warning.endswith("To mend it, install Oikos again.")


def test_a_study_warns_once_and_help_does_not_look(checkout):
    cut_short(file_of(LIBRARY, checkout).with_name(compiled.MANIFEST))
    assert started("-m", "des.main", "--help", cwd=checkout).stderr == ""
    study = started("-m", "des.main", "run", 9, 9, "--replicates", 4, "--jobs", 2, cwd=checkout)
    assert study.stderr.startswith("warning: the compiled engine cannot be loaded")
    assert study.stderr.count("manifest.json is damaged") == 1


def test_installing_again_keeps_the_engine_only_if_it_loads(checkout):
    shutil.copytree(ROOT / "scripts", checkout / "scripts")
    code = (
        "import runpy, tempfile; tempfile.TemporaryDirectory = lambda: print('anew') or exit();"
        "runpy.run_path('scripts/compile_engine.py')['compile_engine'](); print('kept')"
    )
    assert python(code, cwd=checkout) == ["kept"]
    cut_short(file_of(LIBRARY, checkout))
    assert python(code, cwd=checkout) == ["anew"]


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
