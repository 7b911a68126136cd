"""Compiles the engine with mypyc. Installing does this; run it to catch up after editing a rule."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
import zlib
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import requires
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
    extension.extra_compile_args += ["-ffp-contract=off", "-fvisibility=hidden"]
    # Nobody reads the warnings about generated code, and to look for them takes a long time.
    extension.extra_compile_args += ["-w", "-Wno-all"]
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
# A compiled module checks the ABI of each part of librt that it uses, as it is imported.
_PROBE = """
from librt.vecs import append, vec

def grown() -> vec[float]:
    return append(vec[float](), 0.0)
"""


class CompileError(Exception):
    """Holds the compiler's output."""


def compile_engine() -> Path:
    """The folder of compiled modules, which is made unless it is there already and loads."""
    target: Path = COMPILED["folder"]()
    if target.is_dir() and _loads():
        return target
    with tempfile.TemporaryDirectory() as temporary:
        stage = Path(temporary)
        # The tree is laid out as it installs, with the rules inside the package.
        unwanted = shutil.ignore_patterns("__pycache__", "_compiled", "events.py")
        shutil.copytree(ROOT / "des", stage / "des", ignore=unwanted)
        shutil.copytree(ROOT / "events", stage / "des" / "events", ignore=unwanted)
        names = (*COMPILED["sources"](), COMPILED["PROBE"])
        files = [name.replace(".", "/") + ".py" for name in names]
        (stage / files[-1]).write_text(_PROBE)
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
        write_manifest(draft, _librt_of_mypyc())
        return draft.rename(target)


def write_manifest(folder: Path, librt: str) -> None:
    suffix = EXTENSION_SUFFIXES[0]
    checksums = {
        path.name.removesuffix(suffix): zlib.crc32(path.read_bytes())
        for path in sorted(folder.glob(f"*{suffix}"))
    }
    manifest = {"librt": librt, "modules": checksums}
    (folder / COMPILED["MANIFEST"]).write_text(json.dumps(manifest, indent=1))


def _librt_of_mypyc() -> str:
    """mypyc carries the headers of the oldest librt that it allows, whichever is installed."""
    return str(re.findall(r"librt>=([\w.]+)", " ".join(requires("mypy") or ()))[0])


def _loads() -> bool:
    """Asked in another process, as Windows cannot replace a library that this one has loaded."""
    code = "import des, sys; sys.exit(not des.compiled.modules())"
    environment = {**os.environ, "OIKOS_PURE": "", "PYTHONSAFEPATH": ""}
    command = [sys.executable, "-c", code]
    return not subprocess.run(command, cwd=ROOT, env=environment, capture_output=True).returncode


if __name__ == "__main__":
    try:
        print(f"The compiled engine is in {compile_engine()}.")
    except CompileError as error:
        sys.exit(str(error))
