"""Compiles the engine with mypyc. Installing does this; run it to catch up after editing a rule."""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COMPILED = runpy.run_path(str(ROOT / "des" / "compiled.py"))

_SETUP = """
import os, sys
from mypyc.build import mypycify
from setuptools import setup

extensions = mypycify({files}, opt_level="2", debug_level="0", group_name={library!r})
for extension in extensions if os.name == "posix" else ():
    # Fused multiply-adds round differently, and the draws must be those of the pure Python.
    extension.extra_compile_args += ["-ffp-contract=off", "-Wno-error", "-fvisibility=hidden"]
    extension.extra_compile_args += ["-fno-plt"] if sys.platform == "linux" else []
setup(name="engine", packages=[], ext_modules=extensions)
"""
_MYPY = """
[mypy]
ignore_missing_imports = True
follow_imports = silent

[mypy-numpy.*,pandas.*,pyarrow.*,scipy.*,openpyxl.*,networkx.*,plotly.*,dask.*,distributed.*,rich.*]
follow_imports = skip
follow_imports_for_stubs = True
"""


class CompileError(Exception):
    """Holds the compiler's output."""


def compile_engine() -> Path:
    """The folder of compiled modules, which is made unless it is there already."""
    target: Path = COMPILED["folder"]()
    if target.is_dir():
        return target
    with tempfile.TemporaryDirectory() as temporary:
        stage = Path(temporary)
        # The tree is laid out as it installs, with the rules inside the package.
        unwanted = shutil.ignore_patterns("__pycache__", "_compiled", "events.py")
        shutil.copytree(ROOT / "des", stage / "des", ignore=unwanted)
        shutil.copytree(ROOT / "events", stage / "des" / "events", ignore=unwanted)
        files = [name.replace(".", "/") + ".py" for name in COMPILED["sources"]()]
        (stage / "setup.py").write_text(_SETUP.format(files=files, library=COMPILED["LIBRARY"]))
        (stage / "mypy.ini").write_text(_MYPY)
        command = [sys.executable, "setup.py", "build_ext", "-b", "out", "-j", str(os.cpu_count())]
        done = subprocess.run(command, cwd=stage, capture_output=True, text=True)
        if done.returncode:
            raise CompileError((done.stdout + done.stderr)[-4000:])
        shutil.rmtree(target.parent, ignore_errors=True)
        draft = target.with_name("partial")
        draft.mkdir(parents=True)
        for path in (stage / "out").rglob(f"*{EXTENSION_SUFFIXES[0]}"):
            shutil.copy(path, draft / ".".join(path.relative_to(stage / "out").parts))
        return draft.rename(target)


if __name__ == "__main__":
    try:
        print(f"The compiled engine is in {compile_engine()}.")
    except CompileError as error:
        sys.exit(str(error))
