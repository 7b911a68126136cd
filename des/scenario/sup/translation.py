"""A study's segments as the settings of a scenario, with a [[change]] for each after the first."""

from itertools import accumulate
from pathlib import Path
from typing import Any

from des.errors import InputError
from des.files.table import warn
from des.scenario.sup.directives import FROM_PARENT, Settings
from des.scenario.sup.lines import Doubts
from des.scenario.sup.segments import Segment, Study
from des.scenario.sup.tables import Section, Tables
from des.scenario.values import LONGEST_RUN_YEARS

_BARRED = ["parent", "grandparent", "sibling", "aunt_or_uncle", "cousin", "former_partner"]
_OF_A_TABLE = ("kind", "ages", "value", "cases")
_TABLES = ("death", "pregnancy", "want_partner", "marry", "break_up", "transit")
# What undoes a key that an earlier segment set. The others do nothing where they are left.
_UNSET = {
    "scale_by": False,
    "father": "unknown",
    "gap_limits_years": False,
    "same_group_chance": 1,
    "other_group_chance": 1,
}


def translate(path: Path) -> dict[str, Any]:
    """The file of founders is named, and every rate is written out."""
    doubts = Doubts()
    study = Study(path, doubts)
    segments = [segment for segment in study.segments if segment.months]
    starts = [0, *accumulate(segment.months or 0 for segment in segments)]
    months = starts.pop()
    if not 0 < months <= 12 * LONGEST_RUN_YEARS:
        expected = f"1 to {12 * LONGEST_RUN_YEARS:,}"
        raise InputError(f"{path}: the durations come to {months:,} months, expected {expected}.")
    first, *later = _Translator(segments, starts, doubts).stages()
    changes = [
        {"from_month": start, **patches}
        for start, before, after in zip(starts[1:], [first, *later], later, strict=False)
        if (patches := _patches(before, after))
    ]
    for doubt in doubts:
        warn(doubt)
    return {
        "description": f"The SOCSIM study {path.name}",
        **({"months": months} if months % 12 else {"years": months // 12}),
        "founders": {"population": str(study.population)},
        **first,
        **({"change": changes} if changes else {}),
    }


class _Translator:
    def __init__(self, segments: list[Segment], starts: list[int], doubts: Doubts) -> None:
        self._segments = segments
        self._starts = starts
        self._tables = [Tables(segment, doubts).sections() for segment in segments]
        self._given = {name for each in self._tables for name, table in each.items() if table}
        every = [segment.settings for segment in segments]
        self._has_multipliers = "pregnancy" in self._given and any(each.hetfert for each in every)
        self._has_market = "want_partner" in self._given or any(
            each.marriage_after_childbirth for each in every
        )
        self._has_fathers = any(each.random_father for each in every)
        self._last_group = max(group for each in segments for group in _groups_in(each))
        self._has_groups = self._last_group > 1 or any(
            each.endogamy or each.child_inherits_group != "from_mother" for each in every
        )

    def stages(self) -> list[dict[str, Section]]:
        """Each has the same sections, as a table of zeros stands for blocks that are not given."""
        return [
            self._stage(segment.settings, tables)
            for segment, tables in zip(self._segments, self._tables, strict=True)
        ]

    def _stage(self, settings: Settings, tables: dict[str, Section]) -> dict[str, Section]:
        stage = {"attributes": self._attributes(settings)}
        for name in (each for each in _TABLES if each in self._given):
            kind = "rate" if name == "pregnancy" else "per_month"
            stage[name] = tables.get(name) or {"kind": kind, "cases": [{"value": 0}]}
        if "pregnancy" in stage:
            stage["pregnancy"] = _births(settings) | stage["pregnancy"]
            stage["birth"] = {"share_male": settings.proportion_male}
        if self._has_market:
            stage["pair"] = self._market(settings) | _bars(settings)
        elif self._has_fathers and "pregnancy" in stage:
            stage["pair"] = _bars(settings)
        return {name: section for name, section in stage.items() if section}

    def _attributes(self, settings: Settings) -> Section:
        found: Section = {}
        if self._has_groups:
            groups, whose = list(range(1, self._last_group + 1)), settings.child_inherits_group
            found["group"] = {"values": groups}
            if isinstance(whose, str):
                found["group"]["from_parent"] = FROM_PARENT[whose]
            else:
                found["group"]["shares"] = [int(group == whose) for group in groups]
        if self._has_multipliers:
            found["fmult"] = {"distribution": "socsim"}
            if any((s.settings.alpha, s.settings.betat) != (0, 1) for s in self._segments):
                found["fmult"] |= {"mother_weight": settings.alpha, "power": settings.betat}
        return found

    def _market(self, settings: Settings) -> Section:
        pair: Section = {
            "market": settings.marriage_eval,
            "queue_sample": settings.marriage_sample_size,
            "groom_min_age": settings.random_father_min_age,
        }
        if "want_partner" in self._given:
            pair["seekers"] = "women" if settings.marriage_queues == 1 else "both"
            pair |= {"give_up_in_months": self._starts[1:]} if self._starts[1:] else {}
        if settings.marriage_eval == "preference":
            pair["preferred_gap_years"] = settings.marriage_peak_age / 12
            pair["below_gap_weight"] = settings.marriage_slope_ratio
            return pair
        means, spreads = settings.agedif_marriage_mean, settings.agedif_marriage_sd
        gaps = [
            [each[max(g for g in each if g <= group)] for each in (means, spreads)]
            for group in range(1, max(*means, *spreads) + 1)
        ]
        pair["preferred_gap_years"], pair["gap_spread_years"] = gaps.pop()
        if gaps:
            pair["group_by"] = "group"
            pair["gap_by_group"] = {str(group): gap for group, gap in enumerate(gaps, 1)}
        return pair


def _births(settings: Settings) -> Section:
    section: Section = {"among": "all", "status_at": "birth", "min_interval_months": settings.bint}
    if settings.hetfert:
        section["scale_by"] = "fmult"
    if settings.marriage_after_childbirth:
        section["father"] = "marries"
    elif settings.random_father:
        section["father"], section["father_gap_years"] = "random", "any"
    if "father" in section:
        section["father_min_age"] = settings.random_father_min_age
    return section


def _bars(settings: Settings) -> Section:
    """These hold for a father as for a groom."""
    pair: Section = {"barred": _BARRED}
    if settings.marriage_eval == "preference":
        limits = settings.marriage_agedif_min, settings.marriage_agedif_max
        pair["gap_limits_years"] = [months / 12 for months in limits]
    if settings.endogamy:
        same = round(settings.endogamy + (settings.endogamy < 0), 12)
        pair["group_by"] = "group"
        pair["same_group_chance"], pair["other_group_chance"] = same, round(1 - same, 12)
    return pair


def _groups_in(segment: Segment) -> list[int]:
    settings = segment.settings
    named = [key.group for key in segment.blocks]
    named += [key.group + 1 for key in segment.factors]  # which borrows the rates, and no factor
    named += [key.parity for key in segment.blocks if key.event == "transit"]
    named += [whose for whose in [settings.child_inherits_group] if isinstance(whose, int)]
    return [*named, *settings.agedif_marriage_mean, *settings.agedif_marriage_sd]


def _patches(before: dict[str, Section], after: dict[str, Section]) -> dict[str, Section]:
    found = {}
    for name, new in after.items():
        old = before[name]
        patch = {key: _UNSET[key] for key in old if key not in new and key in _UNSET}
        is_new_table = any(old.get(key) != new.get(key) for key in _OF_A_TABLE)
        for key, value in new.items():
            if old.get(key) != value or (is_new_table and key in _OF_A_TABLE):
                patch[key] = value
        if patch:
            found[name] = patch
    return found
