// Stop numbers that never cover each other: each takes the nearest free spot, and a line ties it to its stop.

const BADGE_SIZE = 20;
const BADGE_SPOTS = [17, 32, 48].flatMap((distance, ring) => Array.from({ length: 8 + 4 * ring }, (_, k) => {
  const angle = (2 * Math.PI * k) / (8 + 4 * ring) - Math.PI / 4;
  return { distance, angle, offset: L.point(Math.cos(angle), Math.sin(angle)).multiplyBy(distance) };
}));

function stopBadge(route, stop) {
  const isEnd = stop.order === 0 || stop.order === route.stops.length - 1;
  if (isEnd) return element("span", "badge depot", house());
  return styled(element("span", `badge${stop.done ? " done" : ""}`, String(stop.order)), { borderColor: route.colour });
}

// `stops` are [route, stop] pairs. A number that finds no spot waits until the map is zoomed in.
function numberMarkers(map, stops, onClick) {
  const room = new Room(2), points = stops.map(([, stop]) => map.latLngToContainerPoint(stop.at));
  points.forEach((point) => room.claim([point], 1));
  return stops.flatMap(([route, stop], k) => {
    const spot = BADGE_SPOTS.find(({ offset }) => room.claim([points[k].add(offset)], BADGE_SIZE / 2));
    if (!spot) return [];
    const tie = styled(element("i", "tie"), {
      width: `${spot.distance - 4}px`, rotate: `${spot.angle + Math.PI}rad`, background: route.colour,
    });
    const icon = L.divIcon({
      html: element("span", "", tie, stopBadge(route, stop)), className: "geobrp", iconSize: [BADGE_SIZE, BADGE_SIZE],
      iconAnchor: L.point(BADGE_SIZE / 2, BADGE_SIZE / 2).subtract(spot.offset).round(),
    });
    return L.marker(stop.at, { icon, keyboard: false, zIndexOffset: 1000 }).on("click", () => onClick(stop));
  });
}
