"""Schelling's model on the run's own houses. It uses only what a user's process can."""

from collections.abc import Generator, Mapping
from itertools import accumulate
from typing import Final

import simpy

from des.errors import InputError
from des.kernel.streams import shuffle
from des.kernel.trace import Event
from des.scenario.contagion import DAYS_IN_MONTH
from des.scenario.contagion import Neighbourhood as Settings
from des.scenario.values import SettingError
from des.world.houses import House
from des.world.person import Person

from ..machinery.controls import Controls
from .grid import Grid

GROUP: Final = "group"
_MORNING: Final = 0.25 / DAYS_IN_MONTH  # after the month's phases, before an epidemic's day


def group_of(house: House) -> str | None:
    """That of the resident with the largest share of the house, or else of the eldest."""
    shares = {title.owner.id: title.share for title in house.titles}
    members = [person for person in house.residents if GROUP in person.attributes]
    if not members:
        return None
    head = min(members, key=lambda person: (-shares.get(person.id, 0), person.born, person.id))
    return str(head.attributes[GROUP])


class _HouseholdIds:
    """Follows each household by its members, from one look at the houses to the next."""

    def __init__(self, controls: Controls) -> None:
        self.in_house = controls.store("household in house")
        self._of_person = controls.store("household of person")
        self._issued = controls.store("households so far")

    def follow(self, homes: list[House]) -> None:
        """An id goes to those who stayed in the house, or else to the largest party that left it,
        and then the eldest. The same order decides which id a house takes, if several meet."""
        claims = []
        for home in homes:
            parties: dict[int, list[tuple[int, int]]] = {}
            for person in home.residents:
                if household := self._of_person.get(person.id):
                    parties.setdefault(household, []).append((person.born, person.id))
            for household, party in parties.items():
                has_left = self.in_house.get(home.id) != household
                claims.append((has_left, -len(party), min(party), household, home.id))
        self.in_house.clear()
        self._of_person.clear()
        taken = set()
        for *_, household, house in sorted(claims):
            if household not in taken and house not in self.in_house:
                self.in_house[house] = household
                taken.add(household)
        for home in homes:
            if home.id not in self.in_house:
                self.in_house[home.id] = self._issued[0] = self._issued.get(0, 0) + 1
            for person in home.residents:
                self._of_person[person.id] = self.in_house[home.id]


class Neighbourhood:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._rounds = controls.table("neighbourhood")
        self._changes = controls.table("grid")
        self._households = controls.table("grid_households")
        self._ids = _HouseholdIds(controls)
        self._house_at = controls.store("house in cell")
        self._months = controls.store("month of round")
        self._draw = controls.random("neighbourhood").random
        # By house, the group that the table `grid` last gave it.
        self._shown = {row["house"]: row[GROUP] for row in self._changes}
        controls.on("birth", self._take_group)
        controls.env.process(self._each_month())

    def _each_month(self) -> Generator[simpy.Event, None, None]:
        controls = self._controls
        month = controls.month
        while True:
            yield controls.env.timeout(month + _MORNING - controls.env.now)
            settings, latest = controls.settings.neighbourhood, self._months.get(0)
            if settings and (latest is None or month >= latest + settings.every_months):
                self._months[0] = month
                try:
                    self._play_round(settings)
                except SettingError as error:
                    year = controls.settings.first_year + month // 12
                    raise InputError(f"in year {year}, neighbourhood: {error.problem}") from None
            month += 1

    def _play_round(self, settings: Settings) -> None:
        """Round 0 is the grid before anyone moves."""
        if not self._rounds:
            self._lay_out(settings)
        self._place_houses(settings)
        self._deal_groups(settings.groups)
        grid = self._survey(settings)
        moves = self._move_discontented(grid) if self._rounds else 0
        self._tabulate(settings, self._survey(settings) if moves else grid, moves)

    def _lay_out(self, settings: Settings) -> None:
        controls = self._controls
        houses = [house for house in controls.houses.values() if house.ruined is None]
        houses += [controls.build() for _ in range(settings.rows * settings.columns - len(houses))]
        if controls.settings.pair is not None:
            return
        # People claim a house when they pair, so without [pair] nobody would ever have one.
        empty = [house.id for house in houses if not house.residents]
        occupied = len(houses) - len(empty)
        shuffle(empty, self._draw)
        for person in sorted(controls.living, key=lambda person: person.born):
            if not person.house:
                occupied += 1
                settings.check_room(occupied, "households")
                controls.move(person, controls.houses[empty.pop()], detail="settled")

    def _place_houses(self, settings: Settings) -> None:
        """A new house takes a free cell at random. A ruin gives up its own."""
        houses, house_at = self._controls.houses, self._house_at
        for cell in [cell for cell, house in house_at.items() if houses[house].ruined is not None]:
            self._show(settings, cell, "", "ruin")
            del house_at[cell]
        placed = set(house_at.values())
        new = [h.id for h in houses.values() if h.ruined is None and h.id not in placed]
        if new:
            more = ', or else houses.when_none_free = "crowd"' if placed else ""
            settings.check_room(len(placed) + len(new), f"houses{more}")
            free = [c for c in range(settings.rows * settings.columns) if c not in house_at]
            shuffle(free, self._draw)
            house_at.update(zip(free, new, strict=False))

    def _deal_groups(self, weights: Mapping[str, float]) -> None:
        """Households that have no group share them out, as nearly in proportion as can be."""
        controls = self._controls
        households: dict[int, list[Person]] = {}  # by house, or minus the id of someone with none
        for person in controls.living:
            if GROUP not in person.attributes and not self._join_household(person):
                households.setdefault(person.house or -person.id, []).append(person)
        if not households:
            return
        order = list(households)
        shuffle(order, self._draw)
        totals, offset, start = list(accumulate(weights.values())), self._draw(), 0
        for group, total in zip(weights, totals, strict=True):
            end = int(len(order) * (total / totals[-1]) + offset)
            for key in order[start:end]:
                for person in households[key]:
                    controls.set_attribute(person, GROUP, group)
            start = end

    def _take_group(self, birth: Event) -> None:
        baby = self._controls.people[birth.person]
        if baby.alive and self._rounds:
            self._join_household(baby, birth.seq)

    def _join_household(self, person: Person, cause: int = 0) -> bool:
        """A baby born outside any house takes its mother's group."""
        house, mother = self._controls.houses.get(person.house), person.mother
        if house is not None:
            group = group_of(house)
            kin = [p for p in house.residents if str(p.attributes.get(GROUP)) == group]
        else:
            kin = [mother] if mother is not None and GROUP in mother.attributes else []
        if kin and person.attributes.get(GROUP) != kin[0].attributes[GROUP]:
            self._controls.set_attribute(person, GROUP, kin[0].attributes[GROUP], cause)
        return bool(kin)

    def _survey(self, settings: Settings) -> Grid:
        """Who is where. It also brings the households' ids up to date."""
        houses = self._controls.houses
        found = {cell: group_of(houses[house]) for cell, house in self._house_at.items()}
        groups = {cell: group for cell, group in found.items() if group is not None}
        vacant = {cell for cell, group in found.items() if group is None}
        self._ids.follow([houses[self._house_at[cell]] for cell in sorted(groups)])
        return Grid(settings.rows, settings.columns, settings.tolerance, groups, vacant)

    def _move_discontented(self, grid: Grid) -> int:
        """Each household judges its neighbours as they are when its turn comes."""
        controls, moves = self._controls, 0
        turns = sorted(grid.groups)
        shuffle(turns, self._draw)
        for origin in turns:
            group, home = grid.groups[origin], controls.houses[self._house_at[origin]]
            nearest = [] if grid.suits(origin, group) else grid.nearest(origin)
            if not nearest:
                continue
            target = nearest[int(self._draw() * len(nearest))]
            house = controls.houses[self._house_at[target]]
            if home.residents and not house.residents:  # a user's handler may have stepped in
                person = home.residents[0]
                detail = "{} of {}".format(*grid.neighbours(origin, group))
                cause = controls.record("discontent", person, home, detail=detail)
                controls.move(person, house, cause, "neighbours")
                grid.move(origin, target)
                moves += 1
        return moves

    def _tabulate(self, settings: Settings, grid: Grid, moves: int) -> None:
        shares, content = [], 0
        for cell in sorted(self._house_at):
            group = grid.groups.get(cell)
            self._show(settings, cell, group or "", "vacant" if group is None else "occupied")
            if group is not None:
                alike, occupied = grid.neighbours(cell, group)
                shares += [alike / occupied] if occupied else []
                is_content = grid.suits(cell, group)
                content += is_content
                self._list_household(settings, cell, group, is_content)
        self._rounds.append(
            {
                "round": len(self._rounds),
                "same": sum(shares) / len(shares) if shares else None,
                "happy": content / len(grid.groups) if grid.groups else None,
                "households": len(grid.groups),
                "moves": moves,
                "month": self._controls.month,
            }
        )

    def _list_household(self, settings: Settings, cell: int, group: str, is_content: bool) -> None:
        house = self._house_at[cell]
        row, column = divmod(cell, settings.columns)
        who = {"household": self._ids.in_house[house], "round": len(self._rounds)}
        place = {"house": house, "row": row, "column": column}
        self._households.append({**who, **place, GROUP: group, "content": is_content})

    def _show(self, settings: Settings, cell: int, group: str, state: str) -> None:
        house = self._house_at[cell]
        if self._shown.get(house) != group or state == "ruin":
            self._shown[house] = group
            row, column = divmod(cell, settings.columns)
            place = {"house": house, "row": row, "column": column}
            self._changes.append(
                {**place, "round": len(self._rounds), "state": state, GROUP: group}
            )
