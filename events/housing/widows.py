"""The widow: she stays in her husband's house for life, or until she remarries, or she returns to
her own kin."""

from des.kernel.trace import Event
from des.rates.table import to_months
from des.scenario.customs import Widow as Settings
from des.world.houses import House
from des.world.kinship import parents, siblings
from des.world.person import Person

from ..machinery.community import Community
from .heirs import Estate, Shares
from .homes import has_room, homes_of
from .inheritance import pass_on


def install(here: Community) -> None:
    if here.settings.widow is not None:
        here.rules["widow"] = Widows(here, here.settings.widow)


def widows_of(here: Community) -> "Widows | None":
    found: Widows | None = here.rules.get("widow")
    return found


class Widows:
    def __init__(self, here: Community, settings: Settings) -> None:
        self._here = here
        self._homes = homes_of(here)
        self._settings = settings
        if settings.residence == "returns":
            here.on("widowed", self._after_widowing)

    def _late_husband(self, woman: Person) -> Person | None:
        """If she lives in his house: where she did when he died, and not with her own kin."""
        stock = self._homes.stock
        house = stock.home_of(woman)
        ended = [union for union in woman.unions if union.is_over]
        if woman.male or woman.is_outsider or house is None or not ended:
            return None
        union = ended[-1]
        has_stayed = woman.moved_in <= max(union.end, woman.entered)
        if union.end_reason != "death" or not union.husband.male or not has_stayed:
            return None
        own_kin = [*parents(woman), *siblings(woman)]
        return None if any(house.title_of(kin) for kin in own_kin) else union.husband

    def has_right_to_stay(self, woman: Person) -> bool:
        """No fragmentation rule can then send her away."""
        residence = self._settings.residence
        is_still_hers = residence == "for_life" or woman.partner is None
        return residence != "returns" and is_still_hers and self._late_husband(woman) is not None

    def _after_widowing(self, widowed: Event) -> None:
        homes, widow = self._homes, self._here.world.people[widowed.person]
        limit = self._settings.returns_until_age
        if limit is not None and widowed.month - widow.born >= to_months(limit):
            return
        husband = self._late_husband(widow)
        if husband is None or widow.partner is not None or homes.lives_in_own_house(widow):
            return
        house, left = homes.stock.houses[widow.house], self.children_left_by(widow)
        party = [widow, *[c for c in homes.families.dependants(widow) if c not in left]]
        own_kin = [*parents(widow), *sorted(siblings(widow), key=lambda each: not each.male)]
        for kin in [each for each in own_kin if homes.families.keeps_house(each)]:
            there = homes.stock.houses[kin.house]
            if there is house:
                return
            if has_room(there, party):
                if self._here.name:
                    self._here.all[kin.community].take_in(party, widowed.seq)
                homes_of(self._here.all[kin.community]).move(
                    party, there, widowed.seq, "widow_returns"
                )
                self._provide_for(left, husband, house, widowed.seq)
                return

    def children_left_by(self, widow: Person) -> list[Person]:
        """His, if she is to leave his house without them."""
        husband = None if self._settings.takes_children else self._late_husband(widow)
        if husband is None or self._settings.residence == "for_life":
            return []
        his = self._here.world.ties.children(husband)
        return [child for child in self._homes.families.dependants(widow) if child in his]

    def _provide_for(
        self, children: list[Person], father: Person, house: House, cause: int
    ) -> None:
        """With no adult left they go to his nearest kin. If he has none, they follow her."""
        homes = self._homes
        if not children or homes.head_of(house) is not None:
            return
        there = homes.with_nearest_kin(father, house.community)
        if there is not None:
            homes.move(children, there, cause, "to_fathers_kin")

    def at_remarriage(self, bride: Person) -> "Remarriage | None":
        husband = self._late_husband(bride)
        if husband is None:
            return None
        house = self._homes.stock.houses[bride.house]
        if self._settings.residence == "for_life":
            return Remarriage(husband, house, True, [])
        title = house.title_of(bride)
        if title is not None and (
            title.how != "spouse" or not self._heirs(bride, husband, house)[0]
        ):
            return None  # the house is hers outright
        return Remarriage(husband, house, False, self.children_left_by(bride))

    def _heirs(self, widow: Person, husband: Person, house: House) -> tuple[Shares, str]:
        estate = Estate(self._homes, husband, house)
        estate.passed_over = widow
        return estate.heirs()

    def after_remarriage(self, bride: Person, terms: "Remarriage", cause: int) -> None:
        """A house that she held as his widow passes to his next heirs."""
        if terms.stays:
            return
        title = terms.house.title_of(bride)
        shares, rule = self._heirs(bride, terms.late_husband, terms.house)
        if title is not None and shares:
            pass_on(self._homes, "inherit", title, shares, terms.late_husband, cause, rule)
        if bride.house != terms.house.id:
            self._provide_for(terms.children_left, terms.late_husband, terms.house, cause)


class Remarriage:
    """What the custom says of a bride who lives in her late husband's house."""

    def __init__(
        self, late_husband: Person, house: House, stays: bool, children_left: list[Person]
    ) -> None:
        self.late_husband = late_husband
        self.house = house
        self.stays = stays
        self.children_left = children_left
