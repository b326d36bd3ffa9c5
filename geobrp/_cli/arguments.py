"""Turning what was typed into scenarios and values."""

import re
from pathlib import Path
from typing import Any

from geobrp._errors import InputError
from geobrp._read.plan_files import plan_json_path
from geobrp._read.scenario_file import parse_value, read_scenario_file
from geobrp._read.table import is_url
from geobrp._scenario import Scenario

Flags = dict[str, str | None]


def key_and_text(argument: str, flag: str) -> tuple[str, str]:
    key, equals, text = argument.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {argument}: write KEY=VALUE, as in {flag} rules.shift_minutes=300.")
    return key.strip(), text


def parse_changes(arguments: list[str]) -> dict[str, Any]:
    pairs = (key_and_text(argument, "--set") for argument in arguments)
    return {key: parse_value(text) for key, text in pairs}


def parse_vary(arguments: list[str]) -> dict[str, list[Any]]:
    vary: dict[str, list[Any]] = {}
    for key, text in (key_and_text(argument, "--vary") for argument in arguments):
        # A comma within quotes or brackets belongs to the value.
        values = re.findall(r"""(?:"[^"]*"|'[^']*'|\{[^}]*\}|\[[^\]]*\]|[^,])+""", text)
        if not values:
            raise InputError(f"--vary {key}= has no values. Write them as in --vary {key}=1,2,3.")
        vary.setdefault(key, []).extend(map(parse_value, values))
    return vary


def load_scenario(path: Path | None, flags: Flags, settings: list[str], plan: Path | None = None) -> Scenario:
    """With a `plan`, a live feed gives way to the snapshot that was saved beside that plan."""
    changes: dict[str, Any] = {
        key: None if text.lower() == "none" else text for key, text in flags.items() if text is not None
    }
    if changes.get("depot"):
        changes["depot"] = _parse_depot(changes["depot"])
    changes |= parse_changes(settings)
    if path is None:
        if not any(key.startswith("stations") for key in changes) or not any(k.startswith("depot") for k in changes):
            raise InputError(
                "Give a scenario file, or both --stations and --depot LON,LAT. `geobrp init` writes a scenario "
                "to edit, and `geobrp demo` plans an example."
            )
        return Scenario._from_values({}, changes, "the command line")
    if plan is not None and (snapshot := plan_json_path(plan).parent / "snapshot").is_dir():
        stations = changes.get("stations") or read_scenario_file(path).get("stations")
        if is_url(stations.get("path") if isinstance(stations, dict) else stations):
            changes["stations.path"] = snapshot
    return Scenario.from_file(path, changes=changes)


def _parse_depot(text: str) -> list[float]:
    try:
        lon, lat = map(float, re.split(r"\s*[,;]\s*|\s+", text.strip(" ()")))
    except ValueError:
        raise InputError(f"--depot {text}: write longitude then latitude, as in --depot 24.94,60.17.") from None
    return [lon, lat]
