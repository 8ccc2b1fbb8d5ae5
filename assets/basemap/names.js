// Writes the names of towns on the map: as many as have room, in the order given.
import { mercatorX, mercatorY } from "./shapes.js";

const MOST_NAMES = 40;
const SIGNS_FROM_ZOOM = 11;
const ARROWS = "→↘↓↙←↖↑↗";
const [LETTER_PX, GAP_PX, LINE_PX] = [7, 36, 40];

export function namesOf(names, lons, lats) {
  return { names, x: Float64Array.from(lons, mercatorX), y: Float64Array.from(lats, mercatorY) };
}

// `skips` is asked about each position. With `signs`, a close view with no town in it points to the nearest.
export function namesLayer(towns, { skips = () => false, signs = false } = {}) {
  const layer = L.layerGroup();
  let map;

  function add(textContent, position, className) {
    const html = Object.assign(document.createElement("span"), { textContent });
    const icon = L.divIcon({ html, iconSize: [0, 0], className });
    layer.addLayer(L.marker(position, { icon, pane: "towns", interactive: false, keyboard: false }));
  }

  function write() {
    const scale = 256 * 2 ** map.getZoom();
    const view = map.getPixelBounds();
    const middle = view.getCenter();
    const considered = Math.min(towns.names.length, scale); // From far out, only the largest towns.
    const written = [];
    let nearest = { distance: Infinity };
    layer.clearLayers();
    for (let town = 0; town < considered && written.length < MOST_NAMES; town++) {
      const y = towns.y[town] * scale;
      const x = (towns.x[town] + Math.round(middle.x / scale - towns.x[town])) * scale; // In the copy of the world that is in view.
      const distance = (x - middle.x) ** 2 + (y - middle.y) ** 2;
      if (distance < nearest.distance) nearest = { distance, x, y, name: towns.names[town] };
      if (y < view.min.y || y > view.max.y || x < view.min.x || x > view.max.x) continue;
      const half = (towns.names[town].length * LETTER_PX + GAP_PX) / 2;
      if (written.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < LINE_PX)) continue;
      const position = map.unproject([x, y]);
      if (skips(position.wrap())) continue;
      add(towns.names[town], position, written.length ? "town-name" : "town-name large");
      written.push({ x, y, half });
    }
    if (signs && !written.length && map.getZoom() >= SIGNS_FROM_ZOOM && !skips(map.getCenter().wrap())) pointTo(nearest, view);
  }

  function pointTo({ x, y, name }, view) {
    const middle = view.getCenter();
    const way = L.point(x, y).subtract(middle);
    const km = Math.max(1, Math.round(map.distance(map.getCenter(), map.unproject([x, y])) / 1000));
    const text = `${ARROWS.at(Math.round(Math.atan2(way.y, way.x) / (Math.PI / 4)))} ${name}, ${km} km`;
    const room = view.getSize().subtract([text.length * LETTER_PX + GAP_PX, 2 * LINE_PX]).divideBy(2);
    const share = Math.min(1, room.x / Math.abs(way.x), room.y / Math.abs(way.y));
    add(text, map.unproject(middle.add(way.multiplyBy(share))), "town-name");
  }

  layer.on("add", () => {
    map = layer._map.on("moveend", write);
    write();
  });
  return layer.on("remove", () => map.off("moveend", write));
}
