// The side panel: an overview, one van in detail, or what a search found.
// `actions` has choose(index of a van, or null) and show(kind, place).

const MOST_FOUND = 30;

function section(title, ...children) {
  return element("section", "", element("h2", "", title), ...children);
}

function row(label, value) {
  return element("div", "row", element("span", "", ...[label].flat()), element("b", "", value));
}

function totals(pairs) {
  return element("div", "totals", ...pairs.map(([value, label]) => element("div", "", element("b", "", value), label)));
}

function sheetLink(route, text) {
  if (!route.sheet) return null;
  const link = Object.assign(element("a", "sheet", text), { href: encodeURI(route.sheet) });
  link.setAttribute("aria-label", `Driver's sheet for ${route.id}`);
  return link;
}

function overview(actions) {
  const { panel, routes } = data, ruled = data.zones.filter((zone) => zone.why);
  const vans = routes.map((route, index) => element("div", "van-row", button(
    "van", () => actions.choose(index),
    element("span", "van-head", lineSample(route.colour, route.isElectric), element("b", "", route.id, route.isElectric && bolt())),
    element("small", "", route.brief), shiftBar(route),
  ), sheetLink(route, "Sheet")));
  const warnings = element("details", "warnings", element("summary", "", counted(panel.warnings.length, "warning")),
    ...panel.warnings.map((text) => element("p", "", text)));
  warnings.open = panel.warnings.join("").length < 260;
  return [
    ...panel.timing.map((text) => element("small", "timing", text)),
    panel.riders && section(`Expected lost trips ${panel.riders.span}`, ...lostTrips(panel.riders.bars)),
    totals(panel.totals),
    panel.warnings.length && warnings,
    panel.replanned.length && section("Changes to the earlier plan", ...panel.replanned.map((text) => element("p", "", text))),
    vans.length ? section(`${counted(vans.length, "van")} through the shift`, shiftAxis(), ...vans,
      element("small", "", "Solid: at a stop. Pale: driving. Yellow: charging.")) : section("No van drives"),
    section("Before → after", ...panel.changes.map(([name, old, now]) => row(name, `${number(old)} → ${number(now)}`))),
    section("Bikes", element("p", "", panel.handled),
      ...data.depots.filter(() => panel.listsDepots).map((depot) => placeButton("depot", depot, depot.flow, "", actions))),
    panel.unserved.length && section("Unserved", ...panel.unserved.map((group) => unservedList(group, actions))),
    section("Cost", ...costSplit(panel.costs)),
    ruled.length && section("Zones", ...ruled.map((zone) => element("p", "", element("b", "", `${zone.name || "Zone"}. `), zoneRuling(zone)))),
    panel.advice.length && section("What could help", ...panel.advice.map((text) => element("p", "", text))),
  ];
}

function lostTrips(bars) {
  const most = Math.max(1e-9, ...bars.map(([, trips]) => trips));
  return bars.map(([label, trips, text], k) => element("div", "lost", element("span", "", label),
    element("span", "", styled(element("i"), { width: `${(100 * trips) / most}%`, background: [LOST, SAVED, BALANCED][k] })),
    element("b", "", text)));
}

function costSplit(costs) {
  const part = (className, name, flexGrow) => styled(element("i", className), { background: data.colours.COSTS[name], flexGrow });
  const total = costs.reduce((sum, [, value]) => sum + value, 0) || 1;
  return [
    element("div", "split", ...costs.map(([name, value]) => part("", name, value / total))),
    element("div", "pairs", ...costs.map(([name, value]) => row([part("key", name, 0), name], number(value, 2)))),
  ];
}

function placeButton(kind, place, detail, figure, actions) {
  return button("place", () => actions.show(kind, place),
    element("span", "", element("b", "", place.name || place.id), element("small", "", detail)), element("span", "figures", figure));
}

function offTarget({ unserved_bikes: left }) {
  return left ? `${Math.abs(left)} too ${left > 0 ? "many" : "few"}` : "";
}

// The stations that are left for one reason, the worst first.
function unservedList([reason, stations, bikes], actions) {
  const harm = (station) => ("lost_after" in station ? station.lost_after - station.lost_at_best : Math.abs(station.unserved_bikes));
  const list = element("details", "unserved",
    element("summary", "", element("b", "", `${counted(bikes, "bike")} at ${counted(stations, "station")}`), `: ${reason}`));
  list.addEventListener("toggle", () => list.append(...data.stations
    .filter((station) => station.cause === reason).sort((one, other) => harm(other) - harm(one))
    .map((station) => placeButton("station", station, station.reason, offTarget(station), actions))), { once: true });
  return list;
}

// Every word must be in the name, the id or the street, whatever its case and accents.
function searchResults(query, actions) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = plain(query).trim(), words = wanted.split(/\s+/);
  const textOf = (station) => plain([station.name, station.id, station.short_name, station.street].join(" "));
  const rank = ({ id, name = "" }) => (plain(id) === wanted ? 0 : plain(name).startsWith(wanted) ? 1 : plain(name).includes(wanted) ? 2 : 3);
  const found = data.stations.filter((station) => words.every((word) => textOf(station).includes(word)))
    .sort((one, other) => rank(one) - rank(other));
  const detail = (station) => [`station ${station.id}`, station.street,
    ...(VISITS.get(keyOf("station", station)) || []).map((stop) => `${stop.route} at ${stop.time}`)].filter(Boolean).join(" · ");
  return [section(found.length ? `${counted(found.length, "station")} found` : "No station found",
    ...found.slice(0, MOST_FOUND).map((station) => placeButton("station", station, detail(station), offTarget(station), actions)),
    found.length > MOST_FOUND && element("small", "", `These are the first ${MOST_FOUND}. Type more to narrow them down.`))];
}

function vanDetail(route, actions) {
  const aboard = (stop) => stop.load + stop.brokenLoad;
  const load = route.stops.flatMap((stop, k) => [[stop.km, aboard(route.stops[Math.max(0, k - 1)])], [stop.km, aboard(stop)]]);
  const battery = route.stops.flatMap((stop) => (stop.battery || []).map((percent) => [stop.km, percent]));
  const stops = route.stops.map((stop) => button(
    `stop ${stop.kind}${stop.done ? " done" : ""}`, () => actions.show(stop.kind, stop),
    stopBadge(route, stop),
    element("span", "", element("b", stop.bikes > 0 ? "take" : stop.bikes < 0 ? "leave" : "", instruction(stop)),
      element("small", "", [...new Set([stop.name || `${stop.kind} ${stop.id}`, stop.street])].filter(Boolean).join(" · "))),
    element("span", "figures", stop.time, element("small", "",
      `load ${stop.load}${stop.brokenLoad ? ` + ${stop.brokenLoad}` : ""}${stop.battery ? ` · ${number(stop.battery[0])}%` : ""}`)),
  ));
  return [
    element("div", "van-row", button("back", () => actions.choose(null), "← All vans"), sheetLink(route, "Driver's sheet")),
    element("h3", "", lineSample(route.colour, route.isElectric), route.id, element("small", "", route.kind)),
    totals(route.totals),
    section("Shift", shiftAxis(), shiftBar(route)),
    section("Load", routeChart("Load", route, load, route.capacity, "", route.colour, 0)),
    route.isElectric && section("Battery", routeChart("Battery", route, battery, 100, "%", data.colours.BATTERY, 100 * route.reserve)),
    section("Stops", ...stops),
  ];
}
