"""Oikos: a simulator of people, families and the houses they live in.

>>> import des
>>> scenario = des.load_scenario("village", {"houses.locality": "neolocal", "years": 20})
>>> len(des.simulate(scenario, seed=1).yearly)
20
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from des.compiled import Finder
from des.errors import InputError, InputWarning
from des.version import __version__

if TYPE_CHECKING:
    from des.analysis.audit.verdicts import audit
    from des.analysis.kin.network import kin_graph, relatives
    from des.analysis.kin.table import kin
    from des.analysis.listings import census, link
    from des.analysis.measures import Measures
    from des.comparing import compare
    from des.evidence.sources import observe
    from des.new_scenario import init
    from des.report.report import Report
    from des.results.run import Run, load_run
    from des.scenario.schema import Scenario
    from des.simulation import Simulation, load_scenario, register, simulate
    from des.study.calibrating import calibrate
    from des.study.comparison import Comparison
    from des.study.sweep_result import Sweep, load_sweep
    from des.study.sweeping import sweep

sys.meta_path.insert(0, Finder())

__all__ = [
    "Comparison",
    "InputError",
    "InputWarning",
    "Measures",
    "Report",
    "Run",
    "Scenario",
    "Simulation",
    "Sweep",
    "__version__",
    "audit",
    "calibrate",
    "census",
    "compare",
    "init",
    "kin",
    "kin_graph",
    "link",
    "load_run",
    "load_scenario",
    "load_sweep",
    "observe",
    "register",
    "relatives",
    "simulate",
    "sweep",
]

# Imported on first use, so that `des --help` does not wait for the engine.
_HOMES = {
    "audit": "des.analysis.audit.verdicts",
    "census": "des.analysis.listings",
    "link": "des.analysis.listings",
    "Measures": "des.analysis.measures",
    "kin": "des.analysis.kin.table",
    "kin_graph": "des.analysis.kin.network",
    "relatives": "des.analysis.kin.network",
    "init": "des.new_scenario",
    "Report": "des.report.report",
    "Run": "des.results.run",
    "load_run": "des.results.run",
    "Scenario": "des.scenario.schema",
    "Simulation": "des.simulation",
    "load_scenario": "des.simulation",
    "register": "des.simulation",
    "simulate": "des.simulation",
    "calibrate": "des.study.calibrating",
    "observe": "des.evidence.sources",
    "compare": "des.comparing",
    "Comparison": "des.study.comparison",
    "Sweep": "des.study.sweep_result",
    "load_sweep": "des.study.sweep_result",
    "sweep": "des.study.sweeping",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'des' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
