"""The names that a run uses for its counters and tables."""

from typing import Final

# In a run with communities, the attributes that say where someone lives and where they began.
COMMUNITY: Final = "community"
BORN_IN: Final = "born_in"

# The files of a run folder that a user's own table must not displace.
TAKEN_NAMES = (
    "events",
    "people",
    "unions",
    "attributes",
    "houses",
    "residences",
    "ownerships",
    "yearly",
    "targets",
    # A table is an attribute of `Run`, which has these already.
    *("state", "record", "arrow", "scenario", "seed", "months", "counters", "cut_short", "save"),
)

# counter -> the event it counts
COUNTED_EVENTS = {
    "wanted_partner": "want_partner",
    "unions": "pair",
    "breakups": "break_up",
    "pregnancies": "pregnancy",
    "deliveries": "delivery",
    "births": "birth",
    "deaths": "death",
    "widowings": "widowed",
}

# The table of those whose wish for children was altered by a change of settings.
ALTERED_WISHES: Final = "children_wanted_changes"

# A month, or an age, beyond any in a run: that of an event that is never to happen.
NEVER: Final = 2**30

# In packed rows of whole numbers, this stands for a null.
MISSING: Final = -(2**31)

# A store of the clock: how many net migrants were to leave when there was nobody who could.
MISSED_EMIGRANTS = "net migrants missed"

# The table of ties other than blood or a union, and its kinds.
TIES: Final = "ties"
SERVICE: Final = "service"
LODGING: Final = "lodging"
ADOPTION: Final = "adoption"

# The section, and the table of its factors.
REGULATION: Final = "regulation"

# The detail of the rows that set out what a warm-up left.
BEFORE_THE_START: Final = "before the start"
