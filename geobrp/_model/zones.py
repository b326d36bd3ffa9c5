"""Which zones bind a plan, and why."""

from collections import defaultdict

import pandas as pd

from geobrp._base.errors import InputError, listing
from geobrp._model.clock import is_readable
from geobrp._model.record import ZoneRuling
from geobrp._model.settings import Settings


def zone_rulings(zones: pd.DataFrame, settings: Settings) -> list[ZoneRuling]:
    """One for each row. Only the shifts of the vans that a zone keeps out count."""
    shift = settings.shift([van for van in settings.vehicles if not van.may_enter_zones])
    rulings = []
    for number, row in enumerate(zones.reindex(columns=["name", "hours"]).fillna("").to_numpy(), start=1):
        name, hours = str(row[0]) or f"zone {number}", str(row[1]).strip()
        # With no start the hours decide nothing, so a column of that name may hold anything.
        if hours and shift.start and not is_readable(hours):
            raise InputError(
                f"zones: the hours of '{name}' are {hours!r:.80}, which cannot be read. Write them as OpenStreetMap "
                'does, such as "Mo-Fr 07:30-19:30", or ignore them with columns = { hours = "" }.'
            )
        verdict = shift.meets(hours)
        rulings.append(ZoneRuling(name=name, hours=hours, binds=verdict.binds, why=verdict.why))
    return rulings


def zone_notes(rulings: list[ZoneRuling]) -> list[str]:
    """Nothing if no zone has hours, as all of them then bind."""
    if not any(zone.hours for zone in rulings):
        return []
    names = defaultdict(list)
    for zone in rulings:
        names[zone.binds, zone.why].append(zone.name)
    return [
        f"{listing(group)}: taken {'to bind' if binds else 'not to bind'}, as {why}"
        for (binds, why), group in names.items()
    ]
