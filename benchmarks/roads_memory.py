"""The peak memory of a plan for the most stations that geobrp takes, scattered over a city's roads and zones."""

import argparse
import resource
import time
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from common import print_header, print_machine, print_row

import geobrp
from geobrp._base.limits import STATIONS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--straight", action="store_true", help="use straight lines in place of its roads")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    city, random = geobrp.Scenario.from_file(options.scenario), np.random.default_rng(0)
    real = shapely.get_coordinates(city.stations.geometry)
    made_up = random.uniform(real.min(axis=0), real.max(axis=0), (STATIONS, 2))
    stations = pd.DataFrame(made_up, columns=["lon", "lat"]).assign(demand=random.integers(-6, 7, STATIONS))
    changes: dict[str, object] = {"roads": "straight"} if options.straight else {}
    scenario = city.with_changes(changes | {"stations": stations.reset_index(names="id")})
    plan = geobrp.solve(scenario, iterations=200, jobs=options.jobs, progress=False)
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print_machine()
    print_header("stations", "distances", "stops", "CPU seconds", "peak GB")
    print_row([STATIONS, plan.to_dict()["distances"], len(plan.stops), time.process_time(), peak_gb])


if __name__ == "__main__":
    main()
