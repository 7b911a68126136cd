"""`Calibration`: the fitted values, how well they fit, and the scenario file that holds them."""

import os
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from des.errors import InputError
from des.files.atomic import check_new, new_file
from des.scenario.files import anchored
from des.scenario.layers import nested
from des.scenario.loading import built_in
from des.scenario.schema import Scenario
from des.study.plan import Plan
from des.study.toml_text import assignments, toml_key, toml_value
from des.version import __version__


@attrs.frozen
class Fitted:
    """A key's value, with 95% intervals: for exact targets, and for targets seen in one run."""

    key: str
    value: float
    low: float
    high: float
    one_run_low: float
    one_run_high: float
    determined: bool


@attrs.frozen
class Check:
    """A target beside the mean, and its 95% interval, on seeds that the search never used."""

    measure: str
    target: float
    within: float
    runs: int
    mean: float | None
    low: float | None
    high: float | None
    reached: bool


@attrs.frozen(kw_only=True, repr=False)
class Calibration:
    _plan: Plan
    seed: int
    runs: int
    scenario: Scenario
    _fitted: list[Fitted]
    _checks: list[Check]
    problems: list[str]  # in plain words; empty when all is well

    def __repr__(self) -> str:
        return f"<Calibration {self.values}: {' '.join(self.problems) or 'every target reached'}>"

    @property
    def values(self) -> dict[str, float]:
        return {each.key: each.value for each in self._fitted}

    @property
    def reached(self) -> bool:
        return all(check.reached for check in self._checks)

    @property
    def estimates(self) -> pd.DataFrame:
        return pd.DataFrame(map(attrs.asdict, self._fitted)).set_index("key")

    @property
    def fit(self) -> pd.DataFrame:
        return pd.DataFrame(map(attrs.asdict, self._checks)).set_index("measure")

    def save(self, path: str | Path) -> Path:
        """Write a new scenario file that extends the original."""
        path = Path(path)
        check_new(path)
        lines = [*self._comments(), "", *self._settings(path.resolve().parent)]
        with new_file(path) as draft:
            draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    def _comments(self) -> Iterator[str]:
        notes = [f"Calibrated by Oikos {__version__} in {self.runs:,} runs, with seed {self.seed}."]
        for each in self._fitted:
            notes.append(f"{each.key}: 95% interval {each.low:.6g} to {each.high:.6g}.")
        for check in self._checks:
            got = "no value" if check.mean is None else f"{check.mean:.5g}"
            notes.append(f"{check.measure}: target {check.target:g}, and {got} on fresh seeds.")
        for note in (*notes, *self.problems):
            yield from textwrap.wrap(note, 100, initial_indent="# ", subsequent_indent="# ")

    def _settings(self, folder: Path) -> Iterator[str]:
        base, home = self._plan.base, self._plan.folder
        settings: dict[str, Any]
        if isinstance(base, Scenario):
            # It has no file to extend, so the new one stands alone.
            settings = self.scenario.to_dict()
            if _has_gaps(settings):
                raise InputError(
                    f"{base.name} holds a list of people, which a scenario file can only name. "
                    f"Put {assignments(self.values)} in your own file, or calibrate from that file."
                )
        else:
            if base not in built_in():
                file = home / Path(base).expanduser()
                base = _relative(file if file.exists() else home / f"{base}.toml", folder)
            changes = nested({**self._plan.fixed, **self.values})
            settings = {"extends": base, **_moved(changes, anchored(changes, home), folder)}
        for key, value in settings.items():
            if not isinstance(value, dict):
                yield f"{toml_key(key)} = {toml_value(value)}"
        for name, section in settings.items():
            if isinstance(section, dict):
                yield f"\n[{toml_key(name)}]"
                yield from (
                    f"{toml_key(key)} = {toml_value(each)}" for key, each in section.items()
                )


def _relative(file: Path, folder: Path) -> str:
    text = Path(os.path.relpath(file.resolve(), folder)).as_posix()
    return f"./{text}" if text in built_in() else text


def _moved(given: Any, found: Any, folder: Path) -> Any:
    """`found` is `given` with its paths in full. Those are put as they are seen from `folder`."""
    if isinstance(given, dict):
        return {key: _moved(each, found[key], folder) for key, each in given.items()}
    if isinstance(given, list):
        return [_moved(*pair, folder) for pair in zip(given, found, strict=True)]
    return given if given == found else _relative(Path(found), folder)


def _has_gaps(value: Any) -> bool:
    """TOML has no way to write a missing value."""
    inner = value.values() if isinstance(value, dict) else value
    return any(map(_has_gaps, inner)) if isinstance(value, dict | list | tuple) else value is None
