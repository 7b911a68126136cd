"""The names that a run uses for its events, counters and tables."""

from typing import Final

# Recorded by built-in processes. A user's own may record them too.
OPEN_EVENTS = ("infection", "recovery", "immune", "immunity_lost", "discontent")

EVENTS = (
    "founder",
    "couple",
    "birth",
    "attribute",
    "age_stage",
    "marriageable",
    "want_partner",
    "give_up",
    "pair",
    "marry",
    "break_up",
    "separation",
    "divorce",
    "pregnancy",
    "delivery",
    "death",
    "widowed",
    "immigration",
    "arrival",
    "emigration",
    "departure",
    "come_of_age",
    "leave_home",
    "move",
    "build",
    "inherit",
    "claim",
    "gift",
    "cede",
    "lapse",
    "ownerless",
    "vacant",
    "ruin",
    "crowded",
    "postponed",
    *OPEN_EVENTS,
)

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

# In packed rows of whole numbers, this stands for a null.
MISSING: Final = -(2**31)
