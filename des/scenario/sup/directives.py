"""What each of SOCSIM's directives takes, and those that Oikos does not follow."""

from collections.abc import Callable
from typing import Any

import attrs

from des.errors import InputError, suggest
from des.files import cells
from des.files.table import quoted
from des.rates.socsim.blocks import LAST_GROUP
from des.scenario.values import LONGEST_RUN_YEARS

Parse = Callable[[str], Any]

MOST_SEGMENTS = 20_000
FROM_PARENT = {
    "from_mother": "mother",
    "from_father": "father",
    "from_same_sex_parent": "same_sex",
    "from_opposite_sex_parent": "opposite_sex",
}


def number(low: float, high: float, is_whole: bool = False) -> Parse:
    expected = f"{'a whole' if is_whole else 'a'} number from {low:,} to {high:,}"

    def parse(word: str) -> float:
        try:
            found = cells.number(word, usual=".")
        except ValueError:
            found = low - 1
        if not low <= found <= high or (is_whole and not found.is_integer()):
            raise InputError(f"found {quoted(word)}, expected {expected}.")
        return int(found) if found.is_integer() else found

    return parse


def whole(low: int, high: int) -> Parse:
    return number(low, high, is_whole=True)


def one_of(*words: str) -> Parse:
    def parse(word: str) -> str:
        if word.lower() not in words:
            raise InputError(f"found {quoted(word)}. {suggest(word[:50], words)}")
        return word.lower()

    return parse


group = whole(1, LAST_GROUP)
_flag = whole(0, 1)
_gap_months = whole(-1440, 1440)


def _inheritance(word: str) -> int | str:
    return (group if word[0].isdigit() else one_of(*FROM_PARENT))(word)  # type: ignore[no-any-return]


def _setting(default: Any, parse: Parse) -> Any:
    return attrs.field(default=default, metadata={"parse": parse})


@attrs.frozen
class Settings:
    """Those that last from one segment to the next, with SOCSIM's defaults."""

    bint: int = _setting(9, whole(0, 240))
    hetfert: int = _setting(1, _flag)
    alpha: float = _setting(0, number(0, 1))
    betat: float = _setting(1, number(0, 100))
    proportion_male: float = _setting(0.5112, number(0, 1))
    marriage_after_childbirth: int = _setting(0, _flag)
    random_father: int = _setting(0, _flag)
    random_father_min_age: float = _setting(15, number(0, 120))
    marriage_queues: int = _setting(2, whole(1, 2))
    marriage_eval: str = _setting("preference", one_of("preference", "distribution"))
    marriage_sample_size: int = _setting(1000, whole(0, 100_000_000))
    marriage_peak_age: float = _setting(36, number(-1440, 1440))
    marriage_slope_ratio: float = _setting(2, number(0, 1000))
    marriage_agedif_min: int = _setting(-120, _gap_months)
    marriage_agedif_max: int = _setting(120, _gap_months)
    endogamy: float = _setting(0, number(-1, 1))
    child_inherits_group: int | str = _setting("from_mother", _inheritance)
    # By the wife's group.
    agedif_marriage_mean: dict[int, float] = attrs.Factory(lambda: {1: 2})
    agedif_marriage_sd: dict[int, float] = attrs.Factory(lambda: {1: 3})


SETTINGS: dict[str, Parse] = {
    field.name: field.metadata["parse"] for field in attrs.fields(Settings) if field.metadata
}
BY_GROUP = {"agedif_marriage_mean": number(-100, 100), "agedif_marriage_sd": number(0.01, 100)}
SYNONYMS = {"sex_ratio": "proportion_male"}
COUNTS = {"segments": whole(1, MOST_SEGMENTS), "duration": whole(0, 12 * LONGEST_RUN_YEARS)}

# For those who give a directive to --set.
KEYS = {
    "bint": "pregnancy.min_interval_months",
    "hetfert": "pregnancy.scale_by, which `false` switches off",
    "alpha": "attributes.fmult.mother_weight",
    "betat": "attributes.fmult.power",
    **dict.fromkeys(("proportion_male", "sex_ratio"), "birth.share_male"),
    **dict.fromkeys(("marriage_after_childbirth", "random_father"), "pregnancy.father"),
    "marriage_queues": "pair.seekers",
    "marriage_eval": "pair.market",
    "marriage_sample_size": "pair.queue_sample",
    **dict.fromkeys(("marriage_peak_age", "agedif_marriage_mean"), "pair.preferred_gap_years"),
    "endogamy": "pair.other_group_chance",
    "input_file": "founders.population",
}

# These do not bear on what happens to people.
PASSED_OVER = {
    "execute": "execute is never run.",
    "output_file": "output_file is not used. Results go to --out, and `export --format socsim` "
    "writes them as SOCSIM's files.",
    "write_output": "write_output is not used. The tables of a run cover all its segments.",
    "take_census": "take_census is not used. The command `census` takes one in any year of a run.",
    "firstyear": "firstyear is not used. For a calendar, give --set start_year=YEAR.",
    "size_of_xtra": "size_of_xtra is not used, as no .opox file is read.",
}
_ENHANCED = "It belongs to SOCSIM's enhancements in C, whose place is taken by plugins."
_LEE_CARTER = "Give the projected rates as death blocks, a segment for each period."
_PROJECTIONS = (
    *("lc_init", "lc_ax", "lc_bx", "lc_k_val", "lc_k_mean", "lc_k_std_dev", "lc_k_start_list"),
    *("lc_epsilon", "fix_epsilon", "random_epsilon", "done"),
)
_WITHOUT = "Take it out, write the study as TOML with `init`, and"
# Each with what to do in its place.
REFUSED = {
    "birthtarget": f"{_WITHOUT} give pregnancy.targets.",
    "transittarget": f"{_WITHOUT} give transit.targets.",
    "cohab_prob": f"{_WITHOUT} add [cohabit].",
    "duration_specific": f"{_WITHOUT} give the table cases by duration.",
    "hhmigration": "A transit moves one person. For households, see [relocation].",
    "hettrans": f"{_WITHOUT} give transit.scale_by.",
    "read_xtra": _ENHANCED,
    **dict.fromkeys((f"parameter{n}" for n in range(11)), _ENHANCED),
    **dict.fromkeys(_PROJECTIONS, _LEE_CARTER),
}
# With 0 these ask for nothing.
SWITCHES = ("hhmigration", "hettrans", "read_xtra")
