"""Houses. These rules only react to events, so they leave births and deaths as they were."""

from collections.abc import Callable

from ..machinery.community import Community
from . import division, living_in, widows
from .custody import Custody
from .fragmentation import Fragmentation
from .homes import Homes
from .inheritance import Inheritance
from .locality import Locality
from .orphans import Orphans
from .removals import Removals
from .residence import Residence
from .vacancy import Vacancy

Make = Callable[[Community], object]

# Before the life events, which may use it.
FIRST: tuple[Make, ...] = (Homes,)
# After a death the order matters: heirs move in, orphans leave, then servants and lodgers, and then
# a house is empty.
RULES: tuple[Make, ...] = (
    *(Residence, Inheritance, widows.install, Locality, Custody, Orphans, living_in.install),
    *(Fragmentation, Vacancy, division.install, Removals),
)
