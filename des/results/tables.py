"""The columns of a run's tables. docs/tables.md says what each means."""

import pyarrow as pa

from des.person_fields import IN_TABLE
from des.vocabulary import ALTERED_WISHES

_INT, _TEXT, _REAL = pa.int32(), pa.string(), pa.float64()
_WORD = pa.dictionary(pa.int32(), pa.string())


def _schema(columns: str, **not_integers: pa.DataType) -> pa.Schema:
    return pa.schema([(name, not_integers.get(name, _INT)) for name in columns.split()])


SCHEMAS = {
    "events": _schema(
        "seq month event person other house cause detail from_house", event=_WORD, detail=_WORD
    ),
    "people": pa.schema(
        [(f.column or f.name, _TEXT if f.kind == "word" or f.words else _INT) for f in IN_TABLE]
    ),
    "unions": _schema(
        "id partner_1 partner_2 start end end_reason married divorced", end_reason=_TEXT
    ),
    "attributes": _schema("person name value number start", name=_WORD, value=_WORD, number=_REAL),
    "houses": _schema("id capacity built ruined"),
    "residences": _schema("person house start end"),
    "ownerships": _schema(
        "house owner share start end how fraction", share=_REAL, how=_TEXT, fraction=_TEXT
    ),
    "yearly": _schema(
        "year population men women births deaths arrivals departures houses occupied unhoused "
        "overcrowded"
    ),
}
_TARGETS = _schema(
    "year section sex age target achieved expected multiplier",
    section=_TEXT,
    sex=_TEXT,
    **dict.fromkeys(("age", "expected", "multiplier"), _REAL),
)
OF_RULES = {"targets": _TARGETS, ALTERED_WISHES: _schema("person month wanted_before")}
TIES_SCHEMA = _schema("kind person other house start end", kind=_TEXT)
STATE = _schema("store key value", store=_WORD, key=pa.int64(), value=pa.int64())


def plain(table: pa.Table) -> pa.Table:
    """With words as ordinary text, so that two tables compare by what they say."""
    fields = [
        field.with_type(_TEXT) if pa.types.is_dictionary(field.type) else field
        for field in table.schema
    ]
    return table.cast(pa.schema(fields))
