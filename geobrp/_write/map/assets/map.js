// Puts a plan on a Leaflet map and wires it to the panel.

const MOST_BADGES = 70;

function showPlan(map, data) {
  const body = layOutPage(map, data);
  map.setMinZoom(data.onPlane ? -12 : 2).setMaxZoom(data.onPlane ? 12 : 19);
  const renderer = L.canvas({ padding: 0.3, tolerance: 4 });
  const visits = groupStops(data);
  const lines = data.routes.map((route, index) => new RouteLine(unpack(route.line, data.units)[0], {
    renderer, color: route.colour, dashes: route.energy !== "electric", bubblingMouseEvents: false,
  }).bindTooltip(() => element("span", "", route.id), { sticky: true }).on("click", () => choose(index)));
  // From the place on the street where the van stops to the station or charger itself.
  const walks = data.routes.map((route) => L.polyline(route.stops.map((stop) => [stop.road, stop.at]), {
    renderer, color: route.colour, weight: 1.5, dashArray: "1 4", interactive: false,
  }));
  const marks = data.stations.map((station) => withCard(
    new StationMark(station.at, { renderer, station, weight: 4 }), station, () => stationCard(station, visits)));
  const routes = L.featureGroup(), stations = L.featureGroup(marks), badges = L.layerGroup();
  const overlays = { Routes: routes, "Stop numbers": badges, Stations: stations };
  let chosen = null;

  const wholePlan = L.latLngBounds([data.depot.at]);
  lines.forEach((line) => wholePlan.extend(line.getBounds()));
  // Stations beyond the roads or the vans' range may lie anywhere, so they do not widen the view.
  data.stations.filter((one) => !lines.length || (one.demand && !/^(too far|out of range)/.test(one.reason)))
    .forEach((one) => wholePlan.extend(one.at));
  const frame = (bounds) => map.fitBounds(bounds, {
    paddingTopLeft: [24, 24], paddingBottomRight: [30, 72], animate: false, maxZoom: data.onPlane ? 10 : 17,
  });
  frame(wholePlan);
  const homeZoom = map.getZoom();

  function restyle() {
    const crowding = Math.min(1, (50 / data.stations.length) ** 0.3);
    const scale = Math.min(1.15, Math.max(0.3, crowding * 1.3 ** (map.getZoom() - homeZoom)));
    lines.forEach((line) => line.setStyle({ weight: chosen === null ? 1.2 + 2.6 * scale : 4 }));
    marks.forEach((mark) => mark.setRadius(scale * Math.min(11, 5.5 + Math.sqrt(Math.abs(mark.options.station.demand)))));
  }

  // Numbers show for the chosen van, and for all vans once there is room for them.
  function numberStops() {
    const view = map.getBounds().pad(0.1);
    const inView = data.routes.filter((_, index) => chosen === null || index === chosen)
      .flatMap((route) => route.stops.map((stop) => [route, stop]))
      .filter(([, stop]) => stop.kind !== "depot" && view.contains(stop.at));
    badges.clearLayers();
    if (inView.length > (chosen === null ? MOST_BADGES : 5 * MOST_BADGES)) return;
    const earlier = new Map();
    for (const [route, stop] of inView) {
      const shift = earlier.get(keyOf(stop)) || 0;
      earlier.set(keyOf(stop), shift + 1);
      const icon = L.divIcon({ html: stopBadge(route, stop), className: "geobrp", iconSize: [20, 20], iconAnchor: [-4 - 19 * shift, 24] });
      L.marker(stop.at, { icon, keyboard: false, zIndexOffset: 1000 }).on("click", () => showStop(stop)).addTo(badges);
    }
  }

  function showStop(stop) {
    const station = stop.kind === "station" && data.stations.find((one) => one.id === stop.id);
    map.openPopup(station ? stationCard(station, visits) : card(stop, [], visits.get(keyOf(stop))), stop.at);
  }

  function choose(index) {
    chosen = index;
    const route = data.routes[index], served = new Set(route?.stops.map(keyOf));
    const content = route ? vanDetail(route, choose, showStop) : overview(data, choose);
    body.replaceChildren(...content.filter(Boolean));
    body.scrollTop = 0;
    routes.clearLayers();
    lines.forEach((line, k) => (!route || k === index) && routes.addLayer(walks[k]).addLayer(line));
    marks.forEach((mark) => mark.setStyle({ isFaded: route && !served.has(`station ${mark.options.station.id}`) }));
    stations.bringToFront();
    map.closePopup();
    frame(route ? lines[index].getBounds() : wholePlan);
    restyle();
    numberStops();
  }

  const zones = zoneLayer(data, renderer);
  if (data.zones.length) overlays.Zones = zones;
  [zones, routes, stations, badges].forEach((layer) => layer.addTo(map));
  addChargers(map, data, renderer, visits, overlays);
  withCard(pin(data.depot.at, "depot", house()), data.depot, () => card(data.depot, [], [])).addTo(map);
  addControls(map, data, overlays);
  map.on("zoomend", restyle).on("moveend", numberStops);
  map.on("overlayadd", () => { zones.bringToBack(); stations.bringToFront(); });
  document.addEventListener("keydown", (event) => event.key === "Escape" && chosen !== null && choose(null));
  choose(null);
}

function keyOf(stop) {
  return `${stop.kind} ${stop.id}`;
}

function groupStops(data) {
  const visits = new Map();
  for (const stop of data.routes.flatMap((route) => route.stops)) {
    visits.set(keyOf(stop), [...(visits.get(keyOf(stop)) || []), stop]);
  }
  return visits;
}

function layOutPage(map, { panel }) {
  const body = element("div", "body"), container = map.getContainer();
  const header = element("header", "", element("h1", "", panel.title), element("small", "", panel.subtitle));
  const page = element("div", "geobrp-page");
  container.replaceWith(page);
  page.append(element("aside", "geobrp panel", header, body), container);
  if (panel.banner) container.append(element("div", "geobrp banner", panel.banner));
  map.invalidateSize({ animate: false });
  return body;
}

function zoneLayer(data, renderer) {
  return L.featureGroup(data.zones.map((zone) => L.polygon(zone.polygons.map((rings) => unpack(rings, data.units)), {
    renderer, color: "#a08500", weight: 1.2, opacity: 0.9, fillColor: "#F0D442", fillOpacity: 0.2,
  }).bindPopup(() => card(zone, ["Electric vans only"], []))));
}

function pin(at, kind, symbol) {
  const icon = L.divIcon({ html: element("span", `pin ${kind}`, symbol), className: "geobrp", iconSize: [22, 22] });
  return L.marker(at, { icon, zIndexOffset: 500 });
}

function addChargers(map, data, renderer, visits, overlays) {
  const used = L.layerGroup().addTo(map), others = L.layerGroup();
  for (const charger of data.chargers) {
    const facts = [`Charger ${charger.id}${charger.power_kw ? `, ${charger.power_kw} kW` : ""}`];
    const mark = charger.visits ? pin(charger.at, "charger", bolt()) : L.circleMarker(charger.at, {
      renderer, radius: 4, color: "#6b5d00", weight: 1, fillColor: "#F0E442", fillOpacity: 1,
    });
    withCard(mark, charger, () => card(charger, facts, visits.get(`charger ${charger.id}`)))
      .addTo(charger.visits ? used : others);
  }
  if (used.getLayers().length) overlays["Chargers used"] = used;
  if (others.getLayers().length) overlays["Other chargers"] = others;
}

function addControls(map, data, overlays) {
  if (data.majorStreets.sizes.length + data.minorStreets.sizes.length) {
    overlays.Streets = new StreetTiles(map, [
      { lines: unpack(data.minorStreets, data.units), colour: "#dcdfe3", width: 1.1 },
      { lines: unpack(data.majorStreets, data.units), colour: "#c9cdd3", width: 1.9 },
    ]).addTo(map);
    map.attributionControl.addAttribution('© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors');
  }
  if (data.tiles) {
    const { url, credit, maxZoom, isOn } = data.tiles;
    const tiles = L.tileLayer(url, { attribution: credit, maxNativeZoom: maxZoom, maxZoom: 20, referrerPolicy: "origin" });
    overlays["Map tiles (online)"] = isOn ? tiles.addTo(map) : tiles;
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
  }
  L.control.layers(null, overlays).addTo(map);
  const key = L.control({ position: "bottomleft" });
  key.onAdd = () => legend(data);
  key.addTo(map);
}

function withCard(layer, place, makeCard) {
  return layer.bindTooltip(() => element("span", "", place.name || place.id), { direction: "top", offset: [0, -8] })
    .bindPopup(makeCard);
}

function card(place, facts, stops = []) {
  const calls = stops.map((stop) => `${stop.route}, stop ${stop.order} at ${stop.time}: ${stop.action}`);
  return element("div", "geobrp card", element("b", "", place.name || place.id),
    ...[...facts, ...calls].filter(Boolean).map((text) => element("div", "", text)));
}

function stationCard(station, visits) {
  const { demand, bikes_before: before, bikes_after: after, target, capacity, unserved_bikes: left } = station;
  const need = demand ? `${demand > 0 ? "surplus" : "shortfall"} of ${Math.abs(demand)}` : "balanced";
  return card(station, [
    `Station ${station.id}: ${need}${station.in_zone ? ", in a zone" : ""}`,
    before !== null && `Bikes ${before} → ${after}${target === null ? "" : `, target ${target}`}${capacity === null ? "" : `, ${capacity} docks`}`,
    left !== 0 && `${Math.abs(left)} unserved: ${station.reason}`,
  ], visits.get(`station ${station.id}`));
}
