"""From bikes, docks and targets to each station's demand."""

import numpy as np

from geobrp._base.errors import counted, listing
from geobrp._model.inputs import Inputs
from geobrp._model.needs import Needs, usable_room
from geobrp._model.settings import Targets


def find_needs(inputs: Inputs) -> Needs:
    stations, targets = inputs.stations, inputs.settings.targets
    bikes, target, stated = (stations[name].astype("float64") for name in ("bikes", "target", "demand"))
    room, notes, warnings = usable_room(stations), [], []
    is_known = bikes.notna() & room.notna()
    fill = bikes[is_known].sum() / max(room[is_known].sum(), 1) if targets.fill == "mean" else targets.fill
    by_fill = is_known & target.isna() & stated.isna()
    if by_fill.any():
        source = "the system's mean fill" if targets.fill == "mean" else "targets.fill"
        notes.append(f"targets are {fill:.1%} of the usable docks ({source}) at {counted(by_fill.sum(), 'station')}")
    target = target.mask(by_fill, np.floor(room * fill + 0.5))
    gap = bikes - target
    wanted = stated.fillna(gap.mask(gap.abs() <= targets.tolerance, 0))

    if (
        is_at_odds := stated.notna()
        & (stated != 0)
        & (bikes - stations["target"].astype("float64") - stated).abs().gt(0)
    ).any():
        warnings.append(
            f"demand is not bikes less target at station {listing(stations['id'][is_at_odds])}. Demand wins, "
            'and a positive one is a surplus to collect; columns = { demand = "" } goes by the targets instead'
        )
    elif stated.notna().all() and targets != Targets():
        warnings.append(
            '[targets] has no effect, as every station has a demand. columns = { demand = "" } ignores those'
        )

    demand = np.fmax(np.fmin(wanted.fillna(0), bikes), bikes.fillna(0) - room)
    if (is_cut := wanted.notna() & (demand != wanted)).any():
        warnings.append(
            "demand was cut to the bikes that are there and the docks that are free at station "
            + listing(stations["id"][is_cut])
        )
    if wanted.isna().any():
        warnings.append(f"left alone for want of counts or a target: station {listing(stations['id'][wanted.isna()])}")
    target = target.mask(stated.notna() | is_cut, bikes - demand)
    return Needs(stations.assign(target=target.astype("Int64"), demand=demand.astype("int64")), notes, warnings)
