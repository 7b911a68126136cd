"""The JSON file that says what a saved folder is, and in which format."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from des.errors import InputError
from des.files.text import read_text
from des.version import __version__


@contextmanager
def opened_record(path: Path, noun: str, newest_format: int) -> Iterator[dict[str, Any]]:
    """Yield its fields. A fault that the caller meets in using them is reported as damage."""
    folder = path.parent
    if not folder.is_dir():
        raise InputError(f"{folder}: no such {noun} folder.")
    if not path.is_file():
        raise InputError(f"{folder}: this is not a {noun} folder, as it holds no {path.name}.")
    try:
        fields = dict(json.loads(read_text(path)))
        if (version := fields["format_version"]) > newest_format:
            raise InputError(
                f"{path}: this {noun} has format {version}, and Oikos {__version__} reads up to "
                f"{newest_format}. Install a newer Oikos to open it."
            )
        yield fields
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        problem = f"it has no {error}" if isinstance(error, KeyError) else error.args[0]
        raise InputError(f"{path}: this file is damaged: {problem}.") from None
