"""Uses the compiled engine in place of its Python source, for as long as the two agree.

Installing compiles the modules that `sources` lists into des/_compiled, under a fingerprint of
their text. If one has been edited since, the result cannot be loaded, or OIKOS_PURE is set, the
source runs, with the same results. This file imports nothing of ours, as the build reads it too.
"""

import os
import sys
import warnings
import zlib
from collections.abc import Sequence
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
LIBRARY = "des._engine"
# A module that the build adds to the library. It uses librt as the engine does, and nothing else.
PROBE = f"{LIBRARY}_probe"
# Holds the version of librt that the library was made for, and a checksum of each module.
MANIFEST = "manifest.json"
_REPORTED = "_OIKOS_REPORTED"
_SINGLE_MODULES = (
    "des.rates.waits",
    "des.analysis.households.ties",
    "des.analysis.households.classes",
    "des.analysis.households.changes",
)
_PREFIXES = ("des.kernel.", "des.world.", "des.events.", *_SINGLE_MODULES)
# These run once, or serve users' processes or work as those do, and would gain little.
_LEFT_AS_PYTHON = (
    *("__init__", "model", "named", "registry", "restoring", "warm_up", "handing_on"),
    *("controls", "epidemic", "contacts", "neighbourhood", "grid", "large_pages"),
)


def sources() -> dict[str, Path]:
    """The file of each module to compile. A checkout has its rules beside the package."""
    rules = PACKAGE / "events" if (PACKAGE / "events").is_dir() else PACKAGE.parent / "events"
    found = {
        name: PACKAGE.joinpath(*name.split(".")[1:]).with_suffix(".py") for name in _SINGLE_MODULES
    }
    for folder in (PACKAGE / "kernel", PACKAGE / "world", rules):
        for path in sorted(folder.rglob("*.py")):
            if path.stem not in _LEFT_AS_PYTHON:
                found[".".join(["des", *path.relative_to(folder.parent).with_suffix("").parts])] = (
                    path
                )
    return found


def folder() -> Path:
    """Where the compiled form of the present source belongs."""
    fingerprint = 0
    # Compiled code also relies on the types of the settings that it reads, and this file on what
    # the folder holds.
    settings = sorted((PACKAGE / "scenario").glob("*.py"))
    for path in (*sources().values(), *settings, PACKAGE / "compiled.py"):
        fingerprint = zlib.crc32(path.read_bytes(), fingerprint)
    return PACKAGE / "_compiled" / f"{fingerprint:08x}-{sys.implementation.cache_tag}"


@cache
def modules() -> dict[str, Path]:
    """The compiled modules that are in use: all of them, or none."""
    if os.environ.get("OIKOS_PURE") or not (home := folder()).is_dir():
        return {}
    mend = "install Oikos again"
    try:
        files, librt = _intact(home)
        _load(f"{LIBRARY}__mypyc", files)
        # The compiler's version sets the ABI, so compiling again would not help from here on.
        mend = f'pip install "librt=={librt}"'
        _load(PROBE, files)
    except Exception as error:
        _report(
            f"the compiled engine cannot be loaded: {error}. Oikos runs as plain Python instead: "
            f"slower, with the same results. To mend it, {mend}."
        )
        return {}
    return files


def _intact(home: Path) -> tuple[dict[str, Path], str]:
    """To load a damaged library can kill the process, so each file is checked first."""
    import json

    try:
        manifest = json.loads((home / MANIFEST).read_bytes())
    except ValueError:
        raise ImportError(f"{home / MANIFEST} is damaged") from None
    files = {name: home / f"{name}{EXTENSION_SUFFIXES[0]}" for name in manifest["modules"]}
    for name, path in files.items():
        if zlib.crc32(path.read_bytes()) != manifest["modules"][name]:
            raise ImportError(f"{path} is damaged")
    return files, manifest["librt"]


def _load(name: str, files: dict[str, Path]) -> None:
    loader = ExtensionFileLoader(name, str(files[name]))
    sys.modules[name] = module_from_spec(_spec(loader))
    loader.exec_module(sys.modules[name])


def _spec(loader: ExtensionFileLoader) -> ModuleSpec:
    spec = ModuleSpec(loader.name, loader, origin=loader.path)
    spec.has_location = True
    return spec


def _report(message: str) -> None:
    """Worker processes inherit the environment, and so do not say it again."""
    if os.environ.get(_REPORTED) != message:
        os.environ[_REPORTED] = message
        warnings.warn(message, RuntimeWarning, stacklevel=2)


class Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIXES) or name not in modules():
            return None
        return _spec(ExtensionFileLoader(name, str(modules()[name])))
