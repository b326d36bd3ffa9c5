"""What the commands write, other than a plan."""

import shutil
from pathlib import Path

import pandas as pd

from geobrp._api.compare import plot_comparison
from geobrp._api.examples import example_folder, random_stations
from geobrp._model.inputs import Inputs
from geobrp._write.gis.vector_files import plain_rows, write_csv
from geobrp._write.staging import require_room, staged


def require_room_for_plan(out: Path, inputs: Inputs | None, overwrite: bool) -> None:
    """What can fail in the writing should fail before the search. With no inputs, only plan.json is written."""
    if inputs is None:
        require_room(out, "plan", ["plan.json"], overwrite)
        return
    from geobrp._write import folder
    from geobrp._write.map.page import tile_layer

    folder.require_room_for_plan(out, inputs, overwrite)
    tile_layer(inputs.settings.map)


def require_room_for_comparison(out: Path, overwrite: bool) -> None:
    require_room(out, "comparison", ["comparison.csv", "comparison.png"], overwrite)


def write_generated(out: Path, stations: int | None, seed: int, overwrite: bool) -> None:
    paper = example_folder("paper")
    table = None if stations is None else random_stations(stations, seed)
    with staged(out, "generated scenario", overwrite) as draft:
        for name in ("scenario.toml", "stations.csv", "chargers.csv", "zones.geojson"):
            shutil.copyfile(paper / name, draft / name)
        if table is not None:
            table.to_csv(draft / "stations.csv", index=False, lineterminator="\n")
            text = (paper / "scenario.toml").read_text(encoding="utf-8")
            text = text.replace("The paper's example", f"{stations} random stations, seed {seed}")
            (draft / "scenario.toml").write_text(text, encoding="utf-8")


def comparison_rows(table: pd.DataFrame) -> list[dict[str, object]]:
    return [{key: _whole_if_so(value) for key, value in row.items()} for row in plain_rows(table)]


def write_comparison(out: Path, table: pd.DataFrame, overwrite: bool) -> None:
    with staged(out, "comparison", overwrite) as draft:
        write_csv(draft / "comparison.csv", list(table.columns), comparison_rows(table), for_excel=False)
        plot_comparison(table).savefig(draft / "comparison.png", dpi=120)


def _whole_if_so(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value
