"""The scenarios that ship with geobrp, and the paper's generator."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geobrp._api.demo import DemoCase
from geobrp._api.scenario import Scenario, scenario_of
from geobrp._api.synthetic import draw_stations
from geobrp._base import limits
from geobrp._base.errors import InputError


def example_folder(name: str) -> Path:
    """data/ is packed into the wheel as geobrp/_data; in a checkout it lies beside the package."""
    package = Path(__file__).parent.parent
    return package / "_data" / name if (package / "_data").is_dir() else package.parent / "data" / name


def demo_scenario() -> Scenario:
    """Central Helsinki: real streets, stations and chargers, with made-up counts, trips, depot, zone and fleet."""
    return scenario_of(DemoCase.from_file(example_folder("helsinki"), {}))


def paper_example() -> Scenario:
    """The 18-station example of Jia et al. 2021, on the plane."""
    return Scenario.from_file(example_folder("paper"))


def generate(stations: int, *, seed: int = 0) -> Scenario:
    """A random scenario on the paper's plane (section 5.1), with its fleet and chargers. It has a plan."""
    name = f"{stations} random stations, seed {seed}"
    return paper_example().with_changes({"stations": random_stations(stations, seed), "name": name})


def random_stations(count: int, seed: int) -> pd.DataFrame:
    if not 1 <= count <= limits.STATIONS or seed < 0:
        raise InputError(
            f"Cannot generate {count} stations with seed {seed}. "
            f"Ask for 1 to {limits.STATIONS:,} stations, and a seed of 0 or more."
        )
    paper = paper_example()
    chargers = shapely.get_coordinates(paper.chargers.geometry)
    return draw_stations(count, seed, np.array(paper.depot), chargers, paper.zones.union_all(), paper.vehicles)
