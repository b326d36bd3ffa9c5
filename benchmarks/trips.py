"""The time and memory to read five million made-up trips, and the time for 2,000 stations' curves."""

import argparse
import multiprocessing
import resource
import tempfile
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
from common import print_header, print_machine, print_row

from geobrp import Scenario
from geobrp._api.scenario import case_of

Result = TypeVar("Result")

STATIONS = 2000
FILES = {
    "trips.zip": "zip of five CSV files, ISO times",
    "trips.csv": "CSV, 7/31/2024 11:50:07 PM",
    "trips.parquet": "Parquet",
}
FIRST_DAY = np.datetime64("2024-07-01", "ms")


def write_files(folder: Path, count: int) -> None:
    """Rows of about 190 bytes, as New York's are, with ids that are the stations' short names."""
    random = np.random.default_rng(0)
    stations = pd.DataFrame(
        {
            "id": [f"station-{k}" for k in range(STATIONS)],
            "short_name": [f"{4000 + k}.{k % 20:02}" for k in range(STATIONS)],
            "name": [f"W {k} St & Avenue {k % 9}" for k in range(STATIONS)],
            "x": random.uniform(0, 20, STATIONS),
            "y": random.uniform(0, 20, STATIONS),
            "capacity": random.integers(15, 60, STATIONS),
            "bikes": random.integers(0, 15, STATIONS),
        }
    )
    stations.to_csv(folder / "stations.csv", index=False)
    starts = FIRST_DAY + random.integers(0, 31 * 86_400_000, count)
    columns = {"ride_id": random.integers(10**15, 10**16, count), "started_at": starts}
    columns["ended_at"] = starts + random.integers(60_000, 3_000_000, count)
    for end in ("start", "end"):
        rows = random.integers(0, STATIONS, count)
        for header, column in (("station_name", "name"), ("station_id", "short_name"), ("lat", "y"), ("lng", "x")):
            columns[f"{end}_{header}"] = pa.array(
                stations[column].round(8) if column in "xy" else stations[column]
            ).take(rows)
    table = pa.table(columns)
    pyarrow.parquet.write_table(table, folder / "trips.parquet")
    with zipfile.ZipFile(folder / "trips.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for part in range(5):
            with archive.open(f"{part}.csv", "w") as file:
                pyarrow.csv.write_csv(table.slice(part * count // 5, count // 5), file)
    days = pa.array(list(pd.date_range(FIRST_DAY, periods=32).strftime("%m/%d/%Y")))
    clocks = pa.array(list(pd.date_range(FIRST_DAY, periods=86_400, freq="s").strftime("%I:%M:%S %p")))
    for name in ("started_at", "ended_at"):
        day, second = np.divmod((columns[name] - FIRST_DAY).astype(np.int64) // 1000, 86_400)
        columns[name] = pc.binary_join_element_wise(days.take(day), clocks.take(second), " ")
    pyarrow.csv.write_csv(pa.table(columns), folder / "trips.csv")


def load(folder: Path, name: str) -> list[float]:
    wall, processor = time.perf_counter(), time.process_time()
    scenario = Scenario(stations=folder / "stations.csv", depot=(0, 0), roads="plane", riders={"trips": folder / name})
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    forecast, curves = case_of(scenario).needs.forecast, time.process_time()
    forecast.curves_with(forecast.collectable)
    return [
        wall,
        processor,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9,
        time.process_time() - curves,
    ]


def apart(task: Callable[..., Result], *values: object) -> Result:
    """In a process of its own, so that its peak of memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(task, *values).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, default=5_000_000)
    count = parser.parse_args().trips
    print_machine("pyarrow")
    print_header(f"{count:,} trips", "seconds, curves included", "processor seconds", "peak GB", "the curves' seconds")
    with tempfile.TemporaryDirectory() as scratch:
        apart(write_files, Path(scratch), count)
        for name, label in FILES.items():
            print_row([label, *apart(load, Path(scratch), name)])


if __name__ == "__main__":
    main()
