"""Every file that is drawn from a plan's layers."""

from pathlib import Path

from geobrp._model.report import Report
from geobrp._write.gis.geopackage import write_geopackage
from geobrp._write.gis.vector_files import write_geojson, write_rates_csv, write_stops_csv
from geobrp._write.map.page import build_map
from geobrp._write.sheets.drivers import write_driver_files


def write_drawn_files(folder: Path, report: Report) -> None:
    """A plan that has no places has none."""
    if not report.has_places:
        return
    record, layers = report.record, report.layers
    for name in ("routes", "stops"):
        write_geojson(folder / f"{name}.geojson", layers[name], record)
    write_stops_csv(folder / "stops.csv", layers["stops"], record)
    if not layers["rates"].empty:
        write_rates_csv(folder / "rates.csv", layers["rates"])
    write_geopackage(folder / "plan.gpkg", layers, record)
    build_map(record, layers, record.map, has_sheets=True).save(str(folder / "map.html"))
    write_driver_files(folder / "drivers", record, layers)
