"""What the commands write, other than a plan."""

import shutil
from pathlib import Path

import pandas as pd

from geobrp._api.compare import plot_comparison
from geobrp._api.examples import example_folder, random_stations
from geobrp._base.errors import InputError
from geobrp._model.inputs import Inputs
from geobrp._write.gis.vector_files import plain_rows, write_csv
from geobrp._write.staging import require_writable, staged


def require_room(out: Path, inputs: Inputs | None = None) -> None:
    """What can fail in the writing should fail before the search."""
    require_writable(out)
    if inputs is not None:
        from geobrp._write import folder
        from geobrp._write.map.page import tile_layer

        folder.require_sources_spared(out, inputs.source_files)
        tile_layer(inputs.settings.map)


def _require_absent(folder: Path, names: list[str]) -> None:
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already, and was left as it is. Choose another folder.")


def write_generated(out: Path, stations: int | None, seed: int) -> None:
    paper = example_folder("paper")
    names = ["scenario.toml", "stations.csv", "chargers.csv", "zones.geojson"]
    text = (paper / "scenario.toml").read_text(encoding="utf-8")
    # Only an earlier generated scenario, known by its first line, is ours to replace.
    if not (out / names[0]).is_file() or not (out / names[0]).read_bytes().startswith(text.splitlines()[0].encode()):
        _require_absent(out, names)
    table = None if stations is None else random_stations(stations, seed)
    with staged(out) as draft:
        for name in names:
            shutil.copyfile(paper / name, draft / name)
        if table is not None:
            table.to_csv(draft / "stations.csv", index=False, lineterminator="\n")
            text = text.replace("The paper's example", f"{stations} random stations, seed {seed}")
            (draft / "scenario.toml").write_text(text, encoding="utf-8")


def comparison_rows(table: pd.DataFrame) -> list[dict[str, object]]:
    return [{key: _whole_if_so(value) for key, value in row.items()} for row in plain_rows(table)]


def write_comparison(out: Path, table: pd.DataFrame) -> None:
    with staged(out) as draft:
        write_csv(draft / "comparison.csv", list(table.columns), comparison_rows(table), for_excel=False)
        plot_comparison(table).savefig(draft / "comparison.png", dpi=120)


def _whole_if_so(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value
