"""The headers that operators use, without case, accents, spaces or punctuation. The first that is found wins."""

import re
import unicodedata

_START = "start started from departure origin checkout rental rent pickup unlock begin debut depart inicio retiro"
_END = "end ended stop to return arrival destination checkin dropoff lock fin arrivee retour destino arribo"
_TIME = "time at datetime timestamp timems datetimelocal timelocal date datelocal dt fechahora hora heure fecha"
_STATION = "station terminal kiosk dock hub place location estacion cicloestacion"
_ID = "id number no code terminal"


def simplified(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if letter.isalnum())


def header_key(header: str) -> str:
    """Without a unit or a remark in brackets."""
    return simplified(re.sub(r"\(.*\)|\[.*\]", "", header))


def _either_way(sides: str, nouns: list[str]) -> list[str]:
    return [name for noun in nouns for side in sides.split() for name in (side + noun, noun + side)]


def _one_end(end: str, sides: str, places: str) -> dict[str, list[str]]:
    """Of `sides`, only `places` name a station by themselves: a "Rental Id" is the trip's."""
    stations = _STATION.split()
    ids = [station + word for station in stations for word in _ID.split()] + [f"id{word}" for word in stations]
    names = [f"{station}name" for station in stations]
    times = _either_way(sides, _TIME.split()) + [f"trip{side}{word}" for side in sides.split() for word in ("time", "")]
    return {
        f"{end}_time": times + sides.split(),
        f"{end}_date": _either_way(sides, ["date", "datelocal", "day", "fecha"]),
        f"{end}_id": [f"{end}id", *_either_way(sides, [*ids, "terminal"]), *_either_way(places, ["id", "code"])],
        f"{end}_name": _either_way(sides, [*names, *stations]) + _either_way(places, ["name", ""]),
    }


_STATION_COLUMNS = {
    "id": ["id", "stationid", "stationnumber", "stationcode", "number", "code", "terminal", "shortname"],
    "name": ["name", "stationname", "station"],
}

HEADERS = {
    "trips": _one_end("start", _START, "start from origin") | _one_end("end", _END, "end to destination"),
    "rates": _STATION_COLUMNS
    | {
        "time": ["time", "timeofday", "start", "starttime", "from", "hour"],
        "rentals_per_hour": ["rentalsperhour", "rentalrate", "departuresperhour"],
        "returns_per_hour": ["returnsperhour", "returnrate", "arrivalsperhour"],
    },
    "log": _STATION_COLUMNS
    | {
        "time": ["time", "timestamp", "datetime", "lastupdated", "lastupdate", "updatedat", "lastreported", "date"],
        "date": ["date", "day"],
        "bikes": [
            "bikes",
            "numbikesavailable",
            "numvehiclesavailable",
            "bikesavailable",
            "availablebikes",
            "freebikes",
        ],
        "docks": [
            "docks",
            "numdocksavailable",
            "docksavailable",
            "availabledocks",
            "freedocks",
            "emptyslots",
            "availablebikestands",
        ],
    },
}
