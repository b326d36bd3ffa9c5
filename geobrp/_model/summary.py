"""A plan in a few words and one table, for the terminal, notebooks and pages."""

from collections import Counter

from geobrp._base.errors import counted
from geobrp._model import figures
from geobrp._model.phrases import ENGLISH
from geobrp._model.record import DepotFlow, PlanRecord, Route, Search
from geobrp._model.zones import zone_notes


def straight_line_warning(record: PlanRecord) -> str:
    """For outputs with room for only one warning."""
    return ENGLISH["straight_lines"] if record.distances == "straight" else ""


def lost_trips(record: PlanRecord) -> tuple[float, float, float] | None:
    """With no plan, with this plan, and with every station at its best. None without [riders]."""
    if record.before is None or record.after is None or record.before.lost_trips is None:
        return None
    return record.before.lost_trips, record.after.lost_trips or 0.0, record.lost_trips_at_best or 0.0


def riders_span(record: PlanRecord) -> str:
    span = record.riders
    return "a day" if span is None or span.hours == 24 else f"in the {span.hours:g} h from {span.start}"


def headline(record: PlanRecord) -> str:
    vans, km = counted(len(record.routes), "van"), figures.distance(record, record.total("km"))
    return f"{vans}, {km}, cost {figures.money(record, record.cost.total)}; {_service(record)}"


def _service(record: PlanRecord) -> str:
    if lost := lost_trips(record):
        without, change = figures.trips_and_change(*lost[:2])
        if lost[1] > lost[0]:
            return f"loses {change} more {'trip' if change == '1' else 'trips'} {riders_span(record)} than no plan"
        return f"saves {change} of {without} lost trips {riders_span(record)}"
    return f"{counted(record.unserved_bikes, 'bike')} unserved" if record.unserved_bikes else "every station served"


def van_table(record: PlanRecord) -> tuple[list[str], list[list[str]]]:
    """Columns that no van has a value for are left out."""
    rows = [_van_row(record, route) for route in record.routes]
    headers = [header for header in (rows[0] if rows else ["van"]) if not rows or any(row[header] for row in rows)]
    return headers, [[row[header] for header in headers] for row in rows]


def _van_row(record: PlanRecord, route: Route) -> dict[str, str]:
    kinds, is_electric = Counter(stop.kind for stop in route.stops[1:-1]), route.energy == "electric"
    return {
        "van": route.id,
        "stops": str(kinds["station"]),
        "takes": str(figures.picked_up(route)),
        "leaves": str(figures.delivered(route)),
        "broken": str(route.broken or ""),
        "reloads": str(kinds["depot"] or ""),
        "charges": str(kinds["charger"] or ""),
        record.output.units: f"{figures.in_units(record, route.km):,.1f}",
        "hours": figures.duration(route.minutes),
        "back at": figures.time_of(record, route.minutes) if figures.start_of(record) else "",
        "kWh": f"{route.kwh or 0:,.1f}" if is_electric else "",
        "CO2 kg": f"{route.co2_kg or 0:,.1f}",
        "cost": f"{route.cost or 0:,.2f}",
    }


def cost_parts(record: PlanRecord) -> dict[str, float]:
    """The paper's four, and the crew where it has a price."""
    return {name: value or 0.0 for name, value in record.cost if name != "total" and (value or name != "crew")}


def bikes_handled(record: PlanRecord) -> str:
    text = f"picked up {figures.picked_up(*record.routes):,}, delivered {figures.delivered(*record.routes):,}"
    if (totals := record.totals) is None:
        return text
    depot = "the depots" if len(record.depots) > 1 else "the depot"
    others = {f"taken from {depot}": totals.from_depot, f"brought to {depot}": totals.to_depot}
    others["broken collected"] = totals.broken
    return ", ".join([text, *(f"{count:,} {what}" for what, count in others.items() if count)])


def has_depots_to_list(record: PlanRecord) -> bool:
    """Of one depot with no stock, the totals say all."""
    return len(record.depots) > 1 or any(depot.stock is not None for depot in record.depots)


def depot_flow(depot: DepotFlow) -> str:
    stock = "" if depot.stock is None else f" of its {depot.stock:,}"
    broken = f" and {depot.broken:,} broken" if depot.broken else ""
    return f"gives {depot.gives:,}{stock}, gets {depot.gets:,}{broken}"


def before_and_after(record: PlanRecord) -> list[tuple[str, int, int]]:
    if record.before is None or record.after is None:
        return []
    return [
        (name.replace("_", " "), before, after)
        for (name, before), (_, after) in zip(record.before, record.after, strict=True)
        if before is not None and name != "lost_trips"
    ]


def unserved_by_reason(record: PlanRecord) -> list[tuple[str, int, int]]:
    """Each cause, with its stations and bikes."""
    stations: Counter[str] = Counter()
    bikes: Counter[str] = Counter()
    for station in record.unserved or []:
        stations[station.cause] += 1
        bikes[station.cause] += abs(station.bikes)
    return [(reason, stations[reason], count) for reason, count in bikes.most_common()]


def timing(record: PlanRecord) -> list[str]:
    """When the vans are out, and when the bikes were counted."""
    lines = []
    if (start := figures.start_of(record)) and record.routes:
        minutes = max(route.minutes or 0 for route in record.routes)
        day = {0: "", 1: " the next day"}.get(days := start.days_later(minutes), f", {days} days later")
        lines.append(f"Shift: starts {start}, all back by {start.clock(minutes)}{day}")
    stops = [stop for route in record.routes for stop in route.stops[1:-1]]
    if done := sum(stop.done for stop in stops):
        lines.append(f"Done already: {done:,} of {counted(len(stops), 'stop')}")
    if record.snapshot_time:
        age = f", {age} before this plan was made" if (age := figures.snapshot_age(record)) else ""
        lines.append(f"Stations as of {figures.snapshot_time(record)}{age}")
    return lines


def fact_lines(record: PlanRecord) -> list[str]:
    lines = []
    if lost := lost_trips(record):
        without, with_plan, at_best = figures.trips(*lost)
        idle = "if the vans stop now" if record.counts_include_done else "with no plan"
        lines.append(
            f"Expected lost trips {riders_span(record)}: {without} {idle}, {with_plan} with this plan, "
            f"{at_best} with every station at its best"
        )
    lines.append(f"Bikes: {bikes_handled(record)}")
    if has_depots_to_list(record):
        lines += [f"Depot '{depot.name}' {depot_flow(depot)}" for depot in record.depots]
    lines.append("Cost: " + ", ".join(f"{name} {value:,.2f}" for name, value in cost_parts(record).items()))
    if record.unserved_cost:
        lines.append(f"Price of the unserved bikes, on top: {figures.money(record, record.unserved_cost)}")
    if changes := before_and_after(record):
        before = "Now" if record.counts_include_done else "Before"
        lines.append(f"{before} → after: " + ", ".join(f"{name} {old:,} → {new:,}" for name, old, new in changes))
    for reason, stations, bikes in unserved_by_reason(record):
        lines.append(f"Unserved, {reason}: {counted(bikes, 'bike')} at {counted(stations, 'station')}")
    if record.search and record.search.gap is not None:
        lines.append(_bound_line(record.search, record.search.gap))
    lines += timing(record) + zone_notes(record.zones)
    return lines + list(filter(None, [straight_line_warning(record)])) + record.advice


def _bound_line(search: Search, gap: float) -> str:
    bound = f"Lower bound {search.lower_bound:,.2f}, gap {gap:.2%}"
    if search.bound_covers_all is False:
        return f"{bound}, among the plans that the exact model covers"
    return f"{bound}: proven optimal" if gap < 1e-5 else bound
