"""Writing a file or a folder so that it appears whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from des.errors import InputError


def _beside(target: Path, purpose: str) -> Path:
    return target.with_name(f".{target.name[:100]}.{purpose}-{secrets.token_hex(4)}")


@contextmanager
def new_folder(target: Path, replace: bool = False) -> Iterator[Path]:
    """Yield a hidden folder to fill, which then takes the name `target`.

    Unless `replace` is set, a `target` that has filled in the meantime is an OSError.
    """
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft, old = _beside(target, "partial"), _beside(target, "old")
    try:
        draft.mkdir()
        yield draft
        if target.exists():
            if replace:
                target.rename(old)
            else:
                target.rmdir()
        draft.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(draft, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)


@contextmanager
def new_file(target: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which then takes the name `target`."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = _beside(target, "partial")
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def is_taken(target: Path) -> bool:
    """Whether writing a folder at `target` would displace anything."""
    return target.exists() and not (target.is_dir() and not any(target.iterdir()))


def check_writable(target: Path) -> None:
    """Refuse a place that cannot be made, before the work that would fill it."""
    parent = next(each for each in target.resolve().parents if each.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{target}: cannot be made, as {parent} is not a folder you can write to.")


def check_new(target: Path, is_folder: bool = False) -> None:
    """Also refuse to displace anything. An empty folder may be filled."""
    if is_taken(target) if is_folder else target.exists() or target.is_symlink():
        other = "place" if is_folder else "name"
        raise InputError(f"{target}: this already exists. Choose another {other}.")
    check_writable(target)
