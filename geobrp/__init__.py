"""Plan bike-share rebalancing on real streets, with electric and combustion vans.

The names in ``__all__`` are the public API. Every module that starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from geobrp._base.version import VERSION

if TYPE_CHECKING:
    from geobrp._api.checking import check
    from geobrp._api.compare import compare, plot_comparison
    from geobrp._api.examples import demo_scenario, generate, paper_example
    from geobrp._api.fixing import fix
    from geobrp._api.plan import Plan
    from geobrp._api.planning import solve
    from geobrp._api.replanning import replan
    from geobrp._api.replaying import replay
    from geobrp._api.scenario import Scenario
    from geobrp._base.errors import GeobrpError, InputError, NoPlanError
    from geobrp._model.settings import Depot, Output, Riders, Rules, Targets, Travel, Vehicle

__version__ = VERSION

__all__ = [
    "Depot",
    "GeobrpError",
    "InputError",
    "NoPlanError",
    "Output",
    "Plan",
    "Riders",
    "Rules",
    "Scenario",
    "Targets",
    "Travel",
    "Vehicle",
    "check",
    "compare",
    "demo_scenario",
    "fix",
    "generate",
    "paper_example",
    "plot_comparison",
    "replan",
    "replay",
    "solve",
]

# Loaded on first use, so that `geobrp --help` need not wait for geopandas and numba.
_NAMES_BY_MODULE = {
    "_api.compare": ("compare", "plot_comparison"),
    "_base.errors": ("GeobrpError", "InputError", "NoPlanError"),
    "_api.examples": ("demo_scenario", "generate", "paper_example"),
    "_model.settings": ("Depot", "Output", "Riders", "Rules", "Targets", "Travel", "Vehicle"),
    "_api.plan": ("Plan",),
    "_api.checking": ("check",),
    "_api.fixing": ("fix",),
    "_api.planning": ("solve",),
    "_api.replanning": ("replan",),
    "_api.replaying": ("replay",),
    "_api.scenario": ("Scenario",),
}


def __getattr__(name: str) -> object:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"geobrp.{module}"), name)
    raise AttributeError(f"module 'geobrp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
