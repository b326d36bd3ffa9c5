// Small helpers shared by the other scripts.

const SURPLUS = "#D55E00", SHORTFALL = "#0072B2", INK = "#1c2330";

// Strings become text nodes, so nothing from a user's file is ever read as HTML.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter((child) => child !== null && child !== ""));
  return node;
}

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function number(value, decimals = 0) {
  return value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

// The reverse of _packed in map_data.py: a list of lines of [lat, lon].
function unpack({ sizes, steps }, units) {
  let x = 0, y = 0, next = 0;
  return sizes.map((size) => Array.from({ length: size }, () => {
    x += steps[next++];
    y += steps[next++];
    return [y / units, x / units];
  }));
}

function bolt() {
  return svg("svg", { viewBox: "0 0 12 12", class: "icon" }, svg("path", { d: "M7.2.5 2 7h3.3l-.8 4.5L10 5H6.6z" }));
}

function house() {
  return svg("svg", { viewBox: "0 0 12 12", class: "icon" }, svg("path", { d: "M6 .8 .5 6H2v5h3V7.5h2V11h3V6h1.5z" }));
}

function lineSample(colour, isElectric) {
  const line = { d: "M0 5H30", stroke: colour, "stroke-width": 4, "stroke-dasharray": isElectric ? "" : "8 3" };
  return svg("svg", { viewBox: "0 0 30 10", class: "sample" }, svg("path", line));
}

// A triangle up for a surplus and down for a shortfall, so that colour is not the only sign.
// It is filled if served, half filled if partly served, and hollow if left unserved.
function drawStation(context, x, y, radius, demand, state) {
  context.beginPath();
  if (demand === 0) {
    context.arc(x, y, Math.min(2.5, radius / 2), 0, 2 * Math.PI);
    context.fillStyle = "#9aa3af";
    context.fill();
    return;
  }
  const up = demand > 0 ? 1 : -1, colour = demand > 0 ? SURPLUS : SHORTFALL;
  context.moveTo(x, y - up * radius * 1.1);
  context.lineTo(x + radius, y + up * radius * 0.7);
  context.lineTo(x - radius, y + up * radius * 0.7);
  context.closePath();
  context.lineJoin = "round";
  context.strokeStyle = "#fff";
  context.lineWidth = state === "served" ? 2 : 3.2;
  context.stroke();
  context.fillStyle = state === "served" ? colour : "#fff";
  context.fill();
  if (state === "served") return;
  context.strokeStyle = colour;
  context.lineWidth = Math.min(1.6, radius / 3);
  context.stroke();
  if (state === "partly served") {
    context.beginPath();
    context.moveTo(x, y - up * radius * 1.1);
    context.lineTo(x, y + up * radius * 0.7);
    context.lineTo(x - radius, y + up * radius * 0.7);
    context.fillStyle = colour;
    context.fill();
  }
}
