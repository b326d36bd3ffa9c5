"""Bringing a plan of an earlier format up to today's."""

from geobrp._model.record import FORMAT, DepotFlow, PlanRecord, Totals


def migrated(record: PlanRecord) -> PlanRecord:
    """Format 1 knew no wages. Every other field that it lacks has a default that means the same."""
    if record.format == FORMAT:
        return record
    cost = (
        record.cost if record.cost.total is None else record.cost.model_copy(update={"crew": record.cost.crew or 0.0})
    )
    return record.model_copy(update={"format": FORMAT, "made_in_format": record.format, "cost": cost})


def with_totals(record: PlanRecord) -> PlanRecord:
    """Format 1 stated none. It had one depot, no call there in mid-route, and no broken bikes."""
    if record.made_in_format != 1 or record.totals is not None:
        return record
    routes = [route.stops for route in record.routes if route.stops]
    bikes = [stop.bikes for stops in routes for stop in stops if stop.kind == "station"]
    gives = sum(stops[0].load or 0 for stops in routes)
    gets = gives + sum(bikes)
    picked_up, delivered = (sum(max(sign * amount, 0) for amount in bikes) for sign in (1, -1))
    totals = Totals(picked_up=picked_up, delivered=delivered, from_depot=gives, to_depot=gets, broken=0)
    depot = DepotFlow(name="depot", stock=None, gives=gives, gets=gets, broken=0)
    return record.model_copy(update={"totals": totals, "depots": [depot]})
