// What floats on the map: the switch between views, the legend and the list of layers.

const VIEWS = { plan: "Plan", before: "Before", after: "After" };

function addControl(map, position, node) {
  L.DomEvent.disableClickPropagation(node);
  Object.assign(L.control({ position }), { onAdd: () => node }).addTo(map);
  return node;
}

function viewSwitch(onChange) {
  const buttons = Object.entries(VIEWS).map(([view, label]) => Object.assign(button("", () => onChange(view), label), { value: view }));
  return Object.assign(element("div", "geobrp views", ...buttons), {
    show: (view) => buttons.forEach((one) => one.setAttribute("aria-pressed", one.value === view)),
  });
}

function legendEntries(view) {
  const mark = (draw, ...what) => {
    const canvas = Object.assign(element("canvas", "mark"), { width: 36, height: 36 });
    canvas.getContext("2d").scale(2, 2);
    draw(canvas.getContext("2d"), 9, 9, 6.5, ...what);
    return canvas;
  };
  const disc = (colour) => styled(element("i", "disc-key"), { background: `${colour}48`, borderColor: colour });
  const has = (state) => data.stations.some((one) => one.state === state), { riders } = data.panel;
  const entries = view === "plan" ? [
    riders && [disc(SAVED), "trips saved"],
    data.stations.some((one) => one.lost_after > one.lost_before + 0.05) && [disc(LOST), "more lost"],
    [mark(drawStation, 1, "served"), "surplus"], [mark(drawStation, -1, "served"), "shortfall"],
    has("partly served") && [mark(drawStation, 1, "partly served"), "partly served"],
    has("unserved") && [mark(drawStation, 1, "unserved"), "unserved"], has("balanced") && [mark(drawStation, 0, ""), "balanced"],
    ...[true, false].map((isElectric) => data.routes.some((route) => route.isElectric === isElectric)
      && [lineSample(INK, isElectric), isElectric ? "electric" : "combustion"]),
    data.chargers.some((one) => one.visits) && [element("span", "pin charger", bolt()), "charging"],
  ] : [
    riders && [disc(LOST), "lost trips"],
    ...[["empty", 0, -1], ["too few", 0.25, -1], ["on target", 0.5, 0], ["too many", 0.75, 1], ["full", 1, 1]]
      .map(([label, fill, off]) => [mark(drawLevel, { fill, off }), label]),
  ];
  entries.push(
    data.zones.some((zone) => zone.binds) && [element("i", "zone-key"), "electric only"],
    data.zones.some((zone) => !zone.binds) && [element("i", "zone-key idle"), "zone not in force"],
    [element("span", "pin depot", house()), "depot"],
  );
  return entries.filter(Boolean).map((entry) => element("span", "", ...entry));
}

function addLayerList(map, overlays) {
  const { ground, tiles } = data;
  if (ground.majorStreets.sizes || ground.minorStreets.sizes) {
    overlays.Streets = new GroundTiles(map).addTo(map);
    map.attributionControl.addAttribution('© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors');
  }
  if (ground.names.texts.length) {
    overlays["Street names"] = new StreetNames(map);
    // Online tiles bring their own names.
    if (!tiles?.isOn) overlays["Street names"].addTo(map);
  }
  if (tiles) {
    const layer = L.tileLayer(tiles.url, { attribution: tiles.credit, maxNativeZoom: tiles.maxZoom, maxZoom: 20, referrerPolicy: "origin" });
    overlays["Map tiles (online)"] = tiles.isOn ? layer.addTo(map) : layer;
    L.control.scale({ metric: !data.inMiles, imperial: data.inMiles, position: "bottomright" }).addTo(map);
  }
  L.control.layers(null, overlays).addTo(map);
}
