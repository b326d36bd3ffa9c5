// The plan's lines and marks, drawn on canvas, which keeps a city of stations smooth.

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
    const context = this._renderer._ctx, { station, view, isFaded } = this.options;
    context.save();
    context.setLineDash([]);
    context.globalAlpha = isFaded ? 0.3 : 1;
    const { x, y } = this._point;
    if (view === "plan") drawStation(context, x, y, this._radius, station.demand, station.state);
    else drawLevel(context, x, y, this._radius, levelOf(station, view));
    context.restore();
  },
});

// Discs under the stations, whose areas are trips: those that the plan saves, or those lost before or after it.
function tripDiscs(renderer) {
  const most = Math.max(1e-9, ...data.stations.map((station) => station.lost_before ?? 0));
  const discs = data.stations.filter((station) => "lost_before" in station)
    .map((station) => L.circleMarker(station.at, { renderer, station, weight: 1, opacity: 0.5, fillOpacity: 0.28, interactive: false }));
  return Object.assign(L.featureGroup(discs), {
    show(view, scale) {
      for (const disc of discs) {
        const { station } = disc.options;
        const saved = view === "plan" ? station.lost_before - station.lost_after : -station[`lost_${view}`];
        const radius = 40 * scale * Math.sqrt(Math.abs(saved) / most);
        disc.setStyle({ color: saved > 0 ? SAVED : LOST, stroke: radius > 2, fill: radius > 2 }).setRadius(radius);
      }
    },
  });
}
