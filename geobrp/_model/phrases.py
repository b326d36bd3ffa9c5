"""Everything that a driver reads, in English. Other languages give the same keys.

A word in braces stands for a value. Where a phrase has a bar, the singular comes before it and the plural after it.
"""

import re

LANGUAGES = ("en", "de", "es", "fr", "it")
PLACEHOLDER = re.compile(r"\{(\w*)\}")

ENGLISH = {
    "language": "en",
    "decimal_mark": ".",
    "footnote": "",
    # What to do at a stop
    "start_empty": "Start empty",
    "start_with": "Start with {n} bike|Start with {n} bikes",
    "take": "Take {n}",
    "leave": "Leave {n}",
    "leave_with": "leave it with {n}",
    "collect_broken": "Collect {n} broken",
    "call_in": "Call in",
    "load": "Load {n}",
    "unload": "Unload {n}",
    "unload_broken": "Unload {n} broken",
    "charge_full": "Charge to full, about {minutes} min",
    "charge_to": "Charge to {percent}%, about {minutes} min",
    "finish": "Finish",
    "finish_and_unload": "Finish and unload {n}",
    # The head of the sheet
    "electric": "Electric",
    "combustion": "Combustion",
    "holds": "holds {n} bike|holds {n} bikes",
    "stops": "{n} stop|{n} stops",
    "km": "km",
    "miles": "miles",
    "times_elapsed": "Times are hours and minutes after leaving the depot.",
    "counts_as_of": "Bike counts as of {time}.",
    "counts_age": "Bike counts as of {time}, {age} before this plan was made.",
    "days": "{n} day|{n} days",
    "straight_lines": "STRAIGHT LINES, NOT ROADS: km and times are estimates",
    "avoid_zone": "This van may not enter the restricted zone, and the map links do not know that.",
    "gpx_way_round": "The GPX track shows the way round.",
    "gpx_track": "GPX track",
    "follow_track": "Follow the track, not the app's own route",
    "route_map": "Map of the route",
    # The table of stops
    "number": "No.",
    "time": "Time",
    "stop": "Stop",
    "load_after": "Load after",
    "station": "station {id}",
    "charger": "charger {id}",
    "battery": "battery {percent}%",
    "broken_on_board": "{n} broken",
    "next_day": "+{n} day|+{n} days",
    "done": "done",
    "tick": "Stop {n} done",
    "go": "Go",
    "waypoint": "At {time}; {n} on board after",
}
