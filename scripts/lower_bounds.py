"""Runs the tests with each requirement in pyproject.toml at its lower bound.

    python scripts/lower_bounds.py [--folder FOLDER] [ARGUMENTS OF PYTEST]

The checkout is copied, compiled and tested in a scratch environment. Run this with the oldest
Python that Oikos allows, since old releases have no wheels for new ones. What those requirements
need in turn is left to pip, as it is for a user.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_BOUNDED = re.compile(r"([\w.-]+(?:\[[\w,-]+\])?)[>=]=([\w.]+)(?:,.*)?")


def lowest() -> list[str]:
    """A pin for all that builds, runs or tests Oikos. The checkers of `lint` do none of these."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    requirements = settings["build-system"]["requires"] + settings["project"]["dependencies"]
    for extra, more in settings["project"]["optional-dependencies"].items():
        requirements += [] if extra == "lint" else more
    pins = set()
    for requirement in requirements:
        found = _BOUNDED.fullmatch(requirement)
        if found is None:
            sys.exit(f"pyproject.toml: found '{requirement}', expected NAME>=VERSION.")
        pins.add(f"{found[1]}=={found[2]}")
    return sorted(pins)


def copy_checkout(target: Path) -> None:
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)


def status_in(folder: Path, arguments: list[str]) -> int:
    pins, source = lowest(), folder / "source"
    print(*pins, sep="\n", flush=True)
    copy_checkout(source)
    venv.create(folder / "venv", with_pip=True)
    python = folder / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    steps = [
        # Hatchling asks for `editables` only when pip makes the build's environment.
        [*install, "editables", *pins],
        # An install would pass over an engine that does not compile.
        *([] if os.environ.get("OIKOS_PURE") else [["scripts/compile_engine.py"]]),
        [*install, "--no-build-isolation", "--no-deps", "--editable", "."],
        ["-m", "pytest", *arguments],
    ]
    for step in steps:
        if status := subprocess.call([python, *step], cwd=source):
            return status
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--folder", type=Path, help="a new folder to work in, which is kept")
    options, arguments = parser.parse_known_args()
    if options.folder is None:
        with tempfile.TemporaryDirectory() as scratch:
            return status_in(Path(scratch), arguments)
    if options.folder.exists():
        parser.error(f"{options.folder} exists already")
    return status_in(options.folder.resolve(), arguments)


if __name__ == "__main__":
    sys.exit(main())
