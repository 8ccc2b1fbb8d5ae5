// Draws the operator's PMTiles file, which has the layers of a Protomaps base map.
const PARKS = ["park", "forest", "wood", "grass", "garden", "nature_reserve", "national_park", "cemetery", "golf_course", "playground"];
const ROAD_WIDTHS = { highway: 2, major_road: 1.5, minor_road: 1, path: 0.3, rail: 0.3, ferry: 0 };
let loading;

export function loadRenderer() {
  return (loading ||= new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement("script"), { src: "/assets/vendor/protomaps-leaflet-5.1.0.js", onload, onerror }));
  }));
}

export function streetsLayer(url, maxDataZoom, colour) {
  const { GeomType, LineSymbolizer, PolygonSymbolizer, labelRules, leafletLayer } = protomapsL;
  const area = (dataLayer, fill, wanted = () => true) => ({
    dataLayer,
    symbolizer: new PolygonSymbolizer({ fill }),
    filter: (_, feature) => feature.geomType === GeomType.Polygon && wanted(feature.props),
  });
  const line = (dataLayer, color, width) => ({
    dataLayer,
    symbolizer: new LineSymbolizer({ color, width, perFeature: true, lineCap: "round", lineJoin: "round" }),
    filter: (zoom, feature) => feature.geomType === GeomType.Line && width(zoom, feature) > 0,
  });
  const road = (zoom, { props }) => (ROAD_WIDTHS[props.kind] ?? 0.6) * Math.max(0.7, 3 * 1.6 ** (zoom - 15));
  const paintRules = [
    area("earth", colour.built),
    area("landuse", colour.park, ({ kind }) => PARKS.includes(kind)),
    area("water", colour.water),
    line("water", colour.water, () => 1.5),
    area("buildings", colour.building),
    line("boundaries", colour.border, () => 0.6),
    line("roads", colour.edge, (zoom, feature) => road(zoom, feature) && road(zoom, feature) + 1),
    line("roads", colour.street, road),
  ];
  // The library asks a theme for a colour for each kind of label, and for its halo.
  const labelColours = new Proxy({}, { get: (_, name) => (name.endsWith("halo") ? colour.land : colour.name) });
  return leafletLayer({ url, maxDataZoom, paintRules, labelRules: labelRules(labelColours, "en"), pane: "base", zIndex: 2, attribution: "" });
}
