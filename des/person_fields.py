"""Each piece of a person's state, declared once. Their slots, the people table, saving and resuming
all follow from these lists. `Person.__init__` gives each its type and first value."""

from typing import Final, NamedTuple

NO_LIMIT: Final = 1_000_000


class Field(NamedTuple):
    name: str
    kind: str = "number"  # or "flag", "word" or "person"
    column: str = ""  # where it is not the name
    words: tuple[str, ...] = ()  # those that the table has for a flag
    null: int | None = None  # the value that the table leaves empty
    has_slot: bool = True  # or else it is a property


# The columns of the people table, kept for the living and the dead.
IN_TABLE: Final = (
    Field("id"),
    Field("male", "flag", "sex", ("F", "M")),
    Field("born"),
    Field("died", has_slot=False),
    Field("mother", "person"),
    Field("father", "person"),
    Field("entered"),
    Field("left", has_slot=False),
    Field("marital_status", "word"),
    Field("children_wanted", null=NO_LIMIT),
)
# What else resuming needs of the living.
IN_STATE: Final = (
    Field("stage"),
    Field("partnership"),
    Field("partnership_seq"),
    Field("seeks_cohabitation", "flag"),
    Field("seeks_same_sex", "flag"),
    Field("alone_until"),
    Field("pregnancy"),
    Field("pregnancy_seq"),
    Field("conceived_with", "person"),
    Field("resting_until"),
    Field("born_here", "flag"),
)
# What resuming works out from the other tables.
DERIVED: Final = (
    *("alive", "gone_in", "children", "partner", "union", "has_lost_partner"),
    *("house", "spell", "moved_in", "titles", "is_outsider", "community", "row", "columns"),
)
SLOTS: Final = (*(field.name for field in (*IN_TABLE, *IN_STATE) if field.has_slot), *DERIVED)
