// Small helpers shared by the other scripts. All of them see `data`, which data.py makes.

const { SURPLUS, SHORTFALL, INK, BALANCED, SAVED, LOST } = data.colours;

// Strings become text nodes, so nothing from a user's file is ever read as HTML.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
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

function button(className, onClick, ...children) {
  const node = element("button", className, ...children);
  node.type = "button";
  node.addEventListener("click", onClick);
  return node;
}

function styled(node, style) {
  Object.assign(node.style, style);
  return node;
}

// The reverse of packed_numbers in packing.py.
function unpackNumbers(text) {
  const numbers = [];
  for (let k = 0, value = 0, weight = 1; k < text.length; k++) {
    const code = text.charCodeAt(k) - 63;
    value += (code & 31) * weight;
    weight *= 32;
    if (code > 31) continue;
    numbers.push(value % 2 ? -(value + 1) / 2 : value / 2);
    [value, weight] = [0, 1];
  }
  return numbers;
}

// The reverse of packed_lines: a list of lines of [lat, lon].
function unpack({ sizes, steps }) {
  const moves = unpackNumbers(steps);
  let x = 0, y = 0, next = 0;
  return unpackNumbers(sizes).map((size) => Array.from({ length: size }, () => {
    x += moves[next++];
    y += moves[next++];
    return [y / data.units, x / data.units];
  }));
}

// The cells of the screen that something is drawn on, so that the next thing can keep clear of them.
class Room {
  constructor(cellSize) {
    Object.assign(this, { cellSize, taken: new Set() });
  }

  // Takes the squares that reach `reach` from each point, if all of them are free.
  claim(points, reach) {
    const cells = [], cell = (value) => Math.floor(value / this.cellSize);
    for (const { x, y } of points) {
      for (let column = cell(x - reach); column <= cell(x + reach); column++) {
        for (let row = cell(y - reach); row <= cell(y + reach); row++) {
          if (this.taken.has(column * 65536 + row)) return false;
          cells.push(column * 65536 + row);
        }
      }
    }
    cells.forEach((one) => this.taken.add(one));
    return true;
  }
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
    context.fillStyle = BALANCED;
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

// A station's stock before or after the shift: a dial that fills like a glass, with a bold ring if empty or full.
function drawLevel(context, x, y, radius, { fill, off }) {
  const isEmpty = fill === 0, isFull = fill >= 1, colour = off > 0 ? SURPLUS : off < 0 ? SHORTFALL : BALANCED;
  const disc = (style, from = 0, to = 2 * Math.PI) => {
    context.beginPath();
    context.arc(x, y, radius, from, to);
    context.fillStyle = style;
    context.fill();
  };
  const half = Math.acos(1 - 2 * Math.min(1, fill ?? 0.5));
  disc("#fff");
  disc(colour, Math.PI / 2 - half, Math.PI / 2 + half);
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(context, isEmpty || isFull ? { strokeStyle: INK, lineWidth: radius / 2.6 } : { strokeStyle: colour, lineWidth: 1 });
  context.stroke();
}

// `when` is "before" or "after". The fill is null where the counts are not known.
function levelOf(station, when) {
  const bikes = station[`bikes_${when}`], freed = when === "after" ? (station.broken ?? 0) - (station.broken_after ?? 0) : 0;
  const fill = bikes === 0 ? 0 : bikes && station.capacity ? bikes / (station.capacity + freed) : null;
  return { fill, off: when === "before" ? station.demand : station.unserved_bikes };
}
