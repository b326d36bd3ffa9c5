// Puts the plan on a Leaflet map and wires it to the panel.

const MOST_BADGES = 70;

function showPlan(map) {
  const { body, search } = layOutPage(map);
  map.setMinZoom(data.onPlane ? -12 : 2).setMaxZoom(data.onPlane ? 12 : 19);
  const renderer = L.canvas({ padding: 0.3, tolerance: 4 });
  const lines = data.routes.map((route, index) => new RouteLine(unpack(route.line)[0], {
    renderer, color: route.colour, dashes: !route.isElectric, bubblingMouseEvents: false,
  }).bindTooltip(() => element("span", "", route.id), { sticky: true }).on("click", () => choose(index)));
  // From the place on the street where the van stops to the station or charger itself.
  const walks = data.routes.map((route) => L.polyline(route.stops.map((stop) => [stop.road, stop.at]), {
    renderer, color: route.colour, weight: 1.5, dashArray: "1 4", interactive: false,
  }));
  const marks = data.stations.map((station) => withCard(
    new StationMark(station.at, { renderer, station, view: "plan", weight: 4 }), "station", station));
  const routes = L.featureGroup(), stations = L.featureGroup(marks), badges = L.layerGroup(), charging = L.layerGroup();
  const zones = zoneLayer(renderer), discs = tripDiscs(renderer), chargers = chargerMarks(renderer);
  const actions = { choose, show };
  let chosen = null, view = "plan";

  const wholePlan = L.latLngBounds(data.depots.map((depot) => depot.at));
  lines.forEach((line) => wholePlan.extend(line.getBounds()));
  // Stations beyond the roads or the vans' range may lie anywhere, so they do not widen the view.
  data.stations.filter((one) => !lines.length || (one.demand && (!one.reason || one.reason.startsWith("did not fit"))))
    .forEach((one) => wholePlan.extend(one.at));
  const frame = (bounds) => map.fitBounds(bounds, {
    paddingTopLeft: [24, 44], paddingBottomRight: [30, 72], animate: false, maxZoom: data.onPlane ? 10 : 17,
  });
  frame(wholePlan);
  const homeZoom = map.getZoom();

  function resize() {
    const screenShare = Math.min(1, Math.sqrt((map.getSize().x * map.getSize().y) / 400000));
    const crowding = Math.min(1, ((50 * screenShare ** 2) / data.stations.length) ** 0.3);
    const scale = Math.min(1.15, Math.max(0.25, crowding * 1.3 ** (map.getZoom() - homeZoom)));
    const radius = ({ demand }) => (view === "plan" ? Math.min(11, 5.5 + Math.sqrt(Math.abs(demand))) : 9);
    lines.forEach((line) => line.setStyle({ weight: chosen === null ? 1 + 2.6 * scale : 4 }));
    marks.forEach((mark) => mark.setRadius(scale * radius(mark.options.station)));
    discs.show(view, scale * screenShare);
  }

  // Numbers show for the chosen van, and for all vans once there is room for them.
  function numberStops() {
    const inView = data.routes.filter((_, index) => view === "plan" && (chosen === null || index === chosen))
      .flatMap((route) => route.stops.slice(1, -1).map((stop) => [route, stop]))
      .filter(([, stop]) => map.getBounds().pad(0.1).contains(stop.at));
    badges.clearLayers();
    if (inView.length > (chosen === null ? MOST_BADGES : 5 * MOST_BADGES)) return;
    numberMarkers(map, inView, (stop) => openCard(map, stop.kind, stop)).forEach((marker) => badges.addLayer(marker));
  }

  function show(kind, place) {
    const isOnRoute = "order" in place;
    if (!isOnRoute) map.setView(place.at, Math.max(map.getZoom(), data.onPlane ? homeZoom + 1 : 16), { animate: false });
    openCard(map, kind, place);
  }

  function fillPanel() {
    const route = data.routes[chosen];
    const content = search.value.trim() ? searchResults(search.value, actions) : route ? vanDetail(route, actions) : overview(actions);
    body.replaceChildren(...content.filter(Boolean));
    body.scrollTop = 0;
  }

  function stack() {
    discs.bringToBack();
    zones.bringToBack();
    stations.bringToFront();
  }

  function setView(wanted) {
    view = wanted;
    const route = data.routes[chosen], served = new Set(route?.stops.map((stop) => keyOf(stop.kind, stop)));
    routes.clearLayers();
    charging.clearLayers();
    lines.forEach((line, k) => view === "plan" && (!route || k === chosen) && routes.addLayer(walks[k]).addLayer(line));
    chargers.used.forEach(([key, mark]) => view === "plan" && (!route || served.has(key)) && charging.addLayer(mark));
    marks.forEach((mark) => mark.setStyle({ view, isFaded: route && !served.has(keyOf("station", mark.options.station)) }));
    views.show(view);
    legend.replaceChildren(...legendEntries(view));
    stack();
    resize();
    numberStops();
  }

  function choose(index) {
    chosen = index;
    search.value = "";
    fillPanel();
    map.closePopup();
    frame(index === null ? wholePlan : lines[index].getBounds());
    setView("plan");
  }

  const overlays = { Routes: routes, "Stop numbers": badges, Stations: stations };
  if (data.panel.riders) overlays["Trips saved or lost"] = discs;
  if (data.zones.length) overlays.Zones = zones;
  if (chargers.used.length) overlays["Chargers used"] = charging;
  Object.values(overlays).forEach((layer) => layer.addTo(map));
  if (chargers.others.length) overlays["Other chargers"] = L.layerGroup(chargers.others);
  data.depots.forEach((depot) => withCard(pin(depot.at, "depot", house()), "depot", depot).addTo(map));
  const views = viewSwitch(setView), legend = addControl(map, "bottomleft", element("div", "geobrp legend"));
  L.DomEvent.disableClickPropagation(views);
  map.getContainer().append(element("div", "top", views, data.panel.banner && element("div", "geobrp banner", data.panel.banner)));
  addLayerList(map, overlays);

  map.on("zoomend", resize).on("moveend", numberStops).on("overlayadd", stack);
  search.addEventListener("input", fillPanel);
  search.addEventListener("keydown", (event) => event.key === "Enter" && search.value.trim() && body.querySelector(".place")?.click());
  document.addEventListener("keydown", (event) => event.key === "Escape" && (chosen !== null || search.value) && choose(null));
  choose(null);
}

function layOutPage(map) {
  const body = element("div", "body"), container = map.getContainer(), page = element("div", "geobrp-page");
  const search = Object.assign(element("input"), { type: "search", placeholder: "Find a station", ariaLabel: "Find a station" });
  const header = element("header", "", element("h1", "", data.panel.title), search);
  container.replaceWith(page);
  page.append(element("aside", "geobrp panel", header, body), container);
  map.invalidateSize({ animate: false });
  return { body, search };
}

function zoneLayer(renderer) {
  return L.featureGroup(data.zones.map((zone) => L.polygon(zone.polygons.map(unpack), {
    renderer, color: data.colours.ZONE_EDGE, weight: 1.2, opacity: 0.9, dashArray: zone.binds ? null : "2 5",
    fillColor: data.colours.ZONE, fillOpacity: zone.binds ? 0.16 : 0,
  }).bindPopup(() => card("zone", zone, [zoneRuling(zone)]))));
}

function pin(at, kind, symbol) {
  const icon = L.divIcon({ html: element("span", `pin ${kind}`, symbol), className: "geobrp", iconSize: [22, 22] });
  return L.marker(at, { icon, zIndexOffset: 500 });
}

function chargerMarks(renderer) {
  const dot = { renderer, radius: 4, color: "#6b5d00", weight: 1, fillColor: data.colours.CHARGER, fillOpacity: 1 };
  return {
    used: data.chargers.filter((one) => one.visits)
      .map((one) => [keyOf("charger", one), withCard(pin(one.at, "charger", bolt()), "charger", one)]),
    others: data.chargers.filter((one) => !one.visits).map((one) => withCard(L.circleMarker(one.at, dot), "charger", one)),
  };
}

// On a phone a popup with charts is taller than the map, so it scrolls.
function openCard(map, kind, place) {
  const options = { maxWidth: 290, maxHeight: Math.max(150, map.getSize().y - 130), autoPanPaddingTopLeft: [46, 50] };
  map.openPopup(PLACES.get(keyOf(kind, place))(), place.at, options);
}

function withCard(layer, kind, place) {
  return layer.bindTooltip(() => element("span", "", place.name || place.id), { direction: "top", offset: [0, -8] })
    .on("click", (event) => {
      L.DomEvent.stop(event);
      openCard(layer._map, kind, place);
    });
}
