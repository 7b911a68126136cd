"""Rules by name. The built-in rules and users' own are registered in the same way."""

from collections.abc import Callable
from typing import Any, TypeVar

from des.errors import InputError, suggest

Rule = TypeVar("Rule", bound=Callable[..., object])

RULES: dict[str, dict[str, Callable[..., Any]]] = {
    "inheritance": {},
    "locality": {},
    "fragmentation": {},
    "chance": {},
    "process": {},
}


def _is_built_in(rule: Callable[..., object]) -> bool:
    return str(getattr(rule, "__module__", "")).startswith("des.events.")


def register(kind: str, name: str) -> Callable[[Rule], Rule]:
    """Decorate a function to make it a rule that scenarios can name."""
    if kind not in RULES:
        raise InputError(f"there is no kind of rule called '{kind}'. {suggest(kind, RULES)}")

    def add(rule: Rule) -> Rule:
        if name in RULES[kind] and _is_built_in(RULES[kind][name]):
            raise InputError(f"'{name}' is a built-in {kind} rule. Give yours another name.")
        RULES[kind][name] = rule
        return rule

    return add


def own_rules() -> list[tuple[str, str]]:
    """The kind and name of each rule that a user has registered."""
    return [
        (kind, name)
        for kind, rules in RULES.items()
        for name, rule in rules.items()
        if not _is_built_in(rule)
    ]
