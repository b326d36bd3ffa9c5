"""The commands about riders' trips."""

import json
from collections.abc import Mapping
from pathlib import Path

from geobrp._api.replaying import replay_files
from geobrp._api.sources import snapshot_in_place_of_feed
from geobrp._api.trip_files import inspect_trips
from geobrp._base.errors import counted
from geobrp._cli.arguments import Flags, changes_of
from geobrp._cli.printing import print_table, say, tell

_BAR_WIDTH = 40
_STATIONS_SHOWN = 5


def replay(scenario: Path, plan: Path, trips: list[str], as_json: bool, flags: Flags) -> None:
    changes = changes_of({**flags, "trips": None})
    result = replay_files(scenario, plan, trips, changes | snapshot_in_place_of_feed(scenario, changes, plan))
    tell(result.notes, result.warnings)
    if as_json:
        print(json.dumps(result.to_dict()))
        return
    days, saved = result.by_day, result.lost_without_plan - result.lost_with_plan
    say(
        f"On {counted(result.days, 'day')} from {days.index[0]} to {days.index[-1]}, the plan would have "
        + (f"saved {saved:,.1f} trips a day" if saved >= 0 else f"lost {-saved:,.1f} more trips a day"),
        "bold",
    )
    say(
        f"Lost rentals and returns a day: {result.lost_without_plan:,.1f} without the plan and "
        f"{result.lost_with_plan:,.1f} with it, of {days['riders'].mean():,.0f} in all"
    )
    gains = days["lost_without_plan"] - days["lost_with_plan"]
    say(f"It was better on {counted((gains > 0).sum(), 'day')} and worse on {(gains < 0).sum():,}.")
    worst = result.by_station.query("lost_with_plan > 0").nlargest(_STATIONS_SHOWN, "lost_with_plan")
    if not worst.empty:
        say("The stations that still lose most:")
        rows = [[key, name, *(f"{value:,.1f}" for value in values)] for key, *values, name in worst.itertuples()]
        print_table(["station", "name", "riders a day", "lost without the plan", "lost with it"], rows, text_columns=2)


def inspect(source: str, as_json: bool, options: Mapping[str, object]) -> None:
    file = inspect_trips(source, options)
    tell(file.notes, file.warnings)
    facts, by_hour, rows = file.facts(), file.trips_by_hour(), file.first_rows()
    if as_json:
        print(json.dumps(facts | {"trips_by_hour": by_hour, "first_rows": rows}))
        return
    say(f"{counted(len(file.trips.rentals.time), 'trip')} from {facts['first']} to {facts['last']}", "bold")
    say("Stations: {stations:,}. Weekdays: {weekdays:,}. Weekend days: {weekend_days:,}.".format_map(facts))
    print_table(list(rows[0]), [list(row.values()) for row in rows], text_columns=4)
    say("Trips by the hour in which they start. Rush hours in the wrong place mean a wrong time zone.")
    width = len(f"{max(by_hour):,}")
    for hour, trips in enumerate(by_hour):
        say(f"  {hour:02}:00 {trips:{width},} {'#' * round(_BAR_WIDTH * trips / max(by_hour))}".rstrip())
