"""What a driver is told, in the plan's language. The map and stops.csv use the same words, in English."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from geobrp._model import figures
from geobrp._model.phrases import ENGLISH, LANGUAGES, PLACEHOLDER
from geobrp._model.record import PlanRecord, Route, Stop
from geobrp._write.templates import asset


@dataclass(frozen=True)
class Wording:
    phrases: Mapping[str, str]

    @classmethod
    def of(cls, record: PlanRecord) -> Self:
        """A user's file may give only some phrases. The rest are in the `language` that it names, or in English."""
        language = record.phrases.get("language", record.output.language)
        is_translated = language in LANGUAGES and language != "en"
        translated = tomllib.loads(asset(f"sheets/languages/{language}.toml")) if is_translated else {}
        return cls(ENGLISH | translated | record.phrases)

    def __call__(self, key: str, **values: object) -> str:
        forms = self.phrases[key].split("|")
        phrase = forms[0] if values.get("n") == 1 else forms[-1]
        return PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), phrase)

    def distance(self, record: PlanRecord, km: float | None) -> str:
        number = f"{figures.in_units(record, km):.1f}".replace(".", self("decimal_mark"))
        return f"{number} {self(record.output.units)}"

    def counts_taken(self, record: PlanRecord) -> str:
        """When the feed counted the bikes; nothing if there was no feed."""
        time, age = figures.snapshot_time(record), figures.snapshot_age(record, lambda days: self("days", n=days))
        return self("counts_age" if age else "counts_as_of", time=time, age=age) if time else ""

    def actions(self, record: PlanRecord, route: Route) -> list[str]:
        """What the driver does at each stop."""
        stops = route.stops
        actions = [self("start_with", n=stops[0].load) if stops[0].load else self("start_empty")]
        for order, stop in enumerate(stops[1:], start=1):
            if stop.kind == "charger":
                steps = [self._charging(stop, figures.van_of(record, route).battery_kwh or 1.0)]
            elif stop.kind == "station":
                steps = self._counted(take=stop.bikes, leave=-stop.bikes, collect_broken=stop.broken)
            elif order < len(stops) - 1:
                steps = self._counted(unload_broken=stops[order - 1].broken_load, unload=-stop.bikes, load=stop.bikes)
            else:
                steps = self._counted(finish_and_unload=stop.load) or [self("finish")]
                steps += self._counted(unload_broken=stops[order - 1].broken_load)
            actions.append(". ".join(steps) or self("call_in"))
        return actions

    def leave_with(self, stop: Stop) -> str:
        """Counts change between the plan and the visit, so the driver also gets the count to aim for."""
        return self("leave_with", n=stop.bikes_after) if stop.bikes and stop.bikes_after is not None else ""

    def _counted(self, **amounts: int | None) -> list[str]:
        return [self(key, n=amount) for key, amount in amounts.items() if amount and amount > 0]

    def _charging(self, stop: Stop, battery_kwh: float) -> str:
        # Rounded up, as a van that takes less would not get home.
        percent = math.ceil(round(100 * ((stop.charge_kwh or 0) + (stop.charged_kwh or 0)) / battery_kwh, 3))
        minutes = max(1, round(stop.charging_minutes or 0))
        return self("charge_full" if percent >= 100 else "charge_to", percent=percent, minutes=minutes)


IN_ENGLISH = Wording(ENGLISH)
