"""Rules by name. The built-in rules and users' own are registered in the same way."""

import inspect
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, TypeVar

import attrs

from des.errors import InputError, suggest
from des.scenario.life_events import PHASES, OwnEvent
from des.scenario.schema import Scenario
from des.scenario.structure import structure
from des.scenario.trace_events import EVENTS
from des.scenario.values import SettingError

_ARGUMENTS = {"applies": ["person", "month"], "happen": ["simulation", "person", "cause"]}
_OF_AN_EVENT = ("sentence", "once", *_ARGUMENTS)
_KEYS_BESIDE_SECTIONS = ("extends", "set", "from_year", "to_year", "enabled")

Rule = TypeVar("Rule", bound=Callable[..., object])

RULES: dict[str, dict[str, Callable[..., Any]]] = {
    "inheritance": {},
    "locality": {},
    "fragmentation": {},
    "chance": {},
    "process": {},
    "event": {},
}


def _is_built_in(rule: Callable[..., object]) -> bool:
    return str(getattr(rule, "__module__", "")).startswith("des.events.")


def register(kind: str, name: str) -> Callable[[Rule], Rule]:
    """Decorate a function, or for an event a class, to make it a rule that scenarios can name."""
    if kind not in RULES:
        raise InputError(f"there is no kind of rule called '{kind}'. {suggest(kind, RULES)}")

    def add(rule: Rule) -> Rule:
        if name in RULES[kind] and _is_built_in(RULES[kind][name]):
            raise InputError(f"'{name}' is a built-in {kind} rule. Give yours another name.")
        if kind == "event":
            declaration(name, rule)
        RULES[kind][name] = rule
        return rule

    return add


def declaration(name: str, rule: object) -> dict[str, Any]:
    """What a scenario keeps of a user's event, as plain data."""
    taken = {*EVENTS, *attrs.fields_dict(Scenario), *PHASES["monthly"], *_KEYS_BESIDE_SECTIONS}
    is_word = isinstance(name, str) and name.isascii() and name.isidentifier() and name.islower()
    if not is_word or name in taken:
        problem = "is taken" if is_word else "is no word in small letters"
        raise InputError(f"the name {name!r} {problem}. Give your event another.")
    members = [each for each in dir(rule) if not each.startswith("_") and isinstance(rule, type)]
    for member in (each for each in members if each not in _OF_AN_EVENT):
        if get_close_matches(member, _OF_AN_EVENT, cutoff=0.75):
            raise InputError(
                f"the event {name} has a member {member}. {suggest(member, _OF_AN_EVENT)}"
            )
    _check_arguments(name, rule)
    found = {
        "sentence": getattr(rule, "sentence", f"{{person}} had the event '{name}'"),
        "once": getattr(rule, "once", False),
        "has_condition": hasattr(rule, "applies"),
    }
    try:
        structure(OwnEvent, found)
    except SettingError as error:
        raise InputError(f"the event {name}: {error.key}: {error.problem}") from None
    return found


def _check_arguments(name: str, rule: Any) -> None:
    for member, wanted in _ARGUMENTS.items():
        function = getattr(rule, member, rule if member == "happen" else None)
        if inspect.isfunction(function):
            is_method = isinstance(rule, type) and inspect.getattr_static(rule, member) is function
            arguments = ["self"] * is_method + wanted
            try:
                inspect.signature(function).bind(*arguments)
            except TypeError:
                problem = f"{function.__name__} must take ({', '.join(arguments)})."
                raise InputError(f"the event {name}: {problem}") from None


def own_rules() -> list[tuple[str, str]]:
    """The kind and name of each rule that a user has registered."""
    return [
        (kind, name)
        for kind, rules in RULES.items()
        for name, rule in rules.items()
        if not _is_built_in(rule)
    ]
