"""Shortest ways between random points of a city's streets, beside those of routx, which also obeys restrictions.

Each pair that differs by more than 5% is put down to the first rule that the shorter way ignores.
"""

import argparse
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
import pandas as pd
import routx
import shapely
from common import numbers_of, print_header, print_machine, print_row

import geobrp
from geobrp._api.scenario import case_of
from geobrp._base.globe import great_circle_km
from geobrp._base.progress import SILENT
from geobrp._model.problem import Call
from geobrp._travel.osm.tags import CLASS_KMH, NODE_KEYS, Access, Stopping, obstacle_of, street_of
from geobrp._travel.vans import Occasion

PLACES, PAIRS, TOLERANCE = 200, 1_000, 0.05
PROFILE = routx.OsmCustomProfile(
    name="motorcar",
    penalties=[routx.OsmPenalty("highway", name, 1.0) for name in CLASS_KMH],
    access=["access", "vehicle", "motor_vehicle", "motorcar", "goods"],
)


class Rules:
    """Where geobrp keeps to rules that routx does not know."""

    def __init__(self, path: Path) -> None:
        self.steps: dict[tuple[int, int], str] = {}
        self.kerbside: dict[int, tuple[float, float]] = {}
        nodes = osmium.FileProcessor(path, osmium.osm.NODE).with_filter(osmium.filter.KeyFilter(*NODE_KEYS))
        self.barriers = {node.id for node in nodes if obstacle_of(dict(node.tags), Occasion()).access != Access.OPEN}
        for way in osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway")):
            if isinstance(way, osmium.osm.Way) and way.tags["highway"] in CLASS_KMH:
                self._add(way)

    def _add(self, way: osmium.osm.Way) -> None:
        street = street_of(dict(way.tags), Occasion())
        for a, b in pairwise(node.ref for node in way.nodes):
            for step, one in (((a, b), street), ((b, a), street and street.turned_round())):
                if one is None:
                    self.steps.setdefault(step, "routx drives a car park, an area or another closed way")
                elif not one.forward_kmh:
                    self.steps.setdefault(step, "routx drives against a one-way street")
                else:
                    self.steps[step] = "routx cuts through a street for local traffic" * one.forward_is_local
        if street and street.stopping == Stopping.AT_THE_KERB and way.tags["highway"] != "service":
            self.kerbside |= {node.ref: (node.lon, node.lat) for node in way.nodes if node.location.valid()}

    def broken_by(self, nodes: list[int]) -> str:
        if not self.barriers.isdisjoint(nodes):
            return "routx passes a barrier"
        return next(filter(None, map(self.steps.get, pairwise(nodes))), "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    city = geobrp.Scenario.from_file(parser.parse_args().scenario)
    path, random = Path(str(case_of(city).inputs.settings.roads)), np.random.default_rng(0)
    rules, graph = Rules(path), routx.Graph()
    graph.add_from_osm_file(path, PROFILE)

    # As chargers, since a van leaves those in any direction, as routx leaves a node.
    spots = pd.DataFrame.from_dict(rules.kerbside, orient="index", columns=["lon", "lat"])
    spots = spots[shapely.contains_xy(city.stations.union_all().convex_hull, spots)].sample(PLACES, random_state=0)
    scenario = city.with_changes({"chargers": spots.reset_index(names="id"), "zones": None, "travel.path": "shortest"})
    problem, (geography, _) = numbers_of(scenario), case_of(scenario).measured(1, SILENT)
    on_their_node = [
        place
        for place in range(problem.first_charger, len(problem.ids))
        if geography.road_m[geography.places[place]] < 0.01 and int(problem.ids[place]) in graph
    ]

    differences, causes = [], Counter[str]()
    for _ in range(PAIRS):
        a, b = random.choice(on_their_node, 2, replace=False).tolist()
        route = [graph[node] for node in graph.find_route(int(problem.ids[a]), int(problem.ids[b]))]
        if not route:
            causes["routx finds no way"] += 1
            continue
        xy = np.array([(node.lon, node.lat) for node in route])
        differences.append(problem.km[0, a, b] / great_circle_km(xy[:-1], xy[1:]).sum() - 1)
        if differences[-1] > TOLERANCE:
            causes[
                rules.broken_by([node.osm_id for node in route]) or f"longer: {problem.ids[a]} to {problem.ids[b]}"
            ] += 1
        elif differences[-1] < -TOLERANCE:
            (line,) = geography.drawing.leg_lines(0, [Call(a), Call(b)])
            turns_round = (line[:-2] == line[2:]).all(axis=1).any()
            causes[
                "geobrp turns round at a junction or a dead end"
                if turns_round
                else f"shorter: {problem.ids[a]} to {problem.ids[b]}"
            ] += 1

    print_machine("routx")
    print_header("pairs", "count")
    print_row(["within 0.1%", int((np.abs(differences) <= 0.001).sum())])
    print_row(["within 5%", int((np.abs(differences) <= TOLERANCE).sum())])
    for row in causes.most_common():
        print_row(row)


if __name__ == "__main__":
    main()
