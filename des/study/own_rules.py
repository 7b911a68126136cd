"""The user's own rules: sending them to workers, and noticing when they have changed."""

import hashlib
import inspect
import pickle
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cloudpickle  # type: ignore[import-untyped]

from des.errors import InputError
from des.simulation import registry  # type: ignore[attr-defined]

Named = tuple[str, str]  # a rule's kind and name

# A Dask worker runs tasks in threads, and they share one registry.
_registry_lock = threading.RLock()


def pack_rules(names: Iterable[Named]) -> bytes:
    """With their code, as a worker may not have the file or the notebook that holds it."""
    rules = {(kind, name): registry.RULES[kind][name] for kind, name in names}
    homes = {getattr(rule, "__module__", "") for rule in rules.values()}
    homes -= cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[home] for home in homes if home in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(rules)  # type: ignore[no-any-return]
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"your rules ({', '.join(name for _, name in rules)}) cannot be copied for each run: "
            f"{error}. Open files and connections inside the rule, not beside it."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@contextmanager
def using_rules(packed: bytes) -> Iterator[None]:
    """Each run has a fresh copy, so that what a rule remembers cannot leak into the next run."""
    with _registry_lock:
        rules = pickle.loads(packed)
        before = {(kind, name): registry.RULES[kind].get(name) for kind, name in rules}
        try:
            for (kind, name), rule in rules.items():
                registry.RULES[kind][name] = rule
            yield
        finally:
            for (kind, name), earlier in before.items():
                if earlier is None:
                    del registry.RULES[kind][name]
                else:
                    registry.RULES[kind][name] = earlier


def fingerprints(names: Iterable[Named]) -> dict[str, str]:
    prints = {}
    for kind, name in names:
        text = "\n".join(_definition(registry.RULES[kind][name], set()))
        prints[f"{kind} rule '{name}'"] = hashlib.sha256(text.encode()).hexdigest()
    return prints


def _definition(rule: Callable[..., Any], seen: set[object]) -> Iterator[str]:
    """A plugin's whole file. Of a script or a notebook, only the rule and what it refers to."""
    for name, member in vars(rule).items() if inspect.isclass(rule) else ():
        if inspect.isfunction(member):
            yield from _definition(member, seen)
        elif _is_plain(member) and not name.startswith("__"):
            yield repr(member)
    function = rule if inspect.isfunction(rule) else getattr(rule, "func", type(rule).__call__)
    if not inspect.isfunction(function) or function in seen:
        return
    seen.add(function)
    file = Path(function.__code__.co_filename)
    if function.__module__ != "__main__" and file.is_file():
        yield hashlib.sha256(file.read_bytes()).hexdigest()
    yield from _instructions(function.__code__)
    used = inspect.getclosurevars(function)
    values = {**used.globals, **used.nonlocals}
    held = [getattr(rule, name, None) for name in ("args", "keywords", "__dict__", "__defaults__")]
    for value in (*(values[name] for name in sorted(values)), *held):
        if inspect.isfunction(value) and value.__module__ == function.__module__:
            yield from _definition(value, seen)
        elif _is_plain(value):
            yield repr(value)


def _instructions(code: Any) -> Iterator[str]:
    yield f"{code.co_code.hex()} {code.co_names}"
    for constant in code.co_consts:
        if inspect.iscode(constant):
            yield from _instructions(constant)
        else:
            is_set = isinstance(constant, frozenset)
            yield repr(sorted(map(repr, constant)) if is_set else constant)


def _is_plain(value: object) -> bool:
    """Whether its repr is the same in every process."""
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return isinstance(value, str | int | float | None)
