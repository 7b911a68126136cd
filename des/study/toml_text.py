"""Settings as they would be written in TOML."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

_wrap = textwrap.TextWrapper(100, subsequent_indent="    ", break_on_hyphens=False).fill


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{toml_key(key)} = {toml_value(each)}" for key, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    # JSON's strings and numbers are TOML's too, but for this one control character.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def toml_document(settings: Mapping[str, Any]) -> str:
    return "\n".join(_lines(settings, ())) + "\n"


def _lines(table: Mapping[str, Any], names: tuple[str, ...]) -> Iterator[str]:
    """Sections and changes get a heading, and each case a line."""
    later = []
    for key, value in table.items():
        heading = ".".join(map(toml_key, (*names, key)))
        if key == "change":
            later += [(f"[[{heading}]]", key, each) for each in value]
        elif isinstance(value, Mapping) and names[-1:] in ((), ("change",), ("attributes",)):
            later.append((f"[{heading}]", key, value))
        elif key == "cases":
            yield from ("cases = [", *(f"    {toml_value(case)}," for case in value), "]")
        else:
            line = f"{toml_key(key)} = {toml_value(value)}"
            is_numbers = isinstance(value, list) and not any(isinstance(n, str) for n in value)
            yield _wrap(line) if is_numbers else line
    for heading, key, inner in later:
        yield from ("", heading) if key != "attributes" else ()
        yield from _lines(inner, (*names, key))


def label(value: object) -> str:
    """As in `--set`, where a word needs no quotes."""
    return value if isinstance(value, str) else toml_value(value)


def assignments(settings: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {label(value)}" for key, value in settings.items())
