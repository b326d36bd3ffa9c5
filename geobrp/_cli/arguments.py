"""Turning what was typed into scenarios and values."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

from geobrp._api.case import Case
from geobrp._api.sources import snapshot_in_place_of_feed
from geobrp._base.errors import InputError
from geobrp._model.budget import Budget

Flags = Mapping[str, object]  # a command's arguments, by name

_SOURCE_FLAGS = ("stations", "chargers", "zones", "roads", "depot")
_TRIPS_UNUSED = (
    'The scenario says serve = "{}", so the trips only measure the plan. To plan for riders, add '
    "--set rules.serve=riders --set rules.min_gain_per_stop=none."
)


def budget_of(flags: Flags) -> Budget:
    given = {key: flags[key] for key in Budget.model_fields if key in flags}
    return Budget.parse(given, "the command line")


def _repeated(flags: Flags, name: str) -> list[str]:
    given = flags.get(name)
    return given if isinstance(given, list) else []


def key_and_text(argument: str, flag: str) -> tuple[str, str]:
    key, equals, text = argument.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {argument}: write KEY=VALUE, as in {flag} rules.shift_minutes=300.")
    return key.strip(), text


def parse_changes(arguments: list[str]) -> dict[str, object]:
    pairs = (key_and_text(argument, "--set") for argument in arguments)
    return {key: parse_value(text) for key, text in pairs}


def parse_vary(arguments: list[str]) -> dict[str, list[object]]:
    vary: dict[str, list[object]] = {}
    for key, text in (key_and_text(argument, "--vary") for argument in arguments):
        # A comma within quotes or brackets belongs to the value.
        values = re.findall(r"""(?:"[^"]*"|'[^']*'|\{[^}]*\}|\[[^\]]*\]|[^,])+""", text)
        if not values:
            raise InputError(f"--vary {key}= has no values. Write them as in --vary {key}=1,2,3.")
        vary.setdefault(key, []).extend(map(parse_value, values))
    return vary


def parse_done(arguments: list[str]) -> dict[str, int]:
    done: dict[str, int] = {}
    for argument in arguments:
        van, _, stops = (part.strip() for part in argument.rpartition("="))
        if not van or not re.fullmatch(r"[0-9]{1,9}", stops):
            raise InputError(f"--done {argument}: write the van and the stops it has finished, as in --done e-van-1=4.")
        if done.setdefault(van, int(stops)) != int(stops):
            raise InputError(f"--done names {van} twice, with {done[van]} and {stops} stops. Keep one.")
    return done


def changes_of(flags: Flags) -> dict[str, object]:
    changes: dict[str, object] = {
        key: None if text.lower() == "none" else text
        for key in _SOURCE_FLAGS
        if isinstance(text := flags.get(key), str)
    }
    if changes.get("depot"):
        changes["depot"] = _parse_depot(str(changes["depot"]))
    if trips := _repeated(flags, "trips"):
        changes |= {"riders.trips": trips, "riders.rates": None}
    return changes | parse_changes(_repeated(flags, "changes"))


def load_case(path: Path | None, flags: Flags, plan: Path | None = None) -> Case:
    """With a `plan`, a live feed gives way to the snapshot that was saved beside that plan."""
    changes = changes_of(flags)
    if path is None:
        if not any(key.startswith("stations") for key in changes) or not any(k.startswith("depot") for k in changes):
            raise InputError(
                "Give a scenario file, or both --stations and --depot LON,LAT. `geobrp init` writes a scenario "
                "to edit, and `geobrp demo` plans an example."
            )
        return Case.from_values({}, changes, "the command line")
    if plan is not None:
        changes |= snapshot_in_place_of_feed(path, changes, plan)
    case = Case.from_file(path, changes)
    serve = case.inputs.settings.rules.serve
    if flags.get("trips") and plan is None and "rules.serve" not in changes and serve != "riders":
        return case.with_warnings([_TRIPS_UNUSED.format(serve)])
    return case


def _parse_depot(text: str) -> list[float]:
    try:
        lon, lat = map(float, re.split(r"\s*[,;]\s*|\s+", text.strip(" ()")))
    except ValueError:
        raise InputError(f"--depot {text}: write longitude then latitude, as in --depot 24.94,60.17.") from None
    return [lon, lat]


def parse_value(text: str) -> object:
    """A value typed on the command line: TOML where it is that, otherwise text. "none" removes the key."""
    if text.strip().lower() in ("none", "null", ""):
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()
