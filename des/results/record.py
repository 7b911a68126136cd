"""run.json: all that is needed to replay a run."""

import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from des.files.record import opened_record
from des.scenario.loading import from_record
from des.scenario.schema import Scenario
from des.version import __version__

FORMAT_VERSION = 2
FILE_NAME = "run.json"

_is = attrs.validators.instance_of
_counts = attrs.validators.deep_mapping(_is(str), _is(int), _is(dict))


@attrs.frozen(kw_only=True)
class Record:
    scenario: Scenario
    seed: int = attrs.field(validator=_is(int))
    months: int = attrs.field(validator=_is(int))
    counters: dict[str, int] = attrs.field(validator=_counts)
    event_counts: dict[str, int] = attrs.field(validator=_counts)
    package_version: str = __version__
    cut_short: str | None = None  # why the run stopped before its time, with people still alive
    # The user's own code that took part. A replay needs it again; nothing here can load it.
    own_code: list[str] = attrs.field(factory=list, validator=_is(list))
    # For each section with targets, the `multipliers` that can stand in their place.
    implied_multipliers: dict[str, list[dict[str, Any]]] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        length = self.scenario.length_months
        if self.months != length and self.months not in range(12, length, 12):
            raise ValueError(f"months is {self.months}, which is no length for this scenario")

    def to_json(self, files: Mapping[str, int]) -> str:
        """`files` are the checksums of the others in the folder."""
        fields = attrs.asdict(self, recurse=False)
        scenario = fields.pop("scenario").to_dict()
        contents = {"format_version": FORMAT_VERSION, **fields, "scenario": scenario}
        checksums = {**files, FILE_NAME: _checksum(contents)}
        return _laid_out({**contents, "checksums": checksums}, "") + "\n"


def _checksum(contents: Mapping[str, Any]) -> int:
    return zlib.crc32(json.dumps(contents).encode())


def _laid_out(value: Any, indent: str) -> str:
    """JSON with a line for each key, and each list of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = (f"{inner}{_laid_out(key, '')}: {_laid_out(v, inner)}" for key, v in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + json.dumps(each) for each in value) + f"\n{indent}]"
    return json.dumps(value)


def read_record(folder: Path) -> tuple[Record, dict[str, int], bool]:
    """The record, the checksums of the other files, and whether this one is as it was written."""
    path = folder / FILE_NAME
    with opened_record(path, "run", FORMAT_VERSION) as fields:
        checksums = dict(fields.pop("checksums", {}))
        is_intact = checksums.pop(FILE_NAME, None) in (None, _checksum(fields))
        del fields["format_version"]
        record = Record(scenario=from_record(fields.pop("scenario"), str(path)), **fields)
    return record, checksums, is_intact


def listed_files(folder: Path) -> list[str]:
    with opened_record(folder / FILE_NAME, "run", FORMAT_VERSION) as fields:
        return list(dict(fields.get("checksums", {})))
