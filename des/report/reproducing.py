"""The scenario, and the command that makes the run or the sweep again. A run does not record the
command that made it, so one is worked out, and is shown only if it loads the same scenario."""

import shlex
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from des.errors import InputError
from des.report.parts import Code, Part, Text
from des.report.subject import Subject
from des.scenario.loading import built_in, load, parse_override
from des.scenario.schema import Scenario
from des.study.design import plan_sweep
from des.study.sweep_result import Sweep
from des.study.toml_text import label, toml_key, toml_value

_LONGEST_FLAGS = 600
_MOST_CELLS_CHECKED = 500


def of_run(subject: Subject) -> Iterator[Part]:
    run, scenario = subject.run, subject.run.scenario
    if run.cut_short and run.months >= 12:
        scenario = attrs.evolve(scenario, years=run.months // 12, months=None)
    own = run.record.own_code
    rest = f" --seed {run.seed}" + " --plugin FILE" * bool(own)
    settings = _as_toml(scenario.to_dict())
    flags = next(_flags(scenario), None)
    version = f"With Oikos {run.record.package_version}, this gives the same tables"
    if flags:
        yield Code(version, f"des run {flags}{rest}")
    elif _holds(lambda: _from_file(settings, load) == scenario):
        yield Code(f"{version}, from the scenario below", f"des run --scenario scenario.toml{rest}")
    else:
        yield Text("The scenario holds inputs that only the run's folder has in full.")
        yield Code(f"{version}, from that folder", "des verify RUN" + " --plugin FILE" * bool(own))
    if own:
        yield Text(f"The user's own code took part, and is needed again: {', '.join(own)}.")
    yield Code("scenario.toml: every setting", settings, folded=True)


def of_sweep(sweep: Sweep) -> Iterator[Part]:
    design = sweep.design
    plugin = " --plugin FILE" * bool(design.own_code)
    version = f"With Oikos {design.package_version}"
    if text := next(_sweep_files(sweep), None):
        yield Code(
            f"{version}, this gives the same results", f"des sweep sweep.toml --out DIR{plugin}"
        )
        yield Code("sweep.toml", text)
    yield Code(
        f"{version}, this makes one run again from the sweep's folder",
        f"des rerun SWEEP ROW{plugin}",
    )
    if design.own_code:
        yield Text(f"The user's own code is needed again: {', '.join(design.own_code)}.")
    yield Code(
        "The first cell's scenario: every setting", _as_toml(design.settings(1)), folded=True
    )


def _holds(test: Callable[[], bool]) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return test()
        except InputError:
            return False


def _from_file(text: str, read: Callable[[Path], Any]) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file.toml")
        path.write_text(text, encoding="utf-8", errors="replace")
        return read(path)


def _changes(settings: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each built-in scenario with the keys that differ from it, the nearest first."""
    found = {}
    for name in built_in():
        base, changes = load(name).to_dict(), {}
        for key, value in settings.items():
            if isinstance(value, Mapping) and isinstance(base.get(key), Mapping):
                differing = (
                    k for k in value if toml_value(value[k]) != toml_value(base[key].get(k))
                )
                changes.update({f"{key}.{inner}": value[inner] for inner in differing})
            elif value != base.get(key):
                changes[key] = value
        absent = (key for key in base if key not in settings and isinstance(base[key], Mapping))
        found[name] = changes | {f"{key}.enabled": False for key in absent}
    yield from sorted(found.items(), key=lambda each: len(toml_value(each[1])))


def _flags(scenario: Scenario) -> Iterator[str]:
    for name, changes in _changes(scenario.to_dict()):
        for write in (label, toml_value):
            words = [f"{key}={write(value)}" for key, value in changes.items()]
            flags = f"--scenario {name}" + "".join(f" --set {shlex.quote(w)}" for w in words)

            def is_same(name: str = name, words: list[str] = words) -> bool:
                return load(name, dict(map(parse_override, words))) == scenario

            if len(flags) <= _LONGEST_FLAGS and _holds(is_same):
                yield flags


def _sweep_files(sweep: Sweep) -> Iterator[str]:
    design = sweep.design
    if len(design.changes) > _MOST_CELLS_CHECKED:
        return
    varied = {key for axis in design.axes for key in axis[0]}
    vary = {
        ", ".join(axis[0]): [
            list(level.values()) if len(level) > 1 else next(iter(level.values())) for level in axis
        ]
        for axis in design.axes
    }
    name, changes = next(_changes(design.settings(1)))
    fixed = {k: v for k, v in changes.items() if k not in {*varied, "name", "description"}}
    top = {"scenario": name, "replicates": design.replicates, "seed": design.seed}
    sections = {"set": fixed, "vary": vary, "kin": design.kin}
    text = _as_toml(top | {title: keys for title, keys in sections.items() if keys})
    if _holds(
        lambda: (
            _from_file(text, lambda path: plan_sweep(path, None)[0]).difference_from(design) is None
        )
    ):
        yield text


def _as_toml(settings: Mapping[str, Any]) -> str:
    """A population's people stay out of a page that is meant to be sent on."""

    def lines(table: Mapping[str, Any]) -> Iterator[str]:
        for key, value in table.items():
            if isinstance(value, Mapping) and "people" in value and "source" in value:
                yield f"# {toml_key(key)}: the people of {toml_value(value['source'])}"
            else:
                yield f"{toml_key(key)} = {toml_value(value)}"

    tables = {key: value for key, value in settings.items() if isinstance(value, Mapping)}
    blocks = [list(lines({key: value for key, value in settings.items() if key not in tables}))]
    blocks += [[f"[{key}]", *lines(table)] for key, table in tables.items()]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"
