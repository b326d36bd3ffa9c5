// The small charts of the panel and the popups. Each is 300 wide, and plots from x = 32 to 298.

function chartFrame(label, height, ...children) {
  return svg("svg", { viewBox: `0 0 300 ${height}`, class: "chart", role: "img", "aria-label": label }, ...children);
}

function chartText(x, y, text, anchor = "end") {
  return svg("text", { x, y, "text-anchor": anchor }, String(text));
}

function chartLine(points, colour) {
  return svg("path", { d: `M${points.join("L")}`, fill: "none", stroke: colour, "stroke-width": 1.6, "stroke-linejoin": "round" });
}

// An area against the distance driven, with a dashed line at `floor` if that is above 0.
function routeChart(label, route, points, top, unit, colour, floor) {
  const km = points.at(-1)[0], y = (value) => 54 - (48 * value) / top;
  const line = points.map(([at, value]) => [32 + (266 * at) / (km || 1), y(value)]);
  return chartFrame(label, 68,
    svg("path", { d: `M32 ${y(top)}H298M32 ${y(0)}H298`, stroke: "#d5dae1" }),
    svg("path", { d: `M32 ${y(0)}L${line.join("L")}V${y(0)}`, fill: colour, opacity: 0.16 }),
    chartLine(line, colour),
    ...(floor ? [svg("path", { d: `M32 ${y(floor)}H298`, stroke: INK, "stroke-dasharray": "3 3", opacity: 0.6 }),
      chartText(296, y(floor) - 3, "reserve")] : []),
    chartText(28, y(top) + 4, top + unit), chartText(28, y(0) + 2, 0), chartText(298, 66, route.length));
}

function hundredths(packed) {
  return unpackNumbers(packed).map((value) => value / 100);
}

// Returns stand above the line, as they fill the station, and rentals hang below it.
function dayChart(station) {
  const rentals = hundredths(station.rentals), returns = hundredths(station.returns);
  const top = Math.max(1, Math.ceil(Math.max(...rentals, ...returns))), x = (hour) => 32 + (266 * hour) / 24;
  const bars = (rates, up, fill) => svg("path", {
    fill, d: rates.map((rate, hour) => `M${x(hour) + 1} 34v${(-up * 28 * rate) / top}h9V34`).join(""),
  });
  return chartFrame("Rentals and returns through the day", 76,
    bars(returns, 1, SURPLUS), bars(rentals, -1, SHORTFALL), svg("path", { d: "M32 34H298", stroke: "#d5dae1" }),
    chartText(28, 12, top), chartText(28, 62, top), chartText(34, 12, "returns", "start"), chartText(34, 62, "rentals", "start"),
    ...[0, 6, 12, 18].map((hour) => chartText(x(hour), 74, `${hour}:00`, "middle")));
}

// The lost trips for each number of bikes that the station could start with.
function curveChart(station) {
  const curve = hundredths(station.curve), most = curve.length - 1;
  const top = Math.max(1, Math.ceil(Math.max(...curve, station.lost_before)));
  const x = (bikes) => 32 + (262 * Math.min(bikes, most)) / most, y = (trips) => 66 - (52 * trips) / top;
  const mark = (when, fill, text, lift) => {
    const at = [x(station[`bikes_${when}`]), y(station[`lost_${when}`])];
    const anchor = at[0] < 60 ? "start" : at[0] > 266 ? "end" : "middle";
    return [svg("circle", { cx: at[0], cy: at[1], r: 3.5, fill, stroke: INK }), chartText(at[0], at[1] - lift, text, anchor)];
  };
  const step = Math.abs(x(station.bikes_after) - x(station.bikes_before));
  return chartFrame("Lost trips by the bikes at the start", 80,
    svg("path", { d: `M32 ${y(top)}V${y(0)}H298`, fill: "none", stroke: "#d5dae1" }),
    chartLine(curve.map((trips, bikes) => [x(bikes), y(trips)]), LOST),
    ...mark("before", "#fff", step && step < 32 ? "" : "now", 7), ...(step ? mark("after", INK, "after", 7) : []),
    chartText(28, y(top) + 3, top), chartText(28, y(0) + 2, 0), chartText(32, 78, 0, "middle"), chartText(298, 78, counted(most, "bike")));
}

// One van's shift: pale while it drives, solid while it works at a stop, and yellow while it charges.
function shiftBar(route) {
  const span = (className, from, to, background) => styled(element("i", className), {
    left: `${(100 * from) / data.timeline.minutes}%`, width: `${(100 * (to - from)) / data.timeline.minutes}%`, background,
  });
  const done = route.stops.findLast((stop) => stop.done);
  return element("span", "shift",
    span("driving", 0, route.stops.at(-1).minute, route.colour),
    ...route.stops.slice(1, -1).map((stop) => span(
      `at-${stop.kind}`, stop.minute, stop.leaves, { charger: data.colours.CHARGER, depot: INK }[stop.kind] ?? route.colour)),
    done && span("past", 0, done.leaves, ""));
}

function shiftAxis() {
  const { minutes, ticks } = data.timeline;
  return element("div", "axis", ...ticks.map(([minute, time]) => styled(element("span", "", time), {
    left: `${(100 * minute) / minutes}%`, translate: `${minute < 0.05 * minutes ? 0 : minute > 0.95 * minutes ? -100 : -50}%`,
  })));
}
