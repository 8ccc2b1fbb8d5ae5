// Fills a Leaflet layer group with the base map: the invented town, or the world and any streets that the server has.
import { namesLayer, namesOf } from "./names.js";
import { paintedLayer, shapeOf } from "./shapes.js";
import { loadRenderer, streetsLayer } from "./streets.js";

// The coast can be a kilometre out, so close up it fades rather than put a home in the sea.
const COAST_FADES_FROM_ZOOM = 11;
const COAST_GONE_AT_ZOOM = 15;
const TOWN_METRES_ACROSS_WORLD = 17_500_000; // At the invented town's latitude.
const fetched = new Map();

// `source` is the group's id; see components/places/base_layers.py.
export async function fill(group, source) {
  const map = group._map;
  if (!map) return;
  for (const pane of ["base", "towns"]) (map.getPane(pane) || map.createPane(pane)).setAttribute("aria-hidden", "true");
  (map.attributionControl || L.control.attribution().addTo(map)).setPrefix(false);
  let layersIn;
  try {
    layersIn = await (source.town ? inventedTown(source) : world(source));
  } catch {
    return void map.attributionControl.setPrefix("The base map did not load");
  }
  if (!group._map) return; // The page was left meanwhile.

  let drawnTheme;
  function draw() {
    const theme = document.documentElement.dataset.mantineColorScheme;
    if (theme === drawnTheme) return;
    drawnTheme = theme;
    group.clearLayers();
    layersIn(colours(map)).forEach((layer) => group.addLayer(layer));
  }
  draw();
  addEventListener("glucoscope:theme", draw);
  group.once("remove", () => removeEventListener("glucoscope:theme", draw));
}

function colours(map) {
  const style = getComputedStyle(map.getContainer());
  const token = (name) => style.getPropertyValue(`--${name}`).trim();
  const own = ["land", "built", "water", "park", "street", "edge"].map((name) => [name, token(`map-${name}`)]);
  return { ...Object.fromEntries(own), border: token("faint"), building: token("line"), name: token("quiet") };
}

// Fetch and prepare a file once. A failure is not kept, so the next map tries again.
function load(url, prepare) {
  if (!fetched.has(url)) {
    const loading = fetch(url).then((response) => response.json()).then(prepare);
    loading.catch(() => fetched.delete(url));
    fetched.set(url, loading);
  }
  return fetched.get(url);
}

async function world({ streets, maxZoom, bounds }) {
  const [{ land, borders }, towns] = await Promise.all([
    load("/assets/basemap/world.json.gz", ({ stepsPerDegree, land, borders }) => {
      const shape = (steps) => shapeOf(degreesOf(steps, stepsPerDegree));
      return { land: land.map(shape), borders: borders.map(shape) };
    }),
    load("/assets/basemap/towns.json.gz", ({ stepsPerDegree, names, lon, lat }) =>
      namesOf(names, ...[lon, lat].map((column) => column.map((steps) => steps / stepsPerDegree))),
    ),
    streets && loadRenderer(),
  ]);
  const [west, south, east, north] = streets ? bounds.split(",").map(Number) : [];
  const namedByStreets = ({ lat, lng }) => west <= lng && lng <= east && south <= lat && lat <= north;
  return (colour) => [
    paintedLayer((zoom, { cover, fill, stroke }) => {
      const faded = (zoom - COAST_FADES_FROM_ZOOM) / (COAST_GONE_AT_ZOOM - COAST_FADES_FROM_ZOOM);
      if (faded < 1) {
        cover(colour.water);
        fill(land, colour.land);
        stroke(borders, colour.border, 0.8);
      }
      if (faded > 0) cover(colour.land, Math.min(faded, 1));
    }),
    ...(streets ? [streetsLayer(streets, maxZoom, colour)] : []),
    namesLayer(towns, { skips: namedByStreets, signs: true }),
  ];
}

function degreesOf(steps, stepsPerDegree) {
  const degrees = new Float64Array(steps.length);
  for (let at = 0; at < steps.length; at++) degrees[at] = (at < 2 ? 0 : degrees[at - 2]) + steps[at] / stepsPerDegree;
  return degrees;
}

async function inventedTown(source) {
  const town = await load(source.town, ({ names, ...kinds }) => ({
    ...Object.fromEntries(Object.entries(kinds).map(([kind, lines]) => [kind, lines.map((line) => shapeOf(line.flat()))])),
    names: namesOf(names.map(({ name }) => name), names.map(({ lon }) => lon), names.map(({ lat }) => lat)),
  }));
  return (colour) => [
    paintedLayer((zoom, { cover, fill, stroke }) => {
      const pixels = (metres) => Math.min(100, (metres * 256 * 2 ** zoom) / TOWN_METRES_ACROSS_WORLD);
      cover(colour.water);
      fill(town.land, colour.land);
      fill(town.builtUp, colour.built);
      stroke(town.streets, colour.street, pixels(12) + 0.3);
      fill(town.parks, colour.park);
      fill(town.lakes, colour.water);
      stroke(town.rivers, colour.water, pixels(85));
      stroke(town.avenues, colour.edge, pixels(22) + 1.6);
      stroke(town.avenues, colour.street, pixels(22) + 0.8);
    }),
    namesLayer(town.names),
  ];
}
