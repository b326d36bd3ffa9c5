// What lies under the plan: parks, water, streets and their names.

function projected(map, packed) {
  return unpack(packed).map((line) => {
    const points = line.map((at) => map.project(at, 0));
    return { points, box: L.bounds(points) };
  });
}

// As tiles: each is drawn once, so panning costs nothing. A class with no width is filled.
const GroundTiles = L.GridLayer.extend({
  initialize(map) {
    const { ground, colours } = data;
    L.setOptions(this, { minZoom: 0, maxZoom: 20, zIndex: 0 });
    this._classes = [
      [ground.parks, colours.PARK], [ground.water, colours.WATER], [ground.rivers, colours.WATER, 2.2],
      [ground.minorStreets, colours.SIDE_STREET, 1.1], [ground.majorStreets, colours.MAJOR_STREET, 1.9],
    ].map(([packed, colour, width]) => ({ lines: projected(map, packed), colour, width }));
  },

  createTile({ x, y, z }) {
    const tile = element("canvas"), ratio = window.devicePixelRatio || 1, scale = 2 ** z;
    tile.width = tile.height = 256 * ratio;
    const context = tile.getContext("2d");
    const left = (x * 256 - 8) / scale, top = (y * 256 - 8) / scale, reach = 272 / scale;
    context.scale(ratio, ratio);
    context.lineCap = context.lineJoin = "round";
    for (const { lines, colour, width } of this._classes) {
      context.beginPath();
      for (const { points, box: { min, max } } of lines) {
        if (max.x < left || min.x > left + reach || max.y < top || min.y > top + reach) continue;
        points.forEach((p, k) => context[k ? "lineTo" : "moveTo"](p.x * scale - x * 256, p.y * scale - y * 256));
      }
      context.strokeStyle = context.fillStyle = colour;
      context.lineWidth = (width ?? 1) * Math.min(6, Math.max(0.5, 1.5 ** (z - 13.5)));
      context[width ? "stroke" : "fill"]();
    }
    return tile;
  },
});

const SIDE_STREET_NAMES_ZOOM = 13.5, NAME_REPEAT_PIXELS = 420;

// Each name lies along a straight run of its street that is long enough for it, and clear of other names.
const StreetNames = L.Layer.extend({
  initialize(map) {
    const { texts, lines, major } = data.ground.names;
    this._streets = projected(map, lines).map((line, k) => ({ ...line, text: texts[k], isMajor: k < major }));
    this._canvas = element("canvas", "street-names leaflet-zoom-hide");
    Object.assign(map.createPane("names").style, { zIndex: 350, pointerEvents: "none" });
  },

  getEvents() {
    return { moveend: this._draw, resize: this._draw };
  },

  onAdd(map) {
    map.getPane("names").append(this._canvas);
    this._draw();
  },

  onRemove() {
    this._canvas.remove();
  },

  _draw() {
    const map = this._map, size = map.getSize(), ratio = window.devicePixelRatio || 1, scale = 2 ** map.getZoom();
    const { min: corner, max: farCorner } = map.getPixelBounds();
    const view = L.bounds(corner.divideBy(scale), farCorner.divideBy(scale));
    styled(Object.assign(this._canvas, { width: size.x * ratio, height: size.y * ratio }), { width: `${size.x}px` });
    L.DomUtil.setPosition(this._canvas, map.containerPointToLayerPoint([0, 0]));
    const context = this._canvas.getContext("2d"), room = new Room(8), written = new Map();
    context.scale(ratio, ratio);
    Object.assign(context, {
      font: "11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", lineJoin: "round",
      lineWidth: 3, strokeStyle: "#f7f7f5", fillStyle: data.colours.STREET_NAME,
    });
    for (const { points, box, text, isMajor } of this._streets) {
      if (!isMajor && map.getZoom() < SIDE_STREET_NAMES_ZOOM) break;
      if (!box.intersects(view) || box.min.distanceTo(box.max) * scale < 2.5 * text.length) continue;
      const width = context.measureText(text).width, earlier = written.get(text) || [];
      const line = L.LineUtil.simplify(points.map((point) => point.multiplyBy(scale).subtract(corner)), 4);
      for (const [from, to] of runsInView(line, size, 0.6 * width)) {
        const middle = from.add(to).divideBy(2), angle = Math.atan((to.y - from.y) / (to.x - from.x));
        if (earlier.some((other) => other.distanceTo(middle) < NAME_REPEAT_PIXELS)) continue;
        const step = L.point(Math.cos(angle), Math.sin(angle)), count = Math.ceil(width / 10);
        const spots = Array.from({ length: count + 1 }, (_, k) => middle.add(step.multiplyBy(width * (k / count - 0.5))));
        if (!room.claim(spots, 11)) continue;
        written.set(text, earlier);
        earlier.push(middle);
        context.save();
        context.translate(middle.x, middle.y);
        context.rotate(angle);
        // Beside the street, as a route may cover the street itself.
        context.strokeText(text, 0, -9);
        context.fillText(text, 0, -9);
        context.restore();
      }
    }
    this._canvas.dataset.written = written.size;
  },
});

// The pieces of a line's segments that are on the screen and at least so long, the longest first.
function runsInView(line, size, least) {
  const screen = L.bounds([0, 0], size), length = ([from, to]) => from.distanceTo(to);
  return line.slice(1).map((to, k) => L.LineUtil.clipSegment(line[k], to, screen))
    .filter((run) => run && length(run) >= least).sort((one, other) => length(other) - length(one));
}
