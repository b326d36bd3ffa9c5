// Leaflet layers that draw on canvas, which keeps a city of streets and stations smooth.

// Streets as tiles: each is drawn once, so panning costs nothing.
const StreetTiles = L.GridLayer.extend({
  initialize(map, classes) {
    L.setOptions(this, { minZoom: 0, maxZoom: 20, zIndex: 0 });
    this._classes = classes.map(({ lines, ...style }) => ({
      ...style,
      lines: lines.map((line) => {
        const points = line.map((at) => map.project(at, 0));
        return { points, box: L.bounds(points) };
      }),
    }));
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
      context.strokeStyle = colour;
      context.lineWidth = width * Math.min(6, Math.max(0.5, 1.5 ** (z - 13.5)));
      context.stroke();
    }
    return tile;
  },
});

// A line with a white edge and arrowheads in the direction of travel.
const RouteLine = L.Polyline.extend({
  _updatePath() {
    const context = this._renderer._ctx, { color, weight, dashes } = this.options;
    if (!this._renderer._drawing) return;
    context.save();
    context.lineJoin = "round";
    context.beginPath();
    for (const part of this._parts) part.forEach((p, k) => context[k ? "lineTo" : "moveTo"](p.x, p.y));
    const stroke = (style, width, pattern, alpha) => {
      Object.assign(context, { strokeStyle: style, lineWidth: width, globalAlpha: alpha, lineCap: "butt" });
      context.setLineDash(pattern);
      context.stroke();
    };
    stroke("#fff", weight + 2, [], 0.85);
    if (dashes) stroke(color, weight, [], 0.25);
    stroke(color, weight, dashes ? [weight * 2.6, weight * 1.2] : [], 1);
    context.setLineDash([]);
    Object.assign(context, { fillStyle: color, strokeStyle: "#fff", lineWidth: 1.5 });
    for (const part of this._parts) this._drawArrows(context, part, weight + 2.2);
    context.restore();
  },

  _drawArrows(context, points, size) {
    const spacing = 130;
    let ahead = spacing / 2;
    for (let k = 1; k < points.length; k++) {
      const from = points[k - 1], length = from.distanceTo(points[k]);
      const dx = (points[k].x - from.x) / length, dy = (points[k].y - from.y) / length;
      for (; ahead < length; ahead += spacing) {
        const x = from.x + dx * ahead, y = from.y + dy * ahead;
        context.beginPath();
        for (const [along, across] of [[1.2, 0], [-0.9, 0.95], [-0.4, 0], [-0.9, -0.95]]) {
          context.lineTo(x + size * (dx * along - dy * across), y + size * (dy * along + dx * across));
        }
        context.closePath();
        context.stroke();
        context.fill();
      }
      ahead -= length;
    }
  },
});

const StationMark = L.CircleMarker.extend({
  _updatePath() {
    if (!this._renderer._drawing || this._empty()) return;
    const context = this._renderer._ctx, { station, isFaded } = this.options;
    context.save();
    context.setLineDash([]);
    context.globalAlpha = isFaded ? 0.3 : 1;
    drawStation(context, this._point.x, this._point.y, this._radius, station.demand, station.state);
    context.restore();
  },
});
