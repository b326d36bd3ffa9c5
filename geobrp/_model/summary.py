"""A plan in a few words and one table, for the terminal, notebooks and pages."""

from collections import Counter

from geobrp._base.errors import counted
from geobrp._model.record import PlanRecord, Stop


def money(record: PlanRecord, amount: float | None) -> str:
    return f"{amount or 0:,.2f} {record.currency}".strip()


def clock(minutes: float | None) -> str:
    """Hours and minutes since the start of the shift."""
    whole = round(minutes or 0)
    return f"{whole // 60}:{whole % 60:02}"


def action(stop: Stop, is_first: bool) -> str:
    """What the driver does at a stop."""
    if stop.kind == "charger":
        return f"Charge to full, about {round(stop.charging_minutes or 0)} min"
    if stop.kind == "station":
        return f"{'Take' if stop.bikes > 0 else 'Leave'} {abs(stop.bikes)}" if stop.bikes else "Call in"
    if is_first:
        return f"Start with {counted(stop.load, 'bike')}" if stop.load else "Start empty"
    return f"Finish and unload {stop.load}" if stop.load else "Finish"


def straight_line_warning(record: PlanRecord) -> str:
    """For outputs with room for only one warning."""
    return "STRAIGHT LINES, NOT ROADS: km and times are estimates" if record.distances == "straight" else ""


def headline(record: PlanRecord) -> str:
    moved, left = record.total("bikes_moved"), record.unserved_bikes
    service = f"{left:,} of {moved + left:,} bikes unserved" if left else "every station served"
    vans = counted(len(record.routes), "van")
    return f"{vans}, {record.total('km'):,.1f} km, cost {money(record, record.cost.total)}; {service}"


def van_table(record: PlanRecord) -> tuple[list[str], list[list[str]]]:
    rows = [
        [
            route.id,
            str(sum(stop.kind == "station" for stop in route.stops)),
            str(route.bikes_moved),
            str(sum(stop.kind == "charger" for stop in route.stops) if route.energy == "electric" else ""),
            f"{route.km or 0:,.1f}",
            clock(route.minutes),
            f"{route.kwh or 0:,.1f}" if route.energy == "electric" else "",
            f"{route.co2_kg or 0:,.1f}",
            f"{route.cost or 0:,.2f}",
        ]
        for route in record.routes
    ]
    return ["van", "stops", "bikes", "charges", "km", "hours", "kWh", "CO2 kg", "cost"], rows


def before_and_after(record: PlanRecord) -> list[tuple[str, int, int]]:
    if record.before is None or record.after is None:
        return []
    pairs = zip(record.before, record.after, strict=True)
    return [(name.replace("_", " "), before, after) for (name, before), (_, after) in pairs if before is not None]


def unserved_by_reason(record: PlanRecord) -> list[tuple[str, int, int]]:
    """Each reason, with its stations and bikes."""
    stations: Counter[str] = Counter()
    bikes: Counter[str] = Counter()
    for station in record.unserved or []:
        stations[station.reason.partition(":")[0]] += 1
        bikes[station.reason.partition(":")[0]] += abs(station.bikes)
    return [(reason, stations[reason], count) for reason, count in bikes.most_common()]


def fact_lines(record: PlanRecord) -> list[str]:
    lines = ["Cost: " + ", ".join(f"{name} {value or 0:,.2f}" for name, value in record.cost if name != "total")]
    if record.unserved_cost:
        lines.append(f"Price of the unserved bikes, on top: {money(record, record.unserved_cost)}")
    if changes := before_and_after(record):
        lines.append("Before → after: " + ", ".join(f"{name} {old:,} → {new:,}" for name, old, new in changes))
    for reason, stations, bikes in unserved_by_reason(record):
        lines.append(f"Unserved, {reason}: {counted(bikes, 'bike')} at {counted(stations, 'station')}")
    if record.search and record.search.gap is not None:
        bound = f"Lower bound {record.search.lower_bound:,.2f}, gap {record.search.gap:.2%}"
        lines.append(bound + (": proven optimal" if record.search.gap < 1e-5 else ""))
    if record.snapshot_time:
        lines.append(f"Stations as of {record.snapshot_time}")
    return lines + list(filter(None, [straight_line_warning(record)]))
