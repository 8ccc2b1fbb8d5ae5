// Fetches the base map's code when a map is first drawn.
(window.glucoscope ||= {}).baseMap = ({ target }, { id }) => import("/assets/basemap/layer.js").then(({ fill }) => fill(target, JSON.parse(id)));
