// What a popup says of a station, a charger, a depot or a zone.

function keyOf(kind, place) {
  return `${kind} ${kind === "depot" ? place.name : place.id}`;
}

const VISITS = new Map();
for (const stop of data.routes.flatMap((route) => route.stops.slice(1, -1))) {
  VISITS.set(keyOf(stop.kind, stop), [...(VISITS.get(keyOf(stop.kind, stop)) || []), stop]);
}

function instruction(stop) {
  return [stop.action, stop.leaveWith].filter(Boolean).join(", ") + (stop.done ? " (done)" : "");
}

function card(kind, place, facts, ...charts) {
  const calls = (VISITS.get(keyOf(kind, place)) || [])
    .map((stop) => `${stop.route}, stop ${stop.order} at ${stop.time}: ${instruction(stop)}`);
  return element("div", "geobrp card", element("b", "", place.name || place.id || "Zone"),
    ...[...facts, ...calls].filter(Boolean).map((text) => element("div", "", text)), ...charts);
}

function stationCard(station) {
  const { demand, bikes_before: before, bikes_after: after, target, capacity, unserved_bikes: left } = station;
  const need = station.closed ? "closed" : demand ? `${demand > 0 ? "surplus" : "shortfall"} of ${Math.abs(demand)}` : "balanced";
  const hasRange = "target_min" in station || "target_max" in station;
  const counts = [
    before !== undefined && `Bikes ${before} → ${after}`,
    hasRange ? `target ${station.target_min ?? 0} to ${station.target_max ?? capacity ?? "any"}` : target !== undefined && `target ${target}`,
    capacity !== undefined && counted(capacity, "dock"),
  ];
  const hasCurve = station.curve && before !== undefined && hundredths(station.curve).length > 1;
  return card("station", station, [
    station.street,
    `Station ${station.id}: ${need}${station.in_zone ? ", in a zone" : ""}`,
    counts.filter(Boolean).join(", "),
    station.broken && `Broken bikes ${station.broken} → ${station.broken_after}`,
    hasCurve && `Lost trips ${number(station.lost_before, 1)} → ${number(station.lost_after, 1)}, at best ${number(station.lost_at_best, 1)}`,
    left && `${Math.abs(left)} unserved: ${station.reason}`,
  ], ...(hasCurve ? [
    element("h4", "", "Its day: riders an hour"), dayChart(station),
    element("h4", "", `Its curve: lost trips ${data.panel.riders.span}`), curveChart(station),
  ] : []));
}

function chargerCard(charger) {
  return card("charger", charger, [`Charger ${charger.id}${charger.power_kw ? `, ${charger.power_kw} kW` : ""}`]);
}

function depotCard(depot) {
  return card("depot", depot, [depot.flow]);
}

function zoneRuling(zone) {
  return (zone.binds ? "Only for electric vans and those with a permit" : "Open to every van") + (zone.why ? `, as ${zone.why}` : "");
}

const PLACES = new Map([
  ...data.stations.map((station) => [keyOf("station", station), () => stationCard(station)]),
  ...data.chargers.map((charger) => [keyOf("charger", charger), () => chargerCard(charger)]),
  ...data.depots.map((depot) => [keyOf("depot", depot), () => depotCard(depot)]),
]);
