// Writes the names of towns on the map: as many as have room, in the order given.
import { mercatorX, mercatorY } from "./shapes.js";

const MOST_NAMES = 40;
const [LETTER_PX, GAP_PX, LINE_PX] = [7, 36, 40];

export function namesOf(names, lons, lats) {
  return { names, x: Float64Array.from(lons, mercatorX), y: Float64Array.from(lats, mercatorY) };
}

// `skips` is asked about each position that is in view.
export function namesLayer(towns, skips = () => false) {
  const layer = L.layerGroup();
  let map;

  function write() {
    const scale = 256 * 2 ** map.getZoom();
    const view = map.getPixelBounds();
    const middle = view.getCenter().x / scale;
    const written = [];
    layer.clearLayers();
    for (let town = 0; town < towns.names.length && written.length < MOST_NAMES; town++) {
      const y = towns.y[town] * scale;
      const x = (towns.x[town] + Math.round(middle - towns.x[town])) * scale; // In the copy of the world that is in view.
      if (y < view.min.y || y > view.max.y || x < view.min.x || x > view.max.x) continue;
      const half = (towns.names[town].length * LETTER_PX + GAP_PX) / 2;
      if (written.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < LINE_PX)) continue;
      const position = map.unproject([x, y]);
      if (skips(position.wrap())) continue;
      const html = Object.assign(document.createElement("span"), { textContent: towns.names[town] });
      const icon = L.divIcon({ html, iconSize: [0, 0], className: written.length ? "town-name" : "town-name large" });
      layer.addLayer(L.marker(position, { icon, pane: "towns", interactive: false, keyboard: false }));
      written.push({ x, y, half });
    }
  }

  layer.on("add", () => {
    map = layer._map.on("moveend", write);
    write();
  });
  return layer.on("remove", () => map.off("moveend", write));
}
