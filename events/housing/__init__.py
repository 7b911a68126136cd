"""Houses. These rules only react to events, so they leave births and deaths as they were."""

from des.scenario.sections import Houses

from ..machinery.engine import Engine
from .custody import Custody
from .fragmentation import Fragmentation
from .homes import Homes
from .inheritance import Inheritance
from .leaving_home import LeavingHome
from .locality import Locality
from .orphans import Orphans
from .removals import Removals
from .residence import Residence
from .vacancy import Vacancy


def install(engine: Engine, settings: Houses) -> None:
    """After a death the order matters: heirs move in, orphans leave, and then a house is empty."""
    homes = Homes(engine, settings)
    Residence(engine, homes)
    Inheritance(engine, homes)
    Locality(engine, homes)
    Custody(engine, homes)
    Orphans(engine, homes)
    if engine.scenario.leave_home:
        LeavingHome(engine, homes, engine.scenario.leave_home)
    Fragmentation(engine, homes)
    Vacancy(engine, homes)
    Removals(engine, homes)
