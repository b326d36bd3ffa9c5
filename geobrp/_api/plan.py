"""`Plan`: the result, as tables, a map, plots and files."""

from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import geopandas as gpd
import pandas as pd

from geobrp._api.scenario import FilePath
from geobrp._base.errors import InputError
from geobrp._model import summary
from geobrp._model.layers import Layers
from geobrp._model.report import Report
from geobrp._read.plan_files import plan_json_path, read_report
from geobrp._write.staging import settle

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Plan:
    """Which van drives where, what it moves and where it charges. Made by `solve` or `Plan.load`.

    Tables are copies, as GeoDataFrames in WGS 84 (with no CRS on the plane); docs/outputs.md lists their columns.
    """

    def __init__(self, report: Report) -> None:
        self._report, self._record, self._layers = report, report.record, report.layers

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Open a saved plan from its folder or its plan.json. It needs no scenario, roads or search."""
        settle(plan_json_path(Path(path)).parent)
        return cls(read_report(Path(path)))

    def save(self, folder: FilePath, *, overwrite: bool = False) -> Path:
        """Write every output file. If that fails, what was in the folder stays as it was.

        Files that geobrp did not write, or that have been changed since, are replaced only with `overwrite`.
        """
        from geobrp._write.folder import write_plan

        write_plan(Path(folder), self._report, overwrite)
        return Path(folder)

    @property
    def status(self) -> str:
        """Either "complete", or "partial" if bikes are left unserved."""
        return "partial" if self._record.unserved else "complete"

    @property
    def cost(self) -> float:
        """Of all routes, in the scenario's currency. The price of what is left unserved is not part of it."""
        return self._record.cost.total or 0.0

    @property
    def cost_split(self) -> dict[str, float]:
        """The parts of `cost`: fixed, energy, recharging, carbon and crew."""
        return self._record.cost.model_dump(exclude={"total"})

    @property
    def unserved_bikes(self) -> int:
        """By how many bikes the stations still miss their targets, surplus and shortfall together."""
        return self._record.unserved_bikes

    @property
    def warnings(self) -> list[str]:
        """What was left out, repaired or assumed."""
        return list(self._record.warnings)

    @property
    def routes(self) -> gpd.GeoDataFrame:
        """A row for each van, with its km, minutes, cost and line."""
        return self._layers["routes"].copy()

    @property
    def legs(self) -> gpd.GeoDataFrame:
        """A row for each drive from one stop to the next, with its load and line."""
        return self._layers["legs"].copy()

    @property
    def stops(self) -> gpd.GeoDataFrame:
        """A row for each stop, in the order of each route. `bikes` are taken on, or left if negative."""
        return self._layers["stops"].copy()

    @property
    def stations(self) -> gpd.GeoDataFrame:
        """Every station, before and after."""
        return self._layers["stations"].copy()

    @property
    def unserved(self) -> gpd.GeoDataFrame:
        """id, name, the signed bikes left, and the reason."""
        stations = self._layers["stations"].rename(columns={"unserved_bikes": "bikes"})
        return stations.loc[stations["bikes"] != 0, ["id", "name", "bikes", "reason", "geometry"]].reset_index(
            drop=True
        )

    @property
    def history(self) -> pd.DataFrame:
        """The best cost and its unserved bikes against the search's iterations."""
        search = self._record.search
        return pd.DataFrame(search.history if search else [], columns=["iteration", "cost", "unserved_bikes"])

    def to_dict(self) -> dict[str, Any]:
        """What plan.json holds."""
        return self._record.model_dump(mode="json")

    def map(self, *, tiles: str | None = None, attribution: str | None = None) -> "folium.Map":
        """The interactive map. `tiles` is a provider's name, a URL template or "none"."""
        from geobrp._write.map.page import build_map

        style = self._record.map
        if tiles is not None:
            style = type(style)(tiles=tiles, attribution=attribution)
        return build_map(self._record, self._drawable_layers(), style)

    def plot_routes(self, *, ax: "Axes | None" = None) -> "Figure":
        """The routes, stations and zones as a still map. With `ax`, each plot draws there and returns its figure."""
        from geobrp._write import plots

        return plots.routes(self._record, self._drawable_layers(), ax)

    def plot_loads(self, route: str | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Load and battery along the way, for one route id or for all. `ax` has room for one route."""
        from geobrp._write import plots

        return plots.loads(self._record, route, ax)

    def plot_costs(self, *, ax: "Axes | None" = None) -> "Figure":
        """The parts of the cost, in a new figure or on `ax`."""
        from geobrp._write import plots

        return plots.costs(self._record, ax)

    def plot_convergence(self, *, ax: "Axes | None" = None) -> "Figure":
        """How the best plan improved during the search, in a new figure or on `ax`."""
        from geobrp._write import plots

        return plots.convergence(self.history, self._record.currency, ax)

    def _drawable_layers(self) -> Layers:
        if not self._report.has_places:
            raise InputError("This plan has no coordinates to draw. Keep plan.gpkg beside plan.json to load them.")
        return self._layers

    def __repr__(self) -> str:
        return f"<Plan: {summary.headline(self._record)}>"

    def _repr_html_(self) -> str:
        headers, rows = summary.van_table(self._record)
        lines = summary.fact_lines(self._record) + [f"⚠ {warning}" for warning in self._record.warnings]
        return (
            f"<p><b>{escape(summary.headline(self._record))}</b></p>"
            + pd.DataFrame(rows, columns=headers).to_html(index=False, border=0)
            + f"<p>{'<br>'.join(map(escape, lines))}</p>"
        )


def report_of(plan: Plan) -> Report:
    """The one door from the public face to its records."""
    return plan._report  # noqa: SLF001
