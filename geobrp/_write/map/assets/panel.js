// The side panel: an overview, or one van in detail.

const COST_COLOURS = { fixed: "#44506a", energy: "#56B4E9", recharging: "#E69F00", carbon: "#882255" };

function button(className, onClick, ...children) {
  const node = element("button", className, ...children);
  node.type = "button";
  node.addEventListener("click", onClick);
  return node;
}

function section(title, ...children) {
  return element("section", "", element("h2", "", title), ...children);
}

function row(label, value) {
  return element("div", "row", element("span", "", ...[label].flat()), element("b", "", value));
}

function totals(pairs) {
  return element("div", "totals", ...pairs.map(([value, label]) => element("div", "", element("b", "", value), label)));
}

function overview(data, choose) {
  const { panel, routes } = data;
  const vans = routes.map((route, index) => button(
    "van", () => choose(index),
    lineSample(route.colour, route.energy === "electric"),
    element("b", "", route.id, route.energy === "electric" ? bolt() : null),
    element("small", "", `${route.bikes_moved} bikes · ${number(route.km, 1)} km · ${route.time} h`),
  ));
  const warnings = element("details", "warnings", element("summary", "", counted(panel.warnings.length, "warning")),
    ...panel.warnings.map((text) => element("p", "", text)));
  warnings.open = panel.warnings.join("").length < 260;
  return [
    totals(panel.totals),
    panel.warnings.length ? warnings : null,
    section(vans.length ? `${counted(vans.length, "van")}: choose one` : "No van drives", ...vans),
    section("Cost", ...costSplit(panel.costs)),
    section("Before → after", ...panel.changes.map(([name, old, now]) => row(name, `${number(old)} → ${number(now)}`))),
    panel.unserved.length ? section("Unserved", ...panel.unserved.map(
      ([reason, stations, bikes]) => row(reason, `${counted(bikes, "bike")}, ${counted(stations, "station")}`))) : null,
  ];
}

function costSplit(costs) {
  const part = (className, name, grow) => {
    const node = element("i", className);
    Object.assign(node.style, { background: COST_COLOURS[name], flexGrow: grow });
    return node;
  };
  const total = costs.reduce((sum, [, value]) => sum + value, 0) || 1;
  return [
    element("div", "split", ...costs.map(([name, value]) => part("", name, value / total))),
    element("div", "pairs", ...costs.map(([name, value]) => row([part("key", name, 0), name], number(value, 2)))),
  ];
}

function vanDetail(route, choose, showStop) {
  const isElectric = route.energy === "electric";
  const percent = (kwh) => (100 * kwh) / route.battery_kwh;
  const load = route.stops.flatMap((stop, k) => [[stop.km, route.stops[Math.max(0, k - 1)].load], [stop.km, stop.load]]);
  const battery = route.stops.flatMap((stop) => [0, stop.charged_kwh || 0].map(
    (added) => [stop.km, percent(stop.charge_kwh + added)]));
  const stops = route.stops.map((stop) => button(
    `stop ${stop.kind}`, () => showStop(stop),
    stopBadge(route, stop),
    element("span", "", element("b", stop.bikes > 0 ? "take" : stop.bikes < 0 ? "leave" : "", stop.action),
      element("small", "", stop.name || `${stop.kind} ${stop.id}`)),
    element("span", "figures", stop.time,
      element("small", "", `load ${stop.load}${isElectric ? ` · ${number(percent(stop.charge_kwh))}%` : ""}`)),
  ));
  return [
    button("back", () => choose(null), "← All vans"),
    element("h3", "", lineSample(route.colour, isElectric), route.id, element("small", "", `${route.energy} · ${route.price}`)),
    totals([
      [number(route.bikes_moved), "bikes served"], [route.time, "hours"], [number(route.km, 1), "km"],
      isElectric ? [number(route.kwh, 1), "kWh"] : [number(route.co2_kg, 1), "kg CO₂"],
    ]),
    section("Load", chart(load, route.capacity, "", route.colour, 0)),
    isElectric ? section("Battery", chart(battery, 100, "%", "#b58900", 100 * route.reserve)) : null,
    section("Stops", ...stops),
  ];
}

function stopBadge(route, stop) {
  const badge = element("span", `badge ${stop.kind}`, stop.kind === "depot" ? house() : String(stop.order));
  if (stop.kind !== "depot") badge.style.borderColor = route.colour;
  return badge;
}

// An area chart against km, with a dashed line at `floor` if that is above 0.
function chart(points, top, unit, colour, floor) {
  const km = points.at(-1)[0];
  const y = (value) => 54 - (48 * value) / top;
  const line = points.map(([at, value]) => `${32 + (266 * at) / (km || 1)} ${y(value)}`).join("L");
  const label = (x, height, text) => svg("text", { x, y: height, "text-anchor": "end" }, text);
  return svg("svg", { viewBox: "0 0 300 68", class: "chart", role: "img" },
    svg("path", { d: `M32 ${y(top)}H298M32 ${y(0)}H298`, stroke: "#d5dae1" }),
    svg("path", { d: `M32 ${y(0)}L${line}V${y(0)}`, fill: colour, opacity: 0.16 }),
    svg("path", { d: `M${line}`, fill: "none", stroke: colour, "stroke-width": 1.6, "stroke-linejoin": "round" }),
    ...(floor ? [svg("path", { d: `M32 ${y(floor)}H298`, stroke: INK, "stroke-dasharray": "3 3", opacity: 0.6 }),
      label(296, y(floor) - 3, "reserve")] : []),
    label(28, y(top) + 4, top + unit), label(28, y(0) + 2, "0"), label(298, 66, `${number(km, 1)} km`));
}

function legend(data) {
  const station = (demand, state) => {
    const canvas = element("canvas", "mark");
    canvas.width = canvas.height = 36;
    canvas.getContext("2d").scale(2, 2);
    drawStation(canvas.getContext("2d"), 9, 9, 6.5, demand, state);
    return canvas;
  };
  const has = (state) => data.stations.some((one) => one.state === state);
  const entries = [
    [station(1, "served"), "surplus"], [station(-1, "served"), "shortfall"],
    has("partly served") && [station(1, "partly served"), "partly served"],
    has("unserved") && [station(1, "unserved"), "unserved"], has("balanced") && [station(0, ""), "balanced"],
    [lineSample(INK, true), "electric"], [lineSample(INK, false), "combustion"],
    data.zones.length && [element("i", "zone-key"), "electric only"],
    data.chargers.some((one) => one.visits) && [element("span", "pin charger", bolt()), "charging"],
    [element("span", "pin depot", house()), "depot"],
  ];
  return element("div", "geobrp legend", ...entries.filter(Boolean).map((entry) => element("span", "", ...entry)));
}
