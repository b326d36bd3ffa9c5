"""Single files, for the commands that take no whole scenario."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd

from geobrp._base.addresses import is_url
from geobrp._base.errors import InputError
from geobrp._base.progress import Progress
from geobrp._model.budget import Budget
from geobrp._model.inputs import Places
from geobrp._model.layers import layers_without_places
from geobrp._model.report import Report
from geobrp._model.settings import Source
from geobrp._read.benchmarks import read_benchmark
from geobrp._read.places import read_places
from geobrp._read.plan_files import plan_json_path
from geobrp._read.scenario_file import read_scenario_file, with_changes
from geobrp._read.table import Kind
from geobrp._write.gis.vector_files import feature_collection


def inspect_places(source: str, kind: Kind, options: Mapping[str, object]) -> Places:
    values: dict[str, object] = {kind: source}
    if source.lower().endswith(".toml"):
        values = read_scenario_file(Path(source))
        if kind not in values:
            raise InputError(f"{source}: names no {kind}. Add them, or choose another --as.")
    changed = with_changes(values, {f"{kind}.{key.removeprefix(kind + '.')}": value for key, value in options.items()})
    given = Source.parse(changed[kind], source)
    return read_places(kind, given, on_plane="plane" in (changed.get("roads"), given.crs))


def as_geojson(frame: gpd.GeoDataFrame) -> Mapping[str, object]:
    return feature_collection(frame)


def snapshot_in_place_of_feed(scenario: Path, changes: Mapping[str, object], plan: Path) -> dict[str, object]:
    """The change that makes a live feed give way to the snapshot saved beside `plan`."""
    snapshot = plan_json_path(plan).parent / "snapshot"
    stations = changes.get("stations") or read_scenario_file(scenario).get("stations")
    is_live = is_url(stations.get("path") if isinstance(stations, dict) else stations)
    return {"stations.path": snapshot} if is_live and snapshot.is_dir() else {}


def solve_benchmark(path: Path, budget: Budget, progress: Progress) -> Report:
    from geobrp._api.planning import plan_problem

    record = plan_problem(read_benchmark(path), budget, progress)[1].model_copy(update={"name": path.stem})
    return Report(record, layers_without_places(record))
