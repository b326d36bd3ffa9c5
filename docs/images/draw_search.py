"""Draw search.png, the picture in algorithm.md: python docs/images/draw_search.py"""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import geobrp

STATIONS = 90
COLOURS = ("#009e73", "#aa3377")

random = np.random.default_rng(4)
x, y = random.uniform(-4, 4, (2, STATIONS))
demand = random.integers(-9, 10, STATIONS)
town = geobrp.Scenario(
    stations=pd.DataFrame({"id": range(STATIONS), "x": x, "y": y, "demand": demand}),
    depot=(0, 0),
    roads="plane",
    vehicles=[{"name": "van", "energy": "combustion", "count": 2, "capacity": 20}],
    rules={"serve": "neediest", "shift_minutes": 200, "minutes_per_stop": 2, "minutes_per_bike": 0.5},
)

figure = Figure(figsize=(9.6, 3.75), layout="constrained")
for axes, iterations in zip(figure.subplots(1, 3), (5, 100, 20_000), strict=True):
    plan = geobrp.solve(town, iterations=iterations, jobs=1, progress=False)
    for line, colour in zip(plan.routes.geometry, COLOURS, strict=False):
        axes.plot(*line.xy, color=colour, linewidth=1.4)
    axes.scatter(x, y, s=4 + demand**2 / 2, color="#444444", zorder=3)
    axes.scatter(0, 0, marker="s", s=70, color="white", edgecolor="black", zorder=4)
    left = (plan.unserved["bikes"] ** 2).sum()
    axes.set(title=f"{iterations:,} iterations: harm {left:,}", aspect="equal", xticks=[], yticks=[])
figure.savefig(Path(__file__).with_name("search.png"), dpi=100)
