"""A house, and a title to a share of one."""

from __future__ import annotations

from fractions import Fraction
from typing import Final

from mypy_extensions import i32

from des.vocabulary import MISSING
from des.world.person import Person, if_known

WHOLE: Final = Fraction(1)


class House:
    __slots__ = (
        "building",
        "built",
        "capacity",
        "community",
        "emptied_by",
        "empty_since",
        "id",
        "merged_into",
        "residents",
        "ruined_in",
        "titles",
    )

    def __init__(self, number: int, capacity: int, built: int, community: int) -> None:
        self.id = number
        self.residents: list[Person] = []  # longest there first
        self.titles: list[Title] = []
        self.capacity: i32 = capacity
        self.ruined_in: i32 = MISSING  # or merged into another part of its building
        self.empty_since: i32 = built  # MISSING while it is lived in
        self.emptied_by: i32 = 0  # the trace row that says that it is empty, while it stands so
        self.community: i32 = community
        self.built: i32 = built
        self.building: i32 = 0  # once it is divided, the id of the house that its parts come from
        self.merged_into: i32 = 0

    def __repr__(self) -> str:
        return f"<house {self.id}>"

    @property
    def ruined(self) -> int | None:
        return if_known(self.ruined_in)

    def title_of(self, person: Person) -> Title | None:
        for title in self.titles:
            if title.owner is person:
                return title
        return None


class Title:
    """One person's share of one house, for as long as they hold any."""

    __slots__ = ("house", "how", "id", "owner", "seq", "share", "since")

    def __init__(
        self,
        number: int,
        house: House,
        owner: Person,
        share: Fraction,
        how: str,
        seq: int,
        since: int,
    ) -> None:
        self.id = number
        self.house = house
        self.owner = owner
        self.share = share
        self.how = how
        self.seq = seq  # the trace row that gave it
        self.since = since  # the month of the last change to the share
