"""The tables of kin that a sweep file asks for under [kin.NAME], as columns of its results."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from des.analysis.columns import Lives
from des.analysis.communities.area import Area
from des.analysis.communities.whereabouts import Whereabouts
from des.analysis.kin.kinds import SANDWICHED
from des.analysis.kin.question import COLUMNS, OF_THE_SANDWICHED, Question, asked, names
from des.errors import InputError, suggest
from des.results.run import Run
from des.scenario.schema import Scenario

_KEYS = (
    *("kinds", "columns", "year", "cohort", "ages", "sex"),
    *("kin_sex", "line", "community", "young", "old"),
)
_USUAL_COLUMNS = ("living", "with_any")


@attrs.frozen
class KinColumns:
    name: str
    question: Question
    columns: tuple[str, ...]

    def check(self, scenario: Scenario) -> None:
        self.question.check(scenario, scenario.length_months // 12, _key_in(self.name))

    def values(self, run: Run, whereabouts: Whereabouts) -> dict[str, float | None]:
        """None where there is nobody to count. Years are those of the scenario, so that a run which
        died out early does not give the kin of another year."""
        from des.analysis.kin.counting import count, selected
        from des.analysis.kin.table import tabulated

        years = self.question.years(run.scenario, run.scenario.length_months // 12)
        question = attrs.evolve(self.question, year=years)
        area = Area(whereabouts, question.community)
        people = selected(area, question)
        table = tabulated(question, count(area, question, people)) if len(people.who) else None
        found: dict[str, float | None] = {}
        for place, kind in enumerate(question.kinds):
            for column in self.columns:
                if kind != SANDWICHED or column in OF_THE_SANDWICHED:
                    nobody = 0 if column == "people" else math.nan
                    value = float(nobody if table is None else table[column][place])
                    found[f"{self.name}.{kind}.{column}"] = None if math.isnan(value) else value
        return found


def _key_in(name: str) -> Callable[[str], str]:
    return lambda key: f"kin.{name}.{key}"


def read_kin(section: object) -> list[KinColumns]:
    if not isinstance(section, Mapping):
        raise InputError(f"kin: found {section!r}, expected tables such as [kin.children].")
    return [_read(str(name), table) for name, table in section.items()]


def _read(name: str, table: object) -> KinColumns:
    key = _key_in(name)
    if not isinstance(table, Mapping):
        raise InputError(
            f"kin.{name}: found {table!r}, expected a table. Put these keys under a name of your "
            "own, such as [kin.children]."
        )
    if not re.fullmatch(r"[^\W\d]\w*", name):
        raise InputError(f"kin: found the name {name!r}, expected a word, such as young_women.")
    for each in table:
        if each not in _KEYS:
            raise InputError(f"{key(each)}: unknown key. {suggest(str(each), _KEYS)}")
    options = dict(table)
    columns = names(key("columns"), options.pop("columns", _USUAL_COLUMNS), COLUMNS)
    question = asked(options, key)
    if question.kinds == (SANDWICHED,) and not set(columns) & set(OF_THE_SANDWICHED):
        valid = ", ".join(OF_THE_SANDWICHED)
        raise InputError(f"{key('columns')}: '{SANDWICHED}' has only these: {valid}.")
    # No mean goes without the share of people whom it leaves out.
    return KinColumns(name, question, tuple(dict.fromkeys([*columns, "unknown_share"])))


def kin_values(run: Run, section: Mapping[str, Any]) -> dict[str, float | None]:
    found: dict[str, float | None] = {}
    if section:
        whereabouts = Whereabouts(run, Lives(run))
        for table in read_kin(section):
            found |= table.values(run, whereabouts)
    return found
