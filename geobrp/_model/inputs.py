"""What reading gives: the settings, and every file that they name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import geopandas as gpd

from geobrp._model.riders import History
from geobrp._model.settings import Settings


@dataclass(frozen=True)
class Snapshot:
    files: dict[str, bytes]  # as received, by GBFS name, or as "stations" if they came in one file
    time: str | None  # ISO 8601, UTC
    timezone: str | None = None  # the system's, by its IANA name

    @classmethod
    def at(cls, time: datetime | None, files: dict[str, bytes], timezone: str | None = None) -> "Snapshot":
        return cls(files, time.strftime("%Y-%m-%dT%H:%M:%SZ") if time else None, timezone)


@dataclass(frozen=True)
class Places:
    """What was understood of one source."""

    frame: gpd.GeoDataFrame
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    swap_advice: str = ""
    missing_counts: str = ""  # the message for stations from which no demand can be worked out
    snapshot: Snapshot | None = None
    own_columns: tuple[str, ...] = ()  # those of the frame that are the user's, and mean nothing to a plan


@dataclass(frozen=True, eq=False)
class Inputs:
    settings: Settings
    values: Mapping[str, object]  # the keys as they were given, for dotted keys to change
    origin: str  # what to call the scenario in messages
    has_default_fleet: bool
    places: Mapping[str, Places]  # "stations", "chargers" and "zones", each as its own source has it
    stations: gpd.GeoDataFrame  # with `targets.table` joined
    notes: list[str]
    warnings: list[str]
    history: History | None = None  # with [riders]
    phrases: dict[str, str] = field(default_factory=dict)  # of the file that `output.language` names

    @property
    def chargers(self) -> gpd.GeoDataFrame:
        return self.places["chargers"].frame

    @property
    def zones(self) -> gpd.GeoDataFrame:
        return self.places["zones"].frame

    @property
    def snapshot(self) -> Snapshot | None:
        return self.places["stations"].snapshot

    @property
    def timezone(self) -> str | None:
        return self.snapshot.timezone if self.snapshot else None

    @property
    def source_files(self) -> list[Path]:
        settings = self.settings
        sources = [settings.stations, settings.chargers, settings.zones, settings.targets.table]
        if settings.riders:
            sources += [*settings.riders.trips, settings.riders.rates, settings.riders.log]
        return [source.path for source in sources if source is not None and isinstance(source.path, Path)]
