"""What a publisher's files leave unsaid, because its documentation says it.

A layout needs an entry here only for that: most are read from the names of their columns alone.
"""

from collections.abc import Mapping

import attrs

from des.rates.shape.names import squashed


@attrs.frozen(kw_only=True)
class Publisher:
    name: str
    signs: tuple[str, ...]  # columns that mark its files, as `squashed` writes them
    columns: Mapping[str, str] = {}  # as for the key `columns`
    measures: Mapping[str, str] = {}  # its codes for them
    births_per: float | None = None  # its fertility rates are for this many women, of all women
    has_flags: bool = False  # letters after a number, as in "0.0012 p"


_EUROSTAT_MEASURES = {
    "DEATHRATE": "mx",
    "PROBDEATH": "qx",
    "PROBSURV": "px",
    "SURVIVORS": "lx",
    "NUMBERDYING": "dx",
    "PYLIVED": "Lx",
    "TOTPYLIVED": "Tx",
    "LIFEXP": "ex",
}
_WHO_MEASURES = {
    f"LIFE_00000000{number}": measure
    for number, measure in enumerate(("mx", "qx", "lx", "dx", "Lx", "Tx", "ex"), 29)
}
_PUBLISHERS = (
    Publisher(name="the UN", signs=("agegrpstart",), births_per=1000),
    Publisher(name="the UN's Data Portal", signs=("timeid", "ageid"), births_per=1000),
    Publisher(name="the UN", signs=("variant", "regionsubregioncountryorarea")),
    Publisher(name="Eurostat", signs=("geo", "agedef"), births_per=1, has_flags=True),
    Publisher(name="Eurostat", signs=("geo", "unit"), has_flags=True),
    Publisher(
        name="Eurostat", signs=("geo", "indicde"), measures=_EUROSTAT_MEASURES, has_flags=True
    ),
    Publisher(
        name="the WHO",
        signs=("ghocode", "numeric"),
        columns={"measure": "GHO (CODE)", "value": "Numeric"},
        measures=_WHO_MEASURES,
    ),
    Publisher(
        name="the WHO",
        signs=("indicator", "dim1", "dim2", "factvaluenumeric"),
        columns={"sex": "Dim1", "age": "Dim2", "value": "FactValueNumeric"},
    ),
)
UNKNOWN = Publisher(name="", signs=())


def publisher_of(header: list[str]) -> Publisher:
    names = {squashed(name.partition(":")[0]) for name in header}
    return next((each for each in _PUBLISHERS if names.issuperset(each.signs)), UNKNOWN)
