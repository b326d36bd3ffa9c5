"""Draw the demo's trips. They are made up: no rider ever made one of them.

python data/make_up_helsinki_trips.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).with_name("helsinki")
MONTHS = {"may": ("2025-05-05", "2025-05-25"), "june": ("2025-06-02", "2025-06-15")}

# For each station: how much commuters leave from it in the morning, ride to it, and how much others use it.
WEIGHTS = {
    "008": (6, 1, 2),
    "010": (0, 6, 1),
    "011": (2, 2, 3),
    "014": (1, 9, 4),
    "017": (8, 0, 1),
    "018": (1, 7, 2),
    "019": (8, 1, 3),
    "020": (4, 1, 2),
    "021": (8, 1, 2),
    "022": (3, 3, 3),
    "023": (1, 8, 3),
    "024": (1, 5, 3),
    "027": (6, 0, 1),
    "040": (3, 3, 2),
    "161": (1, 7, 3),
}
HOMES, OFFICES, ANYWHERE = (np.array(list(WEIGHTS.values())) / np.sum(list(WEIGHTS.values()), axis=0)).T

# Trips on a weekday and on a day of the weekend, their mean hour and its spread, from where, and to where.
STREAMS = [
    (85, 10, 8.1, 0.8, HOMES, OFFICES),
    (85, 10, 16.9, 1.1, OFFICES, HOMES),
    (190, 260, 14.5, 3.6, ANYWHERE, ANYWHERE),
]


def draw_day(day: pd.Timestamp, random: np.random.Generator) -> pd.DataFrame:
    parts = []
    for on_weekdays, at_weekends, hour, spread, origins, destinations in STREAMS:
        count = random.poisson(on_weekdays if day.day_of_week < 5 else at_weekends)
        starts = day + pd.to_timedelta(np.round(random.normal(hour, spread, count) % 24 * 60), "min")
        part = {
            "start_time": starts,
            "end_time": starts + pd.to_timedelta(random.integers(4, 16, count), "min"),
            "start_id": random.choice(list(WEIGHTS), count, p=origins),
            "end_id": random.choice(list(WEIGHTS), count, p=destinations),
        }
        parts.append(pd.DataFrame(part))
    return pd.concat(parts).sort_values("start_time", kind="stable")


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    for month, span in MONTHS.items():
        trips = pd.concat([draw_day(day, generator) for day in pd.date_range(*span)])
        trips.to_csv(
            FOLDER / f"made-up-trips-{month}.csv.gz",
            index=False,
            date_format="%Y-%m-%d %H:%M",
            compression={"method": "gzip", "mtime": 0},
        )
