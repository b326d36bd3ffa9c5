"""Plan bike-share rebalancing on real streets, with electric and combustion vans.

The names in ``__all__`` are the public API. Every module that starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geobrp._compare import compare, plot_comparison
    from geobrp._errors import GeobrpError, InputError, NoPlanError
    from geobrp._examples import demo_scenario, generate, paper_example
    from geobrp._model.settings import Rules, Targets, Travel, Vehicle
    from geobrp._plan import Plan
    from geobrp._planning import check, solve
    from geobrp._scenario import Scenario

__version__ = "0.1.0"

__all__ = [
    "GeobrpError",
    "InputError",
    "NoPlanError",
    "Plan",
    "Rules",
    "Scenario",
    "Targets",
    "Travel",
    "Vehicle",
    "check",
    "compare",
    "demo_scenario",
    "generate",
    "paper_example",
    "plot_comparison",
    "solve",
]

# Loaded on first use, so that `geobrp --help` need not wait for geopandas and numba.
_NAMES_BY_MODULE = {
    "_compare": ("compare", "plot_comparison"),
    "_errors": ("GeobrpError", "InputError", "NoPlanError"),
    "_examples": ("demo_scenario", "generate", "paper_example"),
    "_model.settings": ("Rules", "Targets", "Travel", "Vehicle"),
    "_plan": ("Plan",),
    "_planning": ("check", "solve"),
    "_scenario": ("Scenario",),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"geobrp.{module}"), name)
    raise AttributeError(f"module 'geobrp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
