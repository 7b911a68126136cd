"""Between plain data and the frozen classes of the schema.

Each field of the schema is `Annotated[type, parser]`. Unknown keys are refused.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

import attrs

from des.errors import suggest
from des.files.people import Population
from des.scenario.values import Parser, SettingError, flag, unexpected

T = TypeVar("T")


def structure(cls: type[T], data: Mapping[str, Any]) -> T:
    fields = attrs.fields_dict(cls)  # type: ignore[arg-type]
    _refuse_unknown(data, list(fields))
    parsed = {}
    for name, field in fields.items():
        if name in data:
            try:
                parsed[name] = field.type.__metadata__[0](data[name])  # type: ignore[union-attr]
            except SettingError as error:
                raise error.within(name) from None
        elif field.default is attrs.NOTHING:
            raise SettingError("this key is missing, and has no default.", name)
    return cls(**parsed)


def section(cls: type, optional: bool = True) -> Parser:
    """A [section]. An optional one is None when it says `enabled = false`."""

    def parse(data: Any) -> Any:
        if not isinstance(data, Mapping):
            raise unexpected(data, "a [section] of keys")
        if not optional:
            return structure(cls, data)
        _refuse_unknown(data, [*attrs.fields_dict(cls), "enabled"])
        settings = dict(data)
        try:
            enabled = flag(settings.pop("enabled", True))
        except SettingError as error:
            raise error.within("enabled") from None
        completed = getattr(cls, "completed", dict)
        return structure(cls, completed(settings)) if enabled else None

    return parse


def entries(cls: type) -> Parser:
    """A list of tables, for which a single one may stand."""

    def parse(data: Any) -> tuple[Any, ...]:
        parsed: list[Any] = []
        for entry in data if isinstance(data, list | tuple) else [data]:
            if not isinstance(entry, Mapping):
                keys = ", ".join(attrs.fields_dict(cls))
                raise unexpected(entry, f"a list of tables with the keys {keys}")
            try:
                parsed.append(structure(cls, entry))
            except SettingError as error:
                where = ", ".join(filter(None, [f"entry {len(parsed) + 1}", error.key]))
                raise SettingError(f"{where}: {error.problem}") from None
        return tuple(parsed)

    return parse


def _refuse_unknown(data: Mapping[str, Any], valid: list[str]) -> None:
    for key in data:
        if key not in valid:
            raise SettingError(f"unknown key. {suggest(key, valid)}", key)


def unstructure(value: Any) -> Any:
    """Plain data that `structure` turns back into `value`."""
    if isinstance(value, Population):
        return value.to_dict()
    if attrs.has(type(value)):
        settings = attrs.asdict(value, recurse=False)
        return {key: unstructure(each) for key, each in settings.items() if each is not None}
    if isinstance(value, Mapping):
        return {key: unstructure(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return [unstructure(each) for each in value]
    return value


def flatten(data: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested settings under dotted keys."""
    flat = {}
    for key, value in data.items():
        if isinstance(value, Mapping) and value:
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[prefix + key] = value
    return flat
